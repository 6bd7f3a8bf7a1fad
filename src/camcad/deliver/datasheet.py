"""The Datasheet: a part in words and tables, as the report and the drawing show it."""

from collections.abc import Sequence
from typing import NamedTuple

from camcad.bodies.feature import Layer
from camcad.geometry.jet import Points

Row = tuple[str, str]  # a label and its value


class Fit(NamedTuple):
    """A toleranced size, with its limits in millimetres."""

    layer: Layer
    name: str  # such as "20 H7"
    lower: float
    upper: float
    has_allowance: bool = False  # so the part as drawn lies outside the limits


class Datasheet(NamedTuple):
    """Describes one part, or a design that has no part. Each table has its titles in the first row."""

    rows: Sequence[Row] = ()
    motion: Sequence[Sequence[str]] = ()  # a table of the motion's segments
    positions: Sequence[Sequence[str]] = ()  # a table of the follower's position at even steps
    sizes: Sequence[Row] = ()  # to inspect the part by
    fits: Sequence[Fit] = ()
    sense: float = 0.0  # +1 if the part turns counter-clockwise, −1 if clockwise, and 0 if not at all
    follower: Sequence[Points] = ()  # its lines in the plan, at cam angle 0
    role: str = ""  # by which the checks name the part, even where it is delivered alone

    def adding(self, *, rows: Sequence[Row] = (), sizes: Sequence[Row] = (), fits: Sequence[Fit] = ()) -> "Datasheet":
        return self._replace(rows=[*self.rows, *rows], sizes=[*self.sizes, *sizes], fits=[*self.fits, *fits])
