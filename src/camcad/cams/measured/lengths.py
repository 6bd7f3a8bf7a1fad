"""Works out what a table's lengths are: their unit, their zero, and whether they are the contour or a pitch curve."""

import math
from typing import NamedTuple

import numpy as np

from camcad.cams.followers import Follower, Pivoted, radius_of
from camcad.cams.keys.table import LiftTable
from camcad.errors import JobError
from camcad.geometry.jet import Reals
from camcad.readers.table import NumberColumn, NumberTable
from camcad.readers.titles import Word, has_unknown_words, may_hide_a_unit, says, unit_name, units_in
from camcad.units import length_text

_INCH = 25.4
_TYPICAL_BASE_RADIUS = 20.0  # In mm. Assumed where the job gives none.
_USUAL_STROKES = (0.002, 1.5)  # A stroke is plausible between these shares of the base radius.
_SMALLEST_RADIUS = 0.5  # In mm. No cam reaches less far from its axis.
_USUAL_RADII = (5.0, 250.0)  # In mm. The largest radius of most cams lies between these.


class Gauging(NamedTuple):
    """The facts that the job gives about the cam that was measured."""

    job_unit: float  # In mm.
    base_radius: float | None  # None unless the job gives it as a number.
    follower: Follower
    tip: Follower  # That of the gauge: the probe, or else the follower.

    @property
    def is_pivoted(self) -> bool:
        """Whether the gauge's readings are degrees."""
        return isinstance(self.tip, Pivoted)

    @property
    def other_unit(self) -> float:
        """The unit that a file without one could have instead of the job's."""
        return _INCH if self.job_unit == 1 else 1.0


class LengthUnit(NamedTuple):
    """The size of a 1 in the file, in mm or in a pivoted gauge's degrees, and how that is known."""

    size: float
    description: str
    is_assumed: bool = False


def unit_of(
    column: NumberColumn, table: NumberTable, keys: LiftTable, gauging: Gauging, *, is_lift: bool
) -> LengthUnit:
    """Return the unit of a column of lift, radii or coordinates. Ask if its title states one that is not understood."""
    is_angular = is_lift and gauging.is_pivoted
    if keys.full_lift:
        whole = _whole_of(column.numbers)
        return LengthUnit(keys.full_lift / whole, f"lift as a share of {whole:g}, which is full_lift")
    named = keys.unit or table.unit_of(column)
    if is_lift and not keys.unit and (column.says(Word.SHARE) or _has_per_cent_signs(column, table)):
        raise JobError(
            f"its column {column.label} holds a share of the lift, and no length. Give the lift that 100 % stands for "
            "as full_lift in [cam.table], or the length of a reading of 1 as `unit`."
        )
    if column.says(Word.DIAMETER) and not keys.unit:
        raise JobError(
            f"its column {column.label} holds diameters. If each is twice the contour's radius, give "
            'kind = "radius" in [cam.table], and half their unit, such as unit = "0.5 mm".'
        )
    if is_angular and named:
        raise JobError(
            "it holds lengths, but a pivoted follower's positions are degrees. Describe the gauge in [cam.table.probe]."
        )
    if is_angular and column.says(Word.RADIANS):
        return LengthUnit(math.degrees(1), "lift in radians")
    if is_angular:
        return LengthUnit(1.0, "lift in degrees")
    is_unclear = len(set(units_in(table.notes))) > 1 or may_hide_a_unit(column.title)
    if is_unclear and not (keys.unit or column.unit):
        raise JobError(
            f'the unit of its column {column.title[:40]!r} is not clear. Give it in [cam.table], such as unit = "1 mm".'
        )
    if named:
        return LengthUnit(named, f"lengths in {unit_name(named)}")
    return LengthUnit(gauging.job_unit, f"lengths in {unit_name(gauging.job_unit)}, as in the job", is_assumed=True)


