"""One smooth B-spline surface for a smooth patch in space."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from camcad.errors import DesignError
from camcad.geometry.jet import Reals
from camcad.geometry.search import split, subdivided
from camcad.units import length_text

DEGREE = 5
_MOST_SPANS = 400  # beyond them, the tolerance will do in place of the aim
_CHECKS = 3  # steps within each span


class SpaceCurve(NamedTuple):
    """A clamped B-spline with poles in rows of x, y and z."""

    degree: int
    knots: Reals
    poles: Reals

    def reversed(self) -> "SpaceCurve":
        return SpaceCurve(self.degree, self.knots[0] + self.knots[-1] - self.knots[::-1], self.poles[::-1])


class Surface(NamedTuple):
    """A clamped B-spline of the degree DEGREE both ways. `error` is the greatest that was sampled."""

    knots: tuple[Reals, Reals]
    poles: Reals  # (count along u, count along v, 3)
    error: float

    def edge(self, side: int) -> SpaceCurve:
        """Along u, at the first v (`side` 0) or the last (−1)."""
        return SpaceCurve(DEGREE, self.knots[0], self.poles[:, side])


def fit_surface(
    points: Callable[[Reals, Reals], Reals], u: Reals, v: tuple[float, float], *, aim: float, tolerance: float
) -> Surface:
    """Interpolate, starting from the edges `u`, and halve spans until it is within `aim`. `points` broadcasts."""
    from scipy.interpolate import NdBSpline, make_interp_spline

    nodes = [subdivided(u, 8), np.linspace(*v, DEGREE + 1)]
    while True:
        fine = [split(each, np.full(len(each) - 1, _CHECKS)) for each in nodes]
        true = points(fine[0][:, None], fine[1])
        along = make_interp_spline(nodes[0], true[::_CHECKS, ::_CHECKS], DEGREE)
        across = make_interp_spline(nodes[1], along.c, DEGREE, axis=1)
        knots, poles = (along.t, across.t), across.c.swapaxes(0, 1)
        made = NdBSpline(knots, poles, DEGREE)(np.stack(np.meshgrid(*fine, indexing="ij"), axis=-1))
        off = np.linalg.norm(made - true, axis=-1)
        limit = aim if len(nodes[0]) < _MOST_SPANS else tolerance
        if off.max() <= limit:
            return Surface(knots, poles, float(off.max()))
        if len(nodes[0]) > 10 * _MOST_SPANS or len(nodes[1]) > 200:
            raise DesignError(
                f"no surface follows the flank within {length_text(tolerance)}. "
                "Use a larger tolerance, or more smoothing for a measured table."
            )
        if off[::_CHECKS].max() > limit / 2:
            nodes[1] = np.linspace(*v, len(nodes[1]) * 3 // 2)
        loose = off[:-1, ::_CHECKS].reshape(len(nodes[0]) - 1, -1).max(axis=1) > limit / 3
        nodes[0] = split(nodes[0], 1 + loose)
