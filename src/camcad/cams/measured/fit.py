"""The motion that fits some readings.

Readings that are only rounded lie within half a step of the truth, so the smoothest spline within that is taken.
Under noise such a spline would hug its bounds, and so least squares are used. Either is then held to what is known.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from camcad.arguments import typed
from camcad.cams.follow import follow
from camcad.cams.measured.defects import Defects, defects_of
from camcad.cams.measured.dwells import Rest, base_arcs, equal_runs
from camcad.cams.measured.estimate import estimate
from camcad.cams.measured.readings import PLACE, Readings, Turn, one_turn, require_table, resolution
from camcad.cams.measured.splines import Limit, PeriodicSplines, held_by, least_within
from camcad.cams.measured.tracing import Tracer
from camcad.cams.motions.cycle import SmoothSegment
from camcad.cams.motions.motion import Motion, with_dwells
from camcad.cams.mounts import FaceMount, FollowerGeometry
from camcad.errors import JobError
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Reals
from camcad.geometry.search import split

DEVIATIONS = 5  # of the noise, that `smoothing` stands for
_WIDEST_SPAN = math.radians(2.5)  # of a spline that has limits between its readings


class Measured(NamedTuple):
    motion: Motion
    smoothing: float
    largest_move: float
    filled: float  # degrees of dwell that the table left out
    bridged: float  # the widest other gap, in degrees; 0 if none stands out
    ripples: int  # places at which the tip could still not have traced it
    mended: tuple[int, float] | None  # which of the tracer's bounds it was bent to keep, and at what cam angle


@typed
def table_motion(angles: ArrayLike, positions: ArrayLike, *, smoothing: float | None = None) -> Motion:
    """The smoothest motion through a table of measured lift.

    - `angles`: shape (n,), in degrees. They cover one turn, or one lobe that starts and ends on the base circle.
    - `positions`: shape (n,), in mm, or in degrees for a pivoted follower.
    - `smoothing`: how far the motion may miss a position, in the same unit; by default it suits their noise.

    >>> import camcad
    >>> import numpy as np
    >>> angles = np.arange(0, 360, 10)
    >>> motion = camcad.table_motion(angles, 5 - 5 * np.cos(np.radians(angles)), smoothing=0.001)
    >>> motion([65, 180]).round(2).tolist()
    [2.89, 10.0]
    """
    degrees, values = np.asarray(angles, float), np.asarray(positions, float)
    require_table(degrees, values)
    if not 0 <= (smoothing or 0) < math.inf:
        raise JobError(f"{PLACE}: smoothing must be finite, and not negative.")
    readings = Readings(degrees, values, resolution(values))
    tracer = Tracer()
    return measured(readings, defects_of(readings, tracer), smoothing, tracer).motion


class _Problem(NamedTuple):
    """The coefficients that minimise |rows · coefficients − aims|, and a guess at them."""

    splines: PeriodicSplines
    rows: Any
    aims: Reals
    guess: Reals
    rests: Sequence[Rest]
    slack: float  # by which it may pass a level that is known

    def solved(self, limits: Sequence[Limit], unit: float) -> "_Problem | None":
        held, levels = held_by(self.rests, self.splines.angles)
        found = least_within(self.rows, self.aims, np.where(held, levels, self.guess), held, limits, unit)
        return None if found is None else self._replace(guess=found)

    def near(self, turn: Turn, within: float) -> list[Limit]:
        at = self.splines.matrix(turn.angles, 0)
        return [Limit(at, turn.values + within), Limit(-at, within - turn.values)]

    @property
    def motion(self) -> Motion:
        knots = self.splines.angles
        whole = SmoothSegment(self.splines.function(self.guess), 0.0, 0.0, math.tau, PLACE, None, tuple(knots.tolist()))
        ends = [
            ((knots[own] - rest.start + 1e-9) % math.tau - 1e-9, rest)
            for rest in self.rests
            if (own := rest.holds(knots)).any()
        ]
        return with_dwells(whole, [(rest.start + at.min(), np.ptp(at), rest.level) for at, rest in ends])


def measured(
    readings: Readings, defects: Defects, smoothing: float | None, tracer: Tracer, *, is_true: bool = True
) -> Measured:
    """Unless the readings are `true`, they still hold drift or runout, and so no base circle."""
    is_rounded = readings.is_on_grid and not defects.is_noisy
    usual = readings.step / 2 if is_rounded else DEVIATIONS * defects.scatter
    within = usual if smoothing is None else smoothing
    noise = max(readings.step, 2 * within, 1e-6)
    turn = one_turn(readings, noise)
    if not np.ptp(turn.values):
        flat = SmoothSegment.dwell(float(turn.values[0]), 0.0, math.tau, PLACE)
        return Measured(with_dwells(flat, [(0.0, math.tau, flat.level)]), within, 0.0, *turn[2:], 0, None)
    found = None
    if within > max(0.505 * readings.step * is_rounded, 1e-6 * np.ptp(turn.values)):
        scatter = max(defects.scatter, within / DEVIATIONS)
        found = _likeliest(turn, scatter, within, readings.step, tracer.lobe_sign * is_true)
    found = found or _smoothest(turn, within, noise)
    mended = None
    if within > 1e-8:
        found, mended = _held_to_what_is_known(found, turn, within, tracer)
    motion, grid = found.motion, _grid(found.splines)
    broken = [each for *_, each in tracer.bounds(grid, found.splines.function(found.guess))[:1]]
    ripples = sum(int(np.count_nonzero(each & ~np.roll(each, 1))) for each in broken)
    move = float(np.abs(motion(np.degrees(turn.angles)) - turn.values).max())
    return Measured(motion, within, move, turn.filled, turn.bridged, ripples, mended)


def _smoothest(turn: Turn, within: float, noise: float) -> _Problem:
    splines = PeriodicSplines(turn.angles)
    jerks = splines.jerks()
    exact = _Problem(splines, jerks, np.zeros(jerks.shape[0]), splines.through(turn.values), (), within)
    for rests in (equal_runs(turn.angles, turn.values, noise), []) if within > 1e-8 else ():
        if found := exact._replace(rests=rests).solved(exact.near(turn, within), within):
            return found
    return exact


def _likeliest(turn: Turn, scatter: float, within: float, step: float, lobe_sign: float) -> _Problem | None:
    """With a `lobe_sign` of 0, no base circle is looked for."""
    angles, values, noise = turn.angles, turn.values, max(step, 2 * scatter)
    base = base_arcs(angles, lobe_sign * values, noise) if lobe_sign else []
    base = [x._replace(level=lobe_sign * x.level if abs(x.level) > scatter / 2 else 0.0) for x in base]
    others = [x for x in equal_runs(angles, values, noise) if not base or abs(x.level - base[0].level) > 8 * noise]
    for rests in ([*base, *others], others, []):
        fit = estimate(angles, values, np.ones(len(values)), scatter, rests)
        found = _Problem(fit.splines, fit.rows, fit.aims, fit.coefficients, rests, scatter / 20)
        if np.abs(fit.residuals).max() <= within:
            return found
        if nearer := found.solved(found.near(turn, within), within):
            return nearer
    return None


def _grid(splines: PeriodicSplines) -> Reals:
    edges = np.append(splines.angles, splines.angles[0] + math.tau)
    return split(edges, np.ceil(np.diff(edges) / math.radians(0.25)).clip(2).astype(int))[:-1]


def _held_to_what_is_known(
    found: _Problem, turn: Turn, within: float, tracer: Tracer
) -> tuple[_Problem, tuple[int, float] | None]:
    """As far as the readings allow. Also returns what was mended."""
    grid, curve = _grid(found.splines), found.splines.function(found.guess)
    low, high = _band(found, turn, grid, within, tracer.lobe_sign)
    heights, broken = curve(grid, 0)[0], [grid[each] for *_, each in tracer.bounds(grid, curve)]
    rings = bool(np.maximum(low - heights, heights - high).max() > found.slack * (1 + 1e-6))
    if not (rings or any(map(len, broken))):
        return found, None
    edges = np.append(found.splines.angles, found.splines.angles[0] + math.tau)
    finer = found
    if np.diff(edges).max() > _WIDEST_SPAN:
        splines = PeriodicSplines(split(edges, np.ceil(np.diff(edges) / _WIDEST_SPAN - 1e-9).astype(int))[:-1])
        jerks = splines.jerks()
        finer = _Problem(
            splines,
            jerks,
            np.zeros(jerks.shape[0]),
            splines.through(curve(splines.angles, 0)[0]),
            found.rests,
            found.slack,
        )
    at = finer.splines.matrix(grid, 0)
    fixed = finer.near(turn, within)
    for sign, bound in ((1, high), (-1, low)):
        rows = np.flatnonzero(np.isfinite(bound))
        fixed.append(Limit(sign * at[rows], sign * bound[rows] + found.slack / 10))
    for count in range(len(broken), -1 if rings else 0, -1):
        better: _Problem | None = finer
        for _ in range(3):  # the bounds depend on the curve a little
            if better and (better := better.solved([*fixed, *_traceable(better, grid, tracer, count)], within)):
                bounds = tracer.bounds(grid, better.splines.function(better.guess))
                if not any(each.any() for *_, each in bounds[:count]):
                    return better, max(
                        ((k, float(x[len(x) // 2])) for k, x in enumerate(broken[:count]) if len(x)), default=None
                    )
    return found, None


def _traceable(found: _Problem, grid: Reals, tracer: Tracer, count: int) -> Iterator[Limit]:
    """Scaled as lengths over one span."""
    from scipy import sparse

    span = math.tau / found.splines.size
    for zero, slope, _ in tracer.bounds(grid, found.splines.function(found.guess))[:count]:
        scale = 10 * span**2 / np.abs(slope).clip(1e-9)
        yield Limit(sparse.diags_array(-slope * scale) @ found.splines.matrix(grid, 2), zero * scale)


def _band(found: _Problem, turn: Turn, grid: Reals, within: float, lobe_sign: float) -> tuple[Reals, Reals]:
    """The least and the greatest position at each angle: no dip below a base circle, and no wave along a dwell."""
    values = turn.values
    low, high = np.full(len(grid), -np.inf), np.full(len(grid), np.inf)
    is_level = values == np.roll(values, -1)
    is_level &= np.roll(is_level, 1) | np.roll(is_level, -1)
    span = np.searchsorted(turn.angles, grid % math.tau, "right") - 1
    rests = is_level[span] & (np.diff(turn.angles, append=turn.angles[0] + math.tau) > _WIDEST_SPAN)[span]
    low[rests], high[rests] = values[span][rests] - within, values[span][rests] + within
    levels = np.array([*values[is_level], *(rest.level for rest in found.rests)])
    if len(levels) and (floor := (lobe_sign * levels).min()) <= (lobe_sign * values).min() + 2 * within:
        floor = min(
            (lobe_sign * rest.level for rest in found.rests if lobe_sign * rest.level <= floor + 2 * within),
            default=floor,
        )
        if lobe_sign > 0:
            low = np.maximum(low, floor)
        else:
            high = np.minimum(high, -floor)
    return low, high


def bridges(contour: Contour, mount: FollowerGeometry) -> bool:
    """Whether the follower rides over a hollow."""
    hollow = contour.min_concave_radius
    return hollow is not None and (isinstance(mount, FaceMount) or mount.radius >= hollow)


def motion_on(contour: Contour, mount: FollowerGeometry, sense: float) -> Motion:
    """What a follower does on a contour. Where it bridges a hollow its velocity jumps, which is rounded off."""
    angles = np.linspace(0, math.tau, 720, endpoint=False)
    turn = Turn(angles, follow(contour, mount, sense, angles, 0).position[0], 0.0, 0.0)
    if bridges(contour, mount):
        within = 1e-4 * float(np.ptp(turn.values)) + 1e-6
        return _held_to_what_is_known(_smoothest(turn, within, within), turn, within, Tracer(mount, sense))[0].motion
    splines = PeriodicSplines(angles)
    function = splines.function(splines.through(turn.values))
    return with_dwells(SmoothSegment(function, 0.0, 0.0, math.tau, PLACE, None, tuple(angles[::2].tolist())), ())
