"""What a table's numbers mean: lift or contour, which degrees, which unit, and where zero is."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from camcad.cams.keys.table import LiftTable
from camcad.cams.measured.readings import Readings, require_table, resolution
from camcad.errors import JobError, error_context
from camcad.geometry.jet import Indices, Points, Reals
from camcad.readers.columns import Columns, Kind, read_columns
from camcad.units import length_text

_CRANK = r"crank|kurbel|\bkw\b|(?<![^\W_])(deg)?cad?(?![^\W_])"


class Meaning(NamedTuple):
    """For a contour, the readings are radii by the angle in the drawing. `unit` is what a 1 in the file stands for."""

    readings: Readings
    kind: Kind
    columns: tuple[int, ...]
    unit: float
    warnings: list[str]


def meaning_of(table: LiftTable, path: Path, job_unit: float, size: float | None, *, is_pivoted: bool) -> Meaning:
    """`size` is the base radius, if the job gives one. The positions of a gauge that `is_pivoted` are degrees."""
    wants_unit = table.unit is None and (not is_pivoted or table.kind in ("radius", "points"))
    columns = read_columns(path, table.columns, table.sheet, needs_unit=wants_unit, are_points=table.kind == "points")
    with error_context(path.name):
        kind, stated, warnings = (
            table.kind or columns.kind or _untitled(columns),
            table.unit or columns.unit,
            [f"Line {line} of the table lacks its first number, and was left out." for line in columns.damaged],
        )
        if kind == "lift" and is_pivoted and stated:
            raise JobError(
                "it holds lengths, but a pivoted follower's positions are degrees. "
                "Describe the gauge in [cam.table.probe]."
            )
        unit = stated or (1.0 if kind == "lift" and is_pivoted else job_unit)
        if not np.abs([unit * columns.second, columns.second if columns.first is None else columns.first]).max() < 1e6:
            raise JobError("it holds a number beyond a million. Check its units and its decimal signs.")
        if kind == "points":
            if columns.first is None:
                raise JobError("it has one column, and points need X and Y. Add the other.")
            step = min(resolution(columns.first), resolution(columns.second)) * unit
            points = unit * (columns.first + 1j * columns.second)
            readings = polar_readings(points, step, np.array(columns.lines))
        else:
            degrees, shown = _cam_degrees(columns, table.angles, warnings)
            values = unit * columns.second - ((table.zero or 0.0) if kind == "lift" else 0.0)
            require_table(degrees, values)
            readings = Readings(degrees, values, resolution(values), shown, np.array(columns.lines))
        if kind != "lift":
            require_radii(readings.values, table.unit)
            warnings += ["The table holds the contour itself, so `zero` was not used."] * bool(table.zero)
        else:
            _require_zero(readings.values, table, 1.0 if is_pivoted else job_unit, size, warnings)
            if not (is_pivoted or table.unit):
                _require_plausible(float(np.ptp(readings.values)), size, warnings, is_titled=bool(stated))
        return Meaning(_mirrored(readings) if table.mirror else readings, kind, columns.numbers, unit, warnings)


def polar_readings(points: Points, step: float, lines: Indices | None = None) -> Readings:
    """Of points on a contour round the axis, whose coordinates are rounded to the `step`."""
    degrees, radii = np.degrees(np.angle(points)) % 360, np.abs(points)
    require_table(degrees, radii)
    turns = (np.diff(degrees, append=degrees[0]) + 180) % 360 - 180
    is_in_order = np.quantile(np.abs(turns), 0.9) < 20
    if np.diff(np.sort(degrees), append=degrees.min() + 360).max() > 181 or (is_in_order and np.abs(turns).sum() > 400):
        raise JobError(
            "its points do not run once round X0 Y0, each in a direction of its own. Put the cam's axis there."
        )
    return Readings(degrees, radii, max(step, 1e-6), degrees.round(1), lines, is_on_grid=False)


def _untitled(columns: Columns) -> Kind:
    """Angles run one way, or are spread evenly. X goes there and back, and Y as far below zero as above."""
    x, y = columns.first, columns.second
    if x is not None and y.min() < -0.1 * np.ptp(y) and y.max() > 0.1 * np.ptp(y) and x.min() < 0 < x.max():
        there_and_back = np.abs(np.diff(x)).sum() > 1.5 * np.ptp(x)
        if (
            there_and_back
            and 0.2 < np.ptp(x) / np.ptp(y) < 5
            and not re.search("ang|deg|°|winkel", columns.first_title.lower())
        ):
            raise JobError(
                'its columns may be X and Y, and have no such titles. Give kind = "points" in [cam.table], or "lift".'
            )
    return "lift"


def require_radii(radii: Reals, unit: float | None) -> None:
    if radii.min() <= 0.02 * radii.max():
        raise JobError('its radii come down to the axis, so they may be lift. Give kind = "lift" in [cam.table].')
    if not unit and radii.max() > 5000:
        raise JobError(
            f"its contour would reach {length_text(radii.max())} from the axis, so its unit may be wrong. "
            'Give unit = "1 mm" in [cam.table], or the unit that it has.'
        )
    if not unit and radii.max() < 0.5:
        raise JobError(
            f"its contour would reach only {length_text(radii.max())} from the axis, so it may be in metres. "
            'Give unit = "1 m" in [cam.table], or the unit that it has.'
        )


def _require_plausible(stroke: float, size: float | None, warnings: list[str], *, is_titled: bool) -> None:
    """Of a table whose unit the job does not give. One that `is_titled` with a unit may still be wrong."""
    share = stroke / (size or 20.0)
    if stroke and not 0.002 < share < (30 if size else 100):
        other = '"1 m"' if share < 1 else '"1 um"'
        raise JobError(
            f"{'despite its title,' if is_titled else 'it names no unit, and'} a stroke of {length_text(stroke)} is "
            f"hard to believe. Give unit = {other} in [cam.table], or the unit that it has."
        )
    if stroke and size and not is_titled and not 0.025 < share < 3:
        warnings.append(
            f"The lift table names no unit, and its stroke of {length_text(stroke)} is unusual for this cam. "
            "Check it, and give `unit` in [cam.table]."
        )


def _require_zero(values: Reals, table: LiftTable, unit: float, size: float | None, warnings: list[str]) -> None:
    lowest, highest, travel = float(values.min()), float(values.max()), np.ptp(values)
    if table.zero is None and travel and min(abs(lowest), abs(highest)) > 0.25 * travel and lowest * highest > 0:
        raise JobError(
            'no reading is near 0. If they are radii of the contour, give kind = "radius" in [cam.table]. If they are '
            "from a gauge that was not zeroed, give its reading on the base circle, such as "
            f"zero = {(lowest if lowest > 0 else highest) / unit:.6g}; or zero = 0 to take them as they are."
        )
    if table.zero and size and not table.kind and abs(table.zero - size) < 0.01 * size:
        warnings.append(
            'The table was read as lift, though its zero is the base radius. If it holds radii, give kind = "radius" '
            'in [cam.table], since that is another cam. kind = "lift" confirms this one.'
        )


def _mirrored(half: Readings) -> Readings:
    """About the end that lies further from the base circle."""
    degrees = np.unwrap(half.degrees, period=360) if not half.is_on_grid else half.degrees
    ends = np.array([degrees.argmin(), degrees.argmax()])
    nose = ends[np.abs(half.values[ends]).argmax()]
    if np.ptp(degrees) > 180 + 1e-6 or abs(half.values[nose]) < np.abs(half.values).max() - 0.02 * np.ptp(half.values):
        raise JobError(
            "mirror needs half a lobe: at most 180° of the cam, with the nose at one end. Remove it, or rows."
        )
    others = np.flatnonzero(degrees != degrees[nose])[::-1]
    rows = np.append(np.arange(len(degrees)), others)
    both = np.append(degrees, 2 * degrees[nose] - degrees[others])
    return replace(half.rows(rows), degrees=both)


def _cam_degrees(columns: Columns, stated: str | None, warnings: list[str]) -> tuple[Reals, Reals]:
    """And the angles as the file has them."""
    angles, title, count = columns.first, columns.first_title.lower(), len(columns.second)
    if angles is None:
        if (np.diff(columns.second) > 0).all():
            raise JobError("its only column rises steadily, as angles do. Add the column of lift.")
        if count not in (360, 361, 720, 721):
            raise JobError(f"it has one column of {count} numbers, not one for each degree. Add a column of angles.")
        return np.arange(count) * (1.0 if count < 720 else 0.5), np.arange(float(count))
    if re.search(r"\brad(ians?)?\b", title):
        angles = np.degrees(angles).round(6)
        angles = np.where(np.abs(angles - angles.round()) < 0.01, angles.round(), angles)
    span = float(np.ptp(angles))
    if span < 7:
        raise JobError(
            f'its angles cover only {span:g}°. The angle comes first; if it is in radians, put "rad" in its title.'
        )
    crank = stated == "crank" if stated else _is_crank(angles, columns.second, title, columns.notes.lower())
    if crank and not stated:
        warnings.append(
            'The angles of the lift table were read as crank degrees, and halved. `angles = "crank"` confirms that.'
        )
    if stated == "cam" and span > 365:
        raise JobError(
            f'its angles cover {span:g}°, more than one turn of the cam. Keep one turn, or use angles = "crank".'
        )
    return angles / 2 if crank else angles, angles


def _is_crank(angles: Reals, positions: Reals, title: str, notes: str) -> bool:
    span = np.ptp(angles)
    says_cam = re.search(r"\bcam|nocken|\bnw\b", title)
    if re.search(_CRANK, title) and not says_cam:
        return True
    if span <= 365:
        if re.search(
            _CRANK if says_cam else r"crank|kurbel|\bkw\b|(°|deg\.?|[(\[]) ?cad?\b", title if says_cam else notes
        ):
            raise JobError(
                "its titles speak of the crank, but do not settle its angles. "
                'Give angles = "cam" or "crank" in [cam.table].'
            )
        if not says_cam and (angles.max() > 365 or angles.min() < -365):
            raise JobError(
                f"its angles run from {angles.min():g}° to {angles.max():g}°, past one turn, as crank degrees do. "
                'Give angles = "crank" or "cam" in [cam.table].'
            )
        return False
    order = np.argsort(angles)
    first = angles[order][angles[order] + 360 <= angles.max()]
    again = np.abs(np.subtract(*(np.interp(first + lap, angles[order], positions[order]) for lap in (0, 360)))).max()
    if 700 <= span <= 721 and again > 0.02 * np.ptp(positions) + 2 * resolution(positions):
        return True
    raise JobError(
        f"its angles cover {span:g}°, which may be crank degrees or more than one turn of the cam. "
        'Give angles = "crank" in [cam.table], or keep one turn.'
    )
