"""Motion programs: the follower's position over one turn of the cam."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

from numpy.typing import ArrayLike

from camcad.arguments import require_finite, require_type
from camcad.cams.motions import laws
from camcad.cams.motions.blends import Blend, Drop, Piece, end_rates
from camcad.cams.motions.cycle import Cycle, SmoothSegment, rate
from camcad.errors import JobError, error_context
from camcad.geometry.jet import Reals
from camcad.units import span_text


@dataclass(frozen=True)
class Motion:
    """A follower's position against the cam angle. Start from `Motion()` and chain `move` and `dwell`.

    Angles are degrees. Positions are mm, or degrees for a pivoted follower. Derivatives are per radian.
    The spans must add up to 360°, and the motion starts and ends at position 0.

    >>> import camcad
    >>> motion = camcad.Motion().move(to=18, span=150).dwell(60).move(to=0, span=120).dwell(30)
    >>> motion([75, 180]).round(3).tolist(), round(motion.peak(1), 2)
    ([9.0, 18.0], 17.19)
    """

    _stretches: tuple[Piece, ...] = ()
    _position: float = 0.0
    _segments: int = 0
    _table: ClassVar[str] = "cam.motion"  # names the segments in messages

    def move(
        self, *, to: float, span: float, law: str = "cycloidal", mirror: bool | None = None, **parameters: float
    ) -> Motion:
        """This motion, followed by a move.

        - `to`: the position at its end, in mm, or in degrees for a pivoted follower.
        - `span`: the cam angle that it takes, in degrees; 0 for a drop.
        - `law`: the name of a motion law, as in a job file.
        - `mirror`: run the law from its end to its start. By default only a falling double harmonic does.
        - `parameters`: those of the law, such as `skew`, or `a` and `b` for beta. End conditions are per radian.
        """
        start, width, place = self._next(span, law)
        rise = to - self._position
        with error_context(place):
            require_finite(to=to, **parameters)
            _check(law, parameters, rise, mirror)
            if law == "drop":
                pieces: list[Piece] = [Drop(start, place)]
            elif law == "blend":
                pieces = [Blend(self._position, rise, start, start + width, place, parameters)]
            else:
                pieces = [
                    *_stretches(*_shape(law, parameters, rise, width, mirror), self._position, start, width, place)
                ]
        return type(self)((*self._stretches, *pieces), float(to), self._segments + 1)

    def dwell(self, span: float) -> Motion:
        """This motion, followed by a rest of `span` degrees."""
        return self.move(to=self._position, span=span, law="dwell")

    def _next(self, span: float, law: str) -> tuple[float, float, str]:
        place, start = f"{self._table}[{self._segments + 1}]", self._stretches[-1].end if self._stretches else 0.0
        if law == "drop" and span != 0:
            raise JobError(f"{place}: a drop takes no angle. Leave its span out, or make it 0.")
        if law != "drop" and not 0 < span <= 360:
            raise JobError(f"{place}: the span must be above 0° and at most 360°, not {span:g}°.")
        return start, math.radians(span), place

    def __call__(self, angle: ArrayLike, derivative: int = 0) -> Reals:
        """The position, or that `derivative` per radian, at each cam `angle` in degrees. At a jump, the later value."""
        return self._cycle.sample(rate(derivative), angle)

    def peak(self, derivative: int) -> float | None:
        """The greatest magnitude of a `derivative` per radian, from 0 (position) to 3 (jerk); None if unbounded."""
        return self._cycle.peak(derivative)

    @cached_property
    def _cycle(self) -> Cycle:
        cycle = _turn(self._stretches)
        if abs(self._position) > 1e-9:
            raise JobError(
                f"{self._stretches[-1].place}: the motion does not close: it starts at position 0 and must end there. "
                "Give the last moving segment `to = 0`. One that advances each turn can only be an [ecam]."
            )
        return cycle


class Advancing(Motion):
    """An electronic cam's motion, which need not close."""

    _table = "ecam.motion"

    @cached_property
    def _cycle(self) -> Cycle:
        return _turn(self._stretches)


class Run(Motion):
    """A linear cam's motion, which neither closes nor starts again."""

    @cached_property
    def _cycle(self) -> Cycle:
        return _turn(self._stretches, repeats=False)


def _turn(pieces: Sequence[Piece], *, repeats: bool = True) -> Cycle:
    """With the blends solved, and each drop marked on the segment after it."""
    total = math.degrees(pieces[-1].end) if pieces else 0.0
    require_spans(total, 360)
    rest = [] if repeats else [SmoothSegment.dwell(0.0, math.tau, math.tau, "")]  # what a blend meets at either end
    rates, found = iter(end_rates([*pieces, *rest])), list[SmoothSegment]()
    for before, piece in zip((pieces[-1], *pieces), pieces, strict=False):
        if isinstance(piece, Drop):
            if isinstance(before, Drop):
                raise JobError(f"{piece.place}: two drops meet. Make them one, or put a segment between them.")
            continue
        if isinstance(piece, Blend):
            ends = dict(zip(laws.PARAMETERS["blend"], next(rates).tolist(), strict=True))
            shape = _shape("polynomial", ends, piece.rise, piece.end - piece.start, None)
            (piece,) = _stretches(*shape, piece.level, piece.start, piece.end - piece.start, piece.place)
        found.append(replace(piece, drop=before.place) if isinstance(before, Drop) else piece)
    return Cycle(tuple(found), repeats)


