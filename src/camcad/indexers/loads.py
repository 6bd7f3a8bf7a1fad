"""The force and the Hertz stress at a turret's rollers. The best holding roller is taken to carry the whole torque."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from camcad.cams.columns import Column
from camcad.cams.contact_checks import ContactMaterials, rating_check
from camcad.cams.driven import Torques
from camcad.checks import Check, upper_check
from camcad.figures import FORCE, STRESS
from camcad.geometry.jet import Reals
from camcad.geometry.search import maximum
from camcad.indexers.hold import Hold
from camcad.indexers.keys import RollerKeys
from camcad.indexers.results import TurretLoadResults
from camcad.results import values_of
from camcad.units import Units

_NEWTON_METRE = 1000.0  # In newton millimetres.


@dataclass(frozen=True, eq=False)
class RollerLoads:
    """The loads that follow from the turret's `torques`."""

    torques: Torques
    hold: Hold
    roller: RollerKeys
    materials: ContactMaterials

    def _force_and_stress(self, cam_angles: Reals) -> tuple[Reals, Reals]:
        """Return the force along the contact's normal in N, and the peak Hertz pressure in MPa."""
        _, velocity, acceleration = self.hold.swing.state(cam_angles)
        torque = _NEWTON_METRE * self.torques.output(velocity, acceleration)
        best = self.hold.best(cam_angles, np.where(torque < 0, -1.0, 1.0))
        force = np.abs(torque) / np.abs(best.lever).clip(1e-9)
        compliance = sum((1 - poisson**2) / modulus for modulus, poisson in self.materials.elastic_constants)
        # The hold's curvature is that of a roller which fills the clearance.
        curvature = best.relative_curvature + 1 / self.roller.radius - 1 / self.hold.half_width
        return force, np.sqrt(force * curvature.clip(0) / (math.pi * best.length.clip(1e-9) * compliance))

    @cached_property
    def results(self) -> TurretLoadResults:
        force = maximum(lambda at: self._force_and_stress(at)[0], self.hold.grid, rounds=3).value
        stress = maximum(lambda at: self._force_and_stress(at)[1], self.hold.grid, rounds=3).value
        return TurretLoadResults(**values_of(self.torques.results), max_force=force, max_stress=stress)

    def checks(self) -> Iterator[Check]:
        """Judge the drive, the roller's force by its ratings, and the stress by the materials."""
        force, roller = self.results.max_force, self.roller
        yield from self.torques.checks()
        if roller.rating:
            yield rating_check("Roller load", force, roller.rating, "rating", "")
        if roller.static_rating:
            yield rating_check("Roller load, static", force, roller.static_rating, "static_rating", "")
        if not (roller.rating or roller.static_rating):
            yield upper_check("Roller load", force, None, FORCE, source="needs roller.rating")
        yield from self.materials.checks(self.results.max_stress, "")

    def columns(self, angles: Reals, units: Units) -> Iterator[Column]:
        force, stress = self._force_and_stress(np.radians(angles % 360))
        yield Column("contact force", FORCE.of(force, units))
        yield Column("Hertz stress", STRESS.of(stress, units))
