"""The JSON Schema of a union of kinds of job.

Its `anyOf` has one schema for each kind, and decides whether a job is valid. Beside that, `properties` describes every
key of every kind in one tree. There, the tables that kinds have under one key are merged into their `family`.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pydantic.json_schema import models_json_schema

from camcad.job.schema.base import Job
from camcad.keys.table import Table

_DEFINITIONS = "#/$defs/"


def union_schema(kinds: Sequence[type[Job]]) -> dict[str, Any]:
    """Build the JSON Schema that takes a job of any of these kinds."""
    tables = {table.__name__: table for table in _subclasses(Table)}
    _, generated = models_json_schema([(kind, "validation") for kind in kinds])
    definitions = {name: _tidied(each, tables) for name, each in generated["$defs"].items()}
    for family in dict.fromkeys(tables[name].family for name in definitions if tables[name].family):
        members = [definitions[name] for name in _family_members(kinds, definitions) if tables[name].family == family]
        definitions[family] = _merged(members)
    for kind in kinds:
        definitions[kind.__name__]["description"] = f"The job of {kind.title}."
    every_key = _merged([definitions[kind.__name__] for kind in kinds])
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "camcad job",
        **every_key,
        "description": "A camcad job: one design, and what belongs to it.",
        "anyOf": [{"$ref": _DEFINITIONS + kind.__name__} for kind in kinds],
        "$defs": definitions,
    }


def _subclasses(base: type[Table]) -> Iterator[type[Table]]:
    for subclass in base.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)


def _family_members(kinds: Sequence[type[Job]], definitions: dict[str, Any]) -> list[str]:
    """Return the names of the kinds' tables that belong to a family, and then of such tables within those."""
    nodes = (node for kind in kinds for node in definitions[kind.__name__]["properties"].values())
    outer = _members_among(nodes)
    return outer + _members_among(node for name in outer for node in definitions[name]["properties"].values())


def _members_among(nodes: Iterable[dict[str, Any]]) -> list[str]:
    references = (member["$ref"] for node in nodes for member in node.get("allOf", ()))
    return list(dict.fromkeys(each.removeprefix(_DEFINITIONS) for each in references))


def _tidied(node: Any, tables: dict[str, type[Table]]) -> Any:
    """Return a schema node without titles, or null, which TOML lacks. Each table gains its short form or its family."""
    if isinstance(node, list):
        return [_tidied(each, tables) for each in node]
    if not isinstance(node, dict):
        return node
    if {"type": "null"} in node.get("anyOf", ()):
        others = [each for each in node["anyOf"] if each != {"type": "null"}]
        rest = {name: value for name, value in node.items() if name != "anyOf"}
        node = (others[0] if len(others) == 1 else {"anyOf": others}) | rest
    node = {name: _tidied(value, tables) for name, value in node.items() if value is not None}
    if isinstance(node.get("title"), str):  # A job's key of that name is a table here.
        del node["title"]
    if "const" in node:
        node["enum"] = [node.pop("const")]
    if table := tables.get(node.get("$ref", "").removeprefix(_DEFINITIONS)):
        if table.short_form:
            node["anyOf"] = [{"$ref": node.pop("$ref")}, table.short_form]
        elif table.family:
            node |= {"$ref": _DEFINITIONS + table.family, "allOf": [{"$ref": node["$ref"]}]}
    return node


def _merged(members: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Make one table that has the keys and the choices of all, and requires what each of them requires."""
    properties: dict[str, Any] = {}
    for member in members:
        for name, node in member["properties"].items():
            known = properties.setdefault(name, {word: value for word, value in node.items() if word != "allOf"})
            if "pattern" in node and "pattern" in known:
                known["pattern"] = "|".join(dict.fromkeys(f"{known['pattern']}|{node['pattern']}".split("|")))
            for word in ("enum", "examples"):
                if word in node:
                    known[word] = list(dict.fromkeys([*known.get(word, ()), *node[word]]))
    required = [name for name in properties if all(name in member.get("required", ()) for member in members)]
    merged = {name: value for name, value in members[0].items() if name != "required"} | {"properties": properties}
    return merged | {"required": required} if required else merged
