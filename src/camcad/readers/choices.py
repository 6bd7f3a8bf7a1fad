"""Lists the ways in which a table's columns can be read, and asks the user where more than one remains.

The rule is that a table is taken without a question only if just one way of reading it is plausible. A reader gets
every pair of columns that the titles do not rule out, and judges each pair by its values. `preferred` then lets the
titles rank those that are left. The order of the columns never chooses among them.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, permutations
from typing import Literal, NamedTuple

import numpy as np

from camcad.errors import JobError
from camcad.geometry.jet import Flags, Reals
from camcad.readers.table import NumberColumn, NumberTable
from camcad.readers.titles import Word

Kind = Literal["lift", "radius", "points"]
_MOST_LISTED = 8
_MIN_TOP_CLEARANCE = 0.02  # A touch on the top face is this much higher than any on the wall, in the file's unit.


class ColumnChoice(NamedTuple):
    """One way to read a table: as angle and lift, as angle and radius, or as the X and Y of points."""

    kind: Kind
    first: NumberColumn | None  # The angle or X; None if the rows are a fixed angle apart.
    second: NumberColumn  # The lift, the radius or Y.
    minutes: tuple[NumberColumn, ...] = ()  # The angle's minutes, and perhaps its seconds.
    closing: NumberColumn | None = None  # The closing flank's lift, if `second` is that of the opening flank.

    @property
    def pair(self) -> list[NumberColumn]:
        """The columns that the key `columns` would name."""
        return [self.first, self.second] if self.first else [self.second]

    @property
    def columns(self) -> list[NumberColumn]:
        return [*self.pair, *self.minutes, *filter(None, [self.closing])]

    @property
    def first_values(self) -> Reals:
        """The first column's values, with any minutes and seconds added to its degrees."""
        assert self.first
        fraction = sum(np.abs(column.values) / 60**power for power, column in enumerate(self.minutes, 1))
        values: Reals = self.first.values + np.copysign(fraction, self.first.values)
        return values

    @property
    def numbers(self) -> tuple[Reals, Reals]:
        """The first and the second values of the rows that have both."""
        first, second = self.first_values, self.second.values
        is_whole = ~np.isnan(first + second)
        return first[is_whole], second[is_whole]

    def describe(self, name_column: Callable[[NumberColumn], str]) -> str:
        """Say what each column is taken for, as in "angle in column 1, lift in column 2"."""
        roles = [("X" if self.kind == "points" else "angle", self.first)]
        roles += zip(("minutes", "seconds"), self.minutes, strict=False)
        if self.closing:
            roles += [("opening flank", self.second), ("closing flank", self.closing)]
        else:
            roles.append(("Y" if self.kind == "points" else self.kind, self.second))
        return ", ".join(f"{role} in column {name_column(column)}" for role, column in roles if column)

    def __str__(self) -> str:
        return self.describe(lambda column: column.label)


def usable_columns(table: NumberTable) -> list[NumberColumn]:
    """Return the columns whose titles do not name another quantity, such as a velocity or the number of the row."""
    return [column for column in table.columns if not column.says(Word.OTHER)]


def has_coordinate_titles(table: NumberTable) -> bool:
    """Tell whether the titles name two of X, Y and Z. A single such letter may stand for anything."""
    return sum(any(column.says(axis) for column in table.columns) for axis in (Word.X, Word.Y, Word.Z)) > 1


def may_be_angle(column: NumberColumn) -> bool:
    """Tell whether a column's title allows it to be the angle round the part."""
    if column.says(Word.ANGLE, Word.RADIANS, Word.ROTARY_AXIS):
        return not column.unit
    return not (column.unit or column.says(Word.LIFT, Word.RADIUS, Word.X, Word.Y, Word.Z, Word.SHARE))


def may_be_length(column: NumberColumn) -> bool:
    """Tell whether a column's title allows it to be a lift, a radius or a coordinate."""
    return bool(column.unit) or column.says(Word.LIFT, Word.RADIUS) or not column.says(Word.ANGLE)


def polar_choices(columns: Sequence[NumberColumn], kind: Kind) -> Iterator[ColumnChoice]:
    """Yield each ordered pair of the columns as an angle with a lift or a radius."""
    return (ColumnChoice(kind, angle, length) for angle, length in permutations(columns, 2))


def point_choices(columns: Sequence[NumberColumn]) -> Iterator[ColumnChoice]:
    """Yield each pair of the columns that the titles allow as two coordinates.

    The other order would give the mirror image, which no value can rule out. So the titles say which of the two is X;
    without them it is the left one, as in every control's log.
    """
    axes = (Word.X, Word.Y, Word.Z)

    def axis_of(column: NumberColumn) -> int | None:
        return next((index for index, axis in enumerate(axes) if column.says(axis)), None)

    coordinates = [
        column
        for column in columns
        if may_be_length(column) and (axis_of(column) is not None or not column.says(Word.LIFT, Word.RADIUS))
    ]
    for left, right in combinations(coordinates, 2):
        left_axis, right_axis = axis_of(left), axis_of(right)
        if left_axis is None and right_axis is None:
            yield ColumnChoice("points", left, right)
        elif left_axis is not None and right_axis is not None and left_axis != right_axis:
            yield ColumnChoice("points", left, right) if left_axis < right_axis else ColumnChoice("points", right, left)


