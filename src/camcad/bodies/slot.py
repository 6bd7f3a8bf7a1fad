"""A groove that runs right across a rectangular plate, and so parts its top layer into two lands."""

from dataclasses import dataclass, replace

from camcad.bodies.body import OrientedEdge
from camcad.bodies.faces import Ends
from camcad.bodies.feature import Feature, Layer
from camcad.geometry.contour import Contour
from camcad.geometry.curve import Curve, backwards
from camcad.geometry.primitives import Line


@dataclass(frozen=True, eq=False)
class Slot:
    """A groove across a rectangular plate. Its flanks, `lower` and `upper`, both run from the right end to the left.

    `whole` is the slot as it is cut: it goes on beyond the plate, and has round ends.
    """

    lower: tuple[Curve, ...]
    upper: tuple[Curve, ...]
    whole: Contour
    middle: tuple[Curve, ...]  # The centre line of the whole slot.
    width: float
    depth: float

    @property
    def _corners(self) -> list[complex]:
        """The ends of the flanks: lower right, lower left, upper right and upper left."""
        corners = []
        for flank in (self.lower, self.upper):
            corners += [complex(flank[0].ends.point[0]), complex(flank[-1].ends.point[1])]
        return corners

    @property
    def floor(self) -> Contour:
        """The outline of the slot's floor, within the plate."""
        low_right, low_left, up_right, up_left = self._corners
        return Contour((*backwards(self.lower), Line(low_right, up_right), *self.upper, Line(up_left, low_left)))

    def narrowed(self, stock: float) -> "Slot":
        """Return the slot with this stock on both its flanks."""
        return replace(
            self,
            lower=tuple(piece.offset(stock) for piece in self.lower),
            upper=tuple(piece.offset(-stock) for piece in self.upper),
            whole=self.whole.offset(-stock),
            width=self.width - 2 * stock,
        )

    def layers(self, corner: complex, thickness: float) -> tuple[list[Feature], Ends]:
        """Split a plate that reaches from the origin to `corner` into a base, and the two lands beside the slot.

        Return those three features, and their `Ends` at the slot's depth, where the only face is the slot's floor.
        """
        low_right, low_left, up_right, up_left = self._corners
        right, top, z = corner.real + 0j, 1j * corner.imag, thickness - self.depth
        below = (Line(low_left, 0j), Line(0j, right), Line(right, low_right))
        above = (Line(up_right, corner), Line(corner, top), Line(top, up_left))
        mouths = (Line(low_right, up_right), Line(up_left, low_left))
        upper = backwards(self.upper)
        base = Feature("the outline", Layer.OUTLINE, Contour((*below, mouths[0], *above, mouths[1])), False, 0.0, z)
        lands = [
            Feature("the groove", Layer.GROOVE, Contour(pieces), False, z, thickness)
            for pieces in ((*below, *self.lower), (*above, *upper))
        ]
        floor_loop: list[OrientedEdge] = []
        for flank, mouth in zip((self.lower, upper), mouths, strict=True):
            floor_loop += [OrientedEdge(piece, is_reversed=True) for piece in reversed(flank)]
            floor_loop.append(OrientedEdge(mouth))
        ends: Ends = {(base, z): [(tuple(floor_loop), 1.0)]} | {(land, z): [] for land in lands}
        return [base, *lands], ends
