"""Reads a measured file once, and examines it: which tip traced it, and what steps and defects it has."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from camcad.cams.followers import (
    Flat,
    Follower,
    KnifeFollower,
    Pivoted,
    RollerFollower,
    heading_of,
    offset_of,
    place_follower,
    radius_of,
    unsized_geometry,
)
from camcad.cams.keys.table import LiftTable
from camcad.cams.measured.advice import FitKeys
from camcad.cams.measured.defects import Defects, find_defects, remove_defects
from camcad.cams.measured.drawn import interpret_drawing, is_drawing
from camcad.cams.measured.fit import MotionFit, fit_motion, fit_stepped_motion
from camcad.cams.measured.lengths import Gauging
from camcad.cams.measured.meaning import interpret_table
from camcad.cams.measured.readings import Readings
from camcad.cams.measured.steps import LiftStep, find_steps, with_clean_steps, without_steps
from camcad.cams.measured.tracing import Tracer
from camcad.cams.motions.axis import MotionScale
from camcad.cams.sources import BaseRadius
from camcad.errors import JobError
from camcad.units import MILLIMETRES, length_text

_UPWARD_STEP_REMEDY = "Check the order of the angles, and `sign`. If the lift is cut off at the seat, give cut_off."


class CopyTarget(NamedTuple):
    """The cam that is to be made, as far as a copy needs to know it. `sense` is +1 if it turns counter-clockwise."""

    follower: Follower
    sense: float
    tolerance: float
    base_radius: BaseRadius = None
    was_traced: bool = False  # The readings lie on a disc of that base radius, which the gauge's tip could trace.
    contour_refusal: str = ""  # If the cam cannot be made from a measured contour, this says why.
    drop_refusal: str = ""  # If the cam cannot have a drop, this says why.
    step_radius: float | None = None


class Scan:
    """A file's readings, as the lift of the tip that traced them. A contour's radii count as such lift too.

    `radius_offset` was taken off those radii. `fit_keys` are the job's own keys for fitting the readings.
    """

    def __init__(self, table: LiftTable, target: CopyTarget) -> None:
        """Read the table's file, and work out which tip traced its readings."""
        self._table, self._target = table, target
        self.fit_keys = FitKeys(tuple(table.remove or ()), table.smoothing)
        self.base_radius = None if isinstance(target.base_radius, str) else target.base_radius
        path, self.tip = table.path(table.file), table.probe or target.follower
        gauging = Gauging(MILLIMETRES[table.context.units], self.base_radius, target.follower, self.tip)
        self.is_drawing = is_drawing(path)
        if self.is_drawing:
            self.interpreted = interpret_drawing(table, path, gauging, target.tolerance)
        else:
            self.interpreted = interpret_table(table, path, gauging)
        self.is_contour = self.interpreted.kind != "lift"
        self.scale = MotionScale(gauging.is_pivoted and not self.is_contour)
        self.readings, self.radius_offset = self.interpreted.readings, 0.0
        if self.is_contour:
            self._take_as_radii()
        elif table.probe and self.base_radius is None:
            raise JobError("cam needs base_radius as a number: the probe measured a cam of one size.")
        elif target.was_traced:
            mount = place_follower(self.tip, self.base_radius)
            self.tracer = Tracer(
                mount, target.sense, unsized_geometry(target.follower) if table.probe else None, mount.outward
            )
        else:
            is_rising = self.readings.values.mean() >= 0 or not self.scale.is_angular
            self.tracer = Tracer(None, target.sense, lobe_sign=1.0 if is_rising else -1.0)
        self.steps = self._take_steps()

    def _take_as_radii(self) -> None:
        """Treat a contour's radii, above the smallest, as the lift of a knife edge; or of the ball that they trace.

        On a cam that turns clockwise, such a tip reads the radius at each angle of the drawing.
        """
        table, follower, ball = self._table, self._target.follower, self.interpreted.ball_radius
        if self._target.contour_refusal:
            raise JobError(f"cam.table holds the contour itself, which has one size. {self._target.contour_refusal}")
        self.radius_offset = float(self.readings.values.min())
        if ball >= self.radius_offset:
            raise JobError(
                f"cam.table holds centres that come within {length_text(self.radius_offset)} of the axis, so their "
                f"ball cannot have a radius of {length_text(ball)}. Check that radius, and the table's unit."
            )
        self.tip = RollerFollower(radius=ball) if ball else KnifeFollower()
        self.readings = replace(self.readings, values=self.readings.values - self.radius_offset)
        self.tracer = Tracer(place_follower(self.tip, self.gauged_base_radius), -1.0, unsized_geometry(follower))
        if table.smoothing and isinstance(follower, Pivoted):
            # The key was read as an angle, like this follower's positions, but on a contour it is a length.
            self.fit_keys = self.fit_keys._replace(smoothing=table.smoothing * MILLIMETRES[table.context.units])

    @property
    def gauged_base_radius(self) -> float | None:
        """The radius of the cam's surface where the readings are 0."""
        return self.radius_offset - self.interpreted.ball_radius if self.is_contour else self.base_radius

    def _take_steps(self) -> list[LiftStep]:
        """Find the steps in the readings, and refuse them if this cam cannot have them as drops.

        A drop is copied as the follower's own motion, so a contour's angles then become cam angles.
        """
        target, may_drift = self._target, not self.is_drawing
        if not find_steps(self.readings, may_drift=may_drift):
            return []
        if self.is_contour:
            cam_angles = -target.sense * (self.readings.degrees - target.follower.angle)
            self.readings = replace(self.readings, degrees=cam_angles % 360)
        steps = find_steps(self.readings, may_drift=may_drift)
        for step in steps:
            self._refuse_impossible_drop(step)
        self.readings = with_clean_steps(self.readings, steps)
        return find_steps(self.readings, may_drift=may_drift)

    def _refuse_impossible_drop(self, step: LiftStep) -> None:
        """Raise an error if the job's cam or follower cannot take a step in the readings as a drop."""
        target, follower = self._target, self._target.follower
        found = (
            f"cam.table has a step of {self.position_text(abs(step.height))} at "
            f'{self.readings.describe_rows(step.before)}, which is a drop (law = "drop").'
        )
        if target.drop_refusal:
            raise JobError(f"{found} {target.drop_refusal} If the step is a slip in the file, correct it there.")
        if isinstance(follower, Flat):
            raise JobError(f"{found} A flat face cannot fall off a step. Use a knife edge or a roller.")
        is_like_tip = radius_of(follower) == radius_of(self.tip) and not (
            isinstance(follower, Pivoted) or offset_of(follower)
        )
        if self.is_contour and not is_like_tip:
            ball = self.interpreted.ball_radius
            tip = f"a sliding roller of radius {length_text(ball)}" if ball else 'follower = { type = "knife" }'
            raise JobError(f"{found} Such an outline is copied only with {tip}, without an offset. Give that.")
        if self._table.probe and not self.is_contour:
            raise JobError(f"{found} It is copied only for the tip that measured it. Make the probe the follower.")
        if step.height * self.tracer.lobe_sign > 0:
            other = "cw" if target.sense > 0 else "ccw"
            remedy = f'Give rotation = "{other}".' if self.is_contour else _UPWARD_STEP_REMEDY
            raise JobError(f"{found} As the cam turns, the follower would run into its face. {remedy}")

    @cached_property
    def defects(self) -> Defects:
        """The defects in the readings. A drawing was never gauged, and a step would pass for drift."""
        kinds = {"runout"} if self.is_drawing else {"spikes", "drift", "runout"}
        if self.steps:
            defects = find_defects(without_steps(self.readings, self.steps), Tracer(), kinds & {"spikes"})
            # A closed step still leaves a kink, which is no spike.
            apart = (self.readings.degrees[:, None] - self.readings.degrees[[step.before for step in self.steps]]) % 360
            usual_gap = 360 / len(apart)
            is_clear = (np.minimum(apart, 360 - apart) > 4 * usual_gap).all(axis=1)
            return replace(defects, spikes={row: height for row, height in defects.spikes.items() if is_clear[row]})
        return find_defects(self.readings, self.tracer, kinds)

    @property
    def heading(self) -> complex:
        """The rotation from the follower's own frame to the drawing."""
        return heading_of(self._target.follower)

    @property
    def job_unit(self) -> float:
        """The size of the unit in which the job gives positions, such as `smoothing`."""
        return self.scale.dimension().size(self._table.context.units)

    def position_text(self, value: float) -> str:
        return self.scale.dimension().in_message(value, 2)

    def fit_readings(self, keys: FitKeys) -> tuple[Readings, MotionFit]:
        """Return the readings without the defects that the keys remove, and the motion fitted to them."""
        defects = self.defects
        readings = remove_defects(self.readings, defects, list(keys.remove), zeroed=not self.is_contour)
        if self.steps:
            tips = [float(self.readings.degrees[step.before]) for step in self.steps]
            return readings, fit_stepped_motion(readings, tips, defects, keys.smoothing)
        is_corrected = set(defects.effects) <= set(keys.remove)
        return readings, fit_motion(readings, defects, keys.smoothing, self.tracer, is_corrected=is_corrected)