def _has_per_cent_signs(column: NumberColumn, table: NumberTable) -> bool:
    row = table.rows[int(np.flatnonzero(~np.isnan(column.values))[-1])]
    return row.cells[column.number - 1].endswith("%")


def _whole_of(shares: Reals) -> float:
    """Return the reading that stands for the full lift: 1 or 100."""
    for whole in (1.0, 100.0):
        if 0.9 * whole <= np.abs(shares).max() <= 1.05 * whole:
            return whole
    raise JobError(
        f"full_lift is for readings that rise to 1 or to 100, and these rise to {np.abs(shares).max():g}. "
        "Give the length of a reading of 1 as `unit` instead."
    )


def check_lift(lift: Reals, unit: LengthUnit, keys: LiftTable, gauging: Gauging, *, is_cut_off: bool) -> list[str]:
    """Refuse lift whose zero or unit is in doubt, and return the warnings. Lift that `is_cut_off` need not reach 0."""
    warnings = [] if is_cut_off else _check_zero(lift, keys, gauging)
    if not (gauging.is_pivoted or keys.unit or keys.full_lift):
        _check_stroke(float(np.ptp(lift)), unit, gauging)
    return warnings


def _check_stroke(stroke: float, unit: LengthUnit, gauging: Gauging) -> None:
    """Refuse a stroke that suggests a wrong unit. Even a unit in the column's title may be wrong."""
    if not stroke:
        return
    size = gauging.base_radius or _TYPICAL_BASE_RADIUS
    share, (least, most) = stroke / size, _USUAL_STROKES
    opening = "it names no unit, and" if unit.is_assumed else "despite its title,"
    largest = 30 if unit.is_assumed else 3
    if not least < share < (largest if gauging.base_radius else 100):
        other = '"1 m"' if share < 1 else '"1 um", "0.001 in" or "1 mm"'
        raise JobError(
            f"{opening} a stroke of {length_text(stroke)} is hard to believe. "
            f"Give unit = {other} in [cam.table], or the unit that it has."
        )
    if not unit.is_assumed:
        return
    reading = stroke / unit.size
    if share > 3 and np.isclose(reading, 100, rtol=0.005):
        raise JobError(
            "it names no unit, and rises to 100, as per cent do. Give full_lift in [cam.table], or else its `unit`."
        )
    if gauging.job_unit == 1:
        is_doubtful = share * _INCH < most or (share > 3 and gauging.base_radius is not None)
    else:  # Any stroke in inches would be believable in millimetres too, so only a large one is in doubt.
        is_doubtful = share > (most if gauging.base_radius else 2 * most)
    if is_doubtful:
        raise JobError(
            f"{opening} its stroke of {reading:.4g} is unusual for this cam in {unit_name(unit.size)}. "
            'Give its unit in [cam.table], such as unit = "1 mm", "1 in" or "0.001 in". '
            "If it holds shares of the lift, give full_lift."
        )


def _check_zero(lift: Reals, keys: LiftTable, gauging: Gauging) -> list[str]:
    """Refuse lift that never comes near 0, and warn of a `zero` that suggests that the table holds radii."""
    lowest, highest, travel = float(lift.min()), float(lift.max()), np.ptp(lift)
    is_far_from_zero = travel and min(abs(lowest), abs(highest)) > 0.25 * travel and lowest * highest > 0
    if is_far_from_zero and keys.zero is None:
        # The base circle is the end of the range at which the gauge rests longest.
        at_lowest, at_highest = (np.count_nonzero(np.abs(lift - end) < 0.02 * travel) for end in (lowest, highest))
        rests_high = at_highest > 2 * at_lowest or (highest < 0 and at_lowest <= 2 * at_highest)
        unit = 1.0 if gauging.is_pivoted else gauging.job_unit
        on_base, other = (
            f"zero = {keys.sign * end / unit:.6g}" for end in ((highest, lowest) if rests_high else (lowest, highest))
        )
        if rests_high and not gauging.is_pivoted:
            on_base += f" and sign = {-keys.sign}, if it falls as the follower rises; or else {other}"
        raise JobError(
            'no reading is near 0. If they are radii of the contour, give kind = "radius" in [cam.table]. If they are '
            f"from a gauge that was not zeroed, give its reading on the base circle, such as {on_base}; "
            "or zero = 0 to take them as they are."
        )
    base_radius = gauging.base_radius
    if keys.zero and base_radius and not keys.kind and abs(keys.zero - base_radius) < 0.01 * base_radius:
        return [
            'The table was read as lift, though its zero is the base radius. If it holds radii, give kind = "radius" '
            'in [cam.table], since that is another cam. kind = "lift" confirms this one.'
        ]
    return []


