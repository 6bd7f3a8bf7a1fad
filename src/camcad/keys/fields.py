"""Reads single values as people type them: numbers in quotes, lengths with units, choices in any letter case.

The annotated types at the end, such as `Length` and `Angle`, are what tables and public functions declare.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args

from pydantic import ValidationInfo
from pydantic_core import core_schema

from camcad.errors import nearest_hint
from camcad.figures import (
    DEGREES,
    FEED,
    FORCE,
    INERTIA,
    LENGTH,
    MASS,
    PLAIN,
    RADIANS,
    RPM,
    SECONDS,
    STRESS,
    TORQUE,
    Dimension,
)
from camcad.units import Units

LARGEST = 10_000.0  # In mm. No length may be larger.
DEVICES = r"con|prn|aux|nul|com[0-9]|lpt[0-9]"  # A pattern of the names that Windows allows no file to have.
_LENGTHS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "um": 1e-3, "µm": 1e-3, "μm": 1e-3, "thou": 0.0254}
_LENGTHS |= dict.fromkeys(("in", "inch", "inches", '"', "″"), 25.4)
# The units that may follow a number in quotes, each with its size in the metric unit.
_SUFFIXES: dict[Dimension, dict[str, float]] = {
    LENGTH: _LENGTHS,
    FEED: {f"{name}/min": size for name, size in _LENGTHS.items()} | {"ipm": 25.4},
    DEGREES: {"°": 1.0, "deg": 1.0, "degrees": 1.0},
    RPM: {"rpm": 1.0},
    SECONDS: {"s": 1.0, "ms": 1e-3},
}
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?"
# Matches text such as "-1 3/8 in". Its groups are the sign, whole part, numerator, denominator and unit.
_NUMBER_WITH_UNIT = re.compile(
    rf"([+-]?)\s*(?:([0-9]+)[ -]+(?=[0-9]+\s*/))?({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?\s*(.*)"
)


class Context(NamedTuple):
    """The settings that decide what a typed value means. The defaults are those of a call from Python."""

    is_job: bool = False
    units: Units = "mm"
    folder: Path = Path()  # The folder that relative file names start from.
    position: Dimension = LENGTH  # The dimension of a motion's positions: degrees, if the follower or the tool swings.
    spring_position: Dimension = LENGTH  # The same, for the member that the spring acts on.
    place: Dimension = DEGREES  # The dimension of a place along the cam: an angle, or a length on a linear cam.


def _effort(position: Dimension) -> Dimension:
    """Return the dimension of a load on a member: a torque if it swings, or else a force."""
    return TORQUE if position == DEGREES else FORCE


# The dimensions that depend on the rest of the job.
_DEPENDENT: dict[str, Callable[[Context], Dimension]] = {
    "position": lambda context: context.position,
    "place": lambda context: context.place,
    "effort": lambda context: _effort(context.position),
    "stiffness": lambda context: _effort(context.position).per(context.position),
    "preload": lambda context: _effort(context.spring_position),
    "spring rate": lambda context: _effort(context.spring_position).per(context.spring_position),
}
# Enough contexts to give the JSON Schema every unit that a dependent dimension can have.
_EVERY_CONTEXT = (Context(), Context(position=DEGREES, spring_position=DEGREES), Context(place=LENGTH))


@dataclass(frozen=True)
class NumberField:
    """Reads a number within a range, or one of some `words`. The number that it returns is metric.

    `dimension` is fixed, or names one that depends on the job. `per` makes it that derivative along the cam.
    """

    dimension: Dimension | Literal["position", "place", "effort", "stiffness", "preload", "spring rate"] = PLAIN
    low: float = -1e9
    high: float = 1e9
    whole: bool = False
    words: tuple[str, ...] = ()
    per: int = 0

    def _base_dimension(self, context: Context) -> Dimension:
        return _DEPENDENT[self.dimension](context) if isinstance(self.dimension, str) else self.dimension

    def _dimension_in(self, context: Context) -> Dimension:
        """Return the value's whole dimension, such as mm/rad² for an acceleration."""
        return self._base_dimension(context).per(RADIANS if context.place == DEGREES else context.place, self.per)

    def read(self, value: Any, context: Context) -> Any:
        """Return the metric number or the word. A ValueError's message is worded to follow the key's name."""
        if isinstance(value, str) and value.strip().lower() in self.words:
            return value.strip().lower()
        base = self._base_dimension(context)
        number = self._parse(value, _SUFFIXES.get(base, {}), base.size(context.units))
        number /= context.place.size(context.units) ** self.per
        if not math.isfinite(number):
            raise ValueError(f"is {value}, which is no finite number. Give a number.")
        if self.whole and number != int(number):
            raise ValueError(f"must be a whole number, not {value}.")
        if not self.low <= number <= self.high:
            unit = self._dimension_in(context).size(context.units)
            least = "above 0, up" if 0 < self.low < 1e-6 else f"from {self.low / unit:.4g}"
            raise ValueError(f"= {value} is out of range. Use a value {least} to {self.high / unit:.6g}.")
        return int(number) if self.whole else number

    def _parse(self, value: Any, suffixes: Mapping[str, float], unit: float) -> float:
        """Convert a number, or text with a fraction or a unit, to metric. `unit` is the size of the job's own unit."""
        if isinstance(value, float):
            return value * unit
        if isinstance(value, int) and not isinstance(value, bool):
            return min(max(value, -1e300), 1e300) * unit  # Clamped, since an int can be too large for a float.
        if isinstance(value, str) and re.search(r"[0-9],[0-9]", value):
            raise ValueError(f"= {value!r} has a decimal comma. Write it with a point: {value.replace(',', '.')}.")
        parts = _NUMBER_WITH_UNIT.fullmatch(value.strip().lower().replace("−", "-")) if isinstance(value, str) else None
        if not parts or float(parts[4] or 1) == 0:
            raise ValueError(
                f"must be {' or '.join(['a number', *map(repr, self.words)])}, not {describe_value(value)}."
            )
        sign, whole, numerator, denominator, suffix = parts.groups()
        if suffix and suffix not in suffixes:
            remedy = f"Use one of: {' '.join(suffixes)}" if suffixes else "Give the number alone"
            raise ValueError(f"= {value!r} has a unit that does not fit here. {remedy}.")
        number = float(whole or 0) + float(numerator) / float(denominator or 1)
        return (-number if sign == "-" else number) * suffixes.get(suffix, unit)

    def __get_pydantic_core_schema__(self, *_: Any) -> Any:
        return core_schema.with_info_plain_validator_function(lambda value, info: self.read(value, context_of(info)))

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        """Describe the field. `minimum` and `maximum` are wide enough for both millimetres and inches."""
        dimensions = list(dict.fromkeys(map(self._dimension_in, _EVERY_CONTEXT)))
        inch_range = [float(f"{end / dimensions[0].inch_size:.6g}") for end in (self.low, self.high)]
        schema: dict[str, Any] = {
            "type": ["integer" if self.whole else "number", "string"],
            "minimum": min(self.low, inch_range[0]),
            "maximum": max(self.high, inch_range[1]),
            "range": [self.low, self.high],
            "pattern": "|".join(["[0-9]", *(f"^{word}$" for word in self.words)]),  # For a value given as text.
        }
        if dimensions != [PLAIN]:
            schema["unit"] = " or ".join(each.unit("mm") for each in dimensions)
        if any(each.inch for each in dimensions):
            schema |= {"inch_unit": " or ".join(each.unit("inch") for each in dimensions), "inch_range": inch_range}
        if self.words:
            schema["examples"] = list(self.words)
        return schema


