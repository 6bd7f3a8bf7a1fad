"""A design in a few rows, and the limits that it is held to: what the report and the drawing put first."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from camcad.bodies.feature import Layer
from camcad.figures import Quantity, text
from camcad.geometry.jet import Points

Rows = Sequence[tuple[str, str]]


class Limit(NamedTuple):
    """A value of None has no bound. Without a `limit`, it is shown and not judged."""

    name: str
    value: Quantity
    limit: float | None = None
    is_upper: bool = True
    source: str = ""  # of the limit

    @property
    def margin(self) -> float | None:
        if self.limit is None or self.value.value is None:
            return None
        return float(round((self.limit - self.value.value) * (1 if self.is_upper else -1), 6) + 0.0)

    @property
    def is_kept(self) -> bool | None:
        return None if self.limit is None else not self.is_upper if self.margin is None else self.margin >= 0

    @property
    def cells(self) -> list[str]:
        """Name, value, limit, margin and verdict."""
        limit, margin = (text(Quantity(each, self.value.unit)) for each in (self.limit, self.margin))
        value = "no bound" if self.value.value is None else text(self.value)
        if self.limit is None:
            return [self.name, value, self.source or "none given", "", "not judged"]
        share = f" ({100 * self.margin / self.limit:.0f} %)" if self.limit and self.margin is not None else ""
        bound = f"{'≤' if self.is_upper else '≥'} {limit}{f', {self.source}' * bool(self.source)}"
        return [
            self.name,
            value,
            bound,
            margin * (self.margin is not None) + share,
            "kept" if self.is_kept else "NOT KEPT",
        ]


class Fit(NamedTuple):
    """With the limits of its size, in millimetres."""

    layer: Layer
    name: str  # such as "20 H7"
    lower: float
    upper: float
    has_allowance: bool = False  # so the part as drawn lies outside them


class Datasheet(NamedTuple):
    """Of one part, or of a job without any."""

    rows: Rows = ()
    motion: Sequence[Sequence[str]] = ()  # a table, with its titles first
    positions: Sequence[Sequence[str]] = ()  # likewise, of the follower at even steps
    sizes: Rows = ()  # for inspection
    fits: Sequence[Fit] = ()
    limits: Sequence[Limit] = ()
    lines: Mapping[str, tuple[float, ...]] = {}  # the limits to draw, by the name of a cam's column
    sense: float = 0.0  # +1 if it turns counter-clockwise
    follower: Sequence[Points] = ()  # its lines in the plan, at cam angle 0
