"""Finding the keyway of a bore from its contour."""

from typing import NamedTuple

from camcad.geometry.contour import Contour
from camcad.geometry.primitives import Arc, Line


class KeyedBore(NamedTuple):
    floor: Line  # of the keyway
    radius: float  # of the bore


def keyway_in(bore: Contour | None) -> KeyedBore | None:
    """Return the keyway of a bore that is one arc and three lines, or None for any other bore."""
    pieces = bore.pieces if bore else ()
    lines = [piece for piece in pieces if isinstance(piece, Line)]
    arcs = [piece for piece in pieces if isinstance(piece, Arc)]
    if len(lines) != 3 or len(arcs) != 1:
        return None
    floor = max(lines, key=lambda line: min(abs(line.first), abs(line.last)))
    return KeyedBore(floor, arcs[0].radius)
