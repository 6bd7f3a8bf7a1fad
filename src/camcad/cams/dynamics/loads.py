"""What a flank and its roller bear: contact force, Hertz stress, and the roller's speed and wear."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from camcad.cams.drive import Drive
from camcad.cams.dynamics.train import Train
from camcad.cams.motions.cycle import Stretch, rate
from camcad.cams.mounts import DEGREE, FaceMount
from camcad.geometry.jet import Reals
from camcad.geometry.search import integrals

# Young's modulus in MPa, and Poisson's ratio: the usual handbook values.
MATERIALS = {
    "steel": (210_000.0, 0.30),
    "cast-iron": (110_000.0, 0.26),
    "ductile-iron": (170_000.0, 0.28),
    "bronze": (105_000.0, 0.34),
    "aluminium": (70_000.0, 0.33),
    "acetal": (3_000.0, 0.35),
}
LIFE_EXPONENT = 10 / 3  # of roller bearings, ISO 281


@dataclass(frozen=True, kw_only=True)
class Flank:
    """The methods that take a stretch and cam angles are Quantities on the train's cycle."""

    train: Train
    drive: Drive
    width: float
    materials: tuple[tuple[float, float], tuple[float, float]]
    # Either carries what would lift the follower off the first flank:
    is_outer: bool = False  # of a groove
    is_conjugate: bool = False

    def _own(self, stretch: Stretch) -> Stretch:
        """As this flank's drive has it."""
        follower = self.train.follower(stretch)
        return follower.scaled(-1) if self.is_conjugate and not self.drive.mount.is_angular else follower

    def lever(self, stretch: Stretch, angle: Reals) -> Reals:
        """The train's effort for each unit of force along the normal."""
        mount, contact = self.drive.mount, self.drive.contact(self._own(stretch), angle)
        lever = (mount.outward * contact.travel / contact.normal).real / (DEGREE if mount.is_angular else 1)
        return -lever if self.is_outer or self.is_conjugate else lever

    def force(self, stretch: Stretch, angle: Reals) -> Reals:
        """Normal to the surface."""
        force: Reals = self.train.effort(stretch, angle) / self.lever(stretch, angle)
        return force

    @property
    def _depth(self) -> float:
        return -self.drive.mount.depth if self.is_outer else self.drive.mount.depth

    @property
    def has_stress(self) -> bool:
        return isinstance(self.drive.mount, FaceMount) or self.drive.mount.radius > 0

    def stress(self, stretch: Stretch, angle: Reals) -> Reals:
        """The peak pressure of a line contact. A knife edge has none."""
        curvature = self.drive.mount.contact_curvature(self._own(stretch), angle, self.drive.sense, self._depth)
        compliance = sum((1 - poisson**2) / modulus for modulus, poisson in self.materials)
        stress: Reals = np.sqrt(
            self.force(stretch, angle).clip(0) * np.abs(curvature) / (math.pi * self.width * compliance)
        )
        return stress

    def roller_speed(self, stretch: Stretch, angle: Reals) -> Reals:
        """Its turns on its pin for each turn of the cam, if it does not slip."""
        own = self._own(stretch)
        swing = rate(1, DEGREE * self.drive.sense)(own, angle) if self.drive.mount.is_angular else 0.0
        speed: Reals = np.abs(self.drive.pitch_frame(own, angle).speed / self._depth - self.drive.mount.spin + swing)
        return speed

    def wear(self, exponent: float = LIFE_EXPONENT) -> float:
        """The force to that power, summed over the roller's turns in one turn of the cam."""

        def density(stretch: Stretch, angle: Reals) -> Reals:
            frame = self.drive.pitch_frame(self._own(stretch), angle)
            turns = np.abs(frame.speed / self._depth - frame.turn) / math.tau
            density: Reals = self.force(stretch, angle).clip(0) ** exponent * turns
            return density

        return sum(
            float(integrals(partial(density, each), np.linspace(each.start, each.end, 33)).sum())
            for each in self.train.cycle.stretches
        )
