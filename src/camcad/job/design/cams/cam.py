"""A [cam] table worked out: its size and its contours."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from camcad.cams import faults
from camcad.cams.cam import sense_of
from camcad.cams.followers import mounted, unsized
from camcad.cams.kinematics import CamKinematics
from camcad.cams.linear import LinearMount
from camcad.cams.motions.cycle import Cycle
from camcad.cams.motions.motion import Motion, Run, cycle_of, motion_of
from camcad.cams.mounts import FollowerGeometry
from camcad.cams.positive import conjugate_contour, conjugate_kinematics
from camcad.cams.sizing import Companions, Limits, Size, auto_size, rounded_size
from camcad.deliver.deliverable import Notes
from camcad.errors import CamcadError, DesignError, JobError
from camcad.figures import UnitSystem
from camcad.geometry.chain import Chain
from camcad.geometry.contour import Contour
from camcad.job.design.cams.barrel import barrel_mount, barrel_warnings, engaged_length
from camcad.job.design.cams.card import card_of
from camcad.job.design.cams.figures import cam_figures, drop_notes, placement, undercut_notes
from camcad.job.design.cams.motion import optimised, overshoots, programmed
from camcad.job.design.cams.result import CamDesign, Travel
from camcad.job.design.cams.shape import CamShape, shape_of
from camcad.job.design.cams.tool import Tool, oscillator_of, tool_of
from camcad.job.loading import Source
from camcad.job.schema.cam import CamTable
from camcad.job.schema.job import Job

if TYPE_CHECKING:
    from camcad.export.report import Plot
    from camcad.job.design.cams.measured import Copied
    from camcad.mechanisms.model import Mechanism


class SizedCam(NamedTuple):
    """A cam that can be shown, but may yet be refused."""

    cam: CamDesign
    measured: Contour | None  # if a probe found it
    notes: Notes
    plots: Sequence[Plot] = ()  # of its readings
    explained: Callable[[CamcadError], CamcadError] = lambda error: error
    advice: Callable[[], str | None] = lambda: None


class MadeCam(NamedTuple):
    cam: CamDesign
    shape: CamShape
    conjugate: Contour | None
    construction: tuple[Chain, ...]
    notes: Notes
    plots: Sequence[Plot]  # over its speeds


def sized_cam(source: Source, table: CamTable, mechanism: Callable[[], Mechanism]) -> SizedCam:
    """`mechanism` gives the job's [mechanism]."""
    gauge = UnitSystem(source.job.units)
    if not table.table:
        empty, travel = Run() if table.length else Motion(), Travel(gauge, table.is_angular, table.length)
        motion, notes = optimised(table, table.spline, gauge) if table.spline else (programmed(table, empty), Notes({}))
        warnings = [*notes.warnings, *overshoots(table, table.spline, motion, travel)]
        return _sized(source.job, table, tool_of(table, cycle_of(motion), gauge, mechanism), None, Notes({}, warnings))
    from camcad.job.design.cams.measured import Copy

    def sized(copied: Copied) -> SizedCam:
        own = table.model_copy(update={"base_radius": copied.base_radius})
        tool = tool_of(own, cycle_of(copied.motion), gauge, mechanism)
        return _sized(source.job, own, tool, copied.contour, copied.notes)._replace(plots=copied.plots)

    def attempt(copied: Copied) -> None:
        _shape(table, sized(copied))

    copy = Copy(source, table, table.table)
    try:
        found = sized(copy.made(copy.keys))
    except CamcadError as error:
        raise copy.explained(error, attempt) from None
    return found._replace(
        explained=partial(copy.explained, attempt=attempt), advice=partial(copy.advice, attempt, has_failed=False)
    )


def _sized(job: Job, table: CamTable, tool: Tool, measured: Contour | None, notes: Notes) -> SizedCam:
    angles, gauge, cycle = table.max_pressure_angle, UnitSystem(job.units), tool.follower
    limits = Limits(
        tuple(each and math.radians(each) for each in ((angles.rise, angles.back) if angles else (None, None))),
        table.min_curvature_radius,
        (table.follower.radius or 0) + table.groove_clearance / 2 if table.has_two_flanks else None,
        table.step_radius,
        size_key={"linear": "", "barrel": "outer_diameter" * bool(table.groove_depth)}.get(table.type, "base_radius"),
        has_spans=not table.table,
        may_trim=not (table.groove_depth or table.conjugate) and table.type in ("disc", "linear"),
    )
    sense, figures = sense_of(table.rotation), dict(notes.figures)
    lap = cycle.where(lambda stretch: bool(stretch.middle[0] < math.tau / table.repeat))
    mount: FollowerGeometry
    if table.length and table.height:
        mount = LinearMount(table.length, table.height, table.follower.radius or 0.0)
        cycle = replace(cycle, repeats=False)
    elif table.type == "barrel":
        mount = barrel_mount(job, table, cycle)
        if table.outer_diameter == "auto":
            diameter, figures["binding_limit"] = _least_size(unsized_drive := CamKinematics(lap, mount, sense), limits)
            mount = mount.resized(rounded_size(unsized_drive, limits, diameter))
    else:
        mount, found = _disc_mount(table, lap, tool.outward, limits, gauge)
        figures |= found
    kinematics = CamKinematics(cycle, mount, sense)
    cam = CamDesign(
        motion_of(cycle.segments), kinematics, limits, gauge, tool, table.has_two_flanks, table.follower.heading
    )
    return SizedCam(cam, measured, notes._replace(figures=figures))


