"""Finds the remedies in a message that name a key and its value, so that one click can apply them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from camcad.editor.schema import Key, text_of
from camcad.errors import JobError, Problem
from camcad.job.editing import Place, place_of, plain_number, value_at
from camcad.keys.reading import dotted

_NAME, _NUMBER = r"(?P<key>[a-z_]+(?:\.[a-z_]+)*)`?", r"-?[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]+)?"
_RELATION = r"≥|≤|=|of at least|of at most|(?:well )?below|above|of|from"
_VALUE = re.compile(
    rf'{_NAME} (?P<relation>{_RELATION}) (?P<value>{_NUMBER}|"[\w-]+"|true|false|\[{_NUMBER}(?:, {_NUMBER})*\])'
    rf"(?: to (?P<highest>{_NUMBER}))?"
)
_COUNT = re.compile(r"[Uu]se (?P<value>[0-9]+)(?:(?:,| or) [0-9]+)* (?P<key>[a-z_]+)")  # As in "Use 32 or 64 rollers".
_ADVICE = re.compile(r"\b(?:use|try|give|set|add|make|move|needs?)\b|\bis usual\b", re.IGNORECASE)
# A bound that is not itself allowed is passed by this share of it.
_NUDGES = {"above": 0.02, "below": -0.02, "well below": -0.2}


class Remedy(NamedTuple):
    """A change to one key. A `value` of None removes it."""

    place: Place
    value: Any

    def __hash__(self) -> int:
        return hash(self.place)  # The value may be a list, which has no hash.

    @property
    def label(self) -> str:
        key = dotted(self.place)
        return f"Remove {key}" if self.value is None else f"Set {key} to {text_of(self.value)}"


def remedies_in(problem: Problem, data: dict[str, Any]) -> list[Remedy]:
    """Return the changes that a message proposes for a job's data. Whether they work must still be tried."""
    found = [*_values(problem.message, data), *_corrections(problem, data)]
    return [remedy for remedy in dict.fromkeys(found) if value_at(data, remedy.place) != remedy.value]


def _values(message: str, data: dict[str, Any]) -> Iterator[Remedy]:
    """Yield each key that the message gives a value or a bound. Of several with its name, a given one is taken."""
    job = Key.of_job(data)
    keys = [key for key in job.walk(data) if key.plain] if job else []

    def named(name: str) -> list[Key]:
        found = [key for key in keys if f".{dotted(key.place)}".endswith(f".{name}")]
        found = [key for key in found if value_at(data, key.place) is not None] or found
        in_named_entry = [key for key in found if "[" in dotted(key.place) and dotted(key.place[:-1]) in message]
        return (in_named_entry or found)[:3]

    # In "Use one below 3.75", the key is the first that the message has named.
    subject = next((word for word in re.findall(r"\bthe ([a-z_]+) is\b", message) if named(word)), "one")
    for sentence in re.split(r"(?<=\.) (?=[A-Z])", message):
        for match in _VALUE.finditer(sentence):
            # Outside advice, words such as "a depth of 8" only describe the fault.
            if match["relation"] in ("≥", "≤", "=") or _ADVICE.search(sentence):
                for key in named(subject if match["key"] == "one" else match["key"]):
                    value = _proposed(key, match, value_at(data, key.place))
                    if match["value"].startswith("[") or not isinstance(value, list):
                        yield Remedy(key.place, value)
        for match in _COUNT.finditer(sentence):
            yield from (Remedy(key.place, int(match["value"])) for key in named(match["key"]))


def _proposed(key: Key, match: re.Match[str], current: Any) -> Any:
    """Return the value that a match proposes for a key. Of a range, it is the end nearest to the current value."""
    value = key.read(match["value"].strip('"'))
    if not _is_number(value):
        return value
    if match["highest"] and _is_number(current):
        return plain_number(min(max(current, value), float(match["highest"])))
    if match["relation"] in _NUDGES:
        return plain_number(float(f"{value + abs(value) * _NUDGES[match['relation']]:.4g}"))
    return value


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _corrections(problem: Problem, data: dict[str, Any]) -> Iterator[Remedy]:
    """Yield the remedies that concern the problem's own key: a better value, its removal, or a last span."""
    with suppress(JobError):
        place, message = place_of(problem.key), problem.message
        value, meant = value_at(data, place), re.search(r"cannot be .*Did you mean '([\w-]+)'\?", message)
        if meant:
            yield Remedy(place, meant[1])
        if value is not None and (message.endswith("Remove it.") or "Remove it. " in message):
            yield Remedy(place, None)
        limits = re.search(rf"Use a value from ({_NUMBER}) to ({_NUMBER})", message)
        if limits and _is_number(value):
            yield Remedy(place, plain_number(min(max(value, float(limits[1])), float(limits[2]))))
        if "must be a whole number" in message and _is_number(value):
            yield Remedy(place, round(value) or 1)
        if isinstance(value, list) and "the spans add up to" in message:
            spans = [index for index in range(len(value)) if value_at(value, (index, "span"))]
            yield from (Remedy((*place, index, "span"), "rest") for index in spans[-1:])
