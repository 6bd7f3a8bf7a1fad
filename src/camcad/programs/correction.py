"""The correction of a program's wall, so that it cancels the error that was probed on the part made before."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from camcad.bodies.feature import Layer
from camcad.bodies.plate import Plate
from camcad.errors import DesignError, JobError, error_context
from camcad.geometry.contour import Contour
from camcad.programs.common import ProgramContext
from camcad.programs.keys.common import Correctable
from camcad.units import MILLIMETRES, length_text

if TYPE_CHECKING:
    from camcad.readers.wall_error import WallError

_LARGEST_ERROR = 0.2  # In mm. A machine that is further off has a fault.
_WIDEST_GAP = math.radians(45)  # Neighbouring probed points may be this far apart, seen from the axis.
_ACCIDENTAL_TURN = 5.0  # A part may lie turned by this many degrees on a gauge without being meant to.


class WallCorrection(NamedTuple):
    """A plate whose walls have been moved against their probed errors, with notes for the header and warnings."""

    plate: Plate
    largest_shift: float = 0.0  # No wall has moved by more than this.
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    read_as: tuple[str, ...] = ()


def correct_walls(
    plate: Plate, expected: Plate, layers: tuple[Layer, ...], table: Correctable, place: str, context: ProgramContext
) -> WallCorrection:
    """Move the plate's walls against the errors in the table's files of probed points. The files' errors add up.

    `expected` is what the program should have made of the `plate`, with any stock left. `layers` are the walls that the
    program cuts, and `place` is the table's name.
    """
    walls = [wall for wall in expected.on(*layers) if wall.layer in (Layer.OUTLINE, Layer.BORE)]
    names = getattr(table, context.correction_key, None) or ()
    place = f"{place}.{context.correction_key}"
    if names and not (walls and plate.plan_is_true):
        raise JobError(f"{place} is for an outline or a bore that the program cuts, with no taper. Remove it.")
    largest_shift, notes, warnings, read_as = 0.0, [], [], []
    for name in names:
        from camcad.readers.probed import ProbeFile, probed_wall

        with error_context(place):
            unit = MILLIMETRES[context.units]
            file = ProbeFile(table.path(name), unit, table.probe_radius, table.correction_columns, _columns_key)
            probed = probed_wall(file, walls)
            wall, fitted = probed.wall, probed.error
            # A placing that moves the wall no more than the error does cannot be told from the machine's own error.
            is_in_place = np.abs(fitted.as_probed.errors - fitted.errors).max() <= np.abs(fitted.errors).max()
            error = fitted.as_probed if is_in_place else fitted
            shift = _require_plausible(error, Path(name).name, largest_shift)
            largest_shift += shift
        contour = error.cancelled(plate.on(wall.layer)[0].contour)
        plate = replace(plate, bore=contour) if wall.is_hole else replace(plate, outline=contour)
        frame = "as probed" if is_in_place else "after the best fit"
        notes.append(f"{wall.name} by up to {length_text(shift, digits=2)}, from {len(error.points)} points {frame}")
        read_as.append(probed.read_as)
        warnings += [*probed.warnings, *probed.nominal_warnings()]
        turn = math.degrees(error.placing.rotation)
        if not is_in_place and _is_symmetric(wall.contour) and abs(turn) > _ACCIDENTAL_TURN:
            warnings.append(
                f"{Path(name).name}: {wall.name} looks alike from several sides, and was taken to lie turned by "
                f"{turn:.1f}° on the gauge. If it lay otherwise, the correction falls on the wrong lobe: "
                "probe it as it was cut."
            )
    return WallCorrection(plate, largest_shift, tuple(notes), tuple(warnings), tuple(read_as))


def _columns_key(numbers: list[int]) -> str:
    return f"correction_columns = {numbers}"


def _is_symmetric(contour: Contour) -> bool:
    """Tell whether a turn by a half, a third, a fifth, a seventh or an eleventh maps the contour onto itself."""
    points = contour.points(0.01)
    turns = np.exp(2j * np.pi / np.array([[2], [3], [5], [7], [11]]))
    return bool(np.abs(contour.distance(points * turns)).max(axis=1).min() < 0.001)


def _require_plausible(error: "WallError", name: str, before: float) -> float:
    """Refuse points that are too sparse, too far off or too scattered. Return their largest smoothed error.

    `name` is that of their file, and `before` is the sum of the errors of the earlier files.
    """
    if error.widest_gap > _WIDEST_GAP:
        raise DesignError(
            f"{name} has no point over {math.degrees(error.widest_gap):.0f}° of the wall. "
            f"Probe at least every {math.degrees(_WIDEST_GAP):.0f}°."
        )
    residuals = error.smoothed()[1]
    largest = float(np.abs(error.errors - residuals).max())
    scatter = 1.5 * float(np.median(np.abs(residuals)))  # This estimates the standard deviation, and ignores outliers.
    if before + largest > _LARGEST_ERROR:
        raise DesignError(
            f"{name} shows an error of {length_text(largest, digits=3)}, "
            f"and more than {length_text(_LARGEST_ERROR)} in all is implausible. "
            "If its points are the centres of a ball, give probe_radius. "
            "Otherwise check the tool's size, and that they are from this part."
        )
    if scatter > max(largest / 2, 0.003):
        raise DesignError(
            f"the points of {name} scatter by {length_text(scatter, digits=2)}, which hides any error. "
            "Clean the part, and probe it again."
        )
    return largest
