"""Typed results. A field's type says its unit, so the JSON and the tables for people follow from the classes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from enum import Enum
from functools import cache
from typing import Annotated, Any, ClassVar, dataclass_transform, get_args, get_type_hints

from camcad import figures
from camcad.figures import Dimension, Grid
from camcad.units import Units

Millimetres = Annotated[float, figures.LENGTH]
SquareMillimetres = Annotated[float, figures.AREA]
CubicMillimetres = Annotated[float, figures.VOLUME]
PlanPoint = Annotated[complex, figures.LENGTH]
Degrees = Annotated[float, figures.DEGREES]
Newtons = Annotated[float, figures.FORCE]
NewtonMetres = Annotated[float, figures.TORQUE]
Megapascals = Annotated[float, figures.STRESS]
Watts = Annotated[float, figures.POWER]
Rpm = Annotated[float, figures.RPM]


class Layout(Enum):
    """A mark in a field's annotation, which says how the field is laid out in the summary."""

    INLINE = "its own fields stand beside those of its owner"
    ROWS = "people see it as one table"


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
class Result:
    """The base of all results. Each subclass is a frozen dataclass of metric values, named as in the summary.

    - A field's annotation holds its Dimension, or a function that finds that from the result.
    - A value of None has no bound or does not exist. If None is the field's default, the summary leaves it out.
    - A name that starts with an underscore is left out too. An underscore at the end is dropped.
    """

    _leading: ClassVar[tuple[str, ...]] = ()  # The fields that come first in the summary.

    def __init_subclass__(cls) -> None:
        # Generating methods for each of many classes would slow every command's start, so all share the three below.
        dataclass(frozen=True, kw_only=True, eq=False, repr=False)(cls)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Result) and type(other) is type(self) and values_of(other) == values_of(self)

    def __hash__(self) -> int:
        return hash(tuple(values_of(self).values()))

    def __repr__(self) -> str:
        shown = (f"{name}={value!r}" for name, value in values_of(self).items() if not name.startswith("_"))
        return f"{type(self).__name__}({', '.join(shown)})"

    def _notice(self) -> str:
        """Return a few words on this result if a build must always print it, as for a standard size; or else ""."""
        return ""


@cache
def _annotations(kind: Any) -> dict[str, list[Any]]:
    """Return the annotations of each field, wherever they stand in its type."""

    def within(hint: Any) -> Iterator[Any]:
        if hasattr(hint, "__metadata__"):  # It is Annotated[type, *metadata].
            yield from hint.__metadata__
            yield from within(get_args(hint)[0])
        else:
            for argument in get_args(hint):
                yield from within(argument)

    return {name: list(within(hint)) for name, hint in get_type_hints(kind, include_extras=True).items()}


def values_of(result: Result) -> dict[str, Any]:
    """Return a result's fields by name, to pass them on to a subclass."""
    return {each.name: getattr(result, each.name) for each in fields(result)}  # type: ignore[arg-type]


def quantities(result: Result, units: Units) -> dict[str, Any]:
    """Return a result as nested dicts and lists, with a Quantity in the job's units for each number that has a unit."""
    tree: dict[str, Any] = {}
    kind: Any = type(result)
    for member in sorted(fields(kind), key=lambda member: member.name not in result._leading):
        value, marks = getattr(result, member.name), _annotations(kind)[member.name]
        if member.name.startswith("_") or (value is None and member.default is None):
            continue
        name = member.name.removesuffix("_")
        dimensions = [mark(result) if callable(mark) else mark for mark in marks if not isinstance(mark, Layout)]
        if Layout.INLINE in marks:
            tree |= _converted(value, units)
        elif Layout.ROWS in marks:
            tree[name] = Grid(_converted(value, units))
        elif dimensions:
            dimension: Dimension = dimensions[0]
            tree[name] = dimension.of(value, units)
        else:
            tree[name] = _converted(value, units)
    return tree


def _converted(value: Any, units: Units) -> Any:
    """Apply `quantities` to every Result within a value. Anything else stays as it is."""
    if isinstance(value, Result):
        return quantities(value, units)
    if isinstance(value, Mapping):
        return {name: _converted(each, units) for name, each in value.items()}
    return [_converted(each, units) for each in value] if isinstance(value, list | tuple) else value


def notices(result: Result) -> list[tuple[str, Result, str]]:
    """Return (name, value, short text) for each field of a result that a build must print."""
    inner = {name: value for name, value in values_of(result).items() if isinstance(value, Result)}
    return [(name, value, value._notice()) for name, value in inner.items() if value._notice()]
