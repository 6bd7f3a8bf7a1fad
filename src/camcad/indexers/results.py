"""The results of a cam that drives a turret."""

from typing import Annotated

from camcad.cams.driven import TorqueResults
from camcad.cams.results import MotionResults, SegmentResults
from camcad.designs.part_results import PartResults
from camcad.results import Degrees, Layout, Megapascals, Millimetres, Newtons, Result
from camcad.solids.design import SolidResults


class TurretLoadResults(TorqueResults):
    """The torques, and the greatest force and Hertz stress at a roller. One roller is taken to carry all the load."""

    max_force: Newtons
    max_stress: Megapascals


class GrooveSizes(Result):
    """The sizes of a barrel indexer or a globoidal cam.

    `floor_diameter` is the least. `min_rib_width` is a rib's least at any depth, and None if there is no rib.
    `min_engaged_length` is the length of the best holding roller that touches its flank, at the worst.
    """

    hand: str
    outer_diameter: Millimetres
    throat: Millimetres | None = None
    floor_diameter: Millimetres
    groove_depth: Millimetres
    min_rib_width: Millimetres | None
    min_engaged_length: Millimetres


class TurretResults(MotionResults):
    """The turret's motion in degrees, and how well the cam holds it.

    On an indexer, `stroke` is the turret's angle for one index, and `max_pressure_angle` is that of the best holding
    roller, at its worst. `max_shaft_diameter` is the most that the discs of a parallel indexer clear.
    """

    _leading = ("stops", "index_period")
    stops: int | None = None
    index_period: Degrees | None = None
    max_pressure_angle: Degrees
    min_convex_radius: Millimetres | None
    max_shaft_diameter: Millimetres | None = None
    grooves: Annotated[GrooveSizes | None, Layout.INLINE] = None
    segments: Annotated[tuple[SegmentResults, ...] | None, Layout.ROWS] = None
    loads: TurretLoadResults | None = None


class TurretCamResults(SolidResults):
    """The results of the cam as a solid, and of its `indexer`; or of its `cam`, if the turret swings to and fro.

    A parallel indexer also has its `conjugate` disc and its `turret` plate.
    """

    _leading = ("indexer", "cam")
    indexer: TurretResults | None = None
    cam: TurretResults | None = None
    conjugate: PartResults | None = None
    turret: PartResults | None = None
