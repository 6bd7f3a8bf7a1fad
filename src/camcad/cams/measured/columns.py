"""Lists the ways in which the columns of a table could plausibly hold a cam, judged by their titles and values."""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations

import numpy as np

from camcad.cams.keys.table import LiftTable
from camcad.errors import JobError
from camcad.geometry.jet import Reals
from camcad.readers.choices import (
    ColumnChoice,
    Kind,
    has_coordinate_titles,
    higher_touches,
    may_be_angle,
    may_be_length,
    point_choices,
    polar_choices,
    preferred,
    usable_columns,
)
from camcad.readers.table import NumberColumn, NumberTable
from camcad.readers.titles import Word
from camcad.readers.wall_error import circle_centre

_MIN_ROWS = 8


def stated_choices(table: NumberTable, keys: LiftTable) -> list[ColumnChoice]:
    """Return the ways to read the columns that the key `columns` names. Only their kind can still be open."""
    assert keys.columns
    numbers = [*keys.columns, *filter(None, [keys.minutes_column, keys.closing_column])]
    if len(set(numbers)) < len(numbers):
        raise JobError(f"a column is named twice. Name different ones among its columns: {table.preview}.")
    columns = [table.column(number) for number in keys.columns]
    first = columns[0] if len(columns) == 2 else None
    choices = [_with_stated_columns(ColumnChoice(kind, first, columns[-1]), table, keys) for kind in _kinds(keys)]
    if len(choices) > 1:
        titled = [choice for choice in choices if _has_own_titles(choice)]
        # Lift and radii look alike, so an untitled length is lift. `lengths` asks if it is far from zero.
        untitled = [choice for choice in choices if choice.kind != "radius" or keys.kind]
        choices = titled or [choice for choice in untitled if _is_plausible(choice, table)] or choices[:1]
    return [choice if choice.minutes else _with_minutes(choice, table, titled_only=True)[0] for choice in choices]


def plausible_choices(table: NumberTable, keys: LiftTable, *, by_titles: bool) -> list[ColumnChoice]:
    """Return each way to read the table whose values could be a cam's.

    With `by_titles`, a way counts only if the titles allow it and rank no other above it.
    """
    columns = usable_columns(table) if by_titles else table.columns
    columns = [column for column in columns if column.number not in (keys.minutes_column, keys.closing_column)]
    choices = []
    for choice in _candidates(columns, table, keys, by_titles=by_titles):
        stated = _with_stated_columns(choice, table, keys)
        variants = [stated] if stated.minutes else _with_minutes(stated, table, titled_only=False)
        choices += [variant for variant in variants if _is_plausible(variant, table)]
    choices = _with_flanks(_without_unlikely(choices, keys), keys)
    return preferred(choices) if by_titles else choices


def _without_unlikely(choices: list[ColumnChoice], keys: LiftTable) -> list[ColumnChoice]:
    """Drop the choices that would do if the table offered nothing else, but are no rivals of the others."""
    minutes = {column for choice in choices for column in choice.minutes}
    has_likely_lift = any(_has_own_titles(choice) or _starts_near_zero(choice) for choice in choices)
    tests: list[Callable[[ColumnChoice], bool]] = [
        lambda choice: choice.second not in minutes,
        lambda choice: choice.kind != "lift" or not has_likely_lift or _is_worth_asking_about(choice),
        # Lift and its velocity also make a closed loop, but not one round the axis.
        lambda choice: choice.kind != "points" or _may_surround_axis(choice, keys),
    ]
    for is_likely in tests:
        choices = list(filter(is_likely, choices)) or choices
    return choices


def likeliest_choice(table: NumberTable, keys: LiftTable) -> ColumnChoice:
    """Return the likeliest way to read one or two columns that look like no cam's. Trying it shows what is wrong."""
    columns = table.columns
    if len(columns) == 1:
        return ColumnChoice(_kinds(keys)[0], None, columns[0])
    choices = [choice for kind in _kinds(keys) for choice in polar_choices(columns, kind)]
    return next(filter(_has_own_titles, choices), choices[0])


def answer_keys(choice: ColumnChoice, keys: LiftTable, *, names_kind: bool) -> str:
    """Word the keys of [cam.table] that select a choice."""
    answers = [f"columns = {[column.number for column in choice.pair]}"]
    if choice.minutes:
        answers.append(f"minutes_column = {choice.minutes[0].number}")
    if choice.closing:
        answers.append(f"closing_column = {choice.closing.number}")
    if names_kind and keys.kind is None and not _has_own_titles(choice):
        answers.append(f'kind = "{choice.kind}"')
    return " and ".join(answers)