def require_spans(total: float, wanted: float, table: str = "cam.motion") -> None:
    if abs(total - wanted) > 1e-7:
        raise JobError(
            f"{table}: the spans add up to {span_text(total)}, not {span_text(wanted)}. "
            f"{'Add' if total < wanted else 'Take away'} {span_text(float(f'{abs(wanted - total):.8g}'))}."
        )


def _stretches(
    shape: laws.Law, scale: float, level: float, start: float, width: float, place: str
) -> list[SmoothSegment]:
    def segment(phase: laws.Phase) -> SmoothSegment:
        return SmoothSegment(
            lambda angle, order: phase.function((angle - start) / width, order).chained(1 / width) * scale,
            level,
            start + phase.start * width,
            start + phase.end * width,
            place,
            phase.waves and tuple(wave / width for wave in phase.waves),
            tuple(start + knot * width for knot in phase.knots),
            phase.bounded_jerk,
        )

    return [*map(segment, shape)] if scale else [SmoothSegment.dwell(level, start, start + width, place)]


def _check(name: str, parameters: dict[str, float], rise: float, mirror: bool | None) -> None:
    if name not in laws.PARAMETERS:
        raise JobError(f"there is no law {name!r}. Choose from {', '.join(laws.PARAMETERS)}.")
    for key in parameters.keys() - laws.PARAMETERS[name]:
        raise JobError(f"the {name} law does not take `{key}`. Remove it, or choose a law that does.")
    for key in ("a", "b"):
        if key in laws.PARAMETERS[name] and key not in parameters:
            raise JobError(f"the {name} law needs `{key}`, such as {key} = 3.")
    if name == "dwell" and abs(rise) > 1e-9:
        raise JobError("a dwell cannot change the position. Remove `to`, or choose a law that moves.")
    if name == "drop" and abs(rise) < 1e-4:
        raise JobError("the drop ends where it starts. Give the position below it as `to`, or remove it.")
    if mirror and name in ("polynomial", "blend"):
        raise JobError(f"a {name} is set by its end conditions and cannot be mirrored. Swap them instead.")


def _shape(
    name: str, parameters: dict[str, float], rise: float, width: float, mirror: bool | None
) -> tuple[laws.Law, float]:
    """A segment's law, and the factor on it."""
    if name == "dwell":
        return (), 0.0
    if name == "polynomial":
        ends = [
            [
                position,
                *(parameters.get(key, 0.0) * width**k for k, key in enumerate(keys, 1) if k < 3 or key in parameters),
            ]
            for position, keys in ((0.0, laws.END_CONDITIONS[:3]), (rise, laws.END_CONDITIONS[3:]))
        ]
        return laws.hermite(*ends), float(any(ends[0]) or any(ends[1]))
    makers: dict[str, Callable[..., laws.Law]] = {**laws.FIXED_LAWS, "beta": laws.beta, "beta-sine": laws.beta_sine}
    exponents = {key: value for key, value in parameters.items() if key not in laws.RESHAPING}
    law = makers[name](**exponents)
    is_mirrored = name == "double-harmonic" and rise < 0 if mirror is None else mirror
    law = laws.mirrored(law) if is_mirrored else law
    if len(exponents) < len(parameters):
        turn = laws.fastest(name, **exponents)
        law = laws.reshaped(
            law, 1 - turn if is_mirrored else turn, parameters.get("skew"), parameters.get("constant_velocity", 0.0)
        )
    return law, rise


def cycle_of(motion: Motion) -> Cycle:
    """The motion as a closed turn, or the error that says why it is none."""
    require_type(Motion, "Make one with Motion(), spline_motion or table_motion.", motion=motion)
    return motion._cycle


def motion_of(segments: Iterable[SmoothSegment]) -> Motion:
    """A motion from segments that cover a turn and close."""
    return Motion(tuple(segments))


def with_dwells(
    whole: SmoothSegment, dwells: Iterable[tuple[float, float, float]], breaks: Iterable[float] = ()
) -> Motion:
    """A periodic function over one turn, cut at `breaks` and at its dwells, each (start, length, position)."""
    dwells = list(dwells)
    cuts = [*breaks, *(start + part for start, length, _ in dwells for part in (0, length))]

    def rested(segment: SmoothSegment) -> SmoothSegment:
        for first, length, position in dwells:
            if (segment.middle[0] - first) % math.tau < length:
                return SmoothSegment.dwell(position, segment.start, segment.end, whole.place)
        return segment

    return motion_of(map(rested, Cycle((whole.part(0.0, math.tau),)).cut(cuts).segments))
