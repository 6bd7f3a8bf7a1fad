"""The Datasheet: a part in words and tables, as the report and the drawing show it."""

from collections.abc import Sequence
from typing import NamedTuple

from camcad.bodies.feature import Layer
from camcad.deliver.drawing_keys import NO_DRAWING_KEYS, DrawingTable
from camcad.geometry.jet import Points
from camcad.materials.material import Material

Row = tuple[str, str]  # A row is a label and its value.


class Fit(NamedTuple):
    """A toleranced size, with its limits in millimetres."""

    layer: Layer
    name: str  # The size as a drawing calls it out, such as "20 H7".
    lower: float
    upper: float
    has_allowance: bool = False  # With a machining allowance, the part as drawn lies outside the limits.
    feature: str = ""  # The name of its feature, where the layer has several sizes.


class Designation(NamedTuple):
    """The call-out of a wall by its standard."""

    layer: Layer
    text: str


class Datasheet(NamedTuple):
    """Describes one part, or a design that has no part. Each table has its titles in the first row."""

    rows: Sequence[Row] = ()
    motion: Sequence[Sequence[str]] = ()  # A table of the motion's segments.
    positions: Sequence[Sequence[str]] = ()  # A table of the follower's position at even steps.
    sizes: Sequence[Row] = ()  # The sizes by which the part is inspected.
    fits: Sequence[Fit] = ()
    sense: float = 0.0  # +1 if the part turns counter-clockwise, −1 if clockwise, and 0 if it does not turn.
    follower: Sequence[Points] = ()  # The follower's lines in the plan, at cam angle 0.
    role: str = ""  # The role by which the checks name the part. It stays the same if the part is delivered alone.
    drawing: DrawingTable = NO_DRAWING_KEYS
    material: Material | None = None
    designation: Designation | None = None
    is_shaft: bool = False

    def extended_with(
        self, *, rows: Sequence[Row] = (), sizes: Sequence[Row] = (), fits: Sequence[Fit] = ()
    ) -> "Datasheet":
        """Return a copy with these rows, sizes and fits after its own."""
        return self._replace(rows=[*self.rows, *rows], sizes=[*self.sizes, *sizes], fits=[*self.fits, *fits])
