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
_RELATION = r"≥|≤|=|of at least|of at most|(?:well )?below|above|of"
_VALUE = re.compile(rf'{_NAME} (?P<relation>{_RELATION}) (?P<value>{_NUMBER}|"[\w-]+"|true|false)')
_NUDGES = {"above": 1.02, "below": 0.98, "well below": 0.8}  # A bound that is not itself allowed is passed by so much.


class Remedy(NamedTuple):
    """A change to one key. A `value` of None removes it."""

    place: Place
    value: Any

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
    for match in _VALUE.finditer(message):
        named = [key for key in keys if f".{dotted(key.place)}".endswith(f".{match['key']}")]
        given = [key for key in named if value_at(data, key.place) is not None]
        for key in (given or named)[:3]:
            value = key.read(match["value"].strip('"'))
            if isinstance(value, int | float) and not isinstance(value, bool) and match["relation"] in _NUDGES:
                value = plain_number(float(f"{value * _NUDGES[match['relation']]:.4g}"))
            if not isinstance(value, list):
                yield Remedy(key.place, value)


def _corrections(problem: Problem, data: dict[str, Any]) -> Iterator[Remedy]:
    """Yield the remedies that concern the problem's own key: a word that was meant, its removal, or a last span."""
    with suppress(JobError):
        place, message = place_of(problem.key), problem.message
        value, meant = value_at(data, place), re.search(r"cannot be .*Did you mean '([\w-]+)'\?", message)
        if meant:
            yield Remedy(place, meant[1])
        if value is not None and (message.endswith("Remove it.") or "Remove it. " in message):
            yield Remedy(place, None)
        if isinstance(value, list) and "the spans add up to" in message:
            yield Remedy((*place, len(value) - 1, "span"), "rest")