def preferred(choices: Sequence[ColumnChoice]) -> list[ColumnChoice]:
    """Keep those of some plausible choices that their titles rank highest.

    Measured values rank above all others, and nominal ones below. A length ranks above a share of it. A column that is
    titled as an angle ranks above one that merely counts up.
    """

    def lengths(choice: ColumnChoice) -> list[NumberColumn]:
        return choice.pair if choice.kind == "points" else [choice.second]

    def has_vague_angle(choice: ColumnChoice) -> bool:
        angle = None if choice.kind == "points" else choice.first
        return angle is not None and not angle.says(Word.ANGLE, Word.RADIANS, Word.ROTARY_AXIS)

    merits: list[Callable[[ColumnChoice], bool]] = [
        lambda choice: not any(column.says(Word.NOMINAL) for column in lengths(choice)),
        lambda choice: all(column.says(Word.MEASURED) for column in lengths(choice)),
        lambda choice: not any(column.says(Word.NOMINAL) for column in choice.pair),
        lambda choice: not choice.second.says(Word.SHARE),
    ]
    kept = list(choices)
    for has_merit in merits:
        better = list(filter(has_merit, kept))
        kept = [choice for choice in kept if choice in better or not any(_are_alike(choice, each) for each in better)]
    settled = {choice.second for choice in kept if choice.kind != "points" and not has_vague_angle(choice)}
    return [choice for choice in kept if not (has_vague_angle(choice) and choice.second in settled)]


def _are_alike(one: ColumnChoice, other: ColumnChoice) -> bool:
    """Tell whether two choices could be versions of one thing. A title says nothing against an unrelated lift."""
    if "lift" not in (one.kind, other.kind):
        return True
    mine, theirs = one.second.values, other.second.values
    is_shared = ~np.isnan(mine + theirs)
    mine, theirs = (values[is_shared] - values[is_shared].sum() / max(is_shared.sum(), 1) for values in (mine, theirs))
    size, other_size = np.linalg.norm(mine), np.linalg.norm(theirs)
    has_like_size = one.second.says(Word.SHARE) or abs(size - other_size) < 0.1 * size
    return bool(has_like_size and abs(mine @ theirs) > 0.95 * size * other_size)


def question(choices: Sequence[ColumnChoice], answer: Callable[[ColumnChoice], str], request: str) -> JobError:
    """Return the error that lists the plausible choices, each with its `answer`: the keys that would select it."""
    rivals = max(({choice.pair[side] for choice in choices} for side in (0, -1)), key=len)
    if len(choices) == 1:
        opening = "its titles and its values do not settle how to read it."
    elif len(rivals) > 1 and all(column.title for column in rivals):
        titles = [repr(column.title[:30]) for column in sorted(rivals, key=lambda column: column.number)[:4]]
        opening = f"its columns {', '.join(titles[:-1])} and {titles[-1]} could each be what was measured."
    else:
        opening = f"its columns can be read in {len(choices)} ways that would each give a part."
    lines = [
        f"- {answer(choice)} for the {choice.describe(lambda column: column.preview)}"
        for choice in choices[:_MOST_LISTED]
    ]
    if len(choices) > _MOST_LISTED:
        lines.append(f"- or one of {len(choices) - _MOST_LISTED} more")
    return JobError("\n".join([f"{opening} {request}", *lines]))


def higher_touches(table: NumberTable, choice: ColumnChoice) -> Flags:
    """Mark the rows of a probe log that were touched above the wall's level, as those on the top face are.

    The height is a further column that stays at a few levels for most of the rows, and has no other title.
    """
    is_higher = np.zeros(len(table.rows), bool)
    for column in table.columns:
        if column in choice.columns or column.says(Word.X, Word.Y, Word.ANGLE, Word.OTHER):
            continue
        heights = column.numbers
        levels = np.unique(heights)
        # The top face is the group above the highest gap that is wide beside the scatter of the probe.
        gaps = np.flatnonzero(np.diff(levels) > max(_MIN_TOP_CLEARANCE, 0.1 * np.ptp(levels)))
        if not len(gaps):
            continue
        lower = heights[heights <= levels[gaps[-1]]]
        level_count = len(np.unique(np.round((lower - lower.min()) / (0.02 * np.ptp(levels)))))
        if len(lower) >= 6 * level_count and level_count <= 4:
            is_higher |= column.values > levels[gaps[-1]]
    return is_higher
