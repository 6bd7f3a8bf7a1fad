"""Measures a four-axis program against the barrel: what it cuts that it must not, and what it leaves on the flanks."""

import math

import numpy as np

from camcad.bodies.track import Track
from camcad.bodies.tracked import TrackedBarrel
from camcad.geometry.jet import Indices, Reals
from camcad.geometry.search import maximum_along_curves
from camcad.machining.setup.milling import BarrelSetup
from camcad.units import direction_text, length_text
from camcad.verify.machining.barrel.path import CutterPose, FourAxisPath, samples
from camcad.verify.machining.model import Gouge
from camcad.verify.measure import Measurement

_CLOSE = 0.1  # In mm. A step that comes this near to a flank is sampled finely.
_STEP = math.radians(1)  # The most that the barrel turns between two samples.
_CELLS = 7200  # The number of cells in one turn of a flank.
_MAX_TIPS = 40  # The most depths of passes at which a flank is measured.


def _sample_counts(path: FourAxisPath, setup: BarrelSetup, least: int) -> Reals:
    """Return how many parts each step is to be divided into, which is `least` or more."""
    turns = np.abs(path.ends[:, 1, 3] - path.ends[:, 0, 3])
    return np.asarray(np.maximum(turns / _STEP, 4 * path.lengths(setup.part.outer) / path.radius).clip(least))


def _depths(path: FourAxisPath, setup: BarrelSetup, index: Indices, fraction: Reals, count: int) -> tuple[Reals, Reals]:
    """Return how far the cutter goes into the flanks, and how far into the round parts, at each sample.

    Both are negative where it is clear. The flanks are judged at `count` places along the cutter. The round parts are
    the groove's floor and the blank's other steps, such as a shank.
    """
    part, pose, radius = setup.part, path.at(index, fraction), path.radius[index]
    u = pose.z + (part.outer - pose.z).clip(0) * np.linspace(0, 1, count)[:, None]
    depths = radius - part.flank_clearance(pose.axis(u).ravel(), np.tile(pose.x, count)).reshape(count, -1)
    # The deepest place may lie between two: take the top of the parabola through the nearest three.
    middle, sample = depths.argmax(axis=0).clip(1, count - 2), np.arange(len(index))
    below, at, above = (depths[middle + step, sample] for step in (-1, 0, 1))
    bend = np.minimum(below - 2 * at + above, -1e-12)
    top = ((below - above) / (2 * bend)).clip(-1, 1)
    deepest = np.maximum(depths.max(axis=0), at + (above - below) / 2 * top + bend / 2 * top**2)
    nearest_to_axis = np.hypot(pose.z.clip(0), (np.abs(pose.y) - radius).clip(0))

    def into(cylinder_radius: float, bottom: float, top: float) -> Reals:
        """Return how far the cutter goes into a cylinder round the axis, between two heights."""
        return np.asarray(
            np.min([cylinder_radius - nearest_to_axis, pose.x + radius - bottom, top - pose.x + radius], axis=0)
        )

    cylinders = [
        (step.contour.max_radius, step.bottom, step.top) for step in part.blank.features[1:] if not step.is_hole
    ]
    cylinders.append((0.0 if part.is_tube else part.floor, 0.0, part.length))
    rounds = [into(*cylinder) for cylinder in cylinders]
    return np.minimum(deepest, into(part.outer, 0.0, part.length)), np.max(rounds, axis=0)


def flank_foot(part: TrackedBarrel) -> float:
    """Return the least Z at which a flank has material: the floor, or where a roller leaves a tube's wall."""
    aside = max(track.max_side_offset for track in part.tracks) if part.is_tube else 0.0
    return math.sqrt(part.floor**2 - aside**2)


def gouge(path: FourAxisPath, setup: BarrelSetup) -> tuple[Gouge, Indices]:
    """Return the deepest cut into the part or its shank, and the steps that come close to a flank."""

    def depth(index: Indices, fraction: Reals) -> Reals:
        return np.asarray(np.maximum(*_depths(path, setup, index, fraction, 6)))

    index, fraction = samples(_sample_counts(path, setup, 2))
    flanks, rounds = _depths(path, setup, index, fraction, 3)
    close = np.unique(index[flanks > -_CLOSE])
    peaks = [(float(rounds.max()), int(index[rounds.argmax()]), float(fraction[rounds.argmax()]))]
    if len(close):
        index, fraction = samples(_sample_counts(path, setup, 4) * np.isin(np.arange(len(path.line)), close))
        peaks.append(
            maximum_along_curves(depth, index, fraction, depth(index, fraction), setup.settings.tolerance / 20)
        )
    value, step, at = max(peaks)
    pose = path.at(np.array([step]), np.array([at]))
    place = f"{direction_text(complex(pose.axis(pose.z)[0]))}, z = {length_text(pose.x[0])}"
    return Gouge(value, int(path.line[step]), bool(path.rapid[step]), f"near {place}"), close


