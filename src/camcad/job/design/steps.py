"""The order in which a job is worked out."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from camcad.bodies.bar import Bar
from camcad.bodies.barrel import Barrel
from camcad.bodies.plate import Plate
from camcad.bodies.track import Track
from camcad.deliver.deliverable import Deliverable, Notes
from camcad.errors import DesignError, JobError, error_context
from camcad.geometry.contour import Contour
from camcad.job.design import shaft
from camcad.job.design.plates import with_barrel
from camcad.job.design.result import Design
from camcad.job.loading import Source, open_job
from camcad.job.schema.camshaft import MemberTable
from camcad.job.schema.job import MECHANISMS, OUTLINES, Job
from camcad.profiles.round import circle_profile, reuleaux_profile

if TYPE_CHECKING:
    from camcad.deliver.datasheet import Datasheet
    from camcad.export.report import Plot, Scene
    from camcad.job.design.cams.result import CamDesign
    from camcad.job.design.camshaft import Member
    from camcad.mechanisms.model import Mechanism


def design_of(source: Source, *, machining: bool = True, lenient: bool = False, phase: float = 0.0) -> Design:
    """Without `machining`, [mill] and [grind] are passed over. A cam is turned to the `phase`, in degrees.

    If `lenient`, a design that is refused is returned as far as it got, with the refusal as its `fault`.
    """
    design = _design_of(source, machining, lenient, phase)

    @cache
    def briefs() -> Mapping[str, "Datasheet"]:
        from camcad.job.design.briefs.parts import briefs_of

        return briefs_of(source, design)

    return design if source.job.camshaft else design.but(briefs=briefs)


def _design_of(source: Source, machining: bool, lenient: bool, phase: float) -> Design:
    job = source.job
    design = Design(Deliverable(job.name, job.units, job.tolerance, warnings=source.warnings, inputs=source.inputs))
    try:
        if job.kind in MECHANISMS:
            from camcad.job.design.mechanism import with_mechanism

            return Design(with_mechanism(design.whole, job, partial(_outline_of, source)))
        if job.ecam:
            from camcad.job.design.cams.ecam import with_ecam

            return Design(with_ecam(design.whole, job, job.ecam))
        if job.camshaft:
            from camcad.job.design.camshaft import with_camshaft

            members = [_member(source, *each) for each in enumerate(job.camshaft.cams, 1)]
            design = with_camshaft(design, job, members)
            owners = {role: each.source for each in members for role in each.roles().values()}
        else:
            for design in _steps(source, design, phase):  # noqa: B007, B020
                pass
            owners = dict.fromkeys(design.plates, source)
        for role, owner in owners.items() if machining else ():
            design = _machined(design, role, owner)
        if machining and design.barrel and job.mill:
            from camcad.job.design.machining.barrel import with_barrel_milling

            design = replace(design, whole=with_barrel_milling(design.whole, design.barrel, job.mill, source.folder))
    except DesignError as error:
        if not lenient:
            raise
        return design.but(fault=error)
    return design


def _machined(design: Design, role: str, source: Source) -> Design:
    owner, plate = source.job.hub if source.job.hub and role == "hub" else source.job, design.plates[role]
    if not (owner.mill or owner.grind or owner.probe):
        return design
    from camcad.job.design.machining.plate import with_processes

    is_ring = role == "hub" or bool(source.job.cam and source.job.cam.type == "internal")
    wall = "bore" if is_ring else "outline"
    whole = with_processes(design.whole, role, plate, owner.mill, owner.grind, source.folder, wall)
    if owner.probe:
        from camcad.job.design.machining.probing import with_probing

        whole = with_probing(whole, role, plate, owner.probe, source.folder, wall)
    return replace(design, whole=whole)


def _outline_of(source: Source, name: str) -> Contour:
    """Of another job. One that names further jobs might name this one."""
    with open_job(source.beside(name)) as other:
        if other.job.kind not in OUTLINES or (other.job.mechanism and any(other.job.mechanism.named_files())):
            raise JobError("it is a mechanism, and has no outline to use as a shape. Name a job with an outline.")
        return design_of(other, machining=False).plate("").outline


def _member(source: Source, number: int, table: MemberTable) -> "Member":
    from camcad.job.design.camshaft import Member

    with error_context(f"camshaft.cams[{number}]"), open_job(source.beside(table.job)) as other:
        if not other.job.cam or other.job.cam.type != "disc":
            raise JobError("it has no [cam] of the type disc. Name a disc cam's job.")
        return Member(f"cam{number}", table, other, design_of(other, machining=False, phase=table.phase))


def _linkage(source: Source) -> "Mechanism":
    from camcad.job.design.mechanism import model_of

    assert source.job.mechanism
    return model_of(source.job.mechanism, partial(_outline_of, source))


def _steps(source: Source, design: Design, phase: float) -> Iterator[Design]:
    """The design as it stands before each step that may refuse it, and at last as a whole."""
    job, gauge, conjugate = source.job, design.whole.gauge, None
    groove, bore, slot, tracks = None, None, None, tuple[Track, ...]()
    if job.cam:
        from camcad.job.design.cams.cam import made_cam, sized_cam

        sized = sized_cam(source, job.cam, partial(_linkage, source))
        yield (
            design := _with_cam(design, job, sized.cam)
            .noting(Notes({}, sized.notes.warnings))
            .but(panels={"Readings": sized.plots})
        )
        cam, (outline, groove, bore, slot, tracks), conjugate, construction, notes, plots = made_cam(
            job, job.cam, sized, phase
        )
        design = design.but(panels={**design.whole.panels, "Over the speeds": plots})
        design = _with_cam(design, job, cam)
        design = design.but(construction=construction if job.construction else ()).noting(notes)
    elif job.polygon:
        outline, notes = shaft.cut_profile(job.polygon, "polygon", job.thickness, gauge)
        design = design.noting(notes)
    else:
        outline = _plain_outline(job)
    yield (design := design.sketching(outline, *filter(None, [bore, slot.floor if slot else None])))
    if job.bore:
        bore, notes = shaft.cut_profile(job.bore, "bore", job.thickness + (job.boss.height if job.boss else 0), gauge)
        design = design.noting(notes).sketching(bore)
    yield (design := design.sketching(*_circles(job)))
    outline_taper, bore_taper = (table.taper if table else 0.0 for table in (job.polygon, job.bore))
    kind = Bar if job.cam and job.cam.length else Plate
    plate = kind(outline, job.thickness, bore, groove, outline_taper, bore_taper, **job.mounting, slot=slot)
    if job.cam and tracks:
        yield (design := design.but(sketch=()))
        barrel = Barrel(plate, tracks, is_tube=not job.cam.groove_depth)
        yield replace(design, whole=with_barrel(design.whole, barrel), barrel=barrel)
        return
    design = design.adding("", plate, **_rational(job, plate))
    partner = partial(replace, plate, groove=None, above=(), below=())  # with the first part's thickness and bore
    if conjugate:
        yield (design := design.sketching(conjugate))
        with error_context("conjugate"):
            second = partner(outline=conjugate)
        design = design.adding("conjugate", second, **_rational(job, second))
    if job.hub:
        yield design
        hub = shaft.hub_of(job, job.hub, gauge)
        yield (design := design.noting(hub.notes, "hub").sketching(hub.rim, hub.bore))
        second = Plate(hub.rim, hub.thickness, hub.bore, bore_taper=plate.outline_taper)
        design = design.adding("hub", second, is_assembled=True, **_rational(job, second)).noting(hub.fit)
    yield design
    if job.strength:
        yield (design := design.noting(shaft.strength_of(job, job.strength, design.plates, gauge)))
    if job.gear:
        from camcad.mechanisms.gears import mating_gear

        mate, distance = mating_gear(outline, job.gear.ratio)
        notes = Notes({"gear": {"ratio": job.gear.ratio, "centre_distance": gauge(distance)}})
        yield (design := design.noting(notes).sketching(mate.moved(1, distance)))
        with error_context("mate"):
            second = partner(outline=mate, holes=())
        yield (design := design.adding("mate", second, shift=distance, **_rational(job, second)))
    if job.nurbs == "trig":
        from camcad.splines.trig_fit import require_convex

        for each in design.plates.values():
            require_convex(each.groove.inner if each.groove else each.outline)


def _with_cam(design: Design, job: Job, cam: "CamDesign") -> Design:
    from camcad.job.design.cams.ecam import table_of

    def animate(scene: "Scene", fault: DesignError | None) -> list["Plot"]:
        from camcad.job.design.cams.animation import animate_cam

        return animate_cam(cam, scene, fault)

    table = table_of(job, cam.columns, cam.kinematics.cycle, cam.travel)
    return replace(design, cam=cam).but(motion=table, animate=animate)


def _circles(job: Job) -> list[Contour]:
    """Those of the holes, the boss and the shank."""
    found = [Contour.circle(each.diameter / 2) for each in (job.boss, job.shank) if each]
    return found + [Contour.circle(each.diameter / 2, at) for each in job.mounting["holes"] for at in each.centres]


def _rational(job: Job, plate: Plate) -> dict[str, Any]:
    """With nurbs = "trig", the NURBS stage starts from a trigonometric spline."""

    def fitted() -> Plate:
        from camcad.splines.trig_fit import fit_trig

        if groove := plate.groove:
            inner = fit_trig(groove.inner, tolerance=job.tolerance)
            return replace(plate, groove=replace(groove, inner=inner, outer=inner.offset(groove.width)))
        return replace(plate, outline=fit_trig(plate.outline, tolerance=job.tolerance))

    return {"rational": cache(fitted)} if job.nurbs == "trig" else {}


def _plain_outline(job: Job) -> Contour:
    if job.reuleaux:
        return reuleaux_profile(job.reuleaux.sides, width=job.reuleaux.width, corner_radius=job.reuleaux.corner_radius)
    if job.circle:
        return circle_profile(job.circle.diameter)
    from camcad.geometry.derived import ellipse

    assert job.ellipse
    a, b = job.ellipse.a, job.ellipse.b
    if not a / 100 <= b <= a:
        raise JobError("ellipse: b is the shorter half axis, and at least a hundredth of a. Swap or change them.")
    return Contour((ellipse(a, b, math.sqrt(a * a - b * b) if job.ellipse.about == "focus" else 0),))
