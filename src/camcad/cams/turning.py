"""The base class of disc cams and internal cams, which both turn in the plane of their follower."""

from __future__ import annotations

import cmath
import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from camcad.cams.contours import face_range, sense_of
from camcad.cams.datasheet import follower_text, rest_size_text, stroke_row
from camcad.cams.design import CamDesign, Results, Shape
from camcad.cams.followers import Flat, Pivoted, has_arm_angle, heading_of, offset_of, place_follower, unsized_geometry
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import Cycle
from camcad.cams.motions.motion import as_angles
from camcad.cams.mounts import Swinging, SwingingPoint
from camcad.cams.output import OutputMember
from camcad.cams.peaks import max_pressure_angle
from camcad.cams.placed import CamColumns, FollowerPlacing
from camcad.cams.results import CamResults, PitchCurveResults
from camcad.cams.sizing import Limits, WallFinder, size_for_key
from camcad.cams.sources import BaseRadius, StatedMotion
from camcad.cams.turning_view import TurningView, follower_lines
from camcad.deliver.datasheet import Datasheet, Row
from camcad.errors import DesignError
from camcad.figures import LENGTH
from camcad.geometry.chain import Chain
from camcad.geometry.contour import Contour
from camcad.geometry.jet import Reals
from camcad.keys.table import Rules
from camcad.results import Degrees, Millimetres, Result, values_of
from camcad.units import Units, length_text


class FollowerResults(Result):
    """The place of a follower on its cam. A pivoted one has an arm angle, and a flat one the range of its contact."""

    base_radius: Millimetres
    max_pressure_angle: Degrees
    arm_angle: Degrees | None = None
    min_transmission_angle: Degrees | None = None
    max_transmission_angle: Degrees | None = None
    face_width: Millimetres | None = None
    face_from: Millimetres | None = None
    face_to: Millimetres | None = None


class TurningCamResults(CamResults, FollowerResults):
    """The results that disc and internal cams share. Only a cam with a roller has a `pitch_curve`."""

    offset: Millimetres | None = None  # The follower's offset, if it was "auto".
    pitch_curve: PitchCurveResults | None = None


def follower_results(kinematics: CamKinematics) -> FollowerResults:
    """Measure the base radius, the pressure angle, and what else applies to this kind of follower."""
    cycle, mount = kinematics.cycle, kinematics.mount
    results = FollowerResults(base_radius=mount.base_radius, max_pressure_angle=max_pressure_angle(kinematics))
    if isinstance(mount, Swinging):
        results = replace(results, arm_angle=math.degrees(mount.arm_angle % math.tau))
    if isinstance(mount, SwingingPoint):
        least = math.degrees(cycle.least(kinematics.transmission_angle).value)
        most = math.degrees(cycle.greatest(kinematics.transmission_angle).value)
        results = replace(results, min_transmission_angle=least, max_transmission_angle=most)
    if ends := face_range(kinematics):
        first, last = (end.value for end in ends)
        results = replace(results, face_width=last - first, face_from=first, face_to=last)
    return results


