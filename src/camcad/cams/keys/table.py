"""The keys of a measured table or drawing that a cam is copied from."""

from collections.abc import Iterator
from typing import Annotated, Literal

from camcad.cams.keys.follower import FollowerKey
from camcad.keys.fields import LISTED, Choice, Count, Length, NumberField, Position
from camcad.keys.table import NamedFile, Table, key

_Defect = Annotated[Literal["spikes", "drift", "runout"], Choice(aliases={"spike": "spikes"})]


class LiftTable(Table):
    """Measured lift, or the contour itself, in place of `[[cam.motion]]`."""

    file: str = key("Text or .xlsx with two columns; or a DXF or STEP file.", ...)
    kind: (
        Annotated[Literal["lift", "radius", "points"], Choice(aliases={"radii": "radius", "polar": "radius"})] | None
    ) = key("Angle and lift; angle and radius; or X and Y. Default: from the titles.")
    sheet: str | None = key("The sheet of a workbook. Default: the only one with a table.")
    layer: str | None = key("The layer of a DXF file. Default: OUTLINE, or else all.")
    mirror: bool = key("The table holds half a lobe, up to the nose.", False)
    remove: Annotated[list[_Defect], LISTED] | None = key("What to take out of the readings, where it is found.")
    smoothing: Annotated[float, NumberField("position", 0, 100)] | None = key(
        "No point moves further; 0 interpolates. Default: half the readings' resolution, or five times their noise."
    )
    angles: Annotated[Literal["cam", "crank"], Choice()] | None = key(
        "Crank degrees are halved. Default: from the header and the range."
    )
    columns: list[Count] | None = key(
        "Numbers of the angle's and the position's column, such as [1, 3].", min_length=2, max_length=2
    )
    unit: Length | None = key(
        'The length that a reading of 1 stands for, such as "0.001 in". Default: from the header, or the job\'s unit.'
    )
    zero: Position | None = key("The reading on the base circle, if it is not 0; in the job's units, or with a unit.")
    probe: FollowerKey | None = key(
        "What the table was measured with, if not the follower. It has the follower's keys."
    )

    def named_files(self) -> Iterator[NamedFile]:
        yield NamedFile("file", self.path(self.file))
