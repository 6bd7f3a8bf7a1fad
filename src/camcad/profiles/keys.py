"""The keys that describe a polygon profile or a bore."""

import re
from functools import partial
from typing import Annotated, Any, ClassVar

from pydantic import PlainValidator, WithJsonSchema

from camcad.figures import LENGTH
from camcad.keys.fields import Angle, Context, Length, NumberField, Offset, describe_value
from camcad.keys.table import REQUIRED, Rules, Table, key
from camcad.profiles.shape import TYPE
from camcad.profiles.standards import fit_parts, fit_zone, sizes, standard_size


def _read_type(value: Any) -> str:
    name = re.sub(r"[\s_-]", "", str(value)).upper()
    if name in ("ROUND", "CIRCLE"):
        return "round"
    if not TYPE.fullmatch(name):
        raise ValueError(
            f"cannot be {describe_value(value)}. "
            'Use PnG, PnC or Hn with a number for n, such as "P3G"; or "round" for a bore.'
        )
    return name


def _read_size(value: Any) -> tuple[float, ...] | str:
    """Read a standard size, or "auto". A size is a name, and so in millimetres whatever the job's units."""
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    if isinstance(value, str):
        value = re.split(r"[x×*]", value.lower(), maxsplit=1)
    parts = value if isinstance(value, list) and len(value) in (1, 2) else [value]
    return tuple(NumberField(LENGTH, 1, 1000).read(part, Context()) for part in parts)


def _read_taper(value: Any) -> float:
    ratio = value.replace(":", "/") if isinstance(value, str) else value
    try:
        return float(NumberField(low=0, high=1).read(ratio, Context()))
    except ValueError:
        raise ValueError(
            f'cannot be {describe_value(value)}. Give the loss of diameter per length, such as "1:20" or 0.05.'
        ) from None


ProfileType = Annotated[str, PlainValidator(_read_type, json_schema_input_type=str)]
StandardSize = Annotated[
    Any,
    PlainValidator(_read_size),
    WithJsonSchema({"type": ["number", "string"], "minimum": 1, "maximum": 1000, "range": [1, 1000], "unit": "mm"}),
]
Taper = Annotated[
    Any,
    PlainValidator(_read_taper),
    WithJsonSchema({"type": ["number", "string"], "minimum": 0, "maximum": 1, "range": [0, 1]}),
]
FitName = Annotated[str, PlainValidator(lambda value: re.sub(r"\s", "", str(value)), json_schema_input_type=str)]


def check_fits(rules: Rules, *, is_hole: bool) -> None:
    """Refuse a `fit` or an `outer_fit` that is unknown, or whose letter case does not suit a hole or a shaft."""
    for name in ("fit", "outer_fit"):
        fit = rules.given.get(name)
        if fit:
            rules.attempt(name, partial(fit_parts, fit, hole=is_hole))


def check_sized_fit(rules: Rules, size: float, *, is_hole: bool) -> None:
    """Refuse a `fit` that is not known for this nominal `size` in mm."""
    if fit := rules.given.get("fit"):
        rules.attempt("fit", partial(fit_zone, fit, size, hole=is_hole))


class PolygonTable(Table):
    """A polygon profile, with the middle of a flank on +x."""

    is_hole: ClassVar[bool] = False
    type: ProfileType = key('Type of the polygon profile: PnG, PnC or Hn, such as "P3G".', REQUIRED)
    size: StandardSize | None = key(
        'Standard size from the P3G or P4C series, always in millimetres: 32, or "35x30". With "auto" it is the '
        "smallest that passes the checks of [strength]."
    )
    diameter: Length | None = key("Mean diameter of a PnG or Hn profile, or the diameter of a round bore.")
    outer_diameter: Length | None = key("Outer diameter of a PnC profile.")
    inner_diameter: Length | None = key("Inner diameter of a PnC profile.")
    eccentricity: Length | None = key(
        "Eccentricity of the profile. If a standard size is given too, this replaces the series' value."
    )
    fit: FitName | None = key(
        'ISO 286 fit, such as "g6" or "H7". The part is cut to the middle of the tolerance zone. '
        "On a PnC profile, the fit applies to the flanks."
    )
    outer_fit: FitName | None = key("ISO 286 fit of the outer circle of a PnC profile.")
    allowance: Offset = key("Offset of the profile along its normal. A positive one leaves material.", 0.0)
    taper: Taper = key(
        'Taper of the profile, as the loss of diameter per length from z = 0 upwards, such as "1:20".', 0.0
    )

    def check(self, rules: Rules) -> None:
        """Require the dimensions that this type of profile needs, and refuse the others."""
        why = f"for type {self.type}"
        check_fits(rules, is_hole=self.is_hole)
        if not self.type.endswith("C"):
            rules.refuse("outer_diameter", "inner_diameter", "outer_fit", why=why)
        if self.type == "round":
            rules.refuse("size", "eccentricity", why=why)
            rules.need("diameter", why=why)
        elif self.size == "auto":
            rules.refuse("diameter", "outer_diameter", "inner_diameter", "eccentricity", why='beside size = "auto"')
            rules.attempt("size", partial(sizes, self.type))
        elif self.size:
            rules.refuse("diameter", "outer_diameter", "inner_diameter", why="beside size")
            rules.attempt("size", partial(standard_size, self.type, *self.size))
        elif self.type.endswith("C"):
            rules.refuse("diameter", why=why)
            rules.need("outer_diameter", "inner_diameter", "eccentricity", why=f"{why}, or else `size`")
        else:
            rules.need("diameter", "eccentricity", why=f"{why}, or else `size`")


class Keyway(Table):
    """A keyway for a parallel key."""

    width: Length = key("Width of the keyway.", REQUIRED)
    depth: Length = key("Depth of the keyway, measured along +x from the bore's wall.", REQUIRED)
    fit: FitName | None = key('ISO 286 fit of the keyway\'s width, such as "JS9" or "P9". It is cut to the middle.')

    def check(self, rules: Rules) -> None:
        check_sized_fit(rules, self.width, is_hole=True)


class BoreTable(PolygonTable):
    """A hole on the axis. It also takes the keys of `[polygon]`."""

    is_hole = True
    type: ProfileType = key('Shape of the bore: "round", or a polygon profile PnG, PnC or Hn, such as "P3G".', "round")
    angle: Angle = key("Angle by which the bore is turned, counter-clockwise.", 0.0)
    keyway: Keyway | None = key("A keyway in a round bore, on its +x side.")

    def check(self, rules: Rules) -> None:
        super().check(rules)
        if self.type != "round":
            rules.refuse("keyway", why=f"for type {self.type}")