class TurningCam(CamDesign[Results, Shape]):
    """A cam that turns about the origin, with its follower in the same plane."""

    _side: ClassVar[float] = 1.0  # −1 if the follower runs inside.
    _size_key = "base_radius"
    _base_radius: BaseRadius

    @property
    @abstractmethod
    def _flank(self) -> Contour:
        """The flank that pushes the follower, in the follower's own frame."""

    def _no_track_message(self, role: str) -> str:
        return f"the {role} has no follower to run. Leave the part out."

    @property
    def _closed_flank(self) -> Contour:
        return self._flank

    def _wall_finder(self, cycle: Cycle, limits: Limits) -> WallFinder | None:
        """Return a function that finds the thinnest wall round the cam's features, if its size bears on that."""
        return None

    def _check_arguments(self, rules: Rules, top: Rules) -> None:
        is_placed = has_arm_angle(self._cam_args.follower)
        if self._base_radius is None and not (is_placed or self._cam_args.table):  # A table may hold the contour.
            rules.fail("needs a base_radius, or a pivoted follower with an arm_angle.", key="base_radius")
        if self._base_radius == "auto" and is_placed:
            message = 'has base_radius = "auto", which finds the arm angle too. Remove cam.follower.arm_angle.'
            rules.fail(message, key="follower.arm_angle")

    def _place_follower(
        self, stated: StatedMotion, output: OutputMember, period: Cycle, limits: Limits
    ) -> FollowerPlacing:
        """Place the follower. An "auto" offset is found first, and then an "auto" base radius."""
        follower, sense, side = self._cam_args.follower, sense_of(self._cam_args.rotation), self._side
        given_radius = stated.disc.base_radius if stated.disc else self._base_radius
        base_radius = None if isinstance(given_radius, str) else given_radius
        size = offset = None
        if not isinstance(follower, Pivoted | Flat) and offset_of(follower) == "auto":
            from camcad.cams.auto_offset import best_offset

            centred = CamKinematics(period, unsized_geometry(follower, side=side), sense)
            offset = best_offset(centred, limits, base_radius, self._companions, self._source.optimised_places)
            follower = replace(follower, offset=offset)
        if given_radius == "auto":
            unplaced = CamKinematics(period, unsized_geometry(follower, output.outward, side), sense)
            find_wall, demands = self._wall_finder(output.follower_cycle, limits), self._demands(output, limits)
            size = size_for_key(unplaced, limits, self._companions, find_wall, demands)
            base_radius = size.value
        return FollowerPlacing(place_follower(follower, base_radius, output.outward, side), size, offset)

    @property
    def _to_drawing(self) -> complex:
        """The rotation from the follower's own frame to the drawing. It includes the cam's phase on a camshaft."""
        return heading_of(self._cam_args.follower) * cmath.rect(
            1, -sense_of(self._cam_args.rotation) * math.radians(self._phase)
        )

    def _as_drawn(self, contour: Contour) -> Contour:
        """Turn a contour from the follower's own frame into the drawing."""
        return contour if self._to_drawing == 1 else contour.moved(self._to_drawing)

    def _turning_results(self) -> TurningCamResults:
        kinematics, pitch_curve = self._placed.kinematics, None
        if kinematics.mount.radius:
            pitch = Contour(kinematics.pitch_pieces)
            pitch_curve = PitchCurveResults(length=pitch.length, area=pitch.area)
        shared = values_of(follower_results(kinematics)) | values_of(self._cam_results())
        return TurningCamResults(**shared, offset=self._placed.placing.offset, pitch_curve=pitch_curve)

    @property
    def _construction(self) -> tuple[Chain, ...]:
        kinematics = self._placed.kinematics
        if not kinematics.mount.radius:
            return ()
        pieces = kinematics.pitch_pieces
        if self._to_drawing != 1:
            pieces = tuple(piece.moved(self._to_drawing) for piece in pieces)
        return (Chain("PITCH", pieces),)

    def _size_rows(self, units: Units) -> Iterator[Row]:
        return self._follower_rows(self._placed.kinematics, units)

    def _follower_rows(self, kinematics: CamKinematics, units: Units, remark: str = "") -> Iterator[Row]:
        """Yield the datasheet's rows for one follower. `remark` is added to its description."""
        results, offset = follower_results(kinematics), self._placed.placing.offset
        description = follower_text(
            self._cam_args.follower, units, offset=offset, arm_angle=results.arm_angle, face_width=results.face_width
        )
        yield "Follower", description + remark
        yield "Base radius", rest_size_text(results.base_radius, self._play, units)
        yield stroke_row(self._placed.kinematics, units)

    def _description(self, role: str, units: Units) -> Datasheet:
        return self._add_track_details(super()._description(role, units), role, units)

    def _add_track_details(self, datasheet: Datasheet, role: str, units: Units) -> Datasheet:
        """Add the follower to draw, and the radii to inspect."""
        track = self._track(role)
        assert track
        flanks = {"Radius": track.flank}
        if groove := track.plate.groove:
            flanks = {"Inner flank's radius": groove.inner, "Outer flank's radius": groove.outer}
        sizes = [
            (name, f"{LENGTH.text(flank.min_radius, units)} to {LENGTH.text(flank.max_radius, units)}")
            for name, flank in flanks.items()
        ]
        follower = follower_lines(track.kinematics, self._phase, track.facing)
        return datasheet.extended_with(sizes=sizes)._replace(follower=follower)

    def _view_of(self, columns: CamColumns) -> TurningView:
        return TurningView(cam=columns, source=self._source)

    def _sizes(self) -> str:
        kinematics = self._placed.kinematics
        return f"base radius {LENGTH.text(self.base_radius, 'mm')}, stroke {stroke_row(kinematics, 'mm')[1]}"

    # The public properties and methods.

    @property
    def base_radius(self) -> float:
        """The radius of the flank at position 0, in mm."""
        return self._placed.kinematics.mount.base_radius

    @cached_property
    def contour(self) -> Contour:
        """The flank that pushes the follower, at cam angle 0: the true envelope of that follower."""
        return self._as_drawn(self._flank)

    @cached_property
    def pitch_curve(self) -> Contour:
        """The path of the roller's centre on the cam. For other followers it is the contour."""
        kinematics = self._placed.kinematics
        return self._as_drawn(Contour(kinematics.pitch_pieces)) if kinematics.mount.radius else self.contour

    def pressure_angle(self, angle: ArrayLike) -> Reals:
        """Return the pressure angle in degrees, at each cam `angle` in degrees.

        It is positive where the normal points counter-clockwise of the follower's travel.
        """
        kinematics = self._placed.kinematics
        return np.degrees(kinematics.cycle.sample(kinematics.pressure_angle, as_angles(angle)))

    def transmission_angle(self, angle: ArrayLike) -> Reals:
        """Return the transmission angle, from 0° to 180°, at each cam `angle` in degrees. 90° is best."""
        kinematics = self._placed.kinematics
        return np.degrees(kinematics.cycle.sample(kinematics.transmission_angle, as_angles(angle)))

    def curvature_radius(self, angle: ArrayLike) -> Reals:
        """Return the flank's radius in mm at each cam `angle` in degrees. It is negative if concave or undercut."""
        kinematics = self._placed.kinematics
        return kinematics.cycle.sample(kinematics.curvature_radius, as_angles(angle))


def round_rim(contour: Contour, name: str, outer_diameter: float) -> Contour:
    """Return the round rim of a plate that has a contour, called `name`, cut into it."""
    if outer_diameter <= 2 * contour.max_radius + 1e-3:
        raise DesignError(
            f"{name} breaks through the rim. Use an outer_diameter above {length_text(2 * contour.max_radius)}."
        )
    return Contour.circle(outer_diameter / 2)
