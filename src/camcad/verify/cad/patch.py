"""Faces as NURBS surfaces, and the point of them that strays furthest from a body."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from camcad.bodies.body import Body
from camcad.geometry.jet import Flags, Reals
from camcad.geometry.search import subdivided
from camcad.verify.measure import EXACT

_RIVALS = 24  # peaks that are refined
_AROUND = np.stack(np.meshgrid(*[np.linspace(0, 1, 9)] * 2), axis=-1).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Patch:
    """A surface over u and v. Only a face that does not fill that rectangle has `borders`: polylines of (u, v)."""

    degrees: tuple[int, int]
    knots: tuple[Reals, Reals]
    poles: Reals  # (count along u, count along v, 3)
    weights: Reals
    borders: list[Reals] | None = None

    @cached_property
    def _homogeneous(self) -> Any:
        from scipy.interpolate import NdBSpline

        weights = self.weights[..., None]
        return NdBSpline(self.knots, np.concatenate([self.poles * weights, weights], axis=-1), self.degrees)

    def __call__(self, uv: Reals) -> Reals:
        rows = self._homogeneous(uv)
        points: Reals = rows[..., :3] / rows[..., 3:]
        return points

    @cached_property
    def grid(self) -> Reals:
        """Parameters that resolve every knot span in both directions, in the shape (along u, along v, 2)."""
        steps = [
            subdivided(np.unique(knots[degree : len(knots) - degree]), 4, least=2 * degree + 2)
            for degree, knots in zip(self.degrees, self.knots, strict=True)
        ]
        return np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1)

    def distance(self, points: Reals) -> Reals:
        """Of a true point of the face from each, found by Gauss and Newton. So it is never too small."""
        from scipy.spatial import KDTree

        grid = self.grid.reshape(-1, 2)
        uv = grid[KDTree(self(grid)).query(points)[1]]
        for _ in range(6):
            rows, here = self._homogeneous(uv), self(uv)
            rates = (self._homogeneous(uv, nu=order) for order in ((1, 0), (0, 1)))
            slopes = np.stack([(rate[:, :3] - here * rate[:, 3:]) / rows[:, 3:] for rate in rates], axis=-1)
            uv = (uv + (np.linalg.pinv(slopes) @ (points - here)[..., None])[..., 0]).clip(grid[0], grid[-1])
        return np.where(self.holds(uv), np.linalg.norm(self(uv) - points, axis=1), np.inf)

    def holds(self, uv: Reals) -> Flags:
        if self.borders is None:
            return np.ones(len(uv), bool)
        import shapely

        lines = shapely.set_precision(shapely.linestrings(self.borders), 1e-6)
        inside: Flags = shapely.intersects_xy(shapely.build_area(shapely.union_all(lines)), uv)
        return inside


def farthest(patches: list[Patch], body: Body) -> tuple[float, Reals]:
    """The greatest distance from the body's surface, with its peaks refined, and the point at which it is taken."""
    from scipy.ndimage import maximum_filter

    def sampled(places: list[tuple[Patch, Reals]]) -> list[Reals]:
        x, y, z = np.concatenate([patch(uv) for patch, uv in places]).T
        held = np.concatenate([patch.holds(uv) for patch, uv in places])
        return np.split(body.distance(x + 1j * y, z) * held, np.cumsum([len(uv) for _, uv in places])[:-1])

    peaks = []
    for patch, flat in zip(patches, sampled([(each, each.grid.reshape(-1, 2)) for each in patches]), strict=True):
        grid, values = patch.grid, flat.reshape(patch.grid.shape[:2])
        summits = np.argwhere(values >= maximum_filter(values, 3, mode="nearest"))
        summits = summits[np.unique(values[*summits.T].round(10), return_index=True)[1][-_RIVALS:]]  # a ridge is one
        for at in summits:
            low, high = grid[*(at - 1).clip(0)], grid[*np.minimum(at + 1, np.array(values.shape) - 1)]
            peaks.append((float(values[*at]), patch, grid[*at], low, high))
    peaks = sorted(peaks, key=lambda peak: -peak[0])[:_RIVALS]
    for _ in range(3 if peaks[0][0] > EXACT / 10 else 0):  # rounding noise has no peaks worth refining
        places = [(patch, low + _AROUND * (high - low)) for _, patch, _, low, high in peaks]
        for index, ((_, uv), values) in enumerate(zip(places, sampled(places), strict=True)):
            value, patch, at, low, high = peaks[index]
            value, at = (float(values.max()), uv[values.argmax()]) if values.max() > value else (value, at)
            step = (high - low) / 8
            peaks[index] = (value, patch, at, np.maximum(at - step, low), np.minimum(at + step, high))
    value, patch, at, _, _ = max(peaks, key=lambda peak: peak[0])
    return value, patch(at[None])[0]