def context_of(info: ValidationInfo) -> Context:
    """Return the Context that the Reader passed to pydantic."""
    assert isinstance(info.context, Context)
    return info.context


def describe_value(value: Any) -> str:
    """Describe a wrong value briefly, for an error message."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else f"a list of {len(value)}"
    if not isinstance(value, str | int | float):
        return f"a {type(value).__name__}"
    if isinstance(value, bool):
        return str(value).lower()
    return repr(value)[:60] if isinstance(value, str) else str(value)


@dataclass(frozen=True)
class Choice:
    """Reads one of a Literal's words, or of `words`. Letter case, spaces and punctuation do not count."""

    words: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict, hash=False)

    def read(self, value: Any) -> str:
        """Return the word that a value stands for, or raise a ValueError that suggests the nearest."""

        def bare(text: str) -> str:
            return re.sub(r"[\W_]", "", text.lower())

        known = {bare(word): word for word in self.words}
        known |= {bare(alias): word for alias, word in self.aliases.items()}
        if not isinstance(value, str | int) or bare(str(value)) not in known:
            raise ValueError(f"cannot be {describe_value(value)}.{nearest_hint(str(value), self.words)}")
        return known[bare(str(value))]

    def __get_pydantic_core_schema__(self, source: Any, _: Any) -> Any:
        choice = replace(self, words=self.words or get_args(source))
        return core_schema.no_info_before_validator_function(choice.read, core_schema.literal_schema([*choice.words]))


