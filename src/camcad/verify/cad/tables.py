"""Reading back the CSV and NURBS JSON files that camcad writes, and measuring a cam's tables."""

import csv
import json
from collections.abc import Callable, Mapping
from itertools import groupby
from pathlib import Path

import numpy as np

from camcad.figures import Quantity, text
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Indices, Reals
from camcad.geometry.search import highest
from camcad.splines.nurbs import Nurbs
from camcad.units import Units
from camcad.verify.cad.drawing import Drawing
from camcad.verify.measure import Measurement
from camcad.verify.segments import Segments

_MILLIMETRES = {"mm": 1.0, "inch": 25.4}
_DIGIT = 2e-9  # tables have nine decimals
_UNBOUNDED = 1e12  # from here on a cell is empty


def read_points(path: Path, units: Units) -> Drawing:
    header, *rows = csv.reader(path.read_text("utf-8").splitlines())
    scale = _MILLIMETRES[header[2].partition("[")[2].rstrip("]")]
    lines: dict[str, list[Segments]] = {}
    for (layer, _), group in groupby(rows, key=lambda row: row[:2]):
        points = np.array([complex(float(row[2]), float(row[3])) for row in group]) * scale
        lines.setdefault(layer, []).append(Segments.polyline(points))
    return Drawing({layer: Segments.joined(parts) for layer, parts in lines.items()})


def read_geomdl(path: Path, units: Units) -> Drawing:
    content = json.loads(path.read_text("utf-8"))
    if content["shape"]["count"] != len(content["shape"]["data"]):
        raise ValueError("its count of curves is wrong")
    layers: dict[str, list[Curve]] = {}
    for record in content["shape"]["data"]:
        poles = np.array(record["control_points"]["points"]) @ [1, 1j] * _MILLIMETRES[content["units"]]
        weights = np.array(record["control_points"]["weights"])
        curve = Nurbs.checked(record["degree"], np.array(record["knotvector"]), poles, weights)
        layers.setdefault(record["name"], []).append(curve)
    return Drawing(layers)


def read_columns(path: Path, units: Units) -> list[Reals]:
    """A table of numbers. An empty cell is NaN."""
    _, *rows = csv.reader(path.read_text("utf-8").splitlines())
    return list(np.array([[float(cell or "nan") for cell in row] for row in rows]).T)


def measure_motion(
    found: list[Reals], true: Callable[[Reals], Mapping[str, Quantity]], steps: int, scale: float, whole: Quantity
) -> Measurement:
    """The places up to `whole`, which is a turn, and the columns that `true` gives for their angles.

    Positions come first, and `scale` makes them millimetres. Every row must lie on the motion.
    Between them, a drive that interpolates linearly departs from it.
    """
    result, angles = Measurement(), np.linspace(0, 360, steps + 1)
    columns, places = true(angles), np.linspace(0, whole.value, steps + 1)
    if len(found) != 1 + len(columns) or len(found[0]) != len(angles) or not np.abs(found[0] - places).max() <= _DIGIT:
        step = text(Quantity(whole.value / steps, whole.unit))
        result.faults.append(f"it does not have its {1 + len(columns)} columns for every {step} up to {text(whole)}.")
        return result
    (first, position), *others = columns.items()
    result.record(float(np.abs(found[1] - position.value).max()) * scale, f"in its {first} column")
    for (name, column), cells in zip(others, found[2:], strict=True):
        is_empty = ~(np.abs(column.value) < _UNBOUNDED)
        wrong = np.where(is_empty, ~np.isnan(cells), ~np.isclose(cells, column.value, rtol=1e-9, atol=_DIGIT))
        if wrong.any():
            result.faults.append(f"its {name} column is wrong at {text(Quantity(places[wrong.argmax()], whole.unit))}.")
    between = np.linspace(0, 360, 16 * steps + 1)
    error = np.abs(np.interp(between, angles, found[1]) - true(between)[first].value).max()
    result.facts["linear_interpolation_error"] = Quantity(float(error), position.unit)
    return result


def measure_polynomials(
    found: list[Reals], true: Callable[[Reals], Mapping[str, Quantity]], scale: float
) -> Measurement:
    """Rows of two angles and six coefficients, against the columns that `true` gives: position, velocity, and so on."""
    if len(found) != 8 or not np.isfinite(found).all() or not (found[1] > found[0]).all():
        return Measurement(faults=["it does not have two rising angles and six coefficients in each row."])
    result, (starts, ends, *powers) = Measurement(), found
    if not np.abs(np.append(starts, 360) - np.append(0, ends)).max() <= _DIGIT:
        result.faults.append("its rows do not run from 0° to 360°, end to end.")

    def error(row: Indices, share: Reals, derivative: int = 0) -> Reals:
        width = (ends - starts)[row]
        share = share.clip(5 * _DIGIT / width, 1 - 5 * _DIGIT / width)  # on this row's side of a jump
        terms = np.polynomial.polynomial.polyder(np.array(powers)[:, row], derivative)
        values = np.polynomial.polynomial.polyval(share, terms, tensor=False) / np.radians(width) ** derivative
        wanted = [*true(starts[row] + share * width).values()][derivative]
        off: Reals = np.abs(values - wanted.value)
        return off

    row, share = np.arange(len(starts)).repeat(49), np.tile(np.linspace(0, 1, 49), len(starts))
    errors = error(row, share)
    worst = highest(error, row, share, errors, 0.1 * float(errors.max()))
    result.record(worst.value * scale, f"in the row from {starts[worst.curve]:g}°")
    result.facts["acceleration_error"] = Quantity(
        float(error(row, share, 2).max()), [*true(starts[:1]).values()][2].unit
    )
    return result
