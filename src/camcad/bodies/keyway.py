"""The recognition of a keyway in the contour of a bore."""

import cmath
import math
from typing import NamedTuple

from camcad.errors import DesignError
from camcad.geometry.contour import Contour
from camcad.geometry.primitives import Arc, Line

KEYWAY = "the keyway"  # The name of its width among a drawing's sizes.


class KeyedBore(NamedTuple):
    """A round bore with a keyway: the line of the keyway's floor, and the bore's radius."""

    floor: Line
    radius: float

    @property
    def direction(self) -> complex:
        """The unit vector from the axis to the middle of the keyway."""
        middle = self.floor.first + self.floor.last
        return middle / abs(middle)

    def narrowed(self, stock: float) -> Contour:
        """Return the bore's contour with this stock on its round wall, and with the keyway as it is."""
        radius, floor = self.radius - stock, self.floor
        if floor.length >= 1.98 * radius:
            raise DesignError("the stock leaves the bore narrower than its keyway. Use less stock.")
        half_angle = math.asin(floor.length / 2 / radius)
        wall = Arc(0j, radius, cmath.phase(self.direction) + half_angle, math.tau - 2 * half_angle)
        return Contour((wall, Line(wall.last, floor.first), floor, Line(floor.last, wall.first)))


def keyway_in(bore: Contour | None) -> KeyedBore | None:
    """Return the keyway of a bore that is one arc and three lines, or None for any other bore."""
    pieces = bore.pieces if bore else ()
    lines = [piece for piece in pieces if isinstance(piece, Line)]
    arcs = [piece for piece in pieces if isinstance(piece, Arc)]
    if len(lines) != 3 or len(arcs) != 1:
        return None
    floor = max(lines, key=lambda line: min(abs(line.first), abs(line.last)))
    return KeyedBore(floor, arcs[0].radius)
