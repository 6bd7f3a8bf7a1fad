"""Values as people type them: numbers in quotes, lengths with units, choices in any case."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, model_validator
from pydantic_core import core_schema

from camcad.errors import nearest_hint

LARGEST = 10_000.0  # mm, of any length
DEVICES = r"con|prn|aux|nul|com[0-9]|lpt[0-9]"  # names that Windows gives no file
_LENGTHS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 1e-3, "µm": 1e-3, "μm": 1e-3, "thou": 0.0254}
_LENGTHS |= dict.fromkeys(("in", "inch", "inches", '"', "″"), 25.4)
_SUFFIXES: dict[str, dict[str, float]] = {
    "length": _LENGTHS,
    "feed": {f"{name}/min": size for name, size in _LENGTHS.items()} | {"ipm": 25.4},
    "angle": {"°": 1.0, "deg": 1.0, "degrees": 1.0},
    "speed": {"rpm": 1.0},
    "time": {"s": 1.0, "ms": 1e-3},
    "plain": {},
}
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_TYPED = re.compile(rf"([+-]?)\s*(?:([0-9]+)[ -]+(?=[0-9]+\s*/))?({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?\s*(.*)")


class Context(NamedTuple):
    """What must be known before any value can be read."""

    unit: float  # millimetres
    pivoted: bool  # the positions that it states are degrees
    run: float | None = None  # the length of a linear cam, which counts as one turn


@dataclass(frozen=True)
class NumberField:
    """Reads a number within a range, or one of some `words`.

    A `travel` is in the follower's unit: length or angle; `per` makes it that derivative. A `place` is a cam angle.
    On a linear cam, places are typed as lengths and derivatives per length, and both are read as if it turned.
    """

    kind: Literal["length", "feed", "angle", "speed", "time", "plain", "travel", "place"] = "plain"
    low: float = -1e9
    high: float = 1e9
    whole: bool = False
    words: tuple[str, ...] = ()
    per: int = 0

    def read(self, value: Any, context: Context) -> Any:
        if isinstance(value, str) and value.strip().lower() in self.words:
            return value.strip().lower()
        kind = ("angle" if context.pivoted else "length") if self.kind == "travel" else self.kind
        scale = (context.run / context.unit / math.tau) ** self.per if context.run else 1.0
        if kind == "place":
            kind, scale = ("length", 360 / context.run) if context.run else ("angle", 1.0)
        unit = context.unit if kind in ("length", "feed") else 1.0
        number, unit = self._typed(value, _SUFFIXES[kind], unit) * scale, unit * scale
        number = round(number, 10) if self.kind == "place" and context.run else number
        if not math.isfinite(number):
            raise ValueError(f"is {value}, which is no finite number. Give a number.")
        if self.whole and number != int(number):
            raise ValueError(f"must be a whole number, not {value}.")
        if not self.low <= number <= self.high:
            least = "above 0, up" if 0 < self.low < 1e-6 else f"from {self.low / unit:.4g}"
            raise ValueError(f"= {value} is out of range. Use a value {least} to {self.high / unit:.6g}.")
        return int(number) if self.whole else number

    def _typed(self, value: Any, suffixes: Mapping[str, float], unit: float) -> float:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return (value if isinstance(value, float) else min(max(value, -1e300), 1e300)) * unit
        if isinstance(value, str) and re.search(r"[0-9],[0-9]", value):
            raise ValueError(f"= {value!r} has a decimal comma. Write it with a point: {value.replace(',', '.')}.")
        found = _TYPED.fullmatch(value.strip().lower().replace("−", "-")) if isinstance(value, str) else None
        if not found or float(found[4] or 1) == 0:
            raise ValueError(f"must be {' or '.join(['a number', *map(repr, self.words)])}, not {shown(value)}.")
        sign, whole, numerator, denominator, suffix = found.groups()
        if suffix and suffix not in suffixes:
            remedy = f"Use one of: {' '.join(suffixes)}" if suffixes else "Give the number alone"
            raise ValueError(f"= {value!r} has a unit that does not fit here. {remedy}.")
        number = float(whole or 0) + float(numerator) / float(denominator or 1)
        return (-number if sign == "-" else number) * suffixes.get(suffix, unit)

    def __get_pydantic_core_schema__(self, *_: Any) -> Any:
        return core_schema.with_info_plain_validator_function(lambda value, info: self.read(value, context_of(info)))

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        kinds: dict[str, Any] = {"type": ["integer" if self.whole else "number", "string"]}
        return kinds | ({"examples": list(self.words)} if self.words else {})


def context_of(info: ValidationInfo) -> Context:
    assert isinstance(info.context, Context)
    return info.context


def shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else f"a list of {len(value)}"
    return str(value).lower() if isinstance(value, bool) else repr(value)[:60] if isinstance(value, str) else str(value)


@dataclass(frozen=True)
class Choice:
    """Reads one of a Literal's words, or of `words`. Letter case, spaces and punctuation do not count."""

    words: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict, hash=False)

    def read(self, value: Any) -> str:
        def bare(text: str) -> str:
            return re.sub(r"[\W_]", "", text.lower())

        known = {bare(name): word for name, word in (*zip(self.words, self.words, strict=True), *self.aliases.items())}
        if not isinstance(value, str | int) or bare(str(value)) not in known:
            raise ValueError(f"cannot be {shown(value)}.{nearest_hint(str(value), self.words)}")
        return known[bare(str(value))]

    def __get_pydantic_core_schema__(self, source: Any, _: Any) -> Any:
        choice = replace(self, words=self.words or get_args(source))
        return core_schema.no_info_before_validator_function(choice.read, core_schema.literal_schema([*choice.words]))


