"""Nearest points on a set of curves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from camcad.geometry.coordinates import xy_rows
from camcad.geometry.curve import Curve, Frame
from camcad.geometry.jet import Indices, Points, Reals
from camcad.geometry.primitives import Arc, Line
from camcad.geometry.search import split

_SAMPLES = 1200  # over the whole length
_TURN = 0.05  # rad between samples at most
_BATCH = 20_000  # points at once, which bounds the memory
_CANDIDATES = 6  # near a corner or a neck, the nearest sample may belong to the wrong branch
_MOST_CANDIDATES = 384
_ON_CURVE = 1e-9  # mm


class Nearest(NamedTuple):
    distance: Reals
    signed: Reals  # positive to the right of the curve
    point: Points
    curve: Indices
    at: Reals


def _along_circle(points: Points, foot: Points, tangent: Points, curvature: Reals) -> Reals:
    """Arc length from `foot` to the nearest point of its osculating circle."""
    local = (points - foot) * tangent.conj()
    bend = np.where(np.abs(curvature) < 1e-12, 1e-12, curvature)
    along: Reals = np.arctan2(bend * local.real, 1 - bend * local.imag) / bend
    return along


class Locator:
    """Finds the nearest point of some curves to many points at once.

    A k-d tree offers samples, their osculating circles choose among them, and Newton's method finishes on the curve.
    A distance is always that of a true point of a curve, so it is never too small.
    For a `closed` chain the sign is right at corners too.
    """

    def __init__(self, curves: Sequence[Curve], *, closed: bool = False) -> None:
        from scipy.spatial import KDTree

        self.curves = curves
        coarse, frames = zip(*map(_overview, curves), strict=True)
        lengths = [_cells(frame.speed, grid) for frame, grid in zip(frames, coarse, strict=True)]
        step = max(sum(cells.sum() for cells in lengths) / _SAMPLES, 1e-12)
        self.grids = [
            split(grid, np.ceil(np.maximum(cells / step, _cells(frame.turn, grid) / _TURN).clip(1, 2000)).astype(int))
            for grid, frame, cells in zip(coarse, frames, lengths, strict=True)
        ]
        frames = tuple(curve.frame(grid) for curve, grid in zip(curves, self.grids, strict=True))
        self._samples = Frame(*(np.concatenate(column) for column in zip(*frames, strict=True)))
        self._curvature = self._samples.curvature
        self._at = np.concatenate(self.grids)
        self._owner = np.repeat(np.arange(len(curves)), [len(grid) for grid in self.grids])
        self._low = np.concatenate([np.append(grid[0], grid[:-1]) for grid in self.grids])
        self._high = np.concatenate([np.append(grid[1:], grid[-1]) for grid in self.grids])
        # Each sample's circle stands for the curve a little over half the way to its neighbours.
        reach = [0.6 * np.abs(np.diff(frame.point)) for frame in frames]
        self._behind = np.concatenate([np.append(0, steps) for steps in reach])
        self._ahead = np.concatenate([np.append(steps, 0) for steps in reach])
        self._reach = float(self._ahead.max())
        self._tree = KDTree(xy_rows(self._samples.point))
        # At a joint, the side is judged by the mean of the two tangents.
        first, last = (np.array([frame.tangent[end] for frame in frames]) for end in (0, -1))
        self._end_tangents = (first + np.roll(last, 1), last + np.roll(first, -1)) if closed else (first, last)

    @property
    def samples(self) -> Frame:
        """Frames at `grids`: a dense and even sampling of all the curves."""
        return self._samples

    def nearest(self, points: Points, slack: float = 0.0) -> Nearest:
        """A foot may be off by `slack` times its distance, which then errs by half the square of that share."""
        points = np.asarray(points, complex)
        if len(points) > _BATCH:
            parts = [self.nearest(points[at : at + _BATCH], slack) for at in range(0, len(points), _BATCH)]
            return Nearest(*map(np.concatenate, zip(*parts, strict=True)))
        sample, at = self._starts(points)
        found = self._refined(points, sample[:, 0], at[:, 0], slack)
        if (doubtful := np.flatnonzero(sample[:, 1] != sample[:, 0])).size:
            rival = self._refined(points[doubtful], sample[doubtful, 1], at[doubtful, 1], slack)
            nearer = rival.distance < found.distance[doubtful]
            for column, other in zip(found, rival, strict=True):
                column[doubtful[nearer]] = other[nearer]
        return found

    def normals(self, near: Nearest, points: Points) -> Points:
        """To the right of the curves, at the feet of these points. Off a corner, that towards the point."""
        normals: Points = (points - near.point) / np.where(near.signed == 0, 1, near.signed)
        for index in np.unique(near.curve[close := near.distance < 1e-6]):
            own = close & (near.curve == index)
            normals[own] = self.curves[index].frame(near.at[own]).normal
        return normals

    def _refined(self, points: Points, sample: Indices, at: Reals, slack: float) -> Nearest:
        owner = self._owner[sample]
        foot, tangent = np.empty_like(points), np.empty_like(points)
        for index in np.unique(owner):
            mine, curve = np.flatnonzero(owner == index), self.curves[index]
            moving, rounds = mine, 1 if isinstance(curve, Arc | Line) else 16
            for left in reversed(range(rounds)):
                frame, t, start = curve.frame(at[moving]), at[moving], sample[moving]
                foot[moving], tangent[moving] = frame.point, frame.tangent
                if not left:
                    break
                along = _along_circle(points[moving], frame.point, frame.tangent, frame.curvature)
                moved = np.clip(t + along / _nonzero(frame.speed), self._low[start], self._high[start])
                unsettled = np.abs((moved - t) * frame.speed) >= 1e-11 + slack * np.abs(points[moving] - frame.point)
                moving = moving[unsettled]
                if not len(moving):
                    break
                at[moving] = moved[unsettled]
            ends = [at[mine] <= curve.start, at[mine] >= curve.end]
            tangent[mine] = np.select(ends, [each[index] for each in self._end_tangents], tangent[mine])
        away = points - foot
        distance = np.abs(away)
        return Nearest(distance, np.where((away * tangent.conj()).imag > 0, -distance, distance), foot, owner, at)

    def _starts(self, points: Points, count: int = _CANDIDATES) -> tuple[Indices, Reals]:
        """The best sample for each point, and a parameter near it; in a second column its rival, or the same again."""
        count = min(count, len(self._at))
        apart, near = (each.reshape(len(points), count) for each in self._tree.query(xy_rows(points), count))
        foot, tangent, speed, _ = (column[near] for column in self._samples)
        curvature = self._curvature[near]
        along = _along_circle(points[:, None], foot, tangent, curvature)
        along = np.clip(along, -self._behind[near], self._ahead[near])
        at = np.clip(self._at[near] + along / _nonzero(speed), self._low[near], self._high[near])
        half = curvature * along / 2
        guess = foot + tangent * along * np.sinc(half / np.pi) * np.exp(1j * half)
        misses = np.abs(points[:, None] - guess)
        rows, best = np.arange(len(points))[:, None], misses.argmin(axis=1)[:, None]
        # Right at a crossing, the circles are too rough to tell which branch is nearer.
        rivals = np.where((np.abs(near - near[rows, best]) > 1) & (misses < 0.02 * self._reach), misses, np.inf)
        both = np.c_[best, np.where(np.isfinite(rivals.min(axis=1)), rivals.argmin(axis=1), best[:, 0])]
        sample, start = near[rows, both], at[rows, both]
        # And the close samples of a tight bend can crowd out those of the other branch.
        miss = misses.min(axis=1)
        crowded = (apart[:, -1] < np.hypot(miss.clip(None, self._reach), self._reach)) & (miss > _ON_CURVE)
        if crowded.any() and count < min(len(self._at), _MOST_CANDIDATES):
            sample[crowded], start[crowded] = self._starts(points[crowded], 4 * count)
        return sample, start


def _overview(curve: Curve) -> tuple[Reals, Frame]:
    """A coarse grid with its frames. It is finer on the way to infinity, and where it would miss a tight bend."""
    grid = curve.grid(1 if isinstance(curve, Arc | Line) else 48, least=2)
    for _ in range(20):
        frame = curve.frame(grid)
        speed = np.abs(frame.speed)
        uneven = np.maximum(speed[1:], speed[:-1]) > 3 * np.minimum(speed[1:], speed[:-1]) + np.median(speed)
        expected = (frame.turn[1:] + frame.turn[:-1]) / 2 * np.diff(grid)
        uneven |= np.abs(np.angle(frame.tangent[1:] * (frame.tangent[:-1] * np.exp(1j * expected)).conj())) > 0.2
        if not uneven.any():
            return grid, frame
        grid = split(grid, 1 + uneven)
    return grid, curve.frame(grid)


def _cells(rate: Reals, grid: Reals) -> Reals:
    cells: Reals = np.maximum(np.abs(rate[1:]), np.abs(rate[:-1])) * np.diff(grid)
    return cells


def _nonzero(speed: Reals) -> Reals:
    return np.where(np.abs(speed) < 1e-30, 1e-30, speed)
