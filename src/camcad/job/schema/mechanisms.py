"""The jobs of mechanisms."""

import cmath
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

from camcad.geometry.primitives import Arc, Line
from camcad.job.schema.base import Job, OtherJobs
from camcad.keys.fields import XY, Angle, Choice, Count, Extent, Length, Number, Speed
from camcad.keys.table import NamedFile, Rules, Table, key
from camcad.profiles.fitted import FittedProfile
from camcad.profiles.keys import BoreTable, PolygonTable
from camcad.units import MILLIMETRES

if TYPE_CHECKING:
    from camcad.mechanisms.designs.general import PlanarMechanism
    from camcad.mechanisms.designs.guides import DoubleFlatGuide
    from camcad.mechanisms.designs.hyperbolic import MinkowskiLinkage
    from camcad.mechanisms.designs.linkages import FiveBarLinkage, FourBarLinkage
    from camcad.mechanisms.model import Joint, Mechanism, Shape

_MOST = 60  # links, joints or traces


class LinkageKeys(Table):
    crank_pivot: XY = key("Default [0, 0].", None, usual=[0, 0])
    crank: Length = key("From that pivot to the joint A.", ...)
    coupler: Length = key("From A to B.", ...)
    assembly: Annotated[Literal["left", "right"], Choice()] = key(
        "The side on which B lies, seen from A towards the far link's other end.", "left"
    )
    point: XY | None = key("To trace, with the origin at A and x towards B. Default: the middle.")
    at: Angle | None = key("The crank angle to analyse. Default 0, or the middle of a rocking crank's range.")


class FourBarTable(LinkageKeys):
    """A four-bar linkage."""

    rocker_pivot: XY = key("The second fixed pivot.", ...)
    rocker: Length = key("From there to B.", ...)


class FiveBarTable(LinkageKeys):
    """A five-bar with geared cranks."""

    second_pivot: XY = key("Of the second crank.", ...)
    second_crank: Length = key("Its length.", ...)
    second_coupler: Length = key("From its pin to B.", ...)
    ratio: Number = key("The second crank stands at ratio × crank angle + phase.", ...)
    phase: Angle = key("See ratio.", 0.0)


class DoubleFlatTable(Table):
    """Four-bars whose coupler curve has two nearly straight parts."""

    r: Number | None = key("Distance of the joint A from the pole, in diameters of the inflection circle.")
    angle: Angle | None = key("Polar angle of A.")
    tangent_angle: Angle | None = key("In place of r and angle: search for this angle between the straight parts.")
    scale: Length | None = key("Diameter of the inflection circle. Default 1.", usual=1)
    straightness: Length | None = key("The tolerance of the straight length. Default: a thousandth of the scale.")
    solution: Count | None = key("Which one to draw, from 1.")
    pivot: Number | None = key("For the special cases: x of the free pivot, in diameters.")
    point_angle: Angle | None = key("For r = 0.5 at 90°: polar angle of the coupler point.")


class MinkowskiTable(Table):
    """A four-bar in the Minkowski plane."""

    a: Length = key("Input link.", ...)
    b: Length = key("Output link.", ...)
    g: Length = key("Ground.", ...)
    h: Length = key("Coupler.", ...)
    point: XY | None = key("To trace, in the coupler's frame. Default: the middle.")


class LinkTable(Table):
    """The moving links, and roughly how they lie at the start. The fixed one is called "frame"."""

    name: str = key("Its own.", ...)
    angle: Angle = key("Chooses the assembly mode. The driver's is exact.", 0.0)
    position: XY | None = key("Of its origin, if no hinges fix it.")


class ShapeTable(Table):
    """One of the first five keys gives the shape, in its link's frame."""

    radius: Extent | None = key("A circle; 0 is a knife edge.")
    ellipse: tuple[Length, Length] | None = key("Half axes along x and y.")
    line: tuple[XY, XY] | None = key("Two ends.")
    polygon: PolygonTable | None = key("A profile, with the keys of [polygon].")
    job: str | None = key("The outline of another job file, such as a cam.")
    centre: XY = key("Where the shape's origin lies. Default [0, 0].", None, usual=[0, 0])
    angle: Angle = key("Turns the shape about that point.", 0.0)

    def check(self, rules: Rules) -> None:
        if len(self.given("radius", "ellipse", "line", "polygon", "job")) != 1:
            rules.fail("needs exactly one of radius, ellipse, line, polygon and job.")
        if self.line and self.line[0] == self.line[1]:
            rules.fail("has a line with no length. Give two different ends.", key="line")

    def named_files(self) -> Iterator[NamedFile]:
        if self.job:
            yield NamedFile("job", self.path(self.job))

    def shape(self, others: OtherJobs) -> "Shape":
        from camcad.geometry.derived import ellipse

        shape: Shape
        if self.radius is not None:
            shape = Arc(0j, self.radius)
        elif self.ellipse:
            shape = ellipse(*self.ellipse)
        elif self.line:
            shape = Line(*self.line)
        elif self.polygon:
            shape = FittedProfile(self.polygon.as_kind(BoreTable), False, 0.0).contour
        else:
            with others.open(self.path(self.job or "")) as job:
                shape = job.shape(others)
        return shape.moved(cmath.rect(1, math.radians(self.angle)), self.centre or 0)


