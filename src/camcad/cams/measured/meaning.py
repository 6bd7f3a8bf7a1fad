"""Turns a table into readings of a cam. It takes the only plausible way to read the table, or else asks."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from camcad.cams.keys.table import LiftTable
from camcad.cams.measured.angles import TableAngles, column_angles, stepped_angles
from camcad.cams.measured.columns import answer_keys, is_smooth, likeliest_choice, plausible_choices, stated_choices
from camcad.cams.measured.flanks import cut_off_seats, join_flanks, mirror_half_lobe, with_ramps
from camcad.cams.measured.lengths import Gauging, LengthUnit, ball_radius, check_lift, require_radii, unit_of
from camcad.cams.measured.readings import Readings, polar_readings, require_table
from camcad.errors import JobError, error_context
from camcad.figures import DEGREES, LENGTH
from camcad.geometry.jet import Flags, Indices, Reals
from camcad.readers.choices import ColumnChoice, Kind, higher_touches, question
from camcad.readers.table import LeftOut, NumberColumn, NumberTable, lines_text, read_as_text, read_table, resolution
from camcad.readers.titles import Word
from camcad.units import length_text


class InterpretedFile(NamedTuple):
    """A file's readings, and how the file was understood.

    For a contour, the readings are radii by the angle in the drawing. `columns` are the numbers of the columns read,
    from 1. `unit` is what a 1 in the file stands for, in mm or in a pivoted gauge's degrees.
    """

    readings: Readings
    kind: Kind
    columns: tuple[int, ...]
    unit: float
    read_as: str
    warnings: list[str]
    ball_radius: float = 0.0  # If this is not 0, the contour is the path of the centre of such a ball or roller.


def interpret_table(keys: LiftTable, path: Path, gauging: Gauging) -> InterpretedFile:
    """Read a table of lift, radii or points, and convert it to readings."""
    table = read_table(path, keys.sheet)
    with error_context(table.name):
        if drawing_keys := [*keys.given("layer", "axis", "lobe")]:
            raise JobError(f"it is a table, and `{drawing_keys[0]}` is for a DXF or STEP file. Remove that key.")
        choices, needs_consent = _choices(table, keys)
        outcomes: dict[ColumnChoice, InterpretedFile | JobError] = {}
        for choice in sorted(choices, key=_fineness):  # Of two choices that give one cam, the finer is kept.
            try:
                outcome = _TableInterpreter(table, choice, keys, gauging).interpret()
            except JobError as error:
                # A choice that raises a further question, such as for its unit, may still be the right one.
                outcomes[choice] = error
            else:
                if not any(_are_same(outcome, other) for other in outcomes.values()):
                    outcomes[choice] = outcome
        if len(outcomes) > 1 or needs_consent:
            raise _question([choice for choice in choices if choice in outcomes], keys)
        (only,) = outcomes.values()
        if isinstance(only, JobError):
            raise only
        return only


def _fineness(choice: ColumnChoice) -> float:
    """Return the step to which a choice's lengths are rounded, as a share of their range."""
    lengths = choice.second.numbers.clip(-1e9, 1e9)
    return resolution(lengths) / (float(np.ptp(lengths)) or 1.0)


def _choices(table: NumberTable, keys: LiftTable) -> tuple[list[ColumnChoice], bool]:
    """Return the plausible ways to read the table, and whether even a single one must be confirmed by the user."""
    if keys.columns:
        choices = stated_choices(table, keys)
        return choices, _has_open_kind(choices[0], keys)
    choices = plausible_choices(table, keys, by_titles=True)
    is_against_titles = not choices
    choices = choices or plausible_choices(table, keys, by_titles=False)
    if not choices and len(table.columns) > 2:
        raise JobError(
            f"none of its {len(table.columns)} columns of numbers looks like a cam's lift or contour. If its commas "
            "are decimal commas, save it with semicolons between the columns. Otherwise name two of them as `columns` "
            f"in [cam.table]: {table.preview}."
        )
    is_last_resort = not choices
    choices = choices or [likeliest_choice(table, keys)]
    choice = choices[0]
    # Further untitled columns could be the fractions of numbers with decimal commas.
    is_wide = len(table.columns) > 2 and choice.kind != "points" and (is_against_titles or not table.has_titles)
    names_other_quantity = any(column.says(Word.OTHER) for column in choice.pair)
    is_rough = is_last_resort and not is_smooth(choice.second.numbers)
    return choices, _has_open_kind(choice, keys) or is_wide or names_other_quantity or is_rough


def _has_open_kind(choice: ColumnChoice, keys: LiftTable) -> bool:
    """Tell whether a choice is of untitled points, which could as well be a pitch curve as the contour."""
    return choice.kind == "points" and not keys.kind and not choice.second.says(Word.Y)


def _question(choices: list[ColumnChoice], keys: LiftTable) -> JobError:
    names_kind = any(choice.kind != "lift" for choice in choices)
    request = (
        "If this is right, give it in [cam.table]:" if len(choices) == 1 else "Choose one, and give it in [cam.table]:"
    )
    if names_kind and not keys.kind:
        request = f'If it holds the centres of a roller or a ball, its kind is "pitch". {request}'
    return question(choices, lambda choice: answer_keys(choice, keys, names_kind=names_kind), request)


