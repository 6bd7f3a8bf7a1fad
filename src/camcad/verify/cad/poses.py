"""Measures a table of a cutter's poses against the grooves of a globoidal cam."""

import math

import numpy as np

from camcad.bodies.carving import Carving
from camcad.geometry.jet import Reals
from camcad.verify.measure import Measurement

_COLUMNS = 11


def measure_poses(carving: Carving, unit: float, table: list[Reals]) -> Measurement:
    """Measure how far the cutter's axis strays from that of a roller, and its end from the floor.

    The columns are the groove's number; A, B, X and Z; and the tip and the axis in the cam's frame. `unit` is the size
    of their lengths in mm. The machine's axes are also measured between the rows, as they move evenly.
    """
    if len(table) != _COLUMNS or set(table[0]) != set(range(1, len(carving.grooves) + 1)):
        return Measurement(faults=[f"it does not have its {_COLUMNS} columns for each groove."])
    result, (numbers, *axes) = Measurement(), table[:5]
    for number, groove in enumerate(carving.grooves, 1):
        turns = np.radians(axes[0][numbers == number])
        if max(abs(turns[0] - groove.first), abs(turns[-1] - groove.last)) > 1e-6:
            result.faults.append(f"it does not follow groove {number} from end to end.")
    rows, is_joined = np.array(axes), np.diff(numbers) == 0
    between = [(rows[:, :-1] + share * np.diff(rows))[:, is_joined] for share in (0.25, 0.5, 0.75)]
    a, b, x, z = np.concatenate([rows, *between], axis=1)
    # Undo the tilt B, in which x + iz turns; and then the turn A, in which x + iy does.
    upward, back = np.exp(-1j * np.radians(b)), np.exp(-1j * np.radians(a))
    tip = (z + 1j * x) * unit * upward
    tips = np.array([(tip.real * back).real, (tip.real * back).imag, tip.imag + carving.rim.length / 2])
    directions = np.array([(upward.real * back).real, (upward.real * back).imag, upward.imag])
    _measure_cutters(carving, tips, directions, "by its axes A, B, X and Z", result)
    _measure_cutters(carving, np.array(table[5:8]) * unit, np.array(table[8:]), "by its tip and its axis", result)
    return result


def _measure_cutters(carving: Carving, tips: Reals, directions: Reals, place: str, result: Measurement) -> None:
    """Measure cutters, of which `tips` and `directions` have a column each. Only those on the cam count."""
    rim = carving.rim
    for height in (0.0, rim.depth):
        x, y, z = tips + height * directions
        is_inside = (z > 0) & (z < rim.length)
        result.record(float(carving.distance_from_rollers((x + 1j * y)[is_inside], z[is_inside]).max(initial=0)), place)
    x, y, z = tips
    reach = rim.along_roller(rim.coordinates(np.hypot(x, y) + 1j * z)[0])
    on_floor = math.sqrt(float(rim.along_roller(rim.depth)) ** 2 - carving.half_width**2)
    result.record(float(np.abs(reach - on_floor)[(z > 0) & (z < rim.length)].max(initial=0)), f"{place}, in depth")
