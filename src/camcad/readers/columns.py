"""Which columns of a table to read, and what their titles say."""

import re
from collections import Counter
from itertools import takewhile
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from camcad.errors import JobError, error_context
from camcad.geometry.jet import Reals
from camcad.readers.rows import MAX_ROWS, Row, read_rows, too_long

Kind = Literal["lift", "radius", "points"]
_UNITS = (
    (r"mm|millimet\w+", 1.0),
    (r"[µμu]m|micro\w+", 1e-3),
    (r"cm", 10.0),
    (r"met(?:er|re)s?|(?<=[(\[])m(?=\s*[)\]])|(?<=\w[_/ ,])m\s*$|(?<=[/,] )m\s*$", 1000.0),
    (r"inch\w*|zoll|ins?(?=\.?\s*(?:$|[)\]]))|[\"″]", 25.4),
    (r"thou\w*|mils?", 0.0254),
)
_FACTOR = r"(?:(?:1\s*/\s*(?P<divisor>10+)|(?<=[(\[])(?P<factor>0?[.,]0*[125]))\s*)?"  # 1/100 mm, or (0.001 in)
_UNIT = re.compile(rf"{_FACTOR}(?<![^\W\d_])(?P<unit>{'|'.join(word for word, _ in _UNITS)})(?![^\W_])", re.IGNORECASE)
_DAMAGED = re.compile(r"\W*|\W*(nan|n/?a|null|none|inf|err\w*)\W*|#[A-Z/0]+[!?]|[-+(]?[0-9][^:/]*", re.IGNORECASE)
_RATE = r"curvat|krümm|rate|vel|speed|acc|jerk|geschw|beschl|/\s*(deg|rad|°|s\b)"
_NOMINAL = r"(?<![^\W_])(nom|soll|theo|target|design|dev|abw|err|fehler|tol|diff|delta|Δ)"
_ACTUAL = r"(?<![^\W_])(act|meas|ist(?![^\W_])|istw|gemessen|mess)"
_TITLES = {
    "lift": r"lift|pos|displ|hub|height|rise|stroke|swing|erhebung",
    "angle": r"ang|deg|°|winkel|grad|theta|phi|crank|\bcad?\b",
    "radius": r"radi(us|i|en)\b|radius|halbmesser|^\W*(r|rho)(?![^\W_])",
    "x": r"(?<![^\W_])x(?![^\W\d_])",
    "y": r"(?<![^\W_])y(?![^\W\d_])",
}


class Columns(NamedTuple):
    """What the file holds: angles or X, and positions or Y. `first` is None if it has the positions alone."""

    first: Reals | None
    second: Reals
    kind: Kind | None  # if the titles tell
    first_title: str
    unit: float | None  # of the second column in millimetres, if the file says
    notes: str  # all that stands above the numbers
    numbers: tuple[int, ...]  # of the columns read, from 1
    lines: list[int]
    damaged: list[int]  # the lines next to the first and last rows that lack their first number, and were left out


def read_columns(
    path: Path, chosen: list[int] | None = None, sheet: str | None = None, *, needs_unit: bool, are_points: bool = False
) -> Columns:
    """With `needs_unit`, a unit that is not understood is an error. Untitled points are the first two coordinates."""
    rows = read_rows(path, sheet)
    with error_context(path.name):
        return _columns(rows, chosen, needs_unit, are_points)


