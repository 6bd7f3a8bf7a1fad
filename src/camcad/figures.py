"""Numbers with their units: as JSON for programs, and as labelled rows for people.

The terminal, the report and the drawing all round through `text`, so they agree. JSON keeps every digit.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from camcad.units import Units, units_of_messages

_RESULT_FORMAT = 1
_POUND_FORCE = 4.4482216152605  # N
_POUND = 0.45359237  # In kg.
_DECIMALS = {"mm": 3, "in": 4, "°": 2, "s": 1}  # By unit; a machine cannot hold more.
_FULL_DECIMALS = 6  # For a value that users copy into a job.
# A smaller magnitude than these is numerical noise, and is shown as 0. For a length that is one nanometre.
_NOISE = {"mm": 1e-6, "in": 1e-6 / 25.4, "°": 1e-6, "mm²": 1e-6, "in²": 1e-6 / 25.4**2}
_NOISE_IN_OTHER_UNITS = 1e-9  # Lower, since a true inertia or jerk can be a very small number.


@dataclass(frozen=True)
class Quantity:
    """A number, a point or an array of them, in a named unit. A value of None has no bound, or does not exist."""

    value: Any
    unit: str
    keeps_digits: bool = False  # Whether users copy it into a job, so that it is shown to six decimals.

    def with_full_digits(self) -> "Quantity":
        """Return this quantity marked as one that users copy into a job, so that it is rounded less."""
        return replace(self, keeps_digits=True)


class Grid(list[dict[str, Any]]):
    """Rows with the same fields, which are shown as one table."""


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, by its unit in a metric job and in an inch job. Python objects hold metric values."""

    metric: str
    inch: str | None = None  # The unit in an inch job, if it differs.
    inch_size: float = 1.0  # The size of the inch job's unit, in the metric one.

    def unit(self, units: Units) -> str:
        return self.inch if self.inch and units == "inch" else self.metric

    def size(self, units: Units) -> float:
        """Return the size of a job's unit in the metric one."""
        return self.inch_size if units == "inch" else 1.0

    def of(self, value: Any, units: Units) -> Quantity:
        """Convert a metric value to a job's units."""
        return Quantity(_divided(value, self.size(units)), self.unit(units))

    def text(self, value: Any, units: Units) -> str:
        """Return a metric value as text in a job's units, rounded for people."""
        return text(self.of(value, units))

    def in_message(self, value: float, digits: int = 4) -> str:
        """Return a metric value as text with so many significant `digits`, in the units of messages."""
        shown = self.of(value, units_of_messages())
        if abs(shown.value) >= 100:  # As in `units.length_text`.
            digits += 1
        return _with_unit(f"{shown.value:.{digits}g}", shown.unit)

    def per(self, other: "Dimension", power: int = 1) -> "Dimension":
        """Return the dimension of this one divided by a power of another."""
        if not power:
            return self
        mark = {1: "", 2: "²", 3: "³"}[power]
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
POWER = Dimension("W", "hp", 745.69987158227)
ROUGHNESS = Dimension("µm", "µin", 0.0254)
SURFACE_SPEED = Dimension("m/min", "ft/min", 0.3048)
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


def result_header(units: Units, name: str | None = None) -> dict[str, Any]:
    """Return the first fields of every command's result."""
    if name is None:
        return {"format": _RESULT_FORMAT, "units": units}
    return {"format": _RESULT_FORMAT, "name": name, "units": units}


def as_json_values(tree: Any) -> Any:
    """Convert a tree of results to the values that JSON can hold.

    A Quantity loses its unit, a complex number becomes [x, y], and a number that is not finite becomes None.
    """
    if isinstance(tree, Quantity):
        return as_json_values(tree.value)
    if isinstance(tree, dict):
        return {name: as_json_values(value) for name, value in tree.items()}
    if isinstance(tree, list | tuple):
        return [as_json_values(value) for value in tree]
    if isinstance(tree, complex):
        return [as_json_values(tree.real), as_json_values(tree.imag)]
    if isinstance(tree, float):
        return float(tree) + 0.0 if math.isfinite(tree) else None  # Adding 0.0 turns -0.0 into 0.0.
    return tree.tolist() if hasattr(tree, "tolist") else tree


def text(value: Any) -> str:
    """Return a value as people read it: rounded, with its unit, and with long times in minutes and seconds."""
    if not isinstance(value, Quantity):
        return bare_text(value)
    if as_json_values(value) in (None, []):
        return "none"
    if value.unit == "s" and isinstance(value.value, float) and value.value >= 59.5:
        hours, seconds = divmod(round(value.value), 3600)
        minutes, seconds = divmod(seconds, 60)
        return f"{hours} h {minutes} min {seconds} s" if hours else f"{minutes} min {seconds} s"
    return _with_unit(bare_text(value), value.unit)


def bare_text(value: Any, unit: str = "", *, keeps_digits: bool = False) -> str:
    """Return a value as people read it, rounded as suits its `unit`, but without that unit."""
    if isinstance(value, Quantity):
        return bare_text(as_json_values(value), value.unit, keeps_digits=value.keeps_digits)
    if isinstance(value, list | tuple):
        return f"({', '.join(bare_text(each, unit, keeps_digits=keeps_digits) for each in value)})" if value else "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return _rounded(value, unit, _FULL_DECIMALS if keeps_digits else _DECIMALS.get(unit))
    return "none" if value is None else str(value)


def _rounded(value: float, unit: str, decimals: int | None) -> str:
    """Return a number as text without trailing zeros, rounded to `decimals` places or else four significant digits.

    A small value, such as a measured deviation, keeps three significant digits, or two below 0.0001. Noise becomes 0.
    """
    if abs(value) < _NOISE.get(unit, _NOISE_IN_OTHER_UNITS):
        return "0"
    if abs(value) < 1e-6 and unit not in _NOISE:
        return f"{value:.2g}"
    exponent = math.floor(math.log10(abs(value)))  # Of the first significant digit.
    if exponent < -4:
        places = 1 - exponent
    elif decimals is None:
        places = max(3 - exponent, 0)
    else:
        places = max(decimals, 2 - exponent)
    digits = f"{value:.{places}f}"
    return digits.rstrip("0").rstrip(".") if "." in digits else digits


def sections(tree: dict[str, Any], title: str = "") -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Yield each table of a tree of results as its title, and its rows of label and value. Grids are left out."""
    rows, subtrees = [], []
    for name, value in tree.items():
        label = name.replace("_", " ")
        if isinstance(value, Grid):
            continue
        if isinstance(value, dict):
            subtrees.append((label, value))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            subtrees += [(f"{label} {number}", entry) for number, entry in enumerate(value, 1)]
        else:
            rows.append((label, text(value)))
    if rows:
        yield title, rows
    for label, value in subtrees:
        yield from sections(value, f"{title}: {label}" if title else label[:1].upper() + label[1:])


def grids(tree: dict[str, Any], title: str = "") -> Iterator[tuple[str, list[str], list[list[str]]]]:
    """Yield each Grid of a tree of results as its title, its header, which holds the units, and its numbered rows."""
    for name, value in tree.items():
        label = f"{title}: {name}" if title else name.capitalize()
        if isinstance(value, Grid):
            header = [_column_title(key, cell) for key, cell in value[0].items()]
            rows = [[str(number), *map(bare_text, row.values())] for number, row in enumerate(value, 1)]
            yield label, ["", *header], rows
        elif isinstance(value, dict):
            yield from grids(value, label)


def _column_title(name: str, cell: Any) -> str:
    label = name.replace("_", " ")
    return f"{label} ({cell.unit})" if isinstance(cell, Quantity) else label
