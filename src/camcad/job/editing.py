"""Changes keys in a job's text, and keeps its comments, its order and the spelling of all else."""

import difflib
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from camcad.errors import JobError

Place = tuple[str | int, ...]  # The way to a value: names of keys, and indices of entries from 0.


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

    def change(document: Any) -> None:
        for place, value in values.items():
            if value is not None:
                _set(document, place, value)
            elif value_at(document, place) is not None:
                del value_at(document, place[:-1])[place[-1]]

    return _edited(text, change)


def with_entry(text: str, place: Place, entry: Mapping[str, Any]) -> str:
    """Return the text with a new entry in a list of tables. The last part of `place` is its index there."""
    import tomlkit

    def change(document: Any) -> None:
        entries = value_at(document, place[:-1])
        if entries is None:
            _set(document, place[:-1], [dict(entry)])
        elif isinstance(entries, tomlkit.items.AoT):
            entries.insert(int(place[-1]), _table(entry))
        else:
            entries.insert(place[-1], _inline(entry))

    return _edited(text, change)


def _edited(text: str, change: Callable[[Any], None]) -> str:
    """Apply a change to the parsed text. The result is read back, and must hold just what the change asks for."""
    import tomlkit

    try:
        document = tomlkit.parse(text)
        change(document)
        edited = _with_comments(text, tomlkit.dumps(document))
        is_right = repr(_sorted(tomllib.loads(edited))) == repr(_sorted(document.unwrap()))
    except (tomlkit.exceptions.TOMLKitError, ValueError, TypeError, AttributeError, RecursionError):
        is_right = False
    if not is_right:
        raise JobError("this change cannot be made in the job as it is written. Make it in the text.")
    return edited


def _sorted(data: Any) -> Any:
    """Return data with its keys in order and its empty lists left out, since [[tables]] cannot state those."""
    if isinstance(data, dict):
        return {name: _sorted(data[name]) for name in sorted(data) if data[name] != []}
    return list(map(_sorted, data)) if isinstance(data, list) else data


def _with_comments(before: str, after: str) -> str:
    """Put back the lines of comment that went with a table which was removed. They may be about the next one."""
    old, new = before.split("\n"), after.split("\n")
    lines: list[str] = []
    for _, first, last, start, end in difflib.SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        lines += new[start:end]
        lines += [line for line in old[first:last] if line.lstrip().startswith("#") and line not in new]
    return "\n".join(lines)


def _set(document: Any, place: Place, value: Any) -> None:
    """Set one value. A new table is written inline where its parent is."""
    import tomlkit

    *way, last = place
    parent = value_at(document, way)
    if parent is None and isinstance(last, str):
        _set(document, tuple(way), {last: value})
        return
    if not isinstance(parent, Mapping if isinstance(last, str) else list) or (
        isinstance(last, int) and last >= len(parent)
    ):
        raise JobError("the job has no such table or entry. Name one that it has.")
    is_inline = any(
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
    table.add(tomlkit.nl())
    return table