def _disc_mount(
    table: CamTable, lap: Cycle, outward: float, limits: Limits, gauge: UnitSystem
) -> tuple[FollowerGeometry, dict[str, Any]]:
    """With the figures of what was found for it."""
    follower, sense, side = (
        table.follower.follower(),
        sense_of(table.rotation),
        -1.0 if table.type == "internal" else 1.0,
    )
    base_radius, figures = None if isinstance(table.base_radius, str) else table.base_radius, dict[str, Any]()
    follows = table.conjugate and table.conjugate_base_radius is None
    companions: Companions = lambda each: [conjugate_kinematics(each)] if follows else []  # noqa: E731
    if table.follower.offset == "auto":
        from camcad.cams.offsetting import best_offset

        offset = best_offset(CamKinematics(lap, unsized(follower, side=side), sense), limits, base_radius, companions)
        follower, figures["offset"] = table.follower.follower(offset), gauge(offset).to_type()
    if table.base_radius == "auto":
        if table.follower.arm_angle is not None:
            raise JobError('base_radius = "auto" finds the arm angle too. Remove cam.follower.arm_angle.')
        unplaced = CamKinematics(lap, unsized(follower, outward, side), sense)
        base_radius, figures["binding_limit"] = _least_size(unplaced, limits, companions)
    return mounted(follower, base_radius, outward, side), figures


def _least_size(kinematics: CamKinematics, limits: Limits, companions: Companions = lambda _: []) -> Size:
    size = auto_size(kinematics, limits, companions)
    if size.binding == "jamming":
        raise JobError(f'{limits.size_key} = "auto" needs cam.max_pressure_angle for this follower, such as 30.')
    return size


def made_cam(job: Job, table: CamTable, sized: SizedCam, phase: float) -> MadeCam:
    """The contours are turned so that the motion comes `phase` degrees later."""
    cam, kinematics, conjugate = sized.cam, sized.cam.kinematics, None
    try:
        shape = _shape(table, sized)
        if table.conjugate:
            second = conjugate_kinematics(kinematics, table.conjugate_base_radius)
            limits = replace(sized.cam.limits, size_key="conjugate_base_radius")
            cam, conjugate = replace(cam, conjugate=second), conjugate_contour(second, limits)
            faults.check_limits(second, limits, "the conjugate cam")
    except DesignError as error:
        raise sized.explained(error) from None
    cam, notes, plots = _studied(job, table, sized._replace(cam=cam), shape)
    turn = cam.heading * cmath.rect(1, -kinematics.sense * math.radians(phase))
    construction: tuple[Chain, ...] = ()
    if kinematics.mount.radius and not shape.tracks:
        pitch = kinematics.pitch_pieces if turn == 1 else tuple(piece.moved(turn) for piece in kinematics.pitch_pieces)
        construction = (Chain("PITCH", pitch, closed=kinematics.cycle.repeats),)
    conjugate = conjugate.moved(turn) if conjugate and turn != 1 else conjugate
    return MadeCam(replace(cam, phase=phase), shape.turned(turn), conjugate, construction, notes, plots)


def _studied(job: Job, table: CamTable, sized: SizedCam, shape: CamShape) -> tuple[CamDesign, Notes, list[Plot]]:
    cam, kinematics, plots, flank = sized.cam, sized.cam.kinematics, list["Plot"](), shape.flank
    further = [undercut_notes(cam, flank)] if table.trim else []
    if kinematics.cycle.drops:
        cam, further = replace(cam, stepped=flank), [drop_notes(cam, flank)]
    if table.loads:
        from camcad.job.design.cams.loads import with_loads

        cam, notes = with_loads(
            cam, table, table.loads, engaged_length(kinematics) if shape.tracks else table.groove_depth or job.thickness
        )
        further.append(notes)
    if oscillator := oscillator_of(table, cam.gauge):
        from camcad.job.design.cams.elastic import with_elastic

        cam, notes, plots = with_elastic(cam, table, oscillator)
        further.append(notes)
    own = {**cam_figures(cam, table), **sized.notes.figures}
    own |= {name: own[name].to_type() for name in ("base_radius", "outer_diameter") if getattr(table, name) == "auto"}
    own |= {"card": card_of(table, table.card, cam.motion, cam.gauge)} if table.card else {}
    jumps = faults.motion_warnings(
        cam.tool.asked,
        cam.tool.is_angular,
        lambda jump: any(each.train.is_in_lash(jump.segment) for each in cam.flanks),
        may_blend=bool(table.motion),
    )
    warnings = [
        *filter(None, [sized.advice()]),
        *jumps,
        *faults.speed_warnings(kinematics, table.rpm, sized.cam.limits),
    ]
    warnings += faults.shape_warnings(kinematics, flank) if kinematics.mount.spin else []
    warnings += barrel_warnings(kinematics, shape.tracks, job.thickness) if shape.tracks else []
    if table.loads and table.loads.polydyne and kinematics.cycle.jumps:
        warnings.append("The polydyne cam's own acceleration jumps, which costs smoothness away from its design speed.")
    if table.has_two_flanks and not table.groove_clearance:
        tight = "groove is exactly as wide as the roller, which would then rub both flanks"
        tight = "rib fits between its rollers with no play, so they may jam" if table.track == "rib" else tight
        warnings.append(f"The {tight}. Set groove_clearance.")
    figures = {"cam": own | {name: value for notes in further for name, value in notes.figures.items()}}
    if cam.conjugate:
        figures["conjugate"] = {"cam": placement(cam.conjugate, cam.gauge)}
    return cam, Notes(figures, warnings + [text for notes in further for text in notes.warnings]), plots


def _shape(table: CamTable, sized: SizedCam) -> CamShape:
    return shape_of(table, sized.cam.kinematics, sized.cam.limits, sized.measured)
