"""A cam's contour from a DXF or STEP file, as readings of its radius."""

import math
from pathlib import Path

import numpy as np

from camcad.cams.keys.table import LiftTable
from camcad.cams.measured.meaning import Meaning, polar_readings, require_radii
from camcad.errors import JobError, error_context
from camcad.files import STEP_SUFFIXES
from camcad.geometry.contour import Contour
from camcad.geometry.coordinates import xy_rows
from camcad.geometry.curve import Curve
from camcad.geometry.primitives import Line
from camcad.readers.rows import MAX_ROWS
from camcad.units import Units, direction_text, length_text

_SAMPLES = 1440
_CORNER = math.radians(3)
_WIDEST_GAP = math.radians(120)


def is_drawing(path: Path) -> bool:
    return path.suffix.lower() in (".dxf", *STEP_SUFFIXES)


def drawn_meaning(table: LiftTable, path: Path, units: Units, tolerance: float) -> Meaning:
    """The readings are as fine as the `tolerance`. Of a fine polygon, they are its vertices."""
    from camcad.verify.cad.finding import samples

    if table.kind in ("lift", "radius") or table.given("sheet", "columns", "angles", "zero") or table.mirror:
        raise JobError(
            "cam.table: a drawing takes only file, layer, unit, smoothing and remove. Remove the other keys."
        )
    contour, unit, warnings = _outline(table, path, units)
    pieces, kinks = contour.pieces, [each for each in contour.corners if abs(each.turn) > _CORNER]
    if (
        sum(isinstance(piece, Line) for piece in pieces) >= 24
        and max(abs(x.turn) for x in contour.corners) < math.pi / 5
    ):
        points = np.concatenate(
            [
                x.ends.point[:1]
                if isinstance(x, Line)
                else samples([x], math.ceil(_SAMPLES * x.length / contour.length))
                for x in pieces
            ]
        )[:: len(pieces) // MAX_ROWS + 1]
        warnings.append("The contour is a polygon. The cam is the smooth curve through its vertices.")
    else:
        points = samples(pieces, _SAMPLES)
        if kinks:
            places = ", ".join(direction_text(each.point) for each in kinks[:8])
            warnings.append(f"The contour has corners, at {places}, which were rounded off.")
    with error_context(path.name):
        readings = polar_readings(points, tolerance / 2)
        require_radii(readings.values, table.unit)
    return Meaning(readings, "points", (), unit, warnings)


def _outline(table: LiftTable, path: Path, units: Units) -> tuple[Contour, float, list[str]]:
    """The largest loop round the origin that is no frame; but a circle only if nothing else is there."""
    from camcad.deliver.importing import ImportOptions
    from camcad.verify.cad.dxf import read_dxf
    from camcad.verify.cad.finding import curves_of, visible
    from camcad.verify.cad.loops import runs_of
    from camcad.verify.cad.step import read_step

    groups: list[tuple[float, list[Curve]]]
    if path.suffix.lower() == ".dxf":
        drawing = read_dxf(path, units, table.unit)
        with error_context(path.name):
            drawing = visible(drawing, ImportOptions.of(table.layer, None, align=False).layers, ["OUTLINE"])
            if drawing.faults:
                raise JobError(f"{drawing.faults[0]} Export the contour alone, or name its `layer`.")
        groups = [(1.0, [curve for curve in curves_of(drawing, ["OUTLINE"]) if curve not in drawing.aids])]
        unit, warnings = drawing.scale, drawing.warnings
    else:
        groups = [(x.top - x.bottom, x.curves) for solid in read_step(path, sections=True) for x in solid.sections]
        unit, warnings = 1.0, []
    found, unclosed = [], list[Curve]()
    for thickness, curves in groups:
        runs = runs_of(curves)
        loops = [run.loop for run in runs if run.loop and run.loop.distance(0) < 0]
        unclosed += [curve for run in runs if not run.loop for curve in run.curves] * (len(groups) == 1)
        is_frame = [len(x.pieces) <= 8 and all(isinstance(piece, Line) for piece in x.pieces) for x in loops]
        loops = sorted((x for x, no in zip(loops, is_frame, strict=True) if not no), key=lambda loop: -loop.area)
        loops = loops if len(groups) == 1 else loops[:1]
        found += [(loop.max_radius - loop.min_radius > 0.01, thickness, loop) for loop in loops]
    if not found:
        raise JobError(
            f"{path.name} has no closed contour round the origin. Close its gaps, and put the cam's axis at X0 Y0."
        )
    contour = max(found, key=lambda each: each[:2])[2]
    with error_context(path.name):
        _refuse_open_outline(unclosed, contour)
    if len(found) > 1 and len(groups) == 1:
        warnings.append(
            f"{path.name} has {len(found)} contours round the axis. The one with radii from "
            f"{length_text(contour.min_radius)} to {length_text(contour.max_radius)} was taken. See `layer`."
        )
    return contour, unit, warnings


def _refuse_open_outline(unclosed: list[Curve], contour: Contour) -> None:
    """Curves that run round the contour are the cam, and it is only the bore. Long lines may be a frame."""
    from scipy.spatial import KDTree

    from camcad.verify.cad.finding import samples

    curved = [curve for curve in unclosed if not isinstance(curve, Line) or curve.length < contour.max_radius]
    points = samples(curved, _SAMPLES) if curved else np.empty(0, complex)
    angles = np.sort(np.angle(points[np.abs(points) > contour.max_radius]))
    if not len(angles) or np.diff(angles, append=angles[0] + math.tau).max() > _WIDEST_GAP:
        return
    ends = np.concatenate([curve.ends.point for curve in unclosed])
    apart = KDTree(xy_rows(ends)).query(xy_rows(ends), 2)[0][:, 1]
    loose = np.flatnonzero(apart > 0.002)
    at = loose[apart[loose].argmin()] if len(loose) else 0
    raise JobError(
        "the curves outside its largest contour do not close: there is a gap of "
        f"{length_text(float(apart[at]), digits=2)} near {direction_text(ends[at])}. "
        "Close it; or if they are not the cam, name the cam's `layer`."
    )
