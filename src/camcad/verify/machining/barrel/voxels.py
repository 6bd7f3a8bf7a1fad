"""The blank between the floor and the outside, as voxels that the cutter removes at each of its positions.

The voxels lie at random places in their cells, so that no cut lines up with a row of them.
"""

import math
from typing import NamedTuple

import numpy as np

from camcad.geometry.jet import Flags, Indices, Reals
from camcad.machining.setup.milling import BarrelSetup
from camcad.verify.machining.barrel.path import FourAxisPath, samples

_MAX_VOXELS = 4_000_000
_SPACING = 0.25  # Cutter radii between positions; two such spacings leave a ridge of 1/32 of the radius.
_GRAZE = 0.03  # In mm. A rapid that comes no further into the stock only brushes the wall that it cut.


class CutterPositions(NamedTuple):
    """The cutter's positions in order, and what it removed on the way to each."""

    step: Indices
    share: Reals  # The fraction of that step.
    volume: Reals
    contact_height: Reals  # The height above the tip of the highest voxel that it removed.


class Voxels:
    """The stock of a barrel, as a cylindrical grid in the shape (round the axis, along it, outwards from the floor)."""

    def __init__(self, setup: BarrelSetup) -> None:
        """Lay out the blank, with cells that are small beside the cutters and their step-down, but not too many."""
        self._setup, part = setup, setup.part
        sizes = np.array([math.tau * part.outer, part.length, part.outer - part.floor])
        cell = min(min(tool.radius / 5, tool.step_down / 4) for tool in setup.settings.tools)
        cell = max(cell, (sizes.prod() / _MAX_VOXELS) ** (1 / 3))
        around, along, deep = self._shape = np.ceil(sizes / cell).astype(int).clip(4).tolist()
        jitter = np.random.default_rng(0).random((3, around, along, 1), np.float32)
        angles = (np.arange(around, dtype=np.float32)[:, None, None] + jitter[0]) * np.float32(math.tau / around)
        self._cos, self._sin = np.cos(angles), np.sin(angles)
        self._z = (np.arange(along, dtype=np.float32)[:, None] + jitter[1]) * np.float32(part.length / along)
        layer_depth = np.float32(sizes[2] / deep)
        self._radii = np.float32(part.floor) + (np.arange(deep, dtype=np.float32) + jitter[2]) * layer_depth
        self._has_flutes = any(tool.flute_length for tool in setup.settings.tools)
        self._standing = np.ones(self._shape, bool)
        if stock := setup.settings.finishing_stock:  # The track is there already, but for this much on its flanks.
            points = (self._radii * (self._cos + 1j * self._sin)).astype(complex).ravel()
            heights = np.broadcast_to(self._z, self._shape).astype(float).ravel()
            self._standing = (part.flank_clearance(points, heights) < stock).reshape(self._shape)
        self.voxel_volume = float(sizes.prod() / math.prod(self._shape))  # For a voxel at the outside.

    def run(self, path: FourAxisPath) -> CutterPositions:
        """Place the cutter at short intervals along the path, and remove the voxels inside it at each position."""
        spacings = path.lengths(self._setup.part.outer) / (_SPACING * path.radius)
        index, fraction = samples(spacings.clip(1))
        count = np.floor(np.append(0, np.cumsum(spacings))[index] + fraction * spacings[index])
        # Short steps share a position, except round a rapid and at a sharp turn.
        travel = np.diff(path.ends, axis=1)[:, 0] * [1, 1, 1, self._setup.part.outer]
        dot = (travel[:-1] * travel[1:]).sum(axis=1)
        is_sharp = dot < 0.5 * np.prod(np.linalg.norm([travel[:-1], travel[1:]], axis=-1), axis=0)  # Over 60°.
        needs_end = np.append(path.rapid[1:] | (is_sharp & (spacings[:-1] + spacings[1:] > 0.5)), True)
        is_last = needs_end[index] & (fraction == 1)
        kept = (np.diff(count, prepend=-1) > 0) | path.rapid[index] | is_last
        index, fraction = index[kept], fraction[kept]
        radius, is_rapid = path.radius[index], path.rapid[index]
        x, y, z, t = path.at(index, fraction)
        # In a rapid, the cutter is made a little smaller, so that brushing a wall does not count as a cut.
        rows = np.c_[x, y, z + _GRAZE * is_rapid, t, radius - (radius / 32 + _GRAZE) * is_rapid]
        return CutterPositions(index, fraction, *np.array([self._cut(*row) for row in rows.tolist()]).T)

    def _cut(self, x: float, y: float, z: float, t: float, radius: float) -> tuple[float, float]:
        """Remove the voxels inside the cutter at one pose. Return their volume, and their height above the tip."""
        part = self._setup.part
        around, along, deep = self._shape
        rows = slice(
            max(int((x - radius) / part.length * along), 0), max(int((x + radius) / part.length * along) + 1, 0)
        )
        layers = slice(max(int((z - part.floor) / (part.outer - part.floor) * deep), 0), None)
        sides = [math.atan2(y + side, u) for side in (-radius, radius) for u in (max(z, 1e-6), part.outer)]
        first = math.floor((t + min(sides)) / math.tau * around)
        count = math.floor((t + max(sides)) / math.tau * around) - first + 1
        start = first % around
        sectors = [slice(start, start + count)]
        if start + count > around:  # The cutter lies across the grid's seam.
            sectors.append(slice(0, start + count - around))
        cos, sin = math.cos(t), math.sin(t)
        taken, highest = 0.0, z
        core = (radius - radius / 32) ** 2  # The ridges that earlier positions left on a wall lie beyond it.
        for sector in sectors:
            standing = self._standing[sector, rows, layers]
            if not standing.any():
                continue
            radii = self._radii[sector, rows, layers]
            voxel_cos, voxel_sin = self._cos[sector, rows], self._sin[sector, rows]
            across = radii * (voxel_sin * cos - voxel_cos * sin) - y
            beside, heights = (self._z[sector, rows] - x) ** 2, radii * (voxel_cos * cos + voxel_sin * sin)
            distance_squared = across * across + beside
            cut = standing & (distance_squared <= radius**2) & (heights >= z)
            standing &= ~cut
            taken += float(radii[cut].sum())
            if self._has_flutes:
                highest = float(heights[cut & (distance_squared < core)].max(initial=highest))
        return taken * self.voxel_volume / part.outer, highest - z

    def highest_left(self) -> tuple[float, complex, float]:
        """Find the highest voxel that still stands clear of the flanks.

        Return its height above the floor, its unit direction in plan, and its place along the axis. All are 0 if there
        is none.
        """
        part, directions = self._setup.part, (self._cos + 1j * self._sin)[..., 0].astype(complex)
        ridge = max(tool.radius for tool in self._setup.settings.tools) / 16 + self._setup.settings.tolerance
        near: Flags = np.count_nonzero(self._standing, axis=-1) > 0
        # A flank leans by less than half its height.
        middle = (part.floor + part.outer) / 2
        near[near] = (
            part.flank_clearance(directions[near] * middle, self._z[near, 0].astype(float))
            > -(part.outer - part.floor) / 2
        )
        i, j, k = np.nonzero(self._standing & near[..., None])
        order = np.argsort(-self._radii[i, j, k], kind="stable")
        radii = self._radii[i, j, k][order].astype(float)
        z = self._z[i, j, 0][order].astype(float)
        points = directions[i, j][order]
        clear = np.flatnonzero(part.flank_clearance(points * radii, z) > ridge)
        if not len(clear):
            return 0.0, 0j, 0.0
        return float(radii[clear[0]] - part.floor), complex(points[clear[0]]), float(z[clear[0]])
