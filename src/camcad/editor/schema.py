"""The keys of a job as its JSON Schema describes them. Forms and remedies know a kind of design only from here."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from camcad.errors import JobError
from camcad.job.editing import Place, value_at
from camcad.job.schema.job import json_schema, kind_of

Node = dict[str, Any]
_TOML_WORDS = ("true", "false", "inf", "nan")


@cache
def _definitions() -> dict[str, Node]:
    definitions: dict[str, Node] = json_schema()["$defs"]
    return definitions


def _table_of(node: Node) -> Node | None:
    """Return the table that a node refers to. The `type` of a kind's table offers every kind of its family."""
    if "$ref" not in node:
        return None
    family, *own = (_definitions()[each["$ref"].rpartition("/")[2]] for each in (node, *node.get("allOf", ())))
    if not own:
        return family
    types = {name: each for name, each in family["properties"].items() if name == "type"}
    return own[0] | {"properties": own[0]["properties"] | types}


@dataclass(frozen=True)
class Key:
    """A key at its `place` in a job. It may take a plain value, a table or a list of tables, or several of those."""

    place: Place
    node: Node
    is_required: bool = False

    @classmethod
    def of_job(cls, data: dict[str, Any]) -> Key | None:
        """Return the whole job as a key that takes a table, or None if its kind cannot be told."""
        try:
            return cls((), {"$ref": kind_of(data).__name__})
        except JobError:
            return None

    @property
    def _forms(self) -> list[Node]:
        forms: list[Node] = self.node.get("anyOf", [self.node])
        return forms

    @property
    def label(self) -> str:
        """The key's name in words. An entry of a list adds its number to the list's name."""
        *way, last = self.place
        return f"{_words(str(way[-1]))} {last + 1}" if isinstance(last, int) else _words(last)

    @property
    def help(self) -> str:
        return str(self.node.get("description") or (self.table or {}).get("description", ""))

    @property
    def table(self) -> Node | None:
        return next(filter(None, map(_table_of, self._forms)), None)

    @property
    def _entry(self) -> Node | None:
        return next((form["items"] for form in self._forms if "$ref" in form.get("items", {})), None)

    @property
    def takes_entries(self) -> bool:
        return self._entry is not None

    @property
    def plain(self) -> Node | None:
        """The description of the plain value that the key takes, if it takes one."""
        return next((form for form in self._forms if "$ref" not in form and "$ref" not in form.get("items", {})), None)

    def keys(self) -> list[Key]:
        """Return the keys of its table."""
        table = self.table or {}
        return [
            Key((*self.place, name), node, name in table.get("required", ()))
            for name, node in table.get("properties", {}).items()
        ]

    def entry(self, index: int) -> Key:
        return Key((*self.place, index), self._entry or {})

    def walk(self, data: dict[str, Any]) -> Iterator[Key]:
        """Yield the keys of all the tables that the job has, whether those keys are given or not."""
        value = value_at(data, self.place)
        if isinstance(value, dict):
            for key in self.keys():
                yield key
                yield from key.walk(data)
        elif isinstance(value, list) and self.takes_entries:
            for index in range(len(value)):
                yield from self.entry(index).walk(data)

    # Plain values.

    @property
    def _types(self) -> list[str]:
        types = (self.plain or {}).get("type", [])
        return [types] if isinstance(types, str) else list(types)

    @property
    def is_number(self) -> bool:
        return "range" in (self.plain or {})

    def unit(self, units: str) -> str:
        plain = self.plain or {}
        return str(plain.get("inch_unit" if units == "inch" and "inch_unit" in plain else "unit", ""))

    def range_text(self, units: str) -> str:
        """Say which numbers it takes, and which words in their place."""
        plain = self.plain or {}
        if not self.is_number:
            return ""
        low, high = plain.get("inch_range" if units == "inch" and "inch_range" in plain else "range", ())
        words = "".join(f', or "{word}"' for word in plain.get("examples", ()))
        return f"From {low:.4g} to {high:.6g} {self.unit(units)}".strip() + f"{words}."

    def default_text(self, units: str) -> str:
        """Return its default as it would be typed, or "" if it has none or the schema's is in another unit."""
        default = self.node.get("default", "")
        return "" if default and self.unit(units) != self.unit("mm") else text_of(default)

    def read(self, typed: str) -> Any:
        """Return the value that some typed text stands for: TOML's reading, or else the text. Empty text is None."""
        typed = typed.strip()
        if not typed:
            return None
        takes_list = any(form.get("type") == "array" for form in self._forms)
        if self._types[:1] != ["string"] or (takes_list and typed.startswith("[")):
            is_list = "array" in self._types and not typed.startswith("[")
            with suppress(ValueError, RecursionError):
                return tomllib.loads(f"value = [{typed}]" if is_list else f"value = {typed}")["value"]
            if is_list:
                return [word.strip() for word in typed.split(",") if word.strip()]
        return typed


def text_of(value: Any) -> str:
    """Return a plain value as it is shown in a field."""
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, list) and value and all(map(_is_word, value)):
        return ", ".join(value)
    return _toml_of(value)


def _is_word(value: Any) -> bool:
    """Tell whether a value is text that needs no quotes in a list, since it cannot be read as anything else."""
    return isinstance(value, str) and value.replace("-", "").isalpha() and value.lstrip("-") not in _TOML_WORDS


def _toml_of(value: Any) -> str:
    """Return a value as TOML on one line."""
    import tomlkit

    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(name).as_string()} = {_toml_of(each)}" for name, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml_of, value))}]"
    return str(tomlkit.item(value).as_string())


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()
