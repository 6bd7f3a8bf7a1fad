"""A [cam.loads] table worked out, for a rigid follower."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from camcad.cams.dynamics.loads import LIFE_EXPONENT, MATERIALS, Flank
from camcad.cams.dynamics.train import ProcessForce, Train
from camcad.cams.motions.cycle import AngleFunction, rate
from camcad.cams.mounts import DEGREE
from camcad.deliver.deliverable import Notes
from camcad.errors import DesignError
from camcad.figures import Quantity, UnitSystem
from camcad.geometry.jet import Reals
from camcad.job.design.cams.result import CamDesign
from camcad.job.design.cams.tool import units_of
from camcad.job.schema.cam import CamTable
from camcad.job.schema.loads import LoadsTable
from camcad.units import angle_text, limit_text


def _train(cam: CamDesign, job: CamTable, table: LoadsTable) -> Train:
    tool, outward, is_pivoted = cam.tool, cam.kinematics.mount.outward, cam.travel.is_angular
    effort, mass, _ = units_of(cam.gauge, tool.is_angular)
    spring, _, per = units_of(cam.gauge, tool.is_angular if table.spring_on == "tool" else is_pivoted)
    scale = DEGREE if tool.is_angular else 1.0
    train = Train(
        asked=tool.asked,
        lead=tool.lead,
        gearing=tool.gearing,
        tool_scale=outward * tool.sign * scale,
        follower_scale=outward * (DEGREE if is_pivoted else 1.0),
        rpm=job.rpm or 0.0,
        mass=table.moving * mass,
        follower_mass=(table.follower_mass or table.follower_inertia or 0.0) * units_of(cam.gauge, is_pivoted)[1],
        spring_rate=table.spring_rate * spring / per,
        preload=table.preload * spring,
        spring_is_on_tool=table.spring_on == "tool",
        lash=table.lash * scale,
        forces=[
            ProcessForce(
                math.radians(each.start) + math.tau * lap / job.repeat,
                math.radians(each.length(360 / job.repeat)),
                each.force * effort,
                (each.force if each.end_force is None else each.end_force) * effort,
            )
            for each in table.forces
            for lap in range(job.repeat)
        ],
    )
    if not train.engaged.segments:
        raise DesignError("cam.loads.lash is more than the cam lifts. Use less.")
    return train


def with_loads(cam: CamDesign, job: CamTable, table: LoadsTable, width: float) -> tuple[CamDesign, Notes]:
    """`width` is that of the flank."""
    train, gauge = _train(cam, job, table), cam.gauge
    materials = MATERIALS[table.material], MATERIALS[table.follower_material]
    flanks = [Flank(train=train, kinematics=cam.kinematics, width=table.width or width, materials=materials)]
    flanks += [replace(flanks[0], kinematics=cam.conjugate, is_conjugate=True)] if cam.conjugate else []
    flanks += [replace(flanks[0], is_outer=True)] if cam.has_groove else []

    def peak(*quantities: AngleFunction) -> float | None:
        return None if train.has_impact else max(train.engaged.greatest(each).value for each in quantities)

    stress = peak(*(flank.stress for flank in flanks)) if flanks[0].has_stress and not job.trim else None
    figures = {
        "max_force": gauge(peak(*(flank.force for flank in flanks)), "force"),
        "max_torque": gauge(peak(lambda stretch, angle: np.abs(train.torque(stretch, angle))), "torque"),
        "max_stress": gauge(stress, "stress"),
    }
    warnings = ["The Hertz stress has no bound at a knife edge, a corner or a jump in velocity."] * (stress is None)
    further = [_spring(cam, flanks[0])] if len(flanks) == 1 else []
    further += [_lash(cam, train)] if train.seatings else []
    further += [_roller(flanks, table, gauge)] if cam.kinematics.mount.radius else []
    for notes in further:
        figures, warnings = figures | dict(notes.figures), [*warnings, *notes.warnings]
    cam = replace(cam, flanks=tuple(flanks), further=(*cam.further, partial(_columns, flanks, gauge)))
    return cam, Notes({"loads": figures}, warnings)


def _spring(cam: CamDesign, flank: Flank) -> Notes:
    train, gauge, is_smooth = flank.train, cam.gauge, not flank.train.has_impact
    kind: Any = "torque" if (cam.tool_travel if train.spring_is_on_tool else cam.travel).is_angular else "force"
    lift_off = train.lift_off_rpm if is_smooth else 0.0
    figures = {
        "min_force": gauge(train.engaged.least(flank.force).value if is_smooth else None, "force"),
        "lift_off_rpm": Quantity(lift_off, "rpm"),
        "least_preload": (least := gauge(train.least_preload if is_smooth else None, kind)),
        "spring_margin": train.spring_margin if is_smooth else None,
    }
    if lift_off is None or lift_off >= train.rpm:
        return Notes(figures)
    if not is_smooth:
        return Notes(
            figures, ["Loads have no bound at a drop or a jump in velocity. For a ramp's, give cam.loads.lash."]
        )
    groove = ", or a groove" * bool(cam.kinematics.mount.radius and not train.lash)
    warning = (
        f"The follower lifts off above {lift_off:.4g} rpm, and the cam runs at {train.rpm:g}. "
        f"Use preload ≥ {limit_text(least.value, up=True)} or a stronger spring{groove}."
    )
    return Notes(figures, [warning])


def _lash(cam: CamDesign, train: Train) -> Notes:
    velocity, stretch, at = max(
        ((abs(float(rate(1)(stretch, at)[0])), stretch, at) for stretch, at in train.seatings), key=lambda x: x[0]
    )
    figure = cam.tool_travel(velocity * train.speed, "/s")
    is_on_ramp = abs(rate(2)(stretch, at)[0]) <= 1e-3 * train.asked.greatest(rate(2), rounds=0).value + 1e-9
    warning = (
        f"At {angle_text(float(at[0]))} ({stretch.place}) the lash closes off a ramp, at {figure.value:.3g} "
        f'{figure.unit}. Start and end the lobe with a "linear" ramp that is higher than the lash.'
    )
    return Notes({"seating_velocity": figure}, [warning] * (not is_on_ramp))


def _roller(flanks: list[Flank], table: LoadsTable, gauge: UnitSystem) -> Notes:
    """A groove has one roller for both flanks. Of a conjugate pair, the one that fares worse."""
    train = flanks[0].train
    speed = max(train.cycle.greatest(flank.roller_speed, rounds=3).value for flank in flanks)
    figures = {"max_roller_rpm": Quantity(speed * train.rpm, "rpm")}
    if table.roller_rating and not train.has_impact:
        rollers = [flanks] if flanks[-1].is_outer else [[each] for each in flanks]
        wear, turns = max((sum(each.wear() for each in own), own[0].wear(0)) for own in rollers)
        rating = table.roller_rating * gauge.unit("force")[1]
        figures["roller_mean_force"] = gauge((wear / turns) ** (1 / LIFE_EXPONENT), "force")
        figures["roller_life"] = Quantity(1e6 * rating**LIFE_EXPONENT / wear / (60 * train.rpm) if wear else None, "h")
    return Notes(figures)


def carried(forces: list[Reals]) -> Reals:
    """From the force on each flank. With two, it is negative while the second one carries."""
    return np.where(forces[0] >= 0, forces[0], -forces[1]) if forces[1:] else forces[0]


def _columns(flanks: list[Flank], gauge: UnitSystem, angles: Reals) -> dict[str, Quantity]:
    sample = flanks[0].train.cycle.sample
    forces = [sample(flank.force, angles) for flank in flanks]
    columns = {
        "contact force": gauge(carried(forces), "force"),
        "camshaft torque": gauge(sample(flanks[0].train.torque, angles), "torque"),
    }
    if flanks[0].has_stress:
        columns["Hertz stress"] = gauge(np.max([sample(flank.stress, angles) for flank in flanks], axis=0), "stress")
    return columns
