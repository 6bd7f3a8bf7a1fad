"""Reading the arguments of a design's constructor as a job's keys are read."""

import inspect
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, get_type_hints

from camcad.errors import JobError, Problem, nearest_hint
from camcad.keys.reading import Reader
from camcad.keys.table import Table, enforce


def checked(constructor: Callable[..., None]) -> Callable[..., None]:
    """Make a design's constructor read each argument by its annotation, and raise one JobError for all that are wrong.

    An argument that is None takes its default. Further keyword arguments are read as the design's `_key_table`, and
    are passed on as they were read. The design keeps all that was given in `_arguments`.
    """
    parameters = [each for each in inspect.signature(constructor).parameters.values() if each.kind != each.VAR_KEYWORD]
    own = {each.name: each for each in parameters[1:]}
    positional = [name for name, each in own.items() if each.kind == each.POSITIONAL_OR_KEYWORD]

    @cache
    def annotations() -> dict[str, Any]:
        return get_type_hints(constructor, include_extras=True)

    @wraps(constructor)
    def construct(design: Any, *ordered: Any, **named: Any) -> None:
        kind, table = type(design).__name__, design._key_table
        if len(ordered) > len(positional) or named.keys() & positional[: len(ordered)]:
            first = f"only {', '.join(positional)} by position, and each once" if positional else "nothing by position"
            raise JobError(f"{kind} takes {first}. Give the other arguments by name.")
        given = dict(zip(positional, ordered, strict=False)) | named
        given = {name: value for name, value in given.items() if value is not None}
        reader, problems, values = Reader(kind), list[Problem](), dict[str, Any]()
        for name, parameter in own.items():
            if name not in given and parameter.default is parameter.empty:
                problems.append(Problem(name, f"{kind} needs `{name}`."))
        for name, value in given.items():
            try:
                if name in own:
                    values[name] = reader.read(annotations()[name], value, name)
                elif name not in table.model_fields:
                    known = [*own, *table.model_fields]
                    problems.append(Problem(name, f"{kind} does not take `{name}`.{nearest_hint(name, known)}"))
            except JobError as error:
                problems += error.problems or [Problem(name, f"{name}: {error}")]
        try:
            values |= reader.table(table, {name: given[name] for name in table.model_fields if name in given}).given()
        except JobError as error:
            problems += error.problems or [Problem("", str(error))]
        enforce(problems)
        design._arguments = values
        constructor(design, **values)

    return construct


def spell_out(constructor: Any, table: type[Table]) -> None:
    """Give a checked constructor the signature that help() shows, with the keys of a table in place of `**keys`.

    Its annotations say what the body gets. Callers pass mappings and text too, so they are left out.
    """
    found = inspect.signature(constructor).parameters.values()
    own = [each.replace(annotation=each.empty) for each in found if each.kind != each.VAR_KEYWORD]
    keys = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None) for name in table.model_fields]
    constructor.__signature__ = inspect.Signature([*own, *keys])
