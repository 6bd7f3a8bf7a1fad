"""Results with their units: as JSON for programs, and as labelled rows for people."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from camcad.units import MILLIMETRES, Units

_RESULT_FORMAT = 1
_POUND_FORCE = 4.4482216152605  # N
_POUND = 0.45359237e-3  # t
Kind = Literal["length", "area", "volume", "moment", "force", "torque", "stress", "mass", "inertia"]
# The name of each unit, and its size in newtons, millimetres and tonnes.
_UNITS: dict[Units, dict[Kind, tuple[str, float]]] = {
    "mm": {
        "force": ("N", 1),
        "torque": ("N·m", 1000),
        "stress": ("MPa", 1),
        "mass": ("kg", 1e-3),
        "inertia": ("kg·m²", 1000),
    },
    "inch": {
        "force": ("lbf", _POUND_FORCE),
        "torque": ("lbf·in", _POUND_FORCE * 25.4),
        "stress": ("psi", _POUND_FORCE / 25.4**2),
        "mass": ("lb", _POUND),
        "inertia": ("lb·in²", _POUND * 25.4**2),
    },
}
_DECIMALS = {"mm": 3, "in": 4, "°": 2, "s": 1}  # what a machine can hold
_POWERS: dict[Kind, tuple[str, int]] = {"length": ("", 1), "area": ("²", 2), "volume": ("³", 3), "moment": ("⁴", 4)}


@dataclass(frozen=True)
class Quantity:
    """A number or an array in the job's units; None if it has no bound or does not exist."""

    value: Any
    unit: str
    is_typed: bool = False  # users type it into a job, so it is shown with all its digits

    def to_type(self) -> "Quantity":
        return Quantity(self.value, self.unit, True)


class Grid(list[dict[str, Any]]):
    """Rows with the same fields, which are shown as one table."""


@dataclass(frozen=True)
class UnitSystem:
    """Converts between a job's units and the newtons, millimetres and tonnes used inside."""

    units: Units

    def unit(self, kind: Kind) -> tuple[str, float]:
        if kind not in _POWERS:
            return _UNITS[self.units][kind]
        mark, power = _POWERS[kind]
        return self.units[:2] + mark, MILLIMETRES[self.units] ** power

    def __call__(self, value: Any, kind: Kind = "length", per: str = "") -> Quantity:
        name, size = self.unit(kind)
        return Quantity(None if value is None else value / size, name + per)


def head(units: Units, name: str | None = None) -> dict[str, Any]:
    """The first fields of every command's result."""
    return {"format": _RESULT_FORMAT, **({} if name is None else {"name": name}), "units": units}


def degrees(radians: float | None) -> Quantity:
    return Quantity(None if radians is None else math.degrees(radians), "°")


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
    return f"{bare_text(value)}{'' if value.unit.startswith('°') else ' '}{value.unit}"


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