class _Point:
    """Reads a point [x, y] as a complex number in millimetres."""

    def read(self, value: Any, context: Context) -> complex:
        if not context.is_job and type(value) in (int, float):  # In Python, a real number is a point on x.
            value = [value, 0]
        if not isinstance(value, list) or len(value) != 2:
            raise ValueError(f"must be a point [x, y], not {describe_value(value)}.")
        return complex(*(_OFFSET.read(each, context) for each in value))

    def __get_pydantic_core_schema__(self, *_: Any) -> Any:
        return core_schema.with_info_plain_validator_function(lambda value, info: self.read(value, context_of(info)))

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        coordinate = _OFFSET.__get_pydantic_json_schema__()
        return {"type": "array", "items": coordinate, "minItems": 2, "maxItems": 2, "unit": "mm", "inch_unit": "in"}


class _Listed:
    """Marks a list of words, for which a single word may stand."""

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return core_schema.no_info_before_validator_function(
            lambda value: [value] if isinstance(value, str) else value, handler(source)
        )

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        listed: dict[str, Any] = handler(schema)
        return listed | {"type": ["array", "string"]}


@dataclass(frozen=True)
class TextField:
    """Reads users' own text of up to `most` characters, as one line. A whole number or a date stands for its text."""

    most: int

    def read(self, value: Any) -> str:
        """Return the text with single spaces between its words."""
        if isinstance(value, bool) or not isinstance(value, str | int | date):
            raise ValueError(f"must be text in quotes, not {describe_value(value)}.")
        text = " ".join(str(value).split())
        if not text or len(text) > self.most or not text.isprintable():
            raise ValueError(f"must have from 1 to {self.most} printable characters.")
        return text

    def __get_pydantic_core_schema__(self, *_: Any) -> Any:
        return core_schema.no_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, *_: Any) -> dict[str, Any]:
        return {"type": ["string", "integer"], "maxLength": self.most}


_OFFSET = NumberField(LENGTH, -LARGEST, LARGEST)
Length = Annotated[float, NumberField(LENGTH, 1e-4, LARGEST)]
Extent = Annotated[float, NumberField(LENGTH, 0, LARGEST)]  # A length that may be 0.
Offset = Annotated[float, _OFFSET]  # A length of either sign.
Tolerance = Annotated[float, NumberField(LENGTH, 1e-15, 1)]  # One too fine to reach is refused later.
Feed = Annotated[float, NumberField(FEED, 0.01, 1e6)]
Angle = Annotated[float, NumberField(DEGREES, -7200, 7200)]
Position = Annotated[float, NumberField("position", -LARGEST, LARGEST)]
Place = Annotated[float, NumberField("place", -LARGEST, LARGEST)]
Velocity = Annotated[float, NumberField("position", -1e7, 1e7, per=1)]
Acceleration = Annotated[float, NumberField("position", -1e7, 1e7, per=2)]
Jerk = Annotated[float, NumberField("position", -1e7, 1e7, per=3)]
Speed = Annotated[float, NumberField(RPM, 1e-3, 1e6)]
Mass = Annotated[float, NumberField(MASS, 0)]
Inertia = Annotated[float, NumberField(INERTIA, 0)]
Force = Annotated[float, NumberField(FORCE, 1e-9)]
Torque = Annotated[float, NumberField(TORQUE, 1e-10)]
Stress = Annotated[float, NumberField(STRESS, 1e-12)]
Number = Annotated[float, NumberField()]
Positive = Annotated[float, NumberField(low=1e-9)]
Count = Annotated[int, NumberField(low=0, high=1_000_000, whole=True)]
ShortText = Annotated[str, TextField(60)]
XY = Annotated[complex, _Point()]
Sense = Annotated[
    Literal["ccw", "cw"], Choice(aliases={"clockwise": "cw", "counterclockwise": "ccw", "anticlockwise": "ccw"})
]
LISTED = _Listed()