def _columns(rows: list[Row], chosen: list[int] | None, needs_unit: bool, are_points: bool) -> Columns:
    rows = [row for row in rows if any(row.cells)]
    shapes = Counter(row.shape for row in rows if row.shape)
    if not shapes:
        odd = [cell for row in rows[len(rows) // 2 :] for cell in row.cells if re.search("[0-9]", cell)]
        raise JobError(
            f"it holds no numbers{f' that can be read, only such as {odd[0][:40]!r}' if odd else ''}. "
            "Give two columns of plain numbers, such as -12.5, with the units in their titles."
        )
    usual = shapes.most_common(1)[0][0]
    whole = [index for index, row in enumerate(rows) if set(row.shape) >= set(usual)]
    if len(whole) > MAX_ROWS:
        raise too_long()
    titles = _titles(rows[: whole[0]], rows[whole[0]])
    used = _used(usual, titles, chosen)
    if used is None and are_points:
        if rivals := [x for what in ("x", "radius") if len(x := _titled(what, usual, titles)) > 1]:
            listed = " and ".join(repr(titles[column][:30]) for column in rivals[0][:3])
            raise JobError(f"its columns {listed} could each be what was measured. Remove the others.")
        counts = np.diff([rows[index].numbers[usual[0]] or 0 for index in whole])
        used = usual[1:3] if (counts == 1).all() else usual[:2]
    if used is None:
        raise JobError(
            f"it has {len(usual)} columns of numbers, and no titles that tell which to read. "
            "Give `columns = [1, 2]` in [cam.table]. "
            "If its commas are decimal commas, save it with semicolons between the columns."
        )
    whole = [index for index, row in enumerate(rows) if set(row.shape) >= set(used)]
    # A row of data that is damaged must not pass for a title or a footer.
    for row in rows[max(whole[0] - 1, 0) : whole[-1] + 2]:
        inside = rows[whole[0]].line < row.line < rows[whole[-1]].line
        is_comment = row.cells[0].startswith(("#", "//"))
        if not is_comment and (inside or used[0] in row.shape) and not set(row.shape) >= set(used):
            raise JobError(
                f"line {row.line} is not a row of numbers like the others: {' '.join(row.cells)[:60].strip()!r}. "
                "Correct or remove it."
            )
        if inside and len(row.shape) > len(usual) and len(usual) <= 2 and not is_comment and not chosen:
            raise JobError(
                f"line {row.line} has more numbers than the others. "
                "Correct it; a decimal comma needs semicolons between the columns."
            )
    values: Any = np.array([[rows[index].numbers[column] for column in used] for index in whole], float).T
    notes = " ".join(cell for row in rows[: whole[0]] for cell in row.cells)[:5000]
    unit = _unit(titles[used[-1]], rows[whole[0]].cells[used[-1]], notes, needed=needs_unit)
    return Columns(
        values[0] if len(used) == 2 else None,
        values[-1],
        _kind(used, titles),
        titles[used[0]],
        unit,
        notes,
        tuple(column + 1 for column in used),
        [rows[index].line for index in whole],
        _damaged(rows[: whole[0]][::-1], used) + _damaged(rows[whole[-1] + 1 :], used),
    )


def _damaged(outside: list[Row], used: tuple[int, ...]) -> list[int]:
    """Of the rows that lead away from the numbers, the first ones that are data and no title or footer."""

    def is_data(row: Row) -> bool:
        cells = [row.cells[column] for column in used if column < len(row.cells)]
        return len(cells) == len(used) and all(map(_DAMAGED.fullmatch, cells)) and bool(re.search("[0-9]", cells[-1]))

    found = list(takewhile(is_data, outside))
    if len(found) > 2:
        raise JobError(
            f"line {found[0].line} and {len(found) - 1} more have numbers that cannot be read: "
            f"{' '.join(found[0].cells)[:60].strip()!r}. Write them plainly, such as -12.5."
        )
    return [row.line for row in found]


def _titles(above: list[Row], first: Row) -> list[str]:
    """For each column, from the last two rows above the numbers that fit the columns: names, and perhaps units."""
    width = max(index for index, cell in enumerate(first.cells, 1) if cell)
    fitting = [
        row
        for row in above[-2:]
        if not row.shape and any(row.cells[width - 1 : width]) and not any(row.cells[len(first.cells) :])
    ]
    return [" ".join(row.cells[column] for row in fitting).strip() for column in range(width)]


def _titled(what: str, columns: Any, titles: list[str]) -> list[int]:
    return [column for column in columns if re.search(_TITLES[what], titles[column], re.IGNORECASE)]


def _used(usual: tuple[int, ...], titles: list[str], chosen: list[int] | None) -> tuple[int, ...] | None:
    """The columns of angle and position, of X and Y, or of the position alone. None if nothing tells."""
    if chosen:
        if chosen[0] == chosen[1] or not {number - 1 for number in chosen} <= set(usual):
            raise JobError(
                f"its numbers stand in the columns {[column + 1 for column in usual]}. Name two of them in `columns`."
            )
        return chosen[0] - 1, chosen[1] - 1
    plain = [column for column in usual if not re.search(_RATE, titles[column], re.IGNORECASE)]
    if len(plain) > 2:  # a measuring machine's report has what was asked for, too
        plain = [column for column in plain if not re.search(_NOMINAL, titles[column], re.IGNORECASE)]
    lifts, angles, radii, xs, ys = (_titled(what, plain, titles) for what in _TITLES)
    lifts = [column for column in lifts if column not in (*xs, *ys)] if xs and ys else lifts
    angles = [column for column in angles if column not in (*lifts, *radii)]
    for pair in ((angles, lifts), (angles, radii), (xs, ys)):
        first, second = ([x for x in own if re.search(_ACTUAL, titles[x], re.IGNORECASE)] or own for own in pair)
        if len(first) == len(second) == 1 and first != second:
            return first[0], second[0]
    return tuple(plain) if len(plain) == 2 else usual if len(usual) <= 2 else None


def _kind(used: tuple[int, ...], titles: list[str]) -> Kind | None:
    if len(used) == 2 and _titled("x", used[:1], titles) and _titled("y", used[1:], titles):
        return None if _titled("angle", used[:1], titles) else "points"
    if _titled("radius", used[-1:], titles):
        return "radius"
    return "lift" if _titled("lift", used[-1:], titles) else None


def _sizes(text: str) -> list[float]:
    """In millimetres, of each unit in the text. One that follows a number belongs to it, as in "roller 10 mm"."""

    def size(found: re.Match[str]) -> float:
        unit = next(size for word, size in _UNITS if re.compile(word, re.IGNORECASE).match(text, found.start("unit")))
        return unit * float((found["factor"] or "1").replace(",", ".")) / float(found["divisor"] or 1)

    return [size(found) for found in _UNIT.finditer(text) if not text[: found.start()].rstrip()[-1:].isdigit()]


def _unit(title: str, cell: str, notes: str, *, needed: bool) -> float | None:
    """The unit in the column's title or first cell; failing that, the only one in the rows above."""
    if found := _sizes(title) or _sizes(cell.lstrip("+-0123456789.,eE ")):
        return found[-1]
    named = set(_sizes(notes))
    if needed and (len(named) > 1 or re.search(r"[(\[].*[)\]]|°|\bdeg|[0-9] ?(mm|in)", title)):
        raise JobError(
            f'the unit of its column {title[:40]!r} is not clear. Give it in [cam.table], such as unit = "1 mm".'
        )
    return named.pop() if len(named) == 1 else None