def _are_same(one: InterpretedFile, other: InterpretedFile | JobError) -> bool:
    """Tell whether two ways to read a table give one cam, as the same lift in two units does."""
    if isinstance(other, JobError) or (one.kind == "lift") != (other.kind == "lift"):
        return False
    mine, theirs = one.readings, other.readings
    if len(mine.values) != len(theirs.values) or one.ball_radius != other.ball_radius:
        return False
    angle_misses = (mine.degrees - theirs.degrees + 180) % 360 - 180
    return bool(
        np.abs(angle_misses).max() < 0.02
        and np.abs(mine.values - theirs.values).max() <= mine.step + theirs.step + 1e-9
    )


class _TableInterpreter:
    """Reads a table in one way. It gathers what it assumed, left out and has to warn of as it goes."""

    def __init__(self, table: NumberTable, choice: ColumnChoice, keys: LiftTable, gauging: Gauging) -> None:
        self._table, self._choice, self._keys, self._gauging = table, choice, keys, gauging
        self._facts = [str(choice)]
        self._left_out: list[LeftOut] = []
        self._warnings: list[str] = []

    def interpret(self) -> InterpretedFile:
        """Turn the chosen columns into readings, and record what was assumed and what was left out."""
        choice, keys = self._choice, self._keys
        unit = unit_of(choice.second, self._table, keys, self._gauging, is_lift=choice.kind == "lift")
        self._facts.append(unit.description)
        if max(np.abs(column.numbers).max() for column in choice.columns) * max(unit.size, 1) >= 1e6:
            raise JobError("it holds a number beyond a million. Check its units and its decimal signs.")
        self._refuse_unfit_keys()
        if choice.kind == "lift":
            readings, radius = self._lift(unit), 0.0
        else:
            readings = self._points(unit) if choice.kind == "points" else self._by_angle(choice.second, unit)
            radius = self._check_contour(readings, unit)
        if keys.mirror:
            readings = mirror_half_lobe(readings)
            self._facts.append("mirrored about the nose")
        if choice.kind == "lift":
            readings = self._with_seats(readings)
        numbers = tuple(column.number for column in choice.pair)
        read_as = read_as_text(self._table.name, self._facts, self._left_out)
        return InterpretedFile(readings, choice.kind, numbers, unit.size, read_as, self._warnings, radius)

    def _refuse_unfit_keys(self) -> None:
        """Refuse a key that means nothing for this kind of table, since its user expects it to do something."""
        choice, keys = self._choice, self._keys
        unfit = [] if choice.kind == "points" else ["centre"]
        if choice.kind != "lift":
            unfit += ["closing_column", "full_lift", "cut_off"] + ([] if keys.sign == 1 else ["sign"])
        if choice.first:
            unfit.append("step")
        if choice.closing and keys.mirror:
            unfit.append("mirror")
        for name in keys.given(*unfit):
            raise JobError(f"it is read as the {choice}, for which `{name}` has no meaning. Remove that key.")
        if choice.kind == "points" and not choice.first:
            raise JobError("it has one column, and points need X and Y. Add the other.")

    def _rows_of(self, column: NumberColumn) -> Indices:
        """Return the indices of the rows that hold a reading of this column, and note the rows that do not."""
        choice = self._choice
        rows = self._table.data_rows(
            [*choice.pair[:-1], *choice.minutes, column],
            are_stated=bool(self._keys.columns),
            may_end_early=bool(choice.closing),
        )
        if column is choice.second:
            self._left_out += rows.left_out
            self._warnings += rows.warnings
        return rows.indices

    def _lines(self, rows: Indices) -> Indices:
        return np.array([self._table.rows[row].line for row in rows])

    def _angles(self, rows: Indices, values: Reals) -> TableAngles:
        choice, keys, notes = self._choice, self._keys, self._table.notes
        if choice.first is None:
            return stepped_angles(values, choice.second.title, notes, keys, is_alone=len(self._table.columns) == 1)
        is_half = keys.mirror or choice.closing is not None
        return column_angles(choice.first_values[rows], values, choice.first.title, notes, keys, is_half=is_half)

    def _by_angle(self, column: NumberColumn, unit: LengthUnit) -> Readings:
        """Read a column of lift or of radii, with its angles."""
        rows, keys = self._rows_of(column), self._keys
        values = unit.size * column.values[rows]
        if self._choice.kind == "lift":
            values = keys.sign * (values - (keys.zero or 0.0)) + 0.0
        angles = self._angles(rows, values)
        require_table(angles.cam_degrees, values)
        if column is self._choice.second:
            self._facts += [angles.description, f"{len(rows)} rows"]
            self._warnings += angles.warnings
        degrees, lines = angles.cam_degrees, self._lines(rows)
        is_kept = np.abs(degrees - degrees[0]) <= 360 + 1e-6 if keys.angles == "cam" else np.ones(len(rows), bool)
        if not is_kept.all():
            self._leave_out_later_turns(degrees, values, lines, is_kept)
        kept = np.flatnonzero(is_kept)
        return Readings(degrees[kept], values[kept], resolution(values), angles.in_file[kept], lines[kept])

    def _leave_out_later_turns(self, degrees: Reals, values: Reals, lines: Indices, is_first_turn: Flags) -> None:
        """Note the rows beyond the first turn. Refuse them unless they repeat it."""
        repeated = np.interp(degrees, degrees[is_first_turn], values[is_first_turn], period=360)
        if np.abs(repeated - values).max() > 0.05 * np.ptp(values):
            raise JobError(
                f"its angles cover {np.ptp(degrees):g}°, more than one turn of the cam, and the turns differ. "
                'Keep one turn, or use angles = "crank".'
            )
        self._left_out.append(LeftOut(lines[~is_first_turn].tolist(), "beyond the first turn"))

    def _lift(self, unit: LengthUnit) -> Readings:
        """Return the readings of a table that gives the lift against the angle."""
        choice, keys = self._choice, self._keys
        readings = self._by_angle(choice.second, unit)
        if choice.closing:
            readings = join_flanks(readings, self._by_angle(choice.closing, unit))
        is_cut_off = bool(keys.cut_off or cut_off_seats(readings, None))
        self._warnings += check_lift(readings.values, unit, keys, self._gauging, is_cut_off=is_cut_off)
        if keys.zero:
            self._facts.append("less the reading `zero`")
        if keys.sign < 0:
            self._facts.append("sign reversed")
        for column in self._table.columns:
            if column not in choice.columns and column.says(Word.OPENING, Word.CLOSING):
                self._warnings.append(
                    f"Column {column.label} of the table was not read, so that flank is lost. To read both "
                    f"flanks, "
                    "name the opening one in `columns` and the other as closing_column, and remove `mirror`."
                )
        return readings

    def _with_seats(self, readings: Readings) -> Readings:
        """Bring the flanks down to the base circle, if the table stops short of it."""
        seats = cut_off_seats(readings, self._keys.cut_off)
        if not seats:
            return readings
        position = DEGREES if self._gauging.is_pivoted else LENGTH
        steps = [
            f"{position.in_message(abs(float(readings.values[row])), 2)} at {readings.describe_rows(row)}"
            for row, _, _ in seats[:4]
        ]
        self._warnings.append(
            f"The lift is cut off at the seat, with a step of {' and of '.join(steps)}. Below those, the ramps down to "
            "the base circle are a guess. Measure them if they matter."
        )
        completed, dropped = with_ramps(readings, seats)
        self._facts.append("ramps added below the cut-off")
        if dropped:
            self._left_out.append(LeftOut(sorted(set(dropped)), "below the cut-off"))
        return completed

    def _points(self, unit: LengthUnit) -> Readings:
        """Read X and Y, without any touches on the top face."""
        choice, rows = self._choice, self._rows_of(self._choice.second)
        centre = complex(*(self._keys.centre or (0.0, 0.0))[:2])
        points = unit.size * (choice.first_values[rows] + 1j * choice.second.values[rows]) - centre
        is_on_top = higher_touches(self._table, choice)[rows]
        if is_on_top.any():  # A higher touch is on the wall too, unless it lies well inside the lower ones.
            lower = points[~is_on_top]
            wall = np.interp(np.angle(points), np.angle(lower), np.abs(lower), period=2 * np.pi)
            is_on_top &= np.abs(points) < 0.97 * wall
        if is_on_top.any():
            lines = self._lines(rows[is_on_top]).tolist()
            self._left_out.append(LeftOut(lines, "higher than the rest"))
            self._warnings.append(
                f"Touches higher than the rest, as on the top face, were left out: {lines_text(lines)}."
            )
        rows = rows[~is_on_top]
        x, y = choice.first_values[rows], choice.second.values[rows]
        step = min(resolution(x), resolution(y)) * unit.size
        readings = polar_readings(points[~is_on_top], step, self._lines(rows))
        self._facts.append(f"{len(rows)} points round {point_text(centre)}")
        return readings

    def _check_contour(self, readings: Readings, unit: LengthUnit) -> float:
        """Check the radii of a contour. Return the radius of the ball whose centres they are, or 0."""
        keys, gauging = self._keys, self._gauging
        require_radii(readings.values, unit, keys, gauging)
        if keys.zero:
            self._warnings.append("The table holds the contour itself, so `zero` was not used.")
        title, is_log = self._choice.second.title, self._table.is_probe_log
        radius = ball_radius(float(readings.values.min()), title, keys, gauging, is_log=is_log)
        self._facts.append(contour_text(readings, radius))
        return radius


def point_text(point: complex) -> str:
    return f"({length_text(point.real + 0.0)}, {length_text(point.imag + 0.0)})"


def contour_text(readings: Readings, radius: float) -> str:
    """Say for `read_as` what a contour's points are, and how far they reach."""
    what = f"the centres of a ball or roller of radius {length_text(radius)}" if radius else "the contour itself"
    return f"{what}, at radii from {length_text(readings.values.min())} to {length_text(readings.values.max())}"
