"""Faces as NURBS surfaces, and the search for the point on them that lies furthest from a body."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from camcad.bodies.body import Body
from camcad.geometry.jet import Flags, Reals
from camcad.geometry.search import subdivided
from camcad.verify.measure import EXACT

_MAX_PEAKS = 24  # How many of the highest peaks are refined.
_JOINT_SHARE = 1e-4  # Ends of borders that lie within this share of a face's range of parameters are one corner.
# A grid of 9 by 9 points on the unit square, as rows of (u, v).
_UNIT_GRID = np.stack(np.meshgrid(*[np.linspace(0, 1, 9)] * 2), axis=-1).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class Patch:
    """A NURBS surface over a rectangle of the parameters u and v.

    Only a face that does not fill that rectangle has `borders`, which are polylines of (u, v).
    """

    degrees: tuple[int, int]
    knots: tuple[Reals, Reals]
    poles: Reals  # (count along u, count along v, 3).
    weights: Reals
    borders: list[Reals] | None = None

    @cached_property
    def _homogeneous(self) -> Any:
        """The surface as a B-spline of (w·x, w·y, w·z, w), where w is the weight."""
        from scipy.interpolate import NdBSpline

        weights = self.weights[..., None]
        return NdBSpline(self.knots, np.concatenate([self.poles * weights, weights], axis=-1), self.degrees)

    def __call__(self, uv: Reals) -> Reals:
        rows = self._homogeneous(uv)
        points: Reals = rows[..., :3] / rows[..., 3:]
        return points

    @cached_property
    def grid(self) -> Reals:
        """A grid of parameters that resolves every knot span, in the shape (along u, along v, 2)."""
        steps = [
            subdivided(np.unique(knots[degree : len(knots) - degree]), 4, least=2 * degree + 2)
            for degree, knots in zip(self.degrees, self.knots, strict=True)
        ]
        return np.stack(np.meshgrid(*steps, indexing="ij"), axis=-1)

    def distance(self, points: Reals) -> Reals:
        """Return the distance of each point (a row of x, y and z) from the face.

        Gauss-Newton steps start from the nearest grid point. The distance is to a real point of the face, so it is
        never too small. It is infinite where the search ends outside the face's borders.
        """
        from scipy.spatial import KDTree

        grid = self.grid.reshape(-1, 2)
        uv = grid[KDTree(self(grid)).query(points)[1]]
        for _ in range(6):
            homogeneous, here = self._homogeneous(uv), self(uv)
            rates = (self._homogeneous(uv, nu=order) for order in ((1, 0), (0, 1)))
            jacobian = np.stack([(rate[:, :3] - here * rate[:, 3:]) / homogeneous[:, 3:] for rate in rates], axis=-1)
            step = (np.linalg.pinv(jacobian) @ (points - here)[..., None])[..., 0]
            uv = (uv + step).clip(grid[0], grid[-1])
        return np.where(self.contains(uv), np.linalg.norm(self(uv) - points, axis=1), np.inf)

    def contains(self, uv: Reals) -> Flags:
        """Tell, for each row of (u, v), whether it lies within the face's borders."""
        if self.borders is None:
            return np.ones(len(uv), bool)
        import shapely

        inside: Flags = shapely.intersects_xy(self._region, uv)
        return inside

    @cached_property
    def _region(self) -> Any:
        """The area of (u, v) within the borders. Their ends are joined first, since a kernel leaves small gaps."""
        import shapely

        lines = np.array(self.borders)  # (border, sample, u or v).
        ends = lines[:, [0, -1]].reshape(-1, 2)
        is_same = (np.abs(ends[:, None] - ends) <= _JOINT_SHARE * np.ptp(lines, axis=(0, 1))).all(axis=-1)
        lines[:, [0, -1]] = ends[is_same.argmax(axis=1)].reshape(-1, 2, 2)
        return shapely.build_area(shapely.union_all(shapely.set_precision(shapely.linestrings(lines), 1e-6)))


class _Peak(NamedTuple):
    """A local maximum of the distance from the body. It lies at `uv`, within the box of parameters `low` to `high`."""

    distance: float
    patch: Patch
    uv: Reals
    low: Reals
    high: Reals


def farthest(patches: list[Patch], body: Body) -> tuple[float, Reals]:
    """Return the greatest distance of the patches from the body's surface, and the point (x, y, z) that has it.

    Each patch is sampled on its grid. The highest local maxima are then refined on ever finer grids.
    """
    on_grids = _distances([(patch, patch.grid.reshape(-1, 2)) for patch in patches], body)
    peaks = [peak for patch, distances in zip(patches, on_grids, strict=True) for peak in _peaks(patch, distances)]
    peaks = sorted(peaks, key=lambda peak: -peak.distance)[:_MAX_PEAKS]
    if peaks[0].distance > EXACT / 10:  # Rounding noise has no peaks worth refining.
        for _ in range(3):
            peaks = _refined(peaks, body)
    worst = max(peaks, key=lambda peak: peak.distance)
    return worst.distance, worst.patch(worst.uv[None])[0]


def _distances(samples: list[tuple[Patch, Reals]], body: Body) -> list[Reals]:
    """Return the distances from the body for each patch and its rows of (u, v). They are 0 outside its borders."""
    x, y, z = np.concatenate([patch(uv) for patch, uv in samples]).T
    is_on_face = np.concatenate([patch.contains(uv) for patch, uv in samples])
    return np.split(body.distance(x + 1j * y, z) * is_on_face, np.cumsum([len(uv) for _, uv in samples])[:-1])


def _peaks(patch: Patch, distances: Reals) -> list[_Peak]:
    """Return the highest local maxima of the distances on a patch's grid."""
    from scipy.ndimage import maximum_filter

    grid = patch.grid
    values = distances.reshape(grid.shape[:2])
    maxima = np.argwhere(values >= maximum_filter(values, 3, mode="nearest"))
    _, distinct = np.unique(values[*maxima.T].round(10), return_index=True)  # A ridge of equal values counts once.
    peaks = []
    for node in maxima[distinct[-_MAX_PEAKS:]]:
        low = grid[*(node - 1).clip(0)]
        high = grid[*np.minimum(node + 1, np.array(values.shape) - 1)]
        peaks.append(_Peak(float(values[*node]), patch, grid[*node], low, high))
    return peaks


def _refined(peaks: list[_Peak], body: Body) -> list[_Peak]:
    """Sample each peak's box on a grid, and shrink the box to one step of that grid round the highest point."""
    samples = [(peak.patch, peak.low + _UNIT_GRID * (peak.high - peak.low)) for peak in peaks]
    refined = []
    for peak, (_, grid), values in zip(peaks, samples, _distances(samples, body), strict=True):
        distance, patch, uv, low, high = peak
        if values.max() > distance:
            distance, uv = float(values.max()), grid[values.argmax()]
        step = (high - low) / 8
        refined.append(_Peak(distance, patch, uv, np.maximum(uv - step, low), np.minimum(uv + step, high)))
    return refined
