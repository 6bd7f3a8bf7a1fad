"""A [camshaft] table worked out: each cam turned to its phase, their timing, and the torque of all."""

from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from camcad.cams.motions.cycle import rate
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.deliverable import MotionTable, Notes
from camcad.errors import DesignError, JobError
from camcad.figures import Grid, Quantity, UnitSystem, text
from camcad.geometry.jet import Reals
from camcad.geometry.search import maximum, minimum
from camcad.job.design.cams.animation import animate_shaft
from camcad.job.design.cams.result import CamDesign
from camcad.job.design.result import Design
from camcad.job.loading import Source
from camcad.job.schema.camshaft import MemberTable
from camcad.job.schema.job import Job
from camcad.units import at_least


class Member(NamedTuple):
    role: str
    table: MemberTable
    source: Source
    design: Design  # at its phase

    @property
    def cam(self) -> CamDesign:
        assert self.design.cam
        return self.design.cam

    def roles(self) -> dict[str, str]:
        """On the shaft, by those in its own job. A gear's mate is on another shaft."""
        return {own: self.role + f"_{own}" * bool(own) for own in ("", "conjugate") if own in self.design.plates}


def with_camshaft(design: Design, job: Job, members: Sequence[Member]) -> Design:
    _require_alike(job, members)
    gauge, spans, rows = design.whole.gauge, list[tuple[float, float, str]](), Grid()
    for member in members:
        whole, top = member.design.whole, member.table.z
        figures = {name: value for name, value in whole.figures.items() if name not in ("conjugate", "mate", "gear")}
        for own, role in member.roles().items():
            plate, z = member.design.plates[own], top
            placing = {"z": z, "is_assembled": bool(design.plates), "rational": whole.part(own).rational}
            design = design.adding(role, plate, **placing).noting(Notes(whole.figures[own] if own else figures), role)
            spans.append((z + plate.bottom, top := z + plate.top, role))
            rows.append(
                {"part": role, "job": member.table.job, "phase": Quantity(member.table.phase, "°"), "z": gauge(z)}
            )
        warnings = [f"{member.role.capitalize()}: {text}" for text in whole.warnings]
        design = design.noting(Notes({}, warnings)).but(inputs=(*design.whole.inputs, *whole.inputs))
    for (_, top, below), (bottom, _, above) in pairwise(sorted(spans)):
        if bottom < top - 1e-9:
            raise DesignError(
                f"camshaft: {below} and {above} overlap along Z. Move them {at_least(top - bottom)} apart."
            )
    loaded = [member for member in members if member.cam.flanks]
    columns = partial(_columns, members, loaded, gauge)
    figures = {"cams": rows, **_torques(loaded, gauge)}
    design = design.noting(Notes({"camshaft": figures}, _doubts(design, members, loaded)))
    return design.but(
        tolerance=min(job.tolerance, *(member.source.job.tolerance for member in members)),
        motion=MotionTable(columns, job.table_steps, 1 / members[0].cam.tool_travel(1.0).value, is_timing=True),
        briefs=partial(_briefs, members),
        animate=partial(animate_shaft, [(member.cam, member.table.phase) for member in members], columns),
    )


def _briefs(members: Sequence[Member]) -> dict[str, Datasheet]:
    found = {}
    for member in members:
        for own, role in member.roles().items():
            brief, phase = member.design.whole.briefs()[own], text(Quantity(member.table.phase, "°"))
            place = (
                "On the shaft",
                f"At z = {text(member.cam.gauge(member.table.z))}, phase {phase}. Angles are the shaft's",
            )
            found[role] = brief._replace(rows=[*brief.rows, place], lines={})
    return found


def _require_alike(job: Job, members: Sequence[Member]) -> None:
    cams = [member.source.job.cam for member in members if member.source.job.cam]
    if {member.source.job.units for member in members} == {other := "inch" if job.units == "mm" else "mm"}:
        raise JobError(f'camshaft: its cams are in other units than this job. Put units = "{other}" at its top.')
    for key, values in (
        ("units", {member.source.job.units for member in members}),
        ("cam.rotation", {cam.rotation for cam in cams}),
        ("cam.rpm", {f"{cam.rpm:g}" for cam in cams if cam.rpm}),
    ):
        if len(values) > 1:
            raise JobError(f"camshaft: its jobs differ in {key} ({' and '.join(sorted(values))}). Make them agree.")


def _torque(loaded: Sequence[Member], angles: Reals) -> Reals:
    trains = [(member.cam.flanks[0].train, member.table.phase) for member in loaded]
    total: Reals = np.sum([train.cycle.sample(train.torque, angles - phase) for train, phase in trains], axis=0)
    return total


def _torques(loaded: Sequence[Member], gauge: UnitSystem) -> dict[str, Any]:
    if not loaded:
        return {}
    torque, has_impact = partial(_torque, loaded), any(each.cam.flanks[0].train.has_impact for each in loaded)
    turn = np.linspace(0, 360, 3601)
    found = {
        "max_torque": maximum(torque, turn, rounds=3).value,
        "min_torque": minimum(torque, turn, rounds=3).value,
        "mean_torque": float(torque(turn[:-1] + 0.05).mean()),
    }
    return {name: gauge(None if has_impact else round(value, 6), "torque") for name, value in found.items()}


def _columns(
    members: Sequence[Member], loaded: Sequence[Member], gauge: UnitSystem, angles: Reals
) -> dict[str, Quantity]:
    columns = {
        f"{each.role} position": each.cam.tool_travel(each.cam.tool.asked.sample(rate(0), angles - each.table.phase))
        for each in members
    }
    return columns | ({"summed torque": gauge(_torque(loaded, angles), "torque")} if loaded else {})


def _doubts(design: Design, members: Sequence[Member], loaded: Sequence[Member]) -> list[str]:
    warnings = []
    if loaded and (bare := [member.role for member in members if not member.cam.flanks]):
        warnings.append(f"The summed torque leaves out {', '.join(bare)}, with no [cam.loads].")
    bores = [plate.bore for plate in design.plates.values() if plate.bore]
    if any(np.abs(bores[0].distance(bore.points(0.01))).max() > 0.1 for bore in bores[1:]):
        warnings.append("The cams' bores or keyways differ, so they may not fit one shaft. Check each [bore].")
    return warnings
