"""Run a follower on any contour.

Each point of a surface has one cam angle and one position at which the follower would touch it. At a given cam angle
several points may qualify; the follower rests on the one that holds it furthest out. So where a roller bridges a
hollow, or a face a dent, the contact jumps by itself.
"""

import math
from typing import NamedTuple

import numpy as np

from camcad.cams.mounts import FollowerGeometry
from camcad.errors import DesignError
from camcad.geometry.contour import Contour
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Flags, Indices, Jet, Points, Reals
from camcad.units import angle_text

_OVERLAP = 1e-6  # rad, at the ends of pieces, so that no cam angle falls into the gap between two
_KINK = 1e-3  # rad


class Followed(NamedTuple):
    position: Jet  # against the cam angle
    point: Points  # of contact, on the cam


def follow(contour: Contour, mount: FollowerGeometry, sense: float, angles: Reals, order: int = 2) -> Followed:
    """The follower's motion at the given cam angles, in radians."""
    terms, points, is_found = _resting(contour, mount, sense, angles, order)
    if not is_found.all():  # a spline from a file may have slight kinks within it, which no parameter touches
        lost = np.flatnonzero(~is_found)
        beside, points[lost], is_found[lost] = _resting(contour, mount, sense, angles[lost] + _KINK, order + 1)
        terms[:, lost] = beside[:-1]
        terms[0, lost] -= _KINK * beside[1]
    if not is_found.all():
        raise DesignError(
            f"at {angle_text(angles[~is_found][0])} the follower finds no contour to rest on. "
            "Check that the contour surrounds the axis, and is of a size that the follower can reach."
        )
    return Followed(Jet(terms), points)


def _resting(
    contour: Contour, mount: FollowerGeometry, sense: float, angles: Reals, order: int
) -> tuple[Reals, Points, Flags]:
    height = np.full(len(angles), -np.inf)
    terms, points = np.zeros((order + 1, len(angles))), np.zeros(len(angles), complex)
    for curve in contour.fanned:
        with np.errstate(invalid="ignore", divide="ignore"):
            target, t = _touches(curve, mount, -sense * angles)
            turn, position = _touch(curve, mount, t, order)
            motion = position.against(turn * sense)
        rank = np.argsort(mount.outward * motion[0])
        rank = rank[mount.outward * motion[0][rank] > height[target[rank]]]
        mine = target[rank]  # where an angle repeats, its highest comes last and stays
        height[mine], terms[:, mine], points[mine] = (
            mount.outward * motion[0][rank],
            motion.terms[:, rank],
            curve(t[rank]),
        )
    return terms, points, np.isfinite(height)


def _touch(curve: Curve, mount: FollowerGeometry, t: Reals, order: int) -> tuple[Jet, Jet]:
    return mount.touch(curve.jet(t, order), -1j * curve.tangent_jet(t, order))


def _touches(curve: Curve, mount: FollowerGeometry, wanted: Reals) -> tuple[Indices, Reals]:
    """Every pair of an index into `wanted`, a clockwise turn of the cam, and a parameter touched at that turn."""
    grid = curve.grid(192)
    turns = -_touch(curve, mount, grid, 0)[0][0]
    widths = (np.diff(turns) + math.pi) % math.tau - math.pi
    cells = np.flatnonzero(widths > 1e-13)
    order = np.argsort(wanted % math.tau)
    laps = ((wanted % math.tau)[order] + math.tau * np.array([[-1], [0], [1]])).ravel()
    starts = turns[cells] % math.tau
    first, last = np.searchsorted(laps, starts - _OVERLAP), np.searchsorted(laps, starts + widths[cells] + _OVERLAP)
    counts = last - first
    cell = np.repeat(cells, counts)
    lap = np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())
    low, high = grid[cell], grid[cell + 1]
    t = low + (high - low) * ((laps[lap] - turns[cell] % math.tau) / widths[cell]).clip(0, 1)
    miss = np.zeros(len(t))
    for _ in range(8):
        turn = -_touch(curve, mount, t, 1)[0]
        miss = (laps[lap] - turn[0] + math.pi) % math.tau - math.pi
        moved = (t + miss / np.maximum(turn[1], 1e-12)).clip(low, high)
        if not (np.abs(moved - t) > 1e-14).any():
            break
        t = moved
    # A cell's neighbour has the better answer, except at the very ends of the curve.
    exact = (np.abs(miss) < 1e-9) | (((t == curve.start) | (t == curve.end)) & (np.abs(miss) <= 2 * _OVERLAP))
    target = order[lap % len(wanted)]
    return target[exact], t[exact]
