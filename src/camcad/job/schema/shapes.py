"""The outlines other than cams, bores, and what goes with a polygon shaft."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, WithJsonSchema, model_validator

from camcad.job.schema.machining.grind import GrindTable
from camcad.job.schema.machining.mill import MillTable
from camcad.job.schema.machining.probe import ProbeTable
from camcad.job.schema.values import (
    Angle,
    Choice,
    Context,
    Count,
    Extent,
    Length,
    NumberField,
    Offset,
    Positive,
    Table,
    key,
    shown,
)
from camcad.profiles.shape import TYPE


def _type(value: Any) -> str:
    name = re.sub(r"[\s_-]", "", str(value)).upper()
    if name in ("ROUND", "CIRCLE"):
        return "round"
    if not TYPE.fullmatch(name):
        raise ValueError(
            f'cannot be {shown(value)}. Use PnG, PnC or Hn with a number for n, such as "P3G"; or "round" for a bore.'
        )
    return name


def _size(value: Any) -> tuple[float, ...]:
    """A standard size is a name, in millimetres whatever the job's units."""
    parts = re.split(r"[x×*]", value.lower(), maxsplit=1) if isinstance(value, str) else [value]
    return tuple(NumberField("length", 1, 1000).read(part, Context(1.0, False)) for part in parts)


def _taper(value: Any) -> float:
    ratio = value.replace(":", "/") if isinstance(value, str) else value
    try:
        return float(NumberField(low=0, high=1).read(ratio, Context(1.0, False)))
    except ValueError:
        raise ValueError(
            f'cannot be {shown(value)}. Give the loss of diameter per length, such as "1:20" or 0.05.'
        ) from None


Fit = Annotated[str, PlainValidator(lambda value: re.sub(r"\s", "", str(value)), json_schema_input_type=str)]


class PolygonTable(Table):
    """A polygon profile, with the middle of a flank on +x."""

    type: Annotated[str, PlainValidator(_type, json_schema_input_type=str)] = key(
        'PnG, PnC or Hn, such as "P3G"; in a bore also "round".', ...
    )
    size: Annotated[tuple[float, ...], PlainValidator(_size), WithJsonSchema({"type": ["number", "string"]})] | None = (
        key('From the P3G or P4C series, always in millimetres: 32, or "35x30".')
    )
    diameter: Length | None = key("Mean diameter of a PnG or Hn.")
    outer_diameter: Length | None = key("Of a PnC.")
    inner_diameter: Length | None = key("Of a PnC.")
    eccentricity: Length | None = key("Beside size, it replaces the series' value.")
    fit: Fit | None = key('ISO 286, such as "g6" or "H7": cut to the middle of the zone. On a PnC it moves the flanks.')
    outer_fit: Fit | None = key("The same for the circle of a PnC.")
    allowance: Offset = key("Normal offset; positive leaves material.", 0.0)
    taper: Annotated[float, PlainValidator(_taper, json_schema_input_type=float | str)] = key(
        'Loss of diameter per length, from z = 0 upwards, such as "1:20".', 0.0
    )

    @model_validator(mode="after")
    def _dimensions(self) -> Self:
        why = f"for type {self.type}"
        if not self.type.endswith("C"):
            self.refuse("outer_diameter", "inner_diameter", "outer_fit", why=why)
        if self.type == "round":
            self.refuse("size", "eccentricity", why=why)
            self.need("diameter", why=why)
        elif self.size:
            self.refuse("diameter", "outer_diameter", "inner_diameter", why="beside size")
        elif self.type.endswith("C"):
            self.refuse("diameter", why=why)
            self.need("outer_diameter", "inner_diameter", "eccentricity", why=f"{why}, or else `size`")
        else:
            self.need("diameter", "eccentricity", why=f"{why}, or else `size`")
        return self


class Keyway(Table):
    width: Length = key("Of the keyway.", ...)
    depth: Length = key("From the bore's wall on +x.", ...)


class BoreTable(PolygonTable):
    """A hole on the axis. It has the keys of `[polygon]`, and these."""

    angle: Angle = key("Turns it counter-clockwise.", 0.0)
    keyway: Keyway | None = key("On +x of a round bore.")

    @model_validator(mode="before")
    @classmethod
    def _round_by_default(cls, data: Any) -> Any:
        return {"type": "round"} | data if isinstance(data, dict) else data

    @model_validator(mode="after")
    def _keyed(self) -> Self:
        if self.type != "round":
            self.refuse("keyway", why=f"for type {self.type}")
        return self


class ReuleauxTable(Table):
    """A Reuleaux polygon, with a corner on −x."""

    width: Length = key("The same in every direction.", ...)
    sides: Count = key("Odd.", 3)
    corner_radius: Extent = key("The width stays as given.", 0.0)


class CircleTable(Table):
    """A round outline, such as a hub's."""

    diameter: Length = key("Of the outline.", ...)


class EllipseTable(Table):
    """An elliptic outline, long along x."""

    a: Length = key("The longer half axis.", ...)
    b: Length = key("The shorter half axis.", ...)
    about: Annotated[Literal["centre", "focus"], Choice(aliases={"center": "centre"})] = key(
        "What lies on the axis.", "centre"
    )


class HubTable(Table):
    """The round hub that matches a `[polygon]` shaft, as a second part."""

    outer_diameter: Length = key("Of the hub.", ...)
    thickness: Length | None = key("Default: the shaft's.")
    fit: Fit | None = key("Of its bore. Default: H7 if the shaft has a fit.")
    outer_fit: Fit | None = key("Of the circle of a PnC bore. Default: H11 if the bore has a fit.")
    allowance: Offset = key("Normal offset in its bore; positive leaves material.", 0.0)
    mill: MillTable | None = key("Its own milling, with the keys of [mill].")
    grind: GrindTable | None = key("Its own grinding, with the keys of [grind]. It grinds the bore by default.")
    probe: ProbeTable | None = key("Its own probing, with the keys of [probe].")


class StrengthTable(Table):
    """Nominal strength of a polygon shaft or bore. Units in brackets hold in inch jobs."""

    torque: Positive = key("N·m (lbf·in).", ...)
    length: Length | None = key("Of the hub. Default: its thickness.")
    allowable_stress: Positive | None = key("Tensile, of the hub: MPa (psi). Gives the least wall.")


class GearTable(Table):
    """The pitch curve that rolls on the outline, as a second part."""

    ratio: Positive = key("The mate's turns for each of the outline's.", 1.0)