class JointTable(Table):
    """A joint names two links, and gives one value for each, in that link's frame."""

    type: Annotated[
        Literal["revolute", "prismatic", "rolling", "sliding"], Choice(aliases={"hinge": "revolute", "pin": "revolute"})
    ] = key("The kind of pair.", ...)
    links: tuple[str, str] = key("Their names.", ...)
    at: tuple[XY, XY] | None = key("The hinge, or a point of the slide's line. Default: the origins.")
    directions: tuple[Angle, Angle] | None = key("Of the slide's line. Default 0.")
    inside: bool = key("One closed shape lies within the other.", False)
    marks: tuple[XY, XY] | None = key("Timing marks: points that meet as the shapes roll.")
    shapes: tuple[ShapeTable, ShapeTable] | None = key("What touches, in a rolling or sliding contact.")

    def check(self, rules: Rules) -> None:
        own = {
            "revolute": ["at"],
            "prismatic": ["at", "directions"],
            "sliding": ["shapes", "inside"],
            "rolling": ["shapes", "inside", "marks"],
        }[self.type]
        rules.refuse(
            *sorted({"at", "directions", "shapes", "inside", "marks"} - {*own}), why=f"for a {self.type} joint"
        )
        if "shapes" in own:
            rules.need("shapes", why=f"for a {self.type} joint")

    def joint(self, others: OtherJobs) -> "Joint":
        from camcad.mechanisms import model

        kinds: dict[str, Any] = {
            "revolute": model.Revolute,
            "prismatic": model.Prismatic,
            "rolling": model.Rolling,
            "sliding": model.Sliding,
        }
        values = {name: value for name, value in self.given().items() if name != "type"}
        if self.shapes:
            values["shapes"] = tuple(each.shape(others) for each in self.shapes)
        joint: Joint = kinds[self.type](**values)
        return joint


class TraceTable(Table):
    """Points whose paths are drawn. Without any, the moving joints are."""

    name: str = key("Its layer.", ...)
    link: str = key("The link that carries it.", ...)
    at: XY = key("In that link's frame. Default [0, 0].", None, usual=[0, 0])


class MechanismTable(Table):
    """Any planar mechanism with one degree of freedom."""

    driver: str = key("The link that turns.", ...)
    sweep: Angle = key("How far it turns.", 360.0)
    rpm: Speed | None = key("Adds time derivatives.")
    links: list[LinkTable] = key("The moving links.", ..., max_length=_MOST)
    joints: list[JointTable] = key("The joints.", ..., max_length=_MOST)
    traces: list[TraceTable] = key("Points to follow.", [], max_length=_MOST)

    def model(self, others: OtherJobs) -> "Mechanism":
        from camcad.mechanisms.model import Link, Mechanism

        links, joints = [Link(**link.given()) for link in self.links], [each.joint(others) for each in self.joints]
        return Mechanism(links=links, joints=joints, driver=self.driver, sweep=self.sweep)


class FourBarJob(Job):
    table, title = "four_bar", "a four-bar"
    four_bar: FourBarTable = key("Mechanism: a four-bar.", ...)

    def design(self, others: OtherJobs) -> "FourBarLinkage":
        from camcad.mechanisms.designs.linkages import FourBarLinkage

        return FourBarLinkage(**self.own_keys, **self.top_keys)


class FiveBarJob(Job):
    table, title = "five_bar", "a five-bar"
    five_bar: FiveBarTable = key("Mechanism: a geared five-bar.", ...)

    def design(self, others: OtherJobs) -> "FiveBarLinkage":
        from camcad.mechanisms.designs.linkages import FiveBarLinkage

        return FiveBarLinkage(**self.own_keys, **self.top_keys)


class DoubleFlatJob(Job):
    table, title = "double_flat", "a double straight-line guide"
    double_flat: DoubleFlatTable = key("Mechanism: a double straight-line guide.", ...)

    def design(self, others: OtherJobs) -> "DoubleFlatGuide":
        from camcad.mechanisms.designs.guides import DoubleFlatGuide

        return DoubleFlatGuide(**{"scale": MILLIMETRES[self.units]} | self.own_keys, **self.top_keys)


class MinkowskiJob(Job):
    table, title = "minkowski", "a Minkowskian four-bar"
    minkowski: MinkowskiTable = key("Mechanism: a Minkowskian four-bar.", ...)

    def design(self, others: OtherJobs) -> "MinkowskiLinkage":
        from camcad.mechanisms.designs.hyperbolic import MinkowskiLinkage

        return MinkowskiLinkage(**self.own_keys, **self.top_keys)


class MechanismJob(Job):
    table, title = "mechanism", "a mechanism"
    mechanism: MechanismTable = key("Mechanism: links and joints.", ...)

    def design(self, others: OtherJobs) -> "PlanarMechanism":
        from camcad.mechanisms.designs.general import PlanarMechanism
        from camcad.mechanisms.model import Trace

        traces = [Trace(**trace.given()) for trace in self.mechanism.traces]
        return PlanarMechanism(
            **vars(self.mechanism.model(others)), traces=traces, rpm=self.mechanism.rpm, **self.top_keys
        )