def _kinds(keys: LiftTable) -> list[Kind]:
    """Return the kinds of table that the keys allow."""
    if keys.kind == "pitch":
        return ["points", "radius"]
    if keys.kind:
        return [keys.kind]
    return ["lift"] if keys.closing_column or keys.full_lift or keys.cut_off else ["lift", "radius", "points"]


def _candidates(
    columns: Sequence[NumberColumn], table: NumberTable, keys: LiftTable, *, by_titles: bool
) -> Iterator[ColumnChoice]:
    """Yield the choices of one or two columns, of the kinds that the keys allow."""
    kinds, are_coordinates = _kinds(keys), has_coordinate_titles(table)
    has_no_angles = keys.step or len(table.columns) == 1 or not any(map(_may_count_angles, columns))
    if "points" in kinds and not keys.step:
        yield from point_choices(columns)
    for kind in (kind for kind in kinds if kind != "points"):
        lengths = [column for column in columns if not by_titles or may_be_length(column)]
        if not keys.kind:  # A length is lift unless it is titled as a radius. `lengths` asks if it is far from zero.
            lengths = [column for column in lengths if column.says(Word.RADIUS) == (kind == "radius")]
        if by_titles and are_coordinates and kind == "lift" and not keys.kind:
            lengths = [column for column in lengths if not column.says(Word.X, Word.Y, Word.Z)]
        if has_no_angles:
            yield from (ColumnChoice(kind, None, column) for column in lengths)
        else:
            for choice in polar_choices(columns, kind):
                if choice.second in lengths and (not by_titles or may_be_angle(choice.pair[0])):
                    yield choice


def _may_count_angles(column: NumberColumn) -> bool:
    """Tell whether a column could hold angles in any unit, even whole degrees that repeat beside their minutes."""
    numbers = column.numbers
    counts_up = np.ptp(numbers) >= 20 and bool((np.diff(numbers) >= 0).all()) and not (numbers % 1).any()
    return column.says(Word.ANGLE) or counts_up or _is_evenly_spread(numbers)


def _with_stated_columns(choice: ColumnChoice, table: NumberTable, keys: LiftTable) -> ColumnChoice:
    minutes = (table.column(keys.minutes_column),) if keys.minutes_column and choice.first else ()
    return choice._replace(minutes=minutes, closing=table.column(keys.closing_column) if keys.closing_column else None)


def _with_minutes(choice: ColumnChoice, table: NumberTable, *, titled_only: bool) -> list[ColumnChoice]:
    """Return the choice with the column that is titled as its angle's minutes.

    Without such a title, return the choice as it is, and again with each column that would even out its angles.
    """
    if choice.kind == "points" or not choice.first or (choice.first.numbers % 1).any():
        return [choice]
    sixtieths = [
        column
        for column in table.columns
        if column not in choice.columns and np.abs(column.numbers).max() < 60 and column.numbers.any()
    ]
    is_a_range = any(column.says(Word.MAXIMUM) for column in table.columns)  # "Min" then stands for a minimum.
    titled = [column for column in sixtieths if column.says(Word.MINUTES) and not is_a_range]
    if len(titled) == 1:
        seconds = [column for column in sixtieths if column.says(Word.SECONDS)]
        return [choice._replace(minutes=(*titled, *seconds[:1]))]
    if titled_only:
        return [choice]

    def unevenness(each: ColumnChoice) -> float:
        angles = each.numbers[0]
        return float(np.diff(np.sort(angles)).std()) if len(angles) > 2 else 0.0

    with_minutes = [choice._replace(minutes=(column,)) for column in sixtieths if not (column.numbers % 1).any()]
    return [*(each for each in with_minutes if unevenness(each) < 0.5 * unevenness(choice)), choice]


def _with_flanks(choices: list[ColumnChoice], keys: LiftTable) -> list[ColumnChoice]:
    """Offer two columns that each hold half a lobe, up to the same nose, as an opening and a closing flank."""
    halves = [choice for choice in choices if choice.kind == "lift" and not choice.closing and _is_half_lobe(choice)]
    joined = []
    for opening, closing in permutations(halves, 2):
        noses = [np.abs(choice.second.numbers).max() for choice in (opening, closing)]
        is_allowed = not (opening.second.says(Word.CLOSING) or closing.second.says(Word.OPENING))
        if opening.first is closing.first and is_allowed and abs(noses[0] - noses[1]) <= 0.02 * noses[0]:
            joined.append(opening._replace(closing=closing.second))
    if not joined:
        return choices
    return [*joined, *(choice for choice in choices if keys.mirror or choice not in halves)]


