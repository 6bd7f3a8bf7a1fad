"""The loads on a cam with a rigid follower: their results, checks, warnings and columns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from camcad.cams.columns import Column
from camcad.cams.contact_checks import LIFE_EXPONENT, ContactMaterials, life_check, rating_check
from camcad.cams.drive import DriveResults, drive_results
from camcad.cams.dynamics.loads import Flank
from camcad.cams.dynamics.train import ProcessForce, Train, Weight
from camcad.cams.keys.loads import LoadsTable
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import AngleFunction, SmoothSegment, rate
from camcad.cams.output import OutputMember, TrainUnits
from camcad.cams.results import LoadResults, RollerLife, SpringResults
from camcad.checks import Check, lower_check
from camcad.errors import DesignError
from camcad.figures import FORCE, RPM, SECONDS, STRESS, TORQUE
from camcad.geometry.jet import Reals
from camcad.materials.families import FAMILIES
from camcad.materials.material import Material
from camcad.units import Units, angle_text, length_text, limit_text, units_of_messages

NEWTON_METRE = 1000.0  # In newton millimetres.
_GRAVITY = 9.80665  # In m/s².
_LEAST_ROLLER_LOAD = 0.0167  # The share of its static rating below which a roller may slide, after SKF.


@dataclass(frozen=True, eq=False, kw_only=True)
class RigidLoads:
    """The forces, torque and stresses of a cam at `rpm`, with a rigid follower train.

    The second flank of a groove, a rib or a conjugate pair carries the force that would lift the follower off the
    first.
    """

    loads: LoadsTable
    rpm: float
    repeat: int
    output: OutputMember
    kinematics: CamKinematics
    flank_width: float
    material: Material | None
    conjugate: CamKinematics | None = None
    play: float | None = None  # The running clearance between two flanks in mm; None if there is only one flank.
    is_trimmed: bool = False

    @cached_property
    def train(self) -> Train:
        """The follower train, in the units that the dynamics work in."""
        loads, output, outward = self.loads, self.output, self.kinematics.mount.outward
        tool_units, follower_units = (
            TrainUnits.of(output.scale.is_angular),
            TrainUnits.of(self.kinematics.mount.is_angular),
        )
        spring_units = tool_units if loads.spring_on == "tool" else follower_units
        forces = [
            ProcessForce(
                math.radians(force.start) + math.tau * repetition / self.repeat,
                math.radians(force.length(360 / self.repeat)),
                force.force * tool_units.effort,
                (force.force if force.end_force is None else force.end_force) * tool_units.effort,
            )
            for force in loads.forces
            for repetition in range(self.repeat)
        ]
        train = Train(
            demanded=output.demanded,
            rigid_tool_motion=output.rigid_tool_motion,
            gearing=output.gearing,
            tool_scale=outward * output.sign * tool_units.position,
            follower_scale=outward * follower_units.position,
            rpm=self.rpm,
            mass=loads.mass_or_inertia * tool_units.mass,
            follower_mass=(loads.follower_mass or loads.follower_inertia or 0.0) * follower_units.mass,
            spring_rate=loads.spring_rate * spring_units.effort / spring_units.position,
            preload=loads.preload * spring_units.effort,
            spring_is_on_tool=loads.spring_on == "tool",
            lash=loads.lash * tool_units.position,
            forces=forces,
            weight=self._weight,
        )
        if not train.engaged.segments:
            raise DesignError("cam.loads.lash is more than the cam lifts. Use less.")
        return train

    @property
    def _weight(self) -> Weight | None:
        gravity = self.loads.gravity
        if not gravity:
            return None
        force = _GRAVITY * (self.loads.mass_or_inertia if gravity.mass is None else gravity.mass)
        swing = math.radians(1) if self.output.scale.is_angular else 0.0
        return Weight(force * (gravity.radius or 1.0), math.radians(gravity.angle), swing)

    @cached_property
    def materials(self) -> ContactMaterials:
        follower = self.loads.follower_material
        return ContactMaterials(self.material, follower.material if follower else None, FAMILIES[self.loads.material])

    @cached_property
    def flanks(self) -> list[Flank]:
        """The one or two flanks that carry the load. The one that pushes the follower outwards comes first."""
        materials = self.materials.elastic_constants
        width = min(self.loads.width or math.inf, self.flank_width)
        first = Flank(train=self.train, kinematics=self.kinematics, width=width, materials=materials)
        if self.conjugate:
            return [first, replace(first, kinematics=self.conjugate, is_conjugate=True)]
        if self.play is not None:
            return [first, replace(first, is_outer=True)]
        return [first]

    @property
    def flanks_by_part(self) -> dict[str, list[Flank]]:
        """The flanks that each follower runs on, by the role of their part."""
        return {"": self.flanks[:1], "conjugate": self.flanks[1:]} if self.conjugate else {"": self.flanks}

    @cached_property
    def _max_forces(self) -> dict[str, float | None]:
        return {part: self._peak([flank.force for flank in flanks]) for part, flanks in self.flanks_by_part.items()}

    @cached_property
    def _max_stresses(self) -> dict[str, float | None]:
        if self.is_trimmed or not self.flanks[0].has_stress:
            return dict.fromkeys(self.flanks_by_part)
        return {part: self._peak([flank.stress for flank in flanks]) for part, flanks in self.flanks_by_part.items()}

    @property
    def max_stress(self) -> float | None:
        """The greatest Hertz stress on any flank, or None if it has no bound."""
        return _greatest(self._max_stresses)

    def _peak(self, functions: Sequence[AngleFunction]) -> float | None:
        """Return the greatest value of any of the functions while the lash is closed, or None if there is an impact."""
        return None if self.train.has_impact else max(self.train.engaged.greatest(each).value for each in functions)

    @cached_property
    def _roller_lives(self) -> dict[str, RollerLife]:
        """The mean force and the life of each roller by ISO 281, if its rating is given."""
        rating, lives = self.loads.roller_rating, dict[str, RollerLife]()
        if not rating or self.train.has_impact:
            return lives
        for part, flanks in self.flanks_by_part.items():
            wear = sum(flank.wear() for flank in flanks)
            turns = flanks[0].wear(0)  # With the exponent 0, this counts the roller's turns in one turn of the cam.
            # The rating is the load that a roller bears for a million turns. The life is in hours.
            life = 1e6 * rating**LIFE_EXPONENT / wear / (60 * self.rpm) if wear else None
            lives[part] = RollerLife(roller_mean_force=(wear / turns) ** (1 / LIFE_EXPONENT), roller_life=life)
        return lives

    @cached_property
    def results(self) -> LoadResults:
        """The results of the loads. Of two rollers, they give the one that fares worse."""
        train = self.train
        torque = self._peak([lambda segment, angle: np.abs(train.torque(segment, angle))])
        roller_rpm = None
        if self.kinematics.mount.radius:
            roller_rpm = self.rpm * max(
                train.cycle.greatest(flank.roller_speed, rounds=3).value for flank in self.flanks
            )
        return LoadResults(
            _scale=self.output.scale,
            max_force=_greatest(self._max_forces),
            max_torque=None if torque is None else torque / NEWTON_METRE,
            drive=None if torque is None else self._drive(torque),
            max_stress=self.max_stress,
            contact_width=self.flanks[0].width,
            spring=self._spring() if len(self.flanks) == 1 else None,
            seating_velocity=self._hardest_seating[0] * train.speed if train.seatings else None,
            max_roller_rpm=roller_rpm,
            roller=min(self._roller_lives.values(), key=lambda life: life.roller_life or math.inf, default=None),
        )

    def _drive(self, peak_torque: float) -> DriveResults:
        train = self.train
        rms = math.sqrt(train.mean(lambda segment, angle: train.torque(segment, angle) ** 2))
        return drive_results(
            rms=rms / NEWTON_METRE,
            mean=train.mean(train.torque) / NEWTON_METRE,
            peak=peak_torque / NEWTON_METRE,
            rpm=self.rpm,
        )

    def _spring(self) -> SpringResults:
        """Work out how well the spring holds the follower on its single flank."""
        train = self.train
        scale = self.output.scale if train.spring_is_on_tool else self.kinematics.scale
        if train.has_impact:
            return SpringResults(_scale=scale, min_force=None, lift_off_rpm=0.0, least_preload=None, spring_margin=None)
        return SpringResults(
            _scale=scale,
            min_force=train.engaged.least(self.flanks[0].force).value,
            lift_off_rpm=train.lift_off_rpm,
            least_preload=train.least_preload / TrainUnits.of(scale.is_angular).effort,
            spring_margin=train.spring_margin,
        )

    @property
    def _hardest_seating(self) -> tuple[float, SmoothSegment, Reals]:
        """The greatest velocity at which the lash closes, with its segment and its angle."""
        seatings = ((abs(float(rate(1)(segment, at)[0])), segment, at) for segment, at in self.train.seatings)
        return max(seatings, key=lambda seating: seating[0])

    def checks(self, elastic_forces: Sequence[float] = ()) -> Iterator[Check]:
        """Judge the spring and each roller. `elastic_forces` are the peaks on each flank with an elastic follower."""
        if spring := self.results.spring:
            advice = self._lift_off_advice(spring)
            yield lower_check("Lift-off speed", spring.lift_off_rpm, self.rpm, RPM, source="its speed", advice=advice)
        elastic = dict(zip(self.flanks, elastic_forces, strict=False))
        for part, flanks in self.flanks_by_part.items():
            yield from self.materials.checks(self._max_stresses[part], part)
            force = self._max_forces[part]
            if force is not None:
                force = max(force, *(elastic.get(flank, 0.0) for flank in flanks))
            yield from self._roller_checks(force, part)

    def _roller_checks(self, force: float | None, part: str) -> Iterator[Check]:
        """Judge the roller on one part, under its greatest `force`, by the ratings that the job gives."""
        loads = self.loads
        if loads.roller_rating:
            yield rating_check("Roller load", force, loads.roller_rating, "roller_rating", part)
        if loads.roller_static_rating:
            yield rating_check("Roller load, static", force, loads.roller_static_rating, "roller_static_rating", part)
        life = self._roller_lives.get(part)
        if loads.roller_rating and (life or loads.min_roller_life):
            yield life_check(life.roller_life if life else 0.0, loads.min_roller_life, loads.roller_rating, part)

    def _lift_off_advice(self, spring: SpringResults) -> str:
        """Return the advice for a follower that lifts off, with the preload that would hold it on."""
        if spring.least_preload is None:
            return "Loads have no bound at a drop or a jump in velocity. For a ramp's, give cam.loads.lash."
        dimension = TORQUE if spring._scale.is_angular else FORCE
        preload = dimension.of(spring.least_preload, units_of_messages())
        groove = ", or a groove" if self.kinematics.mount.radius and not self.train.lash else ""
        return (
            f"The follower lifts off above {spring.lift_off_rpm or 0:.4g} rpm, and the cam runs at {self.rpm:g}. "
            f"Use preload ≥ {limit_text(preload.value, up=True)} or a stronger spring{groove}."
        )

    def warnings(self, *, reverses_elastically: bool = False) -> Iterator[str]:
        """Warn of loads that have no bound, and of impacts that are not modelled."""
        train = self.train
        if self.results.max_stress is None:
            yield "The Hertz stress has no bound at a knife edge, a corner or a jump in velocity."
        if velocity := self.results.seating_velocity:
            _, segment, at = self._hardest_seating
            # On a ramp the velocity is constant, so the acceleration there is next to nothing.
            if abs(rate(2)(segment, at)[0]) > 1e-3 * train.demanded.greatest(rate(2), rounds=0).value + 1e-9:
                speed = self.output.scale.dimension().per(SECONDS).in_message(velocity, 3)
                yield (
                    f"At {angle_text(float(at[0]))} ({segment.place}) the lash closes off a ramp, at {speed}. "
                    'Start and end the lobe with a "linear" ramp that is higher than the lash.'
                )
        spring, least_load = self.results.spring, _LEAST_ROLLER_LOAD * (self.loads.roller_static_rating or 0)
        if spring and 0 < (spring.min_force or 0) < least_load:
            yield (
                f"The force on the roller falls to {FORCE.in_message(spring.min_force or 0)}. Below "
                f"{FORCE.in_message(least_load)} it may slide instead of rolling, by a second-hand rule of SKF's. "
                "Use more preload, or a smaller roller."
            )
        if self.play and (reverses_elastically or self._reverses):
            key = "conjugate_clearance" if self.conjugate else "groove_clearance"
            yield (
                f"The force reverses, so the roller crosses the {key} of {length_text(self.play)} and "
                "strikes the other flank. That play and its impact are not modelled: the true forces, stresses and "
                "position errors are greater than those given. Use less clearance, or a preload that holds one flank."
            )

    @property
    def _reverses(self) -> bool:
        """True if the force changes sides, so that each of the two flanks carries it at some time."""
        if self.train.has_impact:
            return True
        return all(self.train.cycle.greatest(flank.force, rounds=1).value > 1e-9 for flank in self.flanks)

    @property
    def force_limits(self) -> tuple[float, ...]:
        """The lines to draw in a plot of the contact force. On one flank it must not fall below zero."""
        return (0.0,) if len(self.flanks) == 1 else ()

    def columns(self, angles: Reals, units: Units) -> Iterator[Column]:
        """Yield the contact force, the camshaft torque and any Hertz stress, at `angles` in degrees."""
        sample = self.train.cycle.sample
        force = signed_force([sample(flank.force, angles) for flank in self.flanks])
        yield Column("contact force", FORCE.of(force, units), self.force_limits)
        yield Column("camshaft torque", TORQUE.of(sample(self.train.torque, angles) / NEWTON_METRE, units))
        if self.flanks[0].has_stress:
            stress = np.max([sample(flank.stress, angles) for flank in self.flanks], axis=0)
            yield Column("Hertz stress", STRESS.of(stress, units))


def _greatest(by_part: dict[str, float | None]) -> float | None:
    return max((value for value in by_part.values() if value is not None), default=None)


def signed_force(forces: Sequence[Reals]) -> Reals:
    """Join the forces on one or two flanks. The result is negative while the second flank carries."""
    return np.where(forces[0] >= 0, forces[0], -forces[1]) if len(forces) > 1 else forces[0]
