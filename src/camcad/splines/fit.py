"""One smooth B-spline for a smooth curve, within a tolerance and with its curvature held."""

from functools import lru_cache

import numpy as np

from camcad.errors import DesignError
from camcad.geometry.curve import Curve
from camcad.geometry.search import integrals, split, subdivided
from camcad.splines.nurbs import Nurbs
from camcad.units import at_least, length_text

FINEST = 1e-6  # mm: ten times the uncertainty that CAD kernels give a point
CURVATURE_SHARE = 0.02  # of the curve's peak curvature: a cam's acceleration lives in its curvature
_MARGIN = 0.85  # the errors are sampled, so aim a little below both limits
_NOISE = 1e-8  # mm
_GAUSS = 3  # points for the length of a step, which is short
_CHECKS = 6  # steps within each span
_MOST_SPANS = 50_000


def require_reachable(tolerance: float) -> None:
    """Refuse at once a tolerance that no fit can promise."""
    if not tolerance >= FINEST * (1 - 1e-9):
        raise DesignError(
            f"a tolerance of {length_text(tolerance)} cannot be reached where curves have to be fitted. "
            f"Use tolerance ≥ {at_least(FINEST)}."
        )


@lru_cache(maxsize=256)  # several formats hold the same fit
def fit_spline(curve: Curve, degree: int, *, tolerance: float) -> Nurbs:
    """Interpolate by arc length with a spline of degree 3 or 5, halving spans until both errors are small enough.

    The ends match in point and tangent; at degree 5 in curvature too.
    """
    from scipy.interpolate import make_interp_spline

    require_reachable(tolerance)
    ends, overview = curve.ends, curve.frame(curve.grid())
    peak = min(np.abs(overview.curvature).max(), 1 / tolerance)
    conditions = [
        [(1, tangent), (2, 1j * tangent * (bend if abs(bend) < 1 / tolerance else 0))][: degree // 2]
        for tangent, bend in zip(ends.tangent, ends.curvature, strict=True)
    ]
    nodes = subdivided(
        np.array([curve.start, curve.end]), max(4, int(np.abs(overview.turn).mean() * (curve.end - curve.start) * 2))
    )
    least_checks = len(overview.point)
    while len(nodes) < _MOST_SPANS:
        checks = max(_CHECKS, -(-least_checks // (len(nodes) - 1)))
        t = split(nodes, np.full(len(nodes) - 1, checks))
        true = curve.frame(t)
        along = np.concatenate([[0], np.cumsum(integrals(lambda u: np.abs(curve.frame(u).speed), t, _GAUSS))])
        spline = make_interp_spline(along[::checks], true.point[::checks], degree, bc_type=conditions)
        poles = spline.c.copy()
        poles[[0, -1]] = ends.point
        fitted = Nurbs.of(degree, spline.t / along[-1], poles)
        made = fitted.frame(along / along[-1])
        off = np.abs(made.point - true.point)[:-1].reshape(-1, checks).max(axis=1)
        bent = np.abs(made.curvature - true.curvature)
        bent = np.maximum(bent[:-1], bent[1:]).reshape(-1, checks).max(axis=1)
        # At a cusp the curvature has no bound to hold, and on too short a span it is rounding noise.
        widths = np.diff(along[::checks])
        holdable = (widths > tolerance) & (bent * widths**2 / 8 > _NOISE)
        loose = (off > _MARGIN * tolerance) | (holdable & (bent > _MARGIN * CURVATURE_SHARE * peak + 1e-12))
        if not loose.any():
            return fitted
        nodes = split(nodes, 1 + loose)
    raise DesignError(
        f"no spline of up to {_MOST_SPANS} spans follows the curve within {length_text(tolerance)}. "
        "Use a larger tolerance, or more smoothing for a measured table."
    )