def _is_half_lobe(choice: ColumnChoice) -> bool:
    """Tell whether the lift runs from the base circle at one end of its angles to the nose at the other."""
    if not choice.first:
        return False
    angles, lift = choice.numbers
    heights = np.abs(lift[np.argsort(angles)])
    return bool(abs(heights[0] - heights[-1]) > 0.75 * heights.max())


def _has_own_titles(choice: ColumnChoice) -> bool:
    """Tell whether the titles name this kind of table."""
    if choice.kind == "points":
        x = choice.pair[0]
        return x.says(Word.X) and choice.second.says(Word.Y) and not x.says(Word.ANGLE)
    if choice.kind == "radius":
        return choice.second.says(Word.RADIUS)
    return choice.second.says(Word.LIFT) and not choice.second.says(Word.RADIUS, Word.X, Word.Y)


def _may_surround_axis(points: ColumnChoice, keys: LiftTable) -> bool:
    has_both_signs = all(min(each.max(), -each.min()) > 0.1 * np.ptp(each) for each in points.numbers)
    return has_both_signs or keys.centre is not None or _has_own_titles(points)


def _starts_near_zero(choice: ColumnChoice) -> bool:
    lift = choice.second.numbers
    return choice.kind == "lift" and bool(np.abs(lift).min() <= 0.25 * np.ptp(lift))


def _is_worth_asking_about(choice: ColumnChoice) -> bool:
    """Tell whether a column could be the lift beside a likely one. A temperature that varies a little could not."""
    lift = choice.second.numbers
    counts_the_rows = len(lift) > 2 and np.ptp(np.diff(lift)) <= 1e-6 * np.ptp(lift)  # As a second angle does too.
    return _has_own_titles(choice) or bool(np.abs(lift).min() <= 20 * np.ptp(lift) and not counts_the_rows)


def _is_plausible(choice: ColumnChoice, table: NumberTable) -> bool:
    """Tell whether a choice's values look like a cam's, whatever their units."""
    may_cross_zero = _has_own_titles(choice)  # An untitled column that does is more likely a velocity.
    if choice.first is None:
        return choice.kind != "points" and _is_lift_like(choice.second.numbers, may_cross_zero=may_cross_zero)
    if choice.kind == "points":
        points = choice.first.values + 1j * choice.second.values
        points = points[(np.abs(points) < 1e9) & ~higher_touches(table, choice)]
        if len(points) < _MIN_ROWS:
            return False
        local = points - circle_centre(points)
        angles, radii = np.angle(local), np.abs(local)
        order = np.argsort(angles)
        is_round = radii.min() > 0.1 * radii.max() and np.diff(angles[order], append=angles.min() + 2 * np.pi).max() < 2
        return bool(is_round and np.median(np.abs(np.diff(radii[order]))) < 0.1 * radii.max())
    angles, lengths = choice.numbers
    if len(angles) < _MIN_ROWS:
        return False
    if choice.first.says(Word.RADIANS):
        angles = np.degrees(angles)
    return _is_angle_like(angles) and _is_lift_like(
        lengths[np.argsort(angles, kind="stable")], may_cross_zero=may_cross_zero
    )


def _is_angle_like(degrees: Reals) -> bool:
    """Tell whether values could be degrees, or the radians of a whole turn."""
    span = float(np.ptp(degrees))
    return (20 <= span <= 1500 or 6.05 < span < 6.29) and _is_evenly_spread(degrees)


def _is_evenly_spread(values: Reals) -> bool:
    """Tell whether values are spread as angles are: hardly any twice, and not crowded at the ends as lift is."""
    gaps = np.diff(np.sort(values))
    return len(gaps) > 0 and bool(np.median(gaps) > 0 and np.mean(gaps < 0.1 * np.median(gaps)) < 0.12)


def _is_lift_like(values: Reals, *, may_cross_zero: bool) -> bool:
    """Tell whether values in the order of their angles vary smoothly, as a cam's do."""
    travel = np.ptp(values)
    crosses_zero = min(values.max(), -values.min()) > 0.2 * travel
    return bool(travel) and (may_cross_zero or not crosses_zero) and is_smooth(values)


def is_smooth(values: Reals) -> bool:
    """Tell whether most values lie near the line between their neighbours. A short table always counts as smooth."""
    return len(values) < 24 or bool(np.quantile(np.abs(np.diff(values, 2)), 0.6) <= 0.15 * np.ptp(values))
