"""Turns contours and bodies into the shapes that the report draws."""

from collections.abc import Iterable

import numpy as np

from camcad.bodies.body import Body
from camcad.export.report import Shape, polyline
from camcad.geometry.contour import Contour
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points, Reals

_ROD_SIDES = 24  # The number of facets round a cylinder of a follower's model.
UNIT_CIRCLE = np.exp(2j * np.pi * np.arange(180) / 180)  # Points round the unit circle, 2° apart.


def points_on(pieces: Iterable[Curve]) -> list[Points]:
    """Return sample points along each piece, close enough together for a picture."""
    return [piece(piece.grid(200, least=2)) for piece in pieces]


def outline(contour: Contour, style: str, shift: complex = 0) -> Shape:
    """Return a contour as a closed polyline in this style, moved by `shift`."""
    return Shape(style, polyline(contour.points(contour.max_radius / 4000) + shift, closed=True))


def filled(body: Body, style: str = "solid", shift: complex = 0) -> list[Shape]:
    """Return a shape for each feature of a body, seen from above. `style` is that of the material."""
    shapes = []
    for feature in body.drawn:
        if feature.top <= 0:  # It lies below the plate.
            feature_style = "hidden"
        elif not feature.is_hole:
            feature_style = style
        elif feature.bottom > 0:
            feature_style = "recess"
        else:
            feature_style = "hole"
        shapes.append(outline(feature.contour, feature_style, shift))
    return shapes


def rod(first: Reals, last: Reals, radius: float) -> Reals:
    """Return the triangles of a closed cylinder from `first` to `last`, in an array of shape (triangles, 3, 3)."""
    # The last two rows of this singular value decomposition are unit vectors at right angles to the axis.
    _, across, other = np.linalg.svd((last - first)[None])[2]
    ring = UNIT_CIRCLE[:: len(UNIT_CIRCLE) // _ROD_SIDES, None]
    near = first + radius * (ring.real * across + ring.imag * other)
    far = near + last - first
    next_near, next_far = np.roll(near, -1, axis=0), np.roll(far, -1, axis=0)
    near_centre, far_centre = np.broadcast_to(first, near.shape), np.broadcast_to(last, near.shape)
    triangles = [
        (near, next_near, far),
        (far, next_near, next_far),
        (near_centre, near, next_near),
        (far_centre, far, next_far),
    ]
    return np.concatenate([np.stack(corners, axis=1) for corners in triangles])