def left_on_flank(path: FourAxisPath, close: Indices, setup: BarrelSetup, track: Track, result: Measurement) -> float:
    """Return the most material that stays on a flank, over the roller's whole length, and record it.

    Only the steps in `close` count. The flank is measured at several levels of Z, which include those just above and
    below the tip of each pass, since what is left changes most there.
    """
    index, fraction = samples(_sample_counts(path, setup, 6) * np.isin(np.arange(len(path.line)), close))
    pose, slack = path.at(index, fraction), setup.settings.tolerance / 2
    gap = track.clearance(pose.axis(pose.z), pose.x).gap
    is_near = (gap > 0) & (gap < path.radius[index] + 1 + _CLOSE)  # And not behind it, at a rib's other flank.
    index, pose = index[is_near], CutterPose(*(each[is_near] for each in pose))
    tips, counts = np.unique(pose.z, return_counts=True)
    tips = tips[np.argsort(-counts)[: min(_MAX_TIPS, int((counts > 100).sum()))]]
    foot = flank_foot(setup.part)
    levels = np.r_[np.linspace(foot, track.outer, 5), tips, tips - 2 * slack].clip(foot, track.outer)
    first, last = track.span
    cells = first + math.tau * np.arange(round(_CELLS * (last - first) / math.tau)) / _CELLS
    left, worst_level = np.zeros(len(cells)), np.zeros(len(cells))
    for u in np.unique(levels.round(9)).tolist():
        kept = np.flatnonzero(pose.z <= u + slack)
        clearance = track.clearance(CutterPose(*(each[kept] for each in pose)).axis(u), pose.x[kept])
        joined = (np.diff(kept) == 1) & (np.diff(index[kept]) == 0)
        gaps = clearance.gap - path.radius[index[kept]]
        at_level = _least_per_cell(clearance.t - first, gaps, np.flatnonzero(joined), len(cells))
        heights = track.centre(cells).imag - track.half_width * np.cos(np.angle(track.centre(cells, 1) + u))
        at_level[(heights < 0) | (heights > setup.part.length)] = 0  # An open track runs on beyond the ends.
        if setup.part.is_tube:  # In its bore there is nothing to leave.
            at_level[np.hypot(u, track.across(cells, u)) < track.floor] = 0
        worst_level, left = np.where(at_level > left, u, worst_level), np.maximum(left, at_level)
    around, worst = track.outer * np.exp(1j * cells), int(left.argmax())
    name = f"the {setup.part.kind}"
    if setup.part.kind != "face":
        name += f"'s flank that faces {'up' if track.side > 0 else 'down'}"
    place = f"on {name}, near {direction_text(around[worst])} at Z = {length_text(worst_level[worst])}"
    if math.isinf(left[worst]):
        result.faults.append(f"it leaves more than {length_text(_CLOSE)} {place}.")
        left = left.clip(None, _CLOSE)
        place += ", at the least"
    result.record(float(left[worst]), f"{place}, where it leaves material")
    result.profile.append((around, left))
    return float(left[worst])


def _least_per_cell(t: Reals, gaps: Reals, firsts: Indices, count: int) -> Reals:
    """Return the least gap with which the cutter passes each of `count` cells, or infinity where it never does.

    `t` and `gaps` give each sample's angle on the track and its gap. Each sample in `firsts` is joined to the next one,
    and the gap is interpolated linearly between the two.
    """
    scale = _CELLS / math.tau
    start, width = t[firsts] * scale, ((t[firsts + 1] - t[firsts] + math.pi) % math.tau - math.pi) * scale
    low, high = np.ceil(np.minimum(start, start + width) - 1e-4), np.floor(np.maximum(start, start + width) + 1e-4)
    sizes = np.where(np.abs(width) < 4 * _STEP * scale, high - low + 1, 0).astype(int)
    pair = np.repeat(np.arange(len(firsts)), sizes)
    cells = low[pair] + np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    fraction = ((cells - start[pair]) / np.where(width == 0, 1, width)[pair]).clip(0, 1)
    lowest = np.full(count, np.inf)
    np.minimum.at(
        lowest, cells.astype(int) % count, gaps[firsts[pair]] * (1 - fraction) + gaps[firsts[pair] + 1] * fraction
    )
    return lowest