def require_radii(radii: Reals, unit: LengthUnit, keys: LiftTable, gauging: Gauging) -> None:
    """Refuse radii that look like lift, and a size that leaves the unit in doubt."""
    if radii.min() <= 0.02 * radii.max():
        raise JobError('its radii come down to the axis, so they may be lift. Give kind = "lift" in [cam.table].')
    if keys.unit:
        return
    reach = length_text(radii.max())
    if radii.max() > 5000:
        raise JobError(
            f"its contour would reach {reach} from the axis, so its unit may be wrong. "
            'Give unit = "1 mm" in [cam.table], or the unit that it has.'
        )
    if radii.max() < _SMALLEST_RADIUS:
        raise JobError(
            f"its contour would reach only {reach} from the axis, so it may be in metres. "
            'Give unit = "1 m" in [cam.table], or the unit that it has.'
        )
    is_confirmed = gauging.base_radius and 0.8 < radii.min() / gauging.base_radius < 2
    other_reach = radii.max() * gauging.other_unit / unit.size
    is_unlikely = not _USUAL_RADII[0] < radii.max() < _USUAL_RADII[1]
    if unit.is_assumed and not is_confirmed and is_unlikely and _USUAL_RADII[0] < other_reach < _USUAL_RADII[1]:
        raise JobError(
            f"it names no unit, and its contour would reach {reach} from the axis, or {length_text(other_reach)} if it "
            f'is in {unit_name(gauging.other_unit)}. Give unit = "1 mm" or "1 in" in [cam.table].'
        )


def ball_radius(least_radius: float, titles: str, keys: LiftTable, gauging: Gauging, *, is_log: bool = False) -> float:
    """Return the radius of the ball or the roller whose centres a contour's points are, or 0 for the contour itself."""
    radius = radius_of(gauging.tip)
    ask = 'Give kind = "pitch" in [cam.table] if they are, or the kind "points" or "radius" for the contour itself.'
    if keys.probe and not radius:
        raise JobError(
            "cam.table.probe has no radius, so it changes nothing on a contour. Remove probe, or give the ball "
            'whose centres were recorded, as in probe = { type = "roller", radius = 2 }.'
        )
    if keys.probe:
        return radius
    if keys.kind == "pitch" or (not keys.kind and says(titles, Word.ROLLER_CENTRE)):
        if not radius:
            raise JobError(
                "it holds the centres of a roller or a ball, and the follower has no roller. Give that radius in "
                '[cam.table], as in probe = { type = "roller", radius = 2 }; or kind = "points" for the contour itself.'
            )
        return radius
    if keys.kind:
        return 0.0
    is_confirmed = gauging.base_radius and abs(least_radius - gauging.base_radius) < 0.1
    if not is_confirmed and (is_log or says(titles, Word.CENTRE) or has_unknown_words(titles)):
        source = "it is a probe's log" if is_log else f"it is titled {titles[:40]!r}"
        raise JobError(
            f"{source}, so its points may be the centres of a ball or a roller. {ask} "
            "A ball that is not the follower's roller needs `probe`."
        )
    if radius and gauging.base_radius and abs(least_radius - gauging.base_radius - radius) < 0.1 * radius:
        raise JobError(
            f"its least radius is base_radius and the roller's together, as the roller's centres have. {ask}"
        )
    return 0.0
