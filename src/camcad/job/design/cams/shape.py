"""The part that each type of cam makes of a drive."""

from dataclasses import replace
from typing import NamedTuple

from camcad.bodies.clearances import LEAST_LAND
from camcad.bodies.plate import Groove
from camcad.bodies.slot import Slot
from camcad.bodies.track import Track
from camcad.cams import faults
from camcad.cams.cam import cam_contour
from camcad.cams.kinematics import CamKinematics
from camcad.cams.linear import open_outline, slot_of
from camcad.cams.positive import groove_of
from camcad.cams.sizing import Limits
from camcad.errors import DesignError
from camcad.geometry.contour import Contour, greatest
from camcad.geometry.primitives import sides_of_box
from camcad.job.design.cams.barrel import tracks_of
from camcad.job.schema.cam import CamTable
from camcad.units import angle_text, at_least, length_text


class CamShape(NamedTuple):
    """A plate's outline, and what the cam cuts into it."""

    outline: Contour
    groove: Groove | None = None
    bore: Contour | None = None  # of a ring
    slot: Slot | None = None
    tracks: tuple[Track, ...] = ()

    @property
    def flank(self) -> Contour:
        """Of a disc or a ring: the one that pushes the follower."""
        return self.groove.inner if self.groove else self.bore or self.outline

    def turned(self, turn: complex) -> "CamShape":
        """A round rim stays as it is."""
        if turn == 1:
            return self
        if groove := self.groove:
            return self._replace(groove=replace(groove, inner=groove.inner.moved(turn), outer=groove.outer.moved(turn)))
        return self._replace(bore=self.bore.moved(turn)) if self.bore else CamShape(self.outline.moved(turn))


def shape_of(table: CamTable, kinematics: CamKinematics, limits: Limits, measured: Contour | None) -> CamShape:
    """`measured` is the contour, if a probe found it."""
    if table.type == "barrel":
        tracks = tracks_of(table, kinematics, limits)
        shape = CamShape(Contour.circle(tracks[0].outer), tracks=tracks)
    elif table.type == "linear":
        shape = _bar(table, kinematics, limits)
    elif table.type == "internal":
        bore = cam_contour(kinematics, limits=limits)
        shape = CamShape(_rim(table, bore, "the contour"), bore=bore)
    elif table.groove_depth:
        groove = groove_of(kinematics, limits, table.groove_depth)
        shape = CamShape(_rim(table, groove.outer, "the groove"), groove)
    else:
        shape = CamShape(measured or cam_contour(kinematics, trim=table.trim, limits=limits))
    faults.check_limits(kinematics, limits)
    return shape


def _rim(table: CamTable, within: Contour, name: str) -> Contour:
    assert isinstance(table.outer_diameter, float)
    if table.outer_diameter <= 2 * within.max_radius + 1e-3:
        raise DesignError(
            f"{name} breaks through the rim. Use an outer_diameter above {length_text(2 * within.max_radius)}."
        )
    return Contour.circle(table.outer_diameter / 2)


def _bar(table: CamTable, kinematics: CamKinematics, limits: Limits) -> CamShape:
    _require_land(kinematics, table.groove_clearance / 2)
    if not table.groove_depth:
        return CamShape(open_outline(kinematics, limits, trim=table.trim))
    slot, length = slot_of(kinematics, limits, table.groove_depth), table.length or 0.0
    lowest = -greatest(slot.lower, lambda frame: -frame.point.imag).value
    highest = greatest(slot.upper, lambda frame: frame.point.imag).value
    top = table.outer_height or round(highest + lowest, 6)
    if top < highest + LEAST_LAND:
        raise DesignError(
            f"the groove breaks through the plate's edge. Use an outer_height above {at_least(highest + LEAST_LAND)}."
        )
    return CamShape(Contour(sides_of_box(complex(length, top))), slot=slot)


def _require_land(kinematics: CamKinematics, clearance: float) -> None:
    """A flank that starts or ends on a slope lies lower at the plate's end than the roller's lowest point."""
    mount = kinematics.mount
    lowest, at = kinematics.cycle.least(kinematics.dwell_radius, rounds=3)
    for piece, end in ((kinematics.segment_pieces[0], 0), (kinematics.segment_pieces[-1], 1)):
        point, tangent = piece.ends.point[end], piece.ends.tangent[end]
        if (level := point.imag + clearance - (mount.radius + clearance) / abs(tangent.real)) < lowest:
            lowest, at = float(level), kinematics.cycle.segments[-1].end * (not end)
    if lowest - clearance < LEAST_LAND:
        least = mount.base_radius - lowest + clearance + 2 * LEAST_LAND
        raise DesignError(
            f"at {angle_text(at)} ({kinematics.cycle.place(at)}) the flank cuts through the plate's lower edge. "
            f"Use a height above {at_least(least)}.",
            angle=at,
        )
