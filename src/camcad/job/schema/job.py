"""The whole job file."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, PlainValidator, ValidationInfo, model_validator

from camcad.errors import JobError
from camcad.job.schema.cam import CamTable
from camcad.job.schema.camshaft import CamshaftTable
from camcad.job.schema.machining.grind import GrindTable
from camcad.job.schema.machining.mill import MillTable
from camcad.job.schema.machining.probe import ProbeTable
from camcad.job.schema.mechanisms import DoubleFlatTable, FiveBarTable, FourBarTable, MechanismTable, MinkowskiTable
from camcad.job.schema.motion import EcamTable
from camcad.job.schema.mounting import Mounting
from camcad.job.schema.shapes import (
    BoreTable,
    CircleTable,
    EllipseTable,
    GearTable,
    HubTable,
    PolygonTable,
    ReuleauxTable,
    StrengthTable,
)
from camcad.job.schema.values import DEVICES, Choice, Length, NumberField, Table, Tolerance, context_of, key
from camcad.units import Units

FORMAT = 1
OUTLINES = ("cam", "polygon", "reuleaux", "circle", "ellipse")
MECHANISMS = ("four_bar", "five_bar", "double_flat", "minkowski", "mechanism")
KINDS = (*OUTLINES, "camshaft", "ecam", *MECHANISMS)
_UNITS = Choice(
    ("mm", "inch"),
    {
        "in": "inch",
        "inches": "inch",
        "millimetres": "mm",
        "millimeters": "mm",
        "millimetre": "mm",
        "millimeter": "mm",
        "metric": "mm",
    },
)
_NOT_BESIDE = {
    "barrel": ("gear", "nurbs", "grind", "probe", "strength"),
    "linear": ("gear", "nurbs", "grind", "probe", "bore", "boss", "shank", "strength"),
    "internal": ("gear", "nurbs", "bore", "boss", "shank", "strength"),
}
_SUFFIXES = "hub|conjugate|mate|assembly|mill|grind|nurbs|arcs|motion|ecam"


def units_named(value: Any) -> Units:
    try:
        return "inch" if _UNITS.read(value) == "inch" else "mm"
    except ValueError as error:
        raise JobError(f"units {error}") from None


def _file_name(name: str) -> str:
    """The name starts every file's name, so it must stay inside the output folder and clear of other jobs' files."""
    if not name.strip() or name[0] in ". " or len(name.encode(errors="replace")) > 150 or not name.isprintable():
        raise ValueError(
            f"cannot be {name[:60]!r}. Use up to 150 printable characters, with no dot or space at the start."
        )
    if found := re.search(r"[/\\:]", name):
        raise ValueError(
            f"cannot hold {found[0]!r}, since it names files in the output folder. Choose the folder with -o."
        )
    if re.search(rf"\.({_SUFFIXES})$|^({DEVICES})$", name, re.IGNORECASE):
        raise ValueError(f"cannot be {name!r}, which would be taken for another file. Choose another name.")
    return name


def _formats(value: Any) -> tuple[str, ...] | None:
    from camcad.deliver.formats import format_names

    if not isinstance(value, str | list):
        raise ValueError('must be a list of names, such as ["dxf", "step"].')
    try:
        return format_names(value)
    except JobError as error:
        raise ValueError(f"cannot be used: {error}") from None


FileName = Annotated[str, AfterValidator(_file_name)]


class CsvTable(Table):
    """The motion and electronic-cam tables."""

    step: Annotated[float, NumberField("place", 0.01, 90)] = key(
        "Cam angle between rows. It must divide 360. On a linear cam a length, by default near 1 mm or 0.05 in.", 1.0
    )
    polynomials: bool | None = key("Add the motion as polynomial segments. The default for [ecam] only.")

    @model_validator(mode="after")
    def _divides(self, info: ValidationInfo) -> Self:
        if abs((count := round(360 / self.step)) * self.step - 360) > 1e-6:
            context = context_of(info)
            whole = f"{context.run / context.unit if context.run else 360:.10g}"
            raise ValueError(
                f'has a step that does not divide {whole}. Use step = "{whole}/{count}", or another that does.'
            )
        return self


class Job(Mounting):
    """A camcad job: one outline with what belongs to it, a camshaft, an electronic cam, or one mechanism."""

    format: Annotated[int, NumberField(low=1, whole=True)] = key("Version of the job format.", FORMAT)
    name: FileName = key("Of the files written. Default: the job file's own.", "")
    units: Annotated[Units, _UNITS] = key("Of every length and feed in the job, and of every file.", "mm")
    thickness: Length = key("Default 10 mm.", None)
    tolerance: Tolerance = key("Of CAD files. Default 0.001 mm.", None)
    nurbs: Annotated[Literal["auto", "trig"], Choice()] = key(
        '"trig" fits a convex contour with a trigonometric spline, whose offsets are all rational.', "auto"
    )
    construction: bool = key("Add construction curves to drawings: the pitch curve, centrodes and the like.", False)
    formats: Annotated[tuple[str, ...], PlainValidator(_formats, json_schema_input_type=list[str] | str)] | None = key(
        'What a build writes without --formats, such as ["dxf", "drawing"], or "all". Default: the usual ones.'
    )
    cam: CamTable | None = key("Outline: a cam.")
    polygon: PolygonTable | None = key("Outline: a polygon profile.")
    reuleaux: ReuleauxTable | None = key("Outline: a Reuleaux polygon.")
    circle: CircleTable | None = key("Outline: a circle.")
    ellipse: EllipseTable | None = key("Outline: an ellipse.")
    bore: BoreTable | None = key("A hole on the axis.")
    hub: HubTable | None = key("The hub for a polygon shaft.")
    strength: StrengthTable | None = key("Nominal strength of a polygon connection.")
    gear: GearTable | None = key("The mating pitch curve.")
    mill: MillTable | None = key("A milling program.")
    grind: GrindTable | None = key("A grinding program.")
    probe: ProbeTable | None = key("A probing program.")
    csv: CsvTable | None = key("The step of a cam's tables.")
    camshaft: CamshaftTable | None = key("Several cam jobs on one shaft.")
    ecam: EcamTable | None = key("An electronic cam.")
    four_bar: FourBarTable | None = key("Mechanism: a four-bar.")
    five_bar: FiveBarTable | None = key("Mechanism: a geared five-bar.")
    double_flat: DoubleFlatTable | None = key("Mechanism: a double straight-line guide.")
    minkowski: MinkowskiTable | None = key("Mechanism: a Minkowskian four-bar.")
    mechanism: MechanismTable | None = key("Mechanism: links and joints. Beside [cam], its linkage.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        kinds = list(self.given(*KINDS))
        if self.cam and self.cam.linkage and self.cam.linkage.output:
            self.need("mechanism", why="as a table, for the link that cam.linkage names")
            kinds.remove("mechanism")
        elif self.cam and self.mechanism:
            raise ValueError(
                "has [cam] and [mechanism]. To join them, name output_slide or output_lever in [cam.linkage]."
            )
        if len(kinds) != 1:
            tables = ", ".join(f"[{name}]" for name in kinds or KINDS)
            raise ValueError(f"needs exactly one of {tables}." + ("" if kinds else " `camcad new` writes a starter."))
        if self.kind not in OUTLINES:
            self.refuse(
                "bore",
                "mill",
                "grind",
                "probe",
                "gear",
                "nurbs",
                *Mounting.model_fields,
                why=f"with {'a mechanism' if self.kind in MECHANISMS else f'[{self.kind}]'}, which has no outline",
            )
        if self.cam and self.cam.type != "disc":
            self.refuse(
                *_NOT_BESIDE[self.cam.type], why=f"with {'an' if self.cam.type[0] == 'i' else 'a'} {self.cam.type} cam"
            )
            self._check_cam(self.cam)
        for owner in (self, self.hub):
            if owner and owner.mill:
                owner.mill.require_keys(self.cam.type if self.cam else "disc")
        if self.polygon is None:
            self.refuse("hub", why="without a [polygon] shaft")
        elif self.polygon.type == "round":
            raise ValueError('has a [polygon] of type "round". Use [circle] for a round outline.')
        elif self.polygon.taper:
            self.refuse("gear", why="with a tapered outline, which has no single pitch curve")
        if self.polygon is None and (self.bore is None or self.bore.type == "round"):
            self.refuse("strength", why="without a polygon shaft or bore")
        if not (self.cam or self.ecam or self.camshaft):
            self.refuse("csv", why="without a [cam]")
        elif self.camshaft and self.csv and self.csv.polynomials:
            raise ValueError("has no polynomials for a [camshaft]. Ask for them in a cam's own job.")
        return self

    def _check_cam(self, cam: CamTable) -> None:
        if cam.type == "barrel" and self.bore and self.bore.taper:
            raise ValueError("has a tapered bore in a barrel cam. Remove the taper.")
        if cam.type == "barrel" and not cam.groove_depth and not (self.bore and self.bore.type == "round"):
            raise ValueError("needs cam.groove_depth for the width of the end face; or for a tube, a round [bore].")
        if cam.type == "linear" and any(each.count > 1 for each in self.holes or ()):
            raise ValueError("has a `count` of holes, which go round an axis. On a linear cam, list each hole.")
        if cam.type == "linear" and self.csv and self.csv.polynomials:
            raise ValueError("has no polynomials for a linear cam. Remove csv.polynomials.")

    @property
    def kind(self) -> str:
        return next(iter(self.given(*KINDS)))

    @property
    def table_steps(self) -> int:
        if self.cam and self.cam.length and not (self.csv and self.csv.given("step")):
            return max(round(self.cam.length / (1 if self.units == "mm" else 1.27)), 4)
        return round(360 / (self.csv.step if self.csv else 1))

    @property
    def is_machined(self) -> bool:
        return any(owner and (owner.mill or owner.grind or owner.probe) for owner in (self, self.hub))


class Export(Table):
    """The arguments of `Part.export`."""

    name: FileName
    mill: MillTable | None = None
    grind: GrindTable | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.mill:
            self.mill.require_keys("disc")
        return self


def json_schema() -> dict[str, Any]:
    """For editors. TOML has no null, so that is left out."""

    def tidied(node: Any) -> Any:
        if isinstance(node, list):
            return [tidied(each) for each in node]
        if not isinstance(node, dict):
            return node
        if {"type": "null"} in node.get("anyOf", ()):
            node = node["anyOf"][0] | {name: value for name, value in node.items() if name != "anyOf"}
        return {name: tidied(value) for name, value in node.items() if value is not None and name != "title"}

    schema = tidied(Job.model_json_schema())
    own = schema["properties"]
    schema["properties"] = {name: own[name] for name in sorted(own, key=lambda name: name in Mounting.model_fields)}
    schema["$defs"]["BoreTable"].pop("required")
    for table, name, short in (
        ("MillTable", "tabs", "integer"),
        ("CamTable", "max_pressure_angle", ["number", "string"]),
    ):
        node = schema["$defs"][table]["properties"][name]
        node["anyOf"] = [{"$ref": node.pop("$ref")}, {"type": short}]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "camcad job", **schema}
