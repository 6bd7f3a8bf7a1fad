"""A motion program: moves, one after another, laid out along a cam."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from camcad.cams.motions import laws
from camcad.cams.motions.axis import TURN, CamAxis
from camcad.cams.motions.blends import Blend, Drop, Piece, SplineMove, end_rates
from camcad.cams.motions.cycle import Cycle, SmoothSegment
from camcad.cams.motions.shapes import check_law, law_shape, segments_of
from camcad.errors import JobError, key_error
from camcad.geometry.jet import Reals

if TYPE_CHECKING:
    from camcad.cams.motions.linear_program import MotionLimit
    from camcad.cams.motions.spline_move import SplineRun

MAX_MOVES = 360
MoveObjective = Literal["acceleration", "jerk"]
_SHORTEST_SPAN = 0.001  # In degrees of phase.
# The order of the derivative that each end condition or bound is on.
_ORDERS = dict(zip(laws.END_CONDITIONS, (1, 2, 3) * 2, strict=True)) | {"max_velocity": 1}


@dataclass(frozen=True, kw_only=True)
class StatedMove:
    """A move in a program, as the user states it. Its span and its rates are in the units of the cam's axis."""

    law: str
    to: float | None  # With None, the follower stays where it is.
    span: float | Literal["rest"] | None = None
    time: float | None = None  # A duration in seconds may take the place of the span.
    end: float | None = None  # So may the place at which the move ends.
    mirror: bool | None = None
    minimize: MoveObjective | None = None  # The peak that a spline makes least.
    parameters: Mapping[str, float] = field(default_factory=dict, hash=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class MotionProgram:
    """Moves that run `repeat` times in one cycle. `key` names them in messages. Its splines keep the `limits`."""

    moves: Sequence[StatedMove]
    axis: CamAxis = TURN
    repeat: int = 1
    rpm: float | None = None
    must_close: bool = True
    key: str = "cam.motion"
    limits: Sequence[MotionLimit] = ()

    @cached_property
    def cycle(self) -> Cycle:
        """The moves as smooth segments. It raises an error if they do not fill the cycle, or must close and do not."""
        pieces = self._pieces
        if self.must_close and abs(self.advance) > 1e-9:
            raise key_error(
                pieces[-1].place,
                "the motion does not close: it starts at position 0 and must end there. Give the last moving segment "
                "`to = 0`. One that advances each turn can only be an [ecam].",
            )
        return Cycle(_solve_pieces(pieces, self.axis, self.limits), self.axis)

    @property
    def advance(self) -> float:
        """The position at the end of the cycle."""
        return self.repeat * next((move.to for move in reversed(self.moves) if move.to is not None), 0.0)

    def segments_by_move(self, cycle: Cycle) -> list[Cycle]:
        """Return each move's smooth segments in the first repetition. A drop has none.

        `cycle` is this program's cycle, or one derived from it.
        """
        segments = [segment for segment in cycle.segments if segment.middle[0] < math.tau / self.repeat]
        places = (f"{self.key}[{number}]" for number in range(1, len(self.moves) + 1))
        return [Cycle(tuple(segment for segment in segments if segment.place == place)) for place in places]

    @cached_property
    def _pieces(self) -> list[Piece]:
        """The pieces of all the moves in all repetitions, with the blends not yet solved."""
        if self.repeat * len(self.moves) > MAX_MOVES and self.repeat > 1:
            raise key_error(self.key, f"with `repeat` it has more than {MAX_MOVES} segments. Use fewer.")
        spans = self.spans()
        pieces: list[Piece] = []
        position = 0.0
        for _ in range(self.repeat):
            advance = position
            for number, (move, span) in enumerate(zip(self.moves, spans, strict=True), 1):
                to = position if move.to is None else move.to + advance
                place = f"{self.key}[{number}]"
                start = pieces[-1].end if pieces else 0.0
                try:
                    pieces += self._move_pieces(move, position, to - position, start, math.radians(span), place)
                except JobError as error:
                    raise key_error(place, str(error)) from None
                position = to
        return pieces

    def _move_pieces(
        self, move: StatedMove, level: float, rise: float, start: float, width: float, place: str
    ) -> Sequence[Piece]:
        """Return the pieces of one move from the position `level`. `start` and `width` are phases in radians."""
        parameters = {name: self.axis.per_phase(value, _ORDERS.get(name, 0)) for name, value in move.parameters.items()}
        check_law(move.law, parameters, rise, move.mirror, move.minimize)
        if move.law == "spline":
            return [SplineMove(level, rise, start, start + width, place, parameters, move.minimize or "acceleration")]
        if move.law == "drop":
            return [Drop(start, place)]
        if move.law == "blend":
            return [Blend(level, rise, start, start + width, place, parameters)]
        return segments_of(*law_shape(move.law, parameters, rise, width, move.mirror), level, start, width, place)

    def spans(self) -> list[float]:
        """Return each move's span as a phase in degrees, with "rest" and times worked out."""
        period, span_text = 360 / self.repeat, self.axis.span_text
        spans: list[float | None] = []
        for number, move in enumerate(self.moves, 1):
            spans.append(self._span(move) if move.end is None else self._span_to_end(move.end, spans, number))
        total = sum(span for span in spans if span is not None)
        if spans.count(None) > 1:
            raise key_error(self.key, 'only one span can be "rest". Give the others as numbers.')
        if None in spans and period - total < _SHORTEST_SPAN:
            taken = f"{span_text(total)} of {span_text(period)}"
            raise key_error(self.key, f'the other spans take {taken}, and leave no "rest". Shorten them.')
        if None not in spans and abs(total - period) > 1e-7:
            verb = "Add" if total < period else "Take away"
            difference = float(f"{abs(period - total):.8g}")
            remedy = f"{verb} {span_text(difference)}"
            raise key_error(self.key, f"the spans add up to {span_text(total)}, not {span_text(period)}. {remedy}.")
        return [period - total if span is None else span for span in spans]

    def _span_to_end(self, end: float, earlier: list[float | None], number: int) -> float:
        """Return the span of the move with this number, from the end of the `earlier` spans to its own `end`."""
        place, span_text = f"{self.key}[{number}]", self.axis.span_text
        if None in earlier:
            raise key_error(place, 'its `end` leaves open where the "rest" before it ends. Give that one an `end` too.')
        start, phase = sum(filter(None, earlier)), self.axis.phase(end)
        if phase < start + _SHORTEST_SPAN:
            raise key_error(
                place, f"it starts at {span_text(start)}, and cannot end at {span_text(phase)}. Give a later `end`."
            )
        if phase > 360 / self.repeat + 1e-7:
            raise key_error(
                place, f"its `end` lies beyond the motion's, {span_text(360 / self.repeat)}. Give an earlier one."
            )
        return round(phase - start, 10)

    def _span(self, move: StatedMove) -> float | None:
        """Return a move's span as a phase in degrees, or None for "rest"."""
        if move.time is None:
            return None if isinstance(move.span, str) else self.axis.phase(move.span or 0.0)
        if self.rpm:
            return 6 * move.time * self.rpm  # 1 rpm is 6° a second.
        if not self.axis.repeats:
            raise key_error(self.key, "a linear cam has no speed. Give each span as a length, and no `time`.")
        remedy = "Add rpm"
        if not any(each.span or each.end for each in self.moves):
            remedy += f" = {60 / self.repeat / sum(each.time or 0 for each in self.moves):.10g}"
        raise key_error(self.key, f"a span given as `time` needs the cam's speed. {remedy}.")


def _solve_pieces(pieces: Sequence[Piece], axis: CamAxis, limits: Sequence[MotionLimit]) -> tuple[SmoothSegment, ...]:
    """Solve the blends and the splines, and mark each drop on the segment after it."""
    # On a linear cam, a blend at either end meets a follower at rest.
    loop = [*pieces] if axis.repeats else [*pieces, SmoothSegment.dwell(0.0, math.tau, math.tau, "")]
    for index, piece in enumerate(loop):
        if isinstance(piece, SplineMove):
            following = loop[(index + 1) % len(loop)]
            loop[index] = piece.turning_back_at("start", loop[index - 1]).turning_back_at("end", following)
    blend_indices = [index for index, piece in enumerate(pieces) if isinstance(piece, Blend)]
    rates = dict(zip(blend_indices, end_rates(loop), strict=True))
    splines = _spline_segments(pieces, rates, limits)
    segments: list[SmoothSegment] = []
    for index, piece in enumerate(pieces):
        before = pieces[index - 1]
        if isinstance(piece, Drop):
            if isinstance(before, Drop):
                raise key_error(piece.place, "two drops meet. Make them one, or put a segment between them.")
            continue
        if isinstance(piece, Blend):
            piece = splines.get(index) or piece.segment(rates[index])
        segments.append(replace(piece, drop=before.place) if isinstance(before, Drop) else piece)
    return tuple(segments)


def _spline_segments(
    pieces: Sequence[Piece], rates: Mapping[int, Reals], limits: Sequence[MotionLimit]
) -> dict[int, SmoothSegment]:
    """Optimise each run of spline moves with one objective. Return their segments by their index among the pieces."""
    runs: list[dict[int, SplineMove]] = []
    for index, piece in enumerate(pieces):
        if not isinstance(piece, SplineMove):
            continue
        before = runs[-1].get(index - 1) if runs else None
        # A run ends with its repetition, so that a later one can use its shape again.
        if before and before.minimize == piece.minimize and piece.place != pieces[0].place:
            runs[-1][index] = piece
        else:
            runs.append({index: piece})
    segments: dict[int, SmoothSegment] = {}
    solved: dict[str, SplineRun] = {}
    for run in runs:
        from camcad.cams.motions.spline_move import SplineRun

        moves, at_ends = list(run.values()), np.append(rates[min(run)][:2], rates[max(run)][2:])
        earlier = solved.get(moves[0].place)
        # On a linear cam, the first and the last repetition have other neighbours than the rest.
        if not (earlier and np.allclose(earlier.rates, at_ends, rtol=0, atol=1e-9)):
            solved[moves[0].place] = SplineRun(moves, at_ends, limits)
        segments |= zip(run, solved[moves[0].place].segments(moves), strict=True)
    return segments
