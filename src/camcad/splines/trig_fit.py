"""Convex contours as trigonometric splines of order 5, whose curves and offsets are all rational."""

import numpy as np

from camcad.errors import DesignError
from camcad.geometry.contour import Contour
from camcad.geometry.curve import Curve
from camcad.geometry.primitives import Arc, Line
from camcad.geometry.search import split, subdivided
from camcad.geometry.support import SupportCurve
from camcad.splines.fit import CURVATURE_SHARE, require_reachable
from camcad.splines.trig import TrigBasis

_CHECKS = 8  # steps within each span
_MOST_SPANS = 4000
_REMEDY = 'Remove nurbs = "trig": the usual fit keeps the tolerance too.'


def require_convex(contour: Contour) -> None:
    if not contour.is_convex:
        raise DesignError(f"only a convex contour has a trigonometric spline, and this one is not convex. {_REMEDY}")


def fit_trig(contour: Contour, *, tolerance: float) -> Contour:
    """Piece by piece. Arcs and lines stay, since they and their offsets are rational already."""
    require_reachable(tolerance)
    require_convex(contour)
    return Contour(
        tuple(piece if isinstance(piece, Arc | Line) else _fit(piece, tolerance) for piece in contour.pieces)
    )


def _fit(curve: Curve, tolerance: float) -> SupportCurve:
    """Match the support function and its slope at both ends, and its value in the middle of each span."""
    from scipy.sparse import vstack
    from scipy.sparse.linalg import spsolve

    overview = curve.frame(curve.grid())
    peak = min(np.abs(overview.curvature).max(), 1 / tolerance)
    nodes = subdivided(np.array([curve.start, curve.end]), 2 + int(3 * overview.turn.max() * (curve.end - curve.start)))
    while len(nodes) < _MOST_SPANS:
        checks = 2 * max(_CHECKS // 2, len(overview.point) // len(nodes) // 2)
        true = curve.frame(split(nodes, np.full(len(nodes) - 1, checks)))
        theta, local = np.unwrap(np.angle(true.normal)), true.point / true.normal
        if not (np.diff(theta) > 1e-9).all():
            break
        basis = TrigBasis(5, theta[::checks], periodic=False)
        value, slope = basis.matrices(theta, 1)
        sites, ends = [0, *range(checks // 2, len(theta), checks), len(theta) - 1], [0, len(theta) - 1]
        coefficients = spsolve(
            vstack([value[sites], slope[ends]]).tocsc(), np.append(local.real[sites], local.imag[ends])
        )
        fitted = SupportCurve(basis.spline(coefficients), 0.0, theta[0], theta[-1], basis.waves, tuple(basis.edges))
        made = fitted.frame(theta)
        # Between convex curves, the distance is the difference of their support functions.
        off = np.abs(((made.point - true.point) / true.normal).real) > 0.8 * tolerance
        bent = (np.abs(made.curvature - true.curvature) > 0.85 * CURVATURE_SHARE * peak) & (
            true.curvature < peak * 1.01
        )
        wrong = off | bent | (made.speed < 0)
        loose = (wrong[:-1] | wrong[1:]).reshape(-1, checks).any(axis=1)
        if not loose.any():
            return fitted
        nodes = split(nodes, 1 + loose)
    raise DesignError(f"the contour has a flat or pointed place that no trigonometric spline follows. {_REMEDY}")
