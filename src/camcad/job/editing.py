"""Changes keys in a job's text, and keeps its comments, its order and the spelling of all else."""

import re
import tomllib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from difflib import SequenceMatcher
from functools import partial
from typing import Any

from camcad.errors import JobError

Place = tuple[str | int, ...]  # The way to a value: names of keys, and indices of entries from 0.
_Setter = Callable[[Any, Place, Any], None]  # Sets the value at a place in a document.

_STRING = r""" "(?:\\.|[^"\\])*"|'[^']*' """.strip()
_HEADER = re.compile(rf"\s*\[\[?(?:[\w. \t-]|{_STRING})+\]\]?\s*(?:#.*)?")
_COMMENTED = re.compile(rf"""(?P<code>(?:[^#"']|{_STRING})*)(?P<comment>#.*)""")
_GAP = "#camcad-gap-"  # With a number, it stands on a table's header for the lines that were taken from above it.
_GAP_MARK = re.compile(rf"{_GAP}([0-9]+)$")


def place_of(key: str) -> Place:
    """Read a key as messages write it, such as cam.motion[2].to. Its entries count from 1."""
    if not re.fullmatch(r"\w+(\[[1-9][0-9]{0,3}\])*(\.\w+(\[[1-9][0-9]{0,3}\])*)*", key):
        raise JobError(f"{key[:60]!r} is no key. Write one such as cam.base_radius or cam.motion[1].to.")
    return tuple(name or int(number) - 1 for number, name in re.findall(r"\[([0-9]+)\]|(\w+)", key))


def value_at(data: Any, place: Sequence[str | int]) -> Any:
    """Return the value at a place in a job's data, or None if there is none."""
    for part in place:
        if isinstance(data, Mapping) and isinstance(part, str):
            data = data.get(part)
        elif isinstance(data, list) and isinstance(part, int) and part < len(data):
            data = data[part]
        else:
            return None
    return data


def plain_number(value: float) -> float:
    """Return a number as a person would type it: without rounding noise, and whole if it can be."""
    rounded = float(f"{value:.10g}")
    return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded


def with_values(text: str, values: Mapping[Place, Any]) -> str:
    """Return the text with these values. None removes a key or an entry. Tables that are missing are added."""

    def change(document: Any, set_value: _Setter) -> None:
        for place, value in values.items():
            old = value_at(document, place)
            if value is None and old is not None:
                del value_at(document, place[:-1])[place[-1]]
            elif value is not None and not (isinstance(old, type(value)) and repr(old) == repr(value)):
                set_value(document, place, value)

    return _edited(text, change, removes=any(value is None for value in values.values()))


def with_entry(text: str, place: Place, entry: Mapping[str, Any]) -> str:
    """Return the text with a new entry in a list of tables. The last part of `place` is its index there."""
    from tomlkit.items import AoT, Array

    def change(document: Any, set_value: _Setter) -> None:
        entries, index = value_at(document, place[:-1]), int(place[-1])
        if entries is None:
            set_value(document, place[:-1], [dict(entry)])
        elif isinstance(entries, AoT):
            table = _table(entry)
            if index == 0 and (mark := _GAP_MARK.search(entries[0].trivia.comment)):
                # The comments above a list are about all of it, and stay above it.
                table.trivia.comment, entries[0].trivia.comment = mark[0], mark.string[: mark.start()]
            entries.insert(index, table)
        else:
            entries.insert(index, _inline(entry) if isinstance(entries, Array) else dict(entry))

    return _edited(text, change)


def _edited(text: str, change: Callable[[Any, _Setter], None], *, removes: bool = False) -> str:
    """Apply a change to the text. The result is read back, and must equal the same change of the plain data.

    A table that is written in dotted keys cannot be given one with a header, so new tables are then written inline.
    """
    import tomlkit

    bare, gaps = _without_gaps(text)
    for is_inline in (False, True):
        with suppress(tomlkit.exceptions.TOMLKitError, ValueError, TypeError, AttributeError, RecursionError):
            wanted, document = tomllib.loads(text), tomlkit.parse(bare)
            change(document, partial(_set, is_inline=is_inline))
            change(wanted, _set_plain)
            edited = _laid_out_as(text, _with_gaps(tomlkit.dumps(document), gaps))
            if repr(_sorted(tomllib.loads(edited), removes)) == repr(_sorted(wanted, removes)):
                return edited
    raise JobError("this change cannot be made in the job as it is written. Make it in the text.")


def _sorted(data: Any, skips_empty: bool) -> Any:
    """Return data with its keys in order. Empty lists and tables can be skipped, as some vanish with their last key."""
    if isinstance(data, dict):
        values = {name: _sorted(data[name], skips_empty) for name in sorted(data)}
        return {name: value for name, value in values.items() if not (skips_empty and value in ([], {}))}
    return [_sorted(entry, skips_empty) for entry in data] if isinstance(data, list) else data


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _without_gaps(text: str) -> tuple[str, list[list[str]]]:
    """Take out the blank lines and comments between tables, and mark each header with the number of its gap.

    tomlkit counts such lines to the table above, and would add that table's new keys below them. Comments that follow
    a table's keys, up to a blank line, stay with it. The last gap is the end of the text.
    """
    lines: list[str] = []
    gaps = []
    for line in [*text.split("\n"), None]:
        if line is None or _HEADER.fullmatch(line):
            start = len(lines)
            while start and (_is_comment(lines[start - 1]) or not lines[start - 1].strip()):
                start -= 1
            blanks = (index for index in range(start, len(lines)) if not lines[index].strip())
            start = next(blanks, start or len(lines))  # The comments that open the file stay at its top.
            gaps.append(lines[start:])
            del lines[start:]
            lines.append("" if line is None else f"{line}{_GAP}{len(gaps) - 1}")
        else:
            lines.append(line)
    return "\n".join(lines), gaps


