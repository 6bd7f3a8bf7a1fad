"""The result of analysing a mechanism job: numbers, curves to write, and what the report animates."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from camcad.figures import Quantity
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points, Reals

FRAMES = 180


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """`summary` and `plots` are in the job's units. Curves, bars and pivots are in millimetres.

    In `summary`, every number that has a unit is a `Quantity`.

    `curves` and `construction` map a layer's name to bounded, cusp-free pieces. `inputs` holds the input angle of each
    frame in degrees; it goes back and forth where the input cannot turn fully. Each of `bars` is a polyline, with one
    row per frame. `plots` has one value per frame, and `charts` gives standalone SVG text when called.
    """

    summary: dict[str, Any]
    curves: dict[str, tuple[Curve, ...]]
    construction: dict[str, tuple[Curve, ...]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    inputs: Reals
    bars: list[Points]
    pivots: list[complex]
    plots: dict[str, Reals] = field(default_factory=dict)
    charts: dict[str, Callable[[], str]] = field(default_factory=dict)


def length_figure(value: float | list[float], unit: float) -> Quantity:
    """Millimetres in the job's unit, which is `unit` millimetres long."""
    return Quantity([each / unit for each in value] if isinstance(value, list) else value / unit, unit_name(unit))


def angle_figure(degrees: float | list[float] | None) -> Quantity:
    return Quantity(degrees, "°")


def point_figure(points: complex | list[complex] | None, unit: float) -> Quantity:
    """A point as [x, y] in the job's unit, or a list of them."""

    def pair(point: complex) -> list[float]:
        return [float(point.real) / unit + 0.0, float(point.imag) / unit + 0.0]

    if isinstance(points, list):
        return Quantity([pair(point) for point in points], unit_name(unit))
    return Quantity(None if points is None else pair(points), unit_name(unit))


def unit_name(unit: float) -> str:
    return "in" if math.isclose(unit, 25.4) else "mm"


def drawn(layers: dict[str, tuple[Curve, ...]]) -> dict[str, tuple[Curve, ...]]:
    """The layers that are not empty."""
    return {name: pieces for name, pieces in layers.items() if pieces}
