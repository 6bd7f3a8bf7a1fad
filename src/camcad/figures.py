"""Numbers with their units: as JSON for programs, and as labelled rows for people."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from camcad.units import Units, units_of_messages

_RESULT_FORMAT = 1
_POUND_FORCE = 4.4482216152605  # N
_POUND = 0.45359237  # kg
_DECIMALS = {"mm": 3, "in": 4, "°": 2, "s": 1}  # what a machine can hold


@dataclass(frozen=True)
class Quantity:
    """A number, a point or an array of them, in a named unit. A value of None has no bound, or does not exist."""

    value: Any
    unit: str
    is_typed: bool = False  # users type it into a job, so it is shown with all its digits

    def to_type(self) -> "Quantity":
        return replace(self, is_typed=True)


class Grid(list[dict[str, Any]]):
    """Rows with the same fields, which are shown as one table."""


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, by its unit in a metric job and in an inch job. Python objects hold metric values."""

    metric: str
    inch: str | None = None  # if it differs
    inch_size: float = 1.0  # of the inch job's unit, in the metric one

    def unit(self, units: Units) -> str:
        return self.inch if self.inch and units == "inch" else self.metric

    def size(self, units: Units) -> float:
        """Return the size of a job's unit in the metric one."""
        return self.inch_size if units == "inch" else 1.0

    def of(self, value: Any, units: Units) -> Quantity:
        """Convert a metric value to a job's units."""
        return Quantity(_divided(value, self.size(units)), self.unit(units))

    def text(self, value: Any, units: Units) -> str:
        """Word a metric value in a job's units, rounded for people."""
        return text(self.of(value, units))

    def in_message(self, value: float, digits: int = 4) -> str:
        """Word a metric value to so many significant digits, in the units of messages."""
        shown = self.of(value, units_of_messages())
        digits += abs(shown.value) >= 100  # as for lengths
        return _with_unit(f"{shown.value:.{digits}g}", shown.unit)

    def per(self, other: "Dimension", power: int = 1) -> "Dimension":
        """Return the dimension of this one divided by a power of another."""
        if not power:
            return self
        mark = ("", "²", "³")[power - 1]
        metric, inch = (f"{self.unit(units)}/{other.unit(units)}{mark}" for units in ("mm", "inch"))
        return Dimension(metric, inch, self.inch_size / other.inch_size**power)


PLAIN = Dimension("")
LENGTH = Dimension("mm", "in", 25.4)
AREA = Dimension("mm²", "in²", 25.4**2)
VOLUME = Dimension("mm³", "in³", 25.4**3)
MOMENT = Dimension("mm⁴", "in⁴", 25.4**4)
FORCE = Dimension("N", "lbf", _POUND_FORCE)
TORQUE = Dimension("N·m", "lbf·in", _POUND_FORCE * 0.0254)
STRESS = Dimension("MPa", "psi", _POUND_FORCE / 25.4**2)
MASS = Dimension("kg", "lb", _POUND)
INERTIA = Dimension("kg·m²", "lb·in²", _POUND * 0.0254**2)
DEGREES = Dimension("°")
RADIANS = Dimension("rad")
RPM = Dimension("rpm")
SECONDS = Dimension("s")
MINUTES = Dimension("min")
HOURS = Dimension("h")
FEED = LENGTH.per(MINUTES)


def _divided(value: Any, size: float) -> Any:
    if isinstance(value, list | tuple):
        return [_divided(each, size) for each in value]
    return None if value is None else value / size


def _with_unit(number: str, unit: str) -> str:
    return f"{number}{unit}" if not unit or unit.startswith("°") else f"{number} {unit}"


def head(units: Units, name: str | None = None) -> dict[str, Any]:
    """Return the first fields of every command's result."""
    return {"format": _RESULT_FORMAT, **({} if name is None else {"name": name}), "units": units}


def plain(tree: Any) -> Any:
    """As JSON holds it."""
    if isinstance(tree, Quantity):
        return plain(tree.value)
    if isinstance(tree, dict):
        return {name: plain(value) for name, value in tree.items()}
    if isinstance(tree, list | tuple):
        return [plain(value) for value in tree]
    if isinstance(tree, complex):
        return [plain(tree.real), plain(tree.imag)]
    if isinstance(tree, float):
        return float(tree) + 0.0 if math.isfinite(tree) else None
    return tree.tolist() if hasattr(tree, "tolist") else tree


def text(value: Any) -> str:
    """For people: with the digits that mean something, and times in minutes and seconds."""
    if not isinstance(value, Quantity):
        return bare_text(value)
    if plain(value) in (None, []):
        return "none"
    if value.unit == "s" and isinstance(value.value, float) and value.value >= 59.5:
        hours, seconds = divmod(round(value.value), 3600)
        return f"{hours} h " * bool(hours) + "{} min {} s".format(*divmod(seconds, 60))
    return _with_unit(bare_text(value), value.unit)


def bare_text(value: Any, unit: str = "", *, is_typed: bool = False) -> str:
    """Without its unit."""
    if isinstance(value, Quantity):
        return bare_text(plain(value), value.unit, is_typed=value.is_typed)
    if isinstance(value, list | tuple):
        return f"({', '.join(bare_text(each, unit, is_typed=is_typed) for each in value)})" if value else "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return _rounded(value, 6 if is_typed else _DECIMALS.get(unit))
    return "none" if value is None else str(value)


def _rounded(value: float, decimals: int | None) -> str:
    """To so many decimals, or else to four digits. What would keep fewer than three gets three; and noise, two."""
    if abs(value) < 1e-6:
        return f"{value:.2g}" if abs(value) > 1e-14 else "0"
    lead = math.floor(math.log10(abs(value)))
    usual = max(3 - lead, 0) if decimals is None else max(decimals, 2 - lead)
    shown = f"{value:.{usual if lead >= -4 else 1 - lead}f}"
    return shown.rstrip("0").rstrip(".") if "." in shown else shown


def sections(tree: dict[str, Any], title: str = "") -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Each table of the tree with its title, and its rows of label and value."""
    rows, inner = [], []
    for name, value in tree.items():
        label = name.replace("_", " ")
        if isinstance(value, Grid):
            continue
        if isinstance(value, dict):
            inner.append((label, value))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            inner += [(f"{label} {number}", each) for number, each in enumerate(value, 1)]
        else:
            rows.append((label, text(value)))
    if rows:
        yield title, rows
    for label, value in inner:
        yield from sections(value, f"{title}: {label}" if title else label[:1].upper() + label[1:])


def grids(tree: dict[str, Any], title: str = "") -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """Each Grid of the tree with its title, its header, which holds the units, and its numbered rows."""

    def cell(value: Any) -> str:
        return "0" if isinstance(plain(value), float) and abs(plain(value)) < 1e-9 else bare_text(value)

    for name, value in tree.items():
        label = f"{title}: {name}" if title else name.capitalize()
        if isinstance(value, Grid):
            header = [
                key.replace("_", " ") + (f" ({x.unit})" if isinstance(x, Quantity) else "")
                for key, x in value[0].items()
            ]
            yield label, ["", *header], [[str(number), *map(cell, row.values())] for number, row in enumerate(value, 1)]
        elif isinstance(value, dict):
            yield from grids(value, label)