def _with_gaps(text: str, gaps: list[list[str]]) -> str:
    """Put each gap back above its header. The comments above a table that was removed join the next gap."""
    marked = [*text.split("\n"), f"{_GAP}{len(gaps) - 1}"]
    kept = {int(mark[1]) for mark in map(_GAP_MARK.search, marked) if mark}
    joined = {}
    orphans: list[str] = []
    for number, gap in enumerate(gaps):
        if any(map(_is_comment, gap)) or (number in kept and (not orphans or number == len(gaps) - 1)):
            orphans += gap
        if number in kept:
            joined[number], orphans = orphans, []
    lines: list[str] = []
    for line in marked:
        mark = _GAP_MARK.search(line)
        if mark or _HEADER.fullmatch(line):
            while lines and not lines[-1].strip():
                lines.pop()
            if mark:
                lines += joined[int(mark[1])]
            elif lines:
                lines.append("")
        lines.append(_GAP_MARK.sub("", line))
    return "\n".join(lines[:-1])


def _laid_out_as(before: str, after: str) -> str:
    """Give the changed lines the layout of those that they replace, and keep the comment lines of removed tables."""
    old, new = before.split("\n"), after.split("\n")
    lost = Counter(filter(_is_comment, old)) - Counter(new)
    lines: list[str] = []
    for kind, first, last, start, end in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if kind == "equal":
            lines += new[start:end]
            continue
        lines += [line if line in old else _line_like(line, old[first:last]) for line in new[start:end]]
        for line in old[first:last]:
            if lost[line] > 0:
                lost[line] -= 1
                lines.append(line)
    return "\n".join(lines)


def _line_like(line: str, replaced: list[str]) -> str:
    """Space a line's braces as in the lines that it replaced, and keep its comment in its column if there is room."""
    code, comment = _code_and_comment(line)
    models = [_code_and_comment(each) for each in replaced]
    tidy = code.rstrip()
    if all(_spaced(model) == model for model, _ in models):
        tidy = _spaced(tidy)
    if not (comment and tidy):
        return tidy + line[len(code.rstrip()) :]
    alike = [model for model, words in models if words == comment]
    same_key = [model for model in alike if model.partition("=")[0] == code.partition("=")[0]]
    return f"{tidy} ".ljust(len([*same_key, *alike, code][0])) + comment


def _code_and_comment(line: str) -> tuple[str, str]:
    match = _COMMENTED.fullmatch(line)
    return (match["code"], match["comment"]) if match else (line, "")


def _spaced(code: str) -> str:
    """Return a line with one space inside each brace, and after each comma between keys."""

    def respaced(match: re.Match[str]) -> str:
        return {"{}": "{}", "{": "{ ", "}": " }", ",": ", "}.get(match[0].replace(" ", ""), match[0])

    return re.sub(rf"{_STRING}|\{{ *\}}|\{{ *| *\}}| *, +(?=\w+ *=)", respaced, code)


def _set_plain(data: Any, place: Place, value: Any) -> None:
    """Set one value in plain data, and add the tables that are missing on the way."""
    for part in place[:-1]:
        data = data.setdefault(part, {}) if isinstance(part, str) else data[part]
    data[place[-1]] = deepcopy(value)


def _set(document: Any, place: Place, value: Any, *, is_inline: bool) -> None:
    """Set one value. A new table is written inline if that is asked for, or if its parent is."""
    import tomlkit

    *way, last = place
    parent = value_at(document, way)
    if parent is None and isinstance(last, str):
        _set(document, tuple(way), {last: value}, is_inline=is_inline)
        return
    if not isinstance(parent, Mapping if isinstance(last, str) else list) or (
        isinstance(last, int) and last >= len(parent)
    ):
        raise JobError("the job has no such table or entry. Name one that it has.")
    is_inline = is_inline or any(
        isinstance(value_at(document, way[:depth]), tomlkit.items.InlineTable | tomlkit.items.Array)
        for depth in range(1, len(way) + 1)
    )
    is_inline = is_inline or value_at(document, place) is not None
    if isinstance(value, dict):
        value = _inline(value) if is_inline else _table(value)
    elif isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value):
        entries = tomlkit.array() if is_inline else tomlkit.aot()
        for entry in value:
            entries.append(_inline(entry) if is_inline else _table(entry))
        value = entries
    value_at(document, way)[last] = value


def _inline(values: Mapping[str, Any]) -> Any:
    import tomlkit

    table = tomlkit.inline_table()
    table.update(values)
    return table


def _table(values: Mapping[str, Any]) -> Any:
    import tomlkit

    table = tomlkit.table(is_super_table=False)
    table.update(values)
    return table