class _Point:
    def read(self, value: Any, context: Context) -> complex:
        if not isinstance(value, list) or len(value) != 2:
            raise ValueError(f"must be a point [x, y], not {shown(value)}.")
        return complex(*(_OFFSET.read(each, context) for each in value))

    def __get_pydantic_core_schema__(self, *_: Any) -> Any:
        return core_schema.with_info_plain_validator_function(lambda value, info: self.read(value, context_of(info)))

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return {"type": "array", "items": {"type": ["number", "string"]}, "minItems": 2, "maxItems": 2}


_OFFSET = NumberField("length", -LARGEST, LARGEST)
Length = Annotated[float, NumberField("length", 1e-4, LARGEST)]
Extent = Annotated[float, NumberField("length", 0, LARGEST)]
Offset = Annotated[float, _OFFSET]
Tolerance = Annotated[
    float, NumberField("length", 1e-15, 1)
]  # what cannot be reached is refused later, with the reason
Feed = Annotated[float, NumberField("feed", 0.01, 1e6)]
Angle = Annotated[float, NumberField("angle", -7200, 7200)]
Travel = Annotated[float, NumberField("travel", -LARGEST, LARGEST)]
Place = Annotated[float, NumberField("place", -7200, 7200)]
Velocity = Annotated[float, NumberField("travel", -1e7, 1e7, per=1)]
Acceleration = Annotated[float, NumberField("travel", -1e7, 1e7, per=2)]
Jerk = Annotated[float, NumberField("travel", -1e7, 1e7, per=3)]
Speed = Annotated[float, NumberField("speed", 1e-3, 1e6)]
Number = Annotated[float, NumberField()]
Amount = Annotated[float, NumberField(low=0)]
Positive = Annotated[float, NumberField(low=1e-9)]
Count = Annotated[int, NumberField(low=0, high=1_000_000, whole=True)]
LISTED = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)  # one word stands for a list
XY = Annotated[complex, _Point()]


def key(description: str, default: Any = None, **options: Any) -> Any:
    """A key of a table; `...` for a default makes it required. The JSON Schema and the docs show the description."""
    return Field(default, description=description, **options)


class UnknownKey(ValueError):
    def __init__(self, name: str, known: list[str]) -> None:
        self.name, self.known = name, known


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        known = [each.alias or name for name, each in cls.model_fields.items()]
        for name in data if isinstance(data, dict) else ():
            if name not in known:
                raise UnknownKey(name, known)
        return data

    def given(self, *names: str) -> dict[str, Any]:
        """The values that the file sets, of these keys or of all."""
        return {name: getattr(self, name) for name in names or type(self).model_fields if name in self.model_fields_set}

    def named_files(self) -> Iterator[str]:
        """The files that this table, or one within it, reads."""
        for value in self.given().values():
            for each in value if isinstance(value, list | tuple) else [value]:
                yield from each.named_files() if isinstance(each, Table) else ()

    def need(self, *names: str, why: str) -> None:
        for name in names:
            if getattr(self, name) is None:
                raise ValueError(f"needs `{name}` {why}.")

    def refuse(self, *names: str, why: str) -> None:
        for name in self.given(*names):
            raise ValueError(f"does not take `{name}` {why}. Remove it.")
