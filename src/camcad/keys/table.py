"""The Table, a group of keys that is read as one; and Rules, which hold between its keys."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, model_validator
from pydantic_core import core_schema

from camcad.errors import JobError, Problem, error_of
from camcad.keys.fields import Context, context_of

Other = TypeVar("Other", bound="Table")

REQUIRED = ...  # The default of a key that must be given, as pydantic marks it.


def key(description: str, default: Any = None, *, usual: Any = None, **options: Any) -> Any:
    """Declare a key of a table. A `default` of `REQUIRED` makes it required.

    `usual` is the metric value that applies later if the key is left out. The JSON Schema gives it as the default.
    """
    extra = None if usual is None else {"default": usual}
    return Field(default, description=description, json_schema_extra=extra, **options)


class NamedFile(NamedTuple):
    """A file, and the key that names it."""

    key: str
    path: Path


@dataclass
class Rules:
    """Collects every broken rule among the keys of one table or the arguments of one call."""

    given: Mapping[str, Any]
    broken: list[tuple[str, str]] = field(default_factory=list)  # Each key at fault, and its message without the table.

    def need(self, *names: str, why: str) -> None:
        """Record each of these keys that is missing. `why` ends the sentence, as in "for a rolling joint"."""
        self.broken += [(name, f"needs `{name}` {why}.") for name in names if name not in self.given]

    def refuse(self, *names: str, why: str) -> None:
        """Record each of these keys that is given but does not belong. `why` ends the sentence."""
        self.broken += [(name, f"does not take `{name}` {why}. Remove it.") for name in names if name in self.given]

    def fail(self, words: str, *, key: str = "") -> None:
        """Record any other broken rule. In the message, the `words` follow the table's name."""
        self.broken.append((key, words))

    def attempt(self, key: str, look_up: Callable[[], object]) -> None:
        """Look up what a key names. A JobError from that counts as a broken rule."""
        try:
            look_up()
        except JobError as error:
            self.broken.append((key, f"cannot use its `{key}`: {error}"))

    def problems(self, place: str, called: str) -> list[Problem]:
        """Return the broken rules of the table at `place`. At the top, where that is "", messages use `called`."""
        return [
            Problem(".".join(filter(None, (place, name))), f"{place or called} {words}") for name, words in self.broken
        ]


class BrokenRules(ValueError):
    """Carries a table's broken rules through pydantic, which adds the table's place."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules


def enforce(problems: list[Problem]) -> None:
    """Raise one JobError with all the problems, if there are any."""
    if problems:
        raise error_of(problems)


class Table(BaseModel):
    """A group of keys. Once it is read, its values are metric, whatever units they were typed in."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)
    family: ClassVar[str] = ""  # In the JSON Schema, the name of all the tables that kinds of job have under one key.
    short_form: ClassVar[Any] = None  # The JSON Schema of a single value that may stand for the table.
    _context: Context = Context()

    @model_validator(mode="after")
    def _finish(self, info: ValidationInfo) -> Self:
        """Keep the context, and apply the table's rules, once each of its keys has been read."""
        if not self._context.is_job:  # A job's table keeps its context when it is passed on to a design.
            self._context = context_of(info)
        rules = Rules(self.given())
        self.check(rules)
        if rules.broken:
            raise BrokenRules(rules)
        return self

    def check(self, rules: Rules) -> None:
        """Apply the rules that hold between this table's keys."""

    @property
    def context(self) -> Context:
        return self._context

    def given(self, *names: str) -> dict[str, Any]:
        """Return the values that were set, of these keys or of all."""
        return {name: getattr(self, name) for name in names or type(self).model_fields if name in self.model_fields_set}

    def as_kind(self, kind: type[Other]) -> Other:
        """Return a table of another kind, with the values of the keys that both have. The rest have their defaults."""
        table = kind.model_construct(**self.given(*kind.model_fields))
        table._context = self._context
        return table

    def path(self, name: str) -> Path:
        """Return the path of a file that this table names."""
        return self._context.folder / name.replace("\\", "/")

    def named_files(self) -> Iterator[NamedFile]:
        """Yield the files that this table's own keys name."""
        yield from ()

    def files(self) -> Iterator[NamedFile]:
        """Yield the files that this table, or one within it, reads."""
        yield from self.named_files()
        for name, value in self.given().items():
            yield from files_in(value, name)


def files_in(value: Any, place: str) -> Iterator[NamedFile]:
    """Yield the files that a table or a list of tables at some `place` reads. Any other value reads none."""
    if isinstance(value, Table):
        yield from (NamedFile(f"{place}.{file.key}", file.path) for file in value.files())
    elif isinstance(value, list | tuple):
        for number, each in enumerate(value, 1):
            yield from files_in(each, f"{place}[{number}]")


@dataclass(frozen=True)
class ObjectOr:
    """Marks a key that takes a Python object of some `kind` as it is, or else the `keys` that describe one.

    `make` turns what was read into the object. A job file can only give the keys. `wanted` says what to pass, in the
    error for any other object.
    """

    kind: Any
    keys: Any
    wanted: str
    make: Callable[[Any], Any] = lambda read: read

    def __get_pydantic_core_schema__(self, _: Any, handler: Any) -> Any:
        def read(value: Any, read_keys: Callable[[Any], Any]) -> Any:
            if isinstance(value, self.kind):
                return value
            if not isinstance(value, dict | list | str | int | float | Table):
                raise _wrong_object(value, self.wanted)
            return self.make(read_keys(value))

        return core_schema.no_info_wrap_validator_function(read, handler.generate_schema(self.keys))


@dataclass(frozen=True)
class OneOrMore:
    """Marks a list of up to `most` entries, for which a single entry may stand. Its errors then name no index."""

    most: int

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        entry = handler.generate_schema(get_args(source)[0])

        def read(value: Any, read_list: Callable[[Any], Any]) -> Any:
            if isinstance(value, list):
                return read_list(value)
            try:
                return read_list([value])
            except ValidationError as error:
                details: list[Any] = [detail | {"loc": detail["loc"][1:]} for detail in error.errors()]
                raise ValidationError.from_exception_data(error.title, details) from None

        entries = core_schema.list_schema(entry, min_length=1, max_length=self.most)
        return core_schema.no_info_wrap_validator_function(read, entries)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        entries = handler(schema)
        return {"anyOf": [entries["items"], entries]}


@dataclass(frozen=True)
class Object:
    """Marks an argument that must be a Python object of some `kind`. `wanted` says so in an error."""

    kind: Any
    wanted: str

    def __get_pydantic_core_schema__(self, *_: Any) -> Any:
        def read(value: Any) -> Any:
            if not isinstance(value, self.kind):
                raise _wrong_object(value, self.wanted)
            return value

        return core_schema.no_info_plain_validator_function(read)


def _wrong_object(value: Any, wanted: str) -> ValueError:
    given = f"the class {value.__name__}" if isinstance(value, type) else f"a {type(value).__name__}"
    return ValueError(f"must be {wanted}, not {given}.")
