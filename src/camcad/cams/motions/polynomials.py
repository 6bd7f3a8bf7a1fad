"""A motion as quintic segments, which electronic cams take."""

import numpy as np

from camcad.cams.motions.cycle import Cycle, SmoothSegment
from camcad.geometry.jet import Reals

_CURVATURE = 0.01  # of a segment's peak acceleration
_SHORTEST = 1e-3  # rad, below which nine decimals of position no longer hold an acceleration
_SHARES = np.linspace(0, 1, 33)
_POWERS = np.stack(
    [np.polynomial.polynomial.polyval(_SHARES, np.polynomial.polynomial.polyder(np.eye(6), k)) for k in range(3)]
)
_HERMITE = np.linalg.inv(np.concatenate([_POWERS[:, :, 0], _POWERS[:, :, -1]]))


def quintics(cycle: Cycle, tolerance: float) -> Reals:
    """Rows of start and end in radians, and six coefficients in the share of that span.

    Each meets the position, velocity and acceleration at both its ends, so a quintic law takes one exact row.
    """
    return np.concatenate([_rows(segment, tolerance) for segment in cycle.segments])


def _rows(segment: SmoothSegment, tolerance: float) -> Reals:
    edges = np.array([segment.start, segment.end])
    for _ in range(20):
        widths = np.diff(edges)[:, None]
        jet = segment.jet((edges[:-1, None] + widths * _SHARES).ravel(), 2)
        true = np.array([jet[k].reshape(len(widths), -1) * widths**k for k in range(3)])
        coefficients = (_HERMITE @ np.concatenate([true[:, :, 0], true[:, :, -1]])).T
        rows = np.column_stack([edges[:-1], edges[1:], coefficients])
        errors = np.abs(coefficients @ _POWERS - true).max(axis=2)
        is_rough = errors[2] > _CURVATURE * np.abs(jet[2]).max() * widths[:, 0] ** 2 + 1e-9
        loose = (errors[0] > 0.9 * tolerance) | (is_rough & (widths[:, 0] > 2 * _SHORTEST))
        if not loose.any():
            break
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[loose] / 2)
    return rows
