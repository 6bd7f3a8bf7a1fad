"""The loads on a flank and its roller: contact force, Hertz stress, and the roller's speed and wear."""

import math
from dataclasses import dataclass

import numpy as np

from camcad.cams.contact_checks import LIFE_EXPONENT
from camcad.cams.dynamics.train import Train
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import SmoothSegment, rate
from camcad.cams.mounts import DEGREE
from camcad.geometry.jet import Reals


@dataclass(frozen=True, eq=False, kw_only=True)
class Flank:
    """A surface of a cam that drives a follower train. Forces are in N, lengths in mm and stresses in MPa.

    `width` is the length of the line of contact, and `materials` holds Young's modulus and Poisson's ratio for each of
    the two bodies. The methods that take a segment and cam angles are angle functions on the train's cycle.
    """

    train: Train
    kinematics: CamKinematics
    width: float
    materials: tuple[tuple[float, float], tuple[float, float]]
    # A groove's outer flank, or a conjugate cam, carries the force that would lift the follower off the first flank.
    is_outer: bool = False
    is_conjugate: bool = False

    def _follower_motion(self, segment: SmoothSegment) -> SmoothSegment:
        """Return the follower's motion as this flank's kinematics take it. A conjugate cam sees a slide reversed."""
        follower = self.train.follower(segment)
        return follower.scaled(-1) if self.is_conjugate and not self.kinematics.mount.is_angular else follower

    def lever(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the train's effort for each unit of force along the normal."""
        mount, contact = self.kinematics.mount, self.kinematics.contact(self._follower_motion(segment), angle)
        lever = (mount.outward * contact.travel / contact.normal).real / (DEGREE if mount.is_angular else 1)
        return -lever if self.is_outer or self.is_conjugate else lever

    def force(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the contact force, normal to the surface."""
        force: Reals = self.train.effort(segment, angle) / self.lever(segment, angle)
        return force

    @property
    def _depth(self) -> float:
        """The distance by which this flank lies inside the pitch curve. It is negative outside."""
        return -self.kinematics.mount.depth if self.is_outer else self.kinematics.mount.depth

    @property
    def has_stress(self) -> bool:
        return self.kinematics.mount.has_line_contact

    def stress(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the peak Hertz pressure of the line contact. It is defined only if the flank `has_stress`."""
        return self.stress_under(self.force(segment, angle), self.unit_stress(segment, angle))

    def unit_stress(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the peak Hertz pressure under a force of one newton."""
        curvature = self.kinematics.mount.contact_curvature(
            self._follower_motion(segment), angle, self.kinematics.sense, self._depth
        )
        compliance = sum((1 - poisson**2) / modulus for modulus, poisson in self.materials)
        stress: Reals = np.sqrt(np.abs(curvature) / (math.pi * self.width * compliance))
        return stress

    @staticmethod
    def stress_under(force: Reals, unit_stress: Reals) -> Reals:
        """Return the peak Hertz pressure under some force. It grows as the square root of that."""
        stress: Reals = np.sqrt(force.clip(0)) * unit_stress
        return stress

    def roller_speed(self, segment: SmoothSegment, angle: Reals) -> Reals:
        """Return the roller's turns on its pin for each turn of the cam, if it does not slip."""
        motion = self._follower_motion(segment)
        swing = rate(1, DEGREE * self.kinematics.sense)(motion, angle) if self.kinematics.mount.is_angular else 0.0
        speed: Reals = np.abs(
            self.kinematics.pitch_frame(motion, angle).speed / self._depth
            - self.kinematics.mount.cam_turns_about_roller_axis
            + swing
        )
        return speed

    def wear(self, exponent: float = LIFE_EXPONENT) -> float:
        """Return the contact force to that power, integrated over the roller's turns in one turn of the cam."""

        def density(segment: SmoothSegment, angle: Reals) -> Reals:
            frame = self.kinematics.pitch_frame(self._follower_motion(segment), angle)
            turns = np.abs(frame.speed / self._depth - frame.turn) / math.tau
            density: Reals = self.force(segment, angle).clip(0) ** exponent * turns
            return density

        return math.tau * self.train.mean(density)
