"""The jobs of polygon shafts and plain outlines."""

from typing import TYPE_CHECKING, Annotated, Literal

from camcad.job.schema.base import OtherJobs, PartJob
from camcad.keys.fields import Choice, Count, Extent, Length
from camcad.keys.table import Table, key
from camcad.profiles.keys import PolygonTable
from camcad.shafts.keys import JointKeys
from camcad.solids.keys import PlateKeys

if TYPE_CHECKING:
    from camcad.shafts.joint import PolygonJoint
    from camcad.solids.outlines import Circle, Ellipse, Reuleaux


class PolygonJob(JointKeys, PartJob):
    table, title = "polygon", "a polygon shaft"
    polygon: PolygonTable = key("Outline: a polygon profile.", ...)

    def design(self, others: OtherJobs) -> "PolygonJoint":
        from camcad.shafts.joint import PolygonJoint

        return PolygonJoint(**self.own_keys, **self.top_keys)


class ReuleauxTable(Table):
    """A Reuleaux polygon, with a corner on −x."""

    width: Length = key("Its width, which is the same in every direction.", ...)
    sides: Count = key("Number of sides, which is odd.", 3)
    corner_radius: Extent = key("Radius of the corners. The width stays as given.", 0.0)


class ReuleauxJob(PlateKeys, PartJob):
    table, title = "reuleaux", "a Reuleaux polygon"
    reuleaux: ReuleauxTable = key("Outline: a Reuleaux polygon.", ...)

    def design(self, others: OtherJobs) -> "Reuleaux":
        from camcad.solids.outlines import Reuleaux

        return Reuleaux(**self.own_keys, **self.top_keys)


class CircleTable(Table):
    """A round outline, such as a hub's."""

    diameter: Length = key("Diameter of the outline.", ...)


class CircleJob(PlateKeys, PartJob):
    table, title = "circle", "a round outline"
    circle: CircleTable = key("Outline: a circle.", ...)

    def design(self, others: OtherJobs) -> "Circle":
        from camcad.solids.outlines import Circle

        return Circle(**self.own_keys, **self.top_keys)


class EllipseTable(Table):
    """An elliptic outline, long along x."""

    a: Length = key("The longer half axis.", ...)
    b: Length = key("The shorter half axis.", ...)
    about: Annotated[Literal["centre", "focus"], Choice(aliases={"center": "centre"})] = key(
        "What lies on the axis.", "centre"
    )


class EllipseJob(PlateKeys, PartJob):
    table, title = "ellipse", "an ellipse"
    ellipse: EllipseTable = key("Outline: an ellipse.", ...)

    def design(self, others: OtherJobs) -> "Ellipse":
        from camcad.solids.outlines import Ellipse

        return Ellipse(**self.own_keys, **self.top_keys)
