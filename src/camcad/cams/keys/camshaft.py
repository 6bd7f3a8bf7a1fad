"""The keys of a camshaft: the names of its cams, and the tool point that two of them drive."""

import re
from typing import Annotated

from pydantic import AfterValidator

from camcad.keys.fields import XY, Angle, Extent, Length, NumberField, ShortText, TextField
from camcad.keys.table import REQUIRED, Rules, Table, key

# A cam's name stands in its files' names, and is a field of the summary. These words mean something else there.
_TAKEN = (
    r"assembly|(mill|grind|hard|probe)(-.*)?|bore|outline|probed|nurbs|arcs|r12|drawing|motion|ecam(-poly)?|inspection|.*_conjugate"
    r"|format|name|units|ok|checks|camshaft|read_as|files|warnings"
)


def _check_cam_name(name: str) -> str:
    if forbidden := re.search(r'[/\\:*?"<>|.]', name):
        raise ValueError(f"cannot hold {forbidden[0]!r}, since it becomes part of a file's name. Leave that out.")
    if forbidden := re.search(r"[,;]|^[-+=@]", name):
        raise ValueError(f"cannot hold {forbidden[0]!r} there, since it heads a column of a CSV table. Leave that out.")
    if re.fullmatch(_TAKEN, name, re.IGNORECASE):
        raise ValueError(f"cannot be {name!r}, which would be taken for another file or field. Choose another name.")
    return name


CamName = Annotated[str, TextField(24), AfterValidator(_check_cam_name)]
_Ratio = Annotated[float, NumberField(low=-1000, high=1000)]


class ObstacleTable(Table):
    """Something that the tool point must keep clear of: a polygon, a rectangle or a circle."""

    name: ShortText | None = key("Name of the obstacle, for its check.")
    corners: list[XY] | None = key(
        "Corners of the obstacle, in order round it. Two points are opposite corners of a rectangle.",
        min_length=2,
        max_length=200,
    )
    centre: XY | None = key("Centre of a round obstacle.")
    diameter: Length | None = key("Diameter of a round obstacle.")
    start: Angle | None = key("Shaft angle from which the obstacle is there. Default: always.", alias="from")
    to: Angle | None = key("Shaft angle up to which the obstacle is there. Its range may pass through 0.")

    def check(self, rules: Rules) -> None:
        if self.corners:
            rules.refuse("centre", "diameter", why="beside corners")
        else:
            rules.need("centre", "diameter", why="for a circle, or else `corners`")
        if (self.start is None) != (self.to is None) or (self.to is not None and self.to == self.start):
            rules.fail("needs `from` and `to` as two different angles, or neither.", key="to")


class ToolPathTable(Table):
    """A tool point that one cam drives in X and another in Y, as in a lift-and-transfer unit."""

    x: ShortText = key("Name of the cam whose stated motion moves the point in X.", REQUIRED)
    y: ShortText = key("Name of the cam whose stated motion moves the point in Y.", REQUIRED)
    x_ratio: _Ratio = key("Travel in X for each unit of that cam's motion. A negative one reverses it.", 1.0)
    y_ratio: _Ratio = key("Travel in Y for each unit of that cam's motion. A negative one reverses it.", 1.0)
    at: XY | None = key("Place of the tool point when both cams are at position 0. Default: the origin.")
    radius: Extent = key("Radius of the tool about its point. Clearances are measured from that circle.", 0.0)
    obstacles: list[ObstacleTable] = key("The things that the tool must keep clear of.", [], max_length=50)
    min_clearance: Extent = key("Least clearance that the tool must keep from each obstacle.", 0.0)

    def check(self, rules: Rules) -> None:
        if self.x == self.y:
            rules.fail("names one cam for both x and y. Name two.", key="y")
