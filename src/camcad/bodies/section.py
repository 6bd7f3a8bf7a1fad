"""The plane that a body is sectioned by, and the sizes that a drawing dimensions.

A point of a section is complex: the distance along the section's line, plus i times z.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from camcad.bodies.feature import Layer
from camcad.geometry.contour import Contour
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Reals
from camcad.geometry.search import roots

_ASIDE = 1.1e-9  # In mm. Contours start on the x axis, so the line passes just beside it.


class SectionLine(NamedTuple):
    """The line `through` + s·`direction` in the plan, on which the upright section plane stands."""

    through: complex
    direction: complex

    def crossings(self, contour: Contour) -> Reals:
        """Return the values of s at which the line crosses the contour, rising. Each pair encloses a chord."""
        pieces = [piece.moved(1 / self.direction, -self.through / self.direction) for piece in contour.pieces]
        crossings = [piece(roots(partial(_off_line, piece), piece.grid(96))).real for piece in pieces]
        return np.sort(np.concatenate(crossings))


def _off_line(piece: Curve, t: Reals) -> Reals:
    off: Reals = piece(t).imag - _ASIDE
    return off


class ViewSize(NamedTuple):
    """A size to dimension: the distance between two points of a view, along `direction`."""

    first: complex
    last: complex
    direction: complex
    prefix: str = ""
    layer: Layer | None = None  # The layer of the feature whose fit may apply to the size.
    feature: str = ""  # That feature's name.
    room: float = 0.0  # For the diameter of a solid step, its length. The dimension may then stand on the step itself.

    @property
    def value(self) -> float:
        return abs(((self.last - self.first) / self.direction).real)
