"""The results that every part has: the measures of its contours and features."""

from collections.abc import Sequence
from typing import Annotated, Any

from camcad.bodies.body import Body
from camcad.bodies.plate import Cylinder, FittedSize, HolePattern, Plate
from camcad.geometry.contour import Contour
from camcad.materials.material import Material, MaterialResults
from camcad.profiles.fitted import zone_results
from camcad.profiles.results import ProfileResults, ZoneResults
from camcad.profiles.standards import Zone
from camcad.results import CubicMillimetres, Layout, Millimetres, PlanPoint, Result, SquareMillimetres, values_of


class ContourResults(Result):
    """A closed contour. Its radii are from the axis. A bar has no axis, and gives its `size` in x and y instead."""

    size: PlanPoint | None = None
    area: SquareMillimetres
    length: Millimetres
    min_radius: Millimetres | None = None
    max_radius: Millimetres | None = None
    min_convex_radius: Millimetres | None
    min_concave_radius: Millimetres | None
    corners: int


class BoreResults(ContourResults):
    """A bore's contour, and its `profile` if it was given by its sizes."""

    profile: Annotated[ProfileResults | None, Layout.INLINE] = None

    def _notice(self) -> str:
        return self.profile._notice() if self.profile else ""


class GrooveResults(Result):
    """A groove in the top face. One that runs round the axis has an inner and an outer flank."""

    width: Millimetres
    depth: Millimetres
    inner: ContourResults | None = None
    outer: ContourResults | None = None


class CounterboreResults(Result):
    diameter: Millimetres
    depth: Millimetres


class HoleResults(Result):
    """A pattern of `count` holes in equal steps round the axis. `at` is the centre of the first."""

    diameter: Millimetres
    at: PlanPoint
    count: int
    depth: Millimetres
    counterbore: CounterboreResults | None = None
    fit: ZoneResults | None = None


class StepResults(Result):
    """A cylindrical step of a boss or a shank. Its `diameter` is the nominal one."""

    diameter: Millimetres
    length: Millimetres
    fit: ZoneResults | None = None
    journal: bool | None = None


class BossResults(Result):
    """A boss's greatest diameter and its whole height. Unless it is one plain cylinder, its `steps` are listed."""

    diameter: Millimetres
    height: Millimetres
    steps: tuple[StepResults, ...] | None = None


class ShankResults(Result):
    """A shank's greatest diameter and its whole length. Unless it is one plain cylinder, its `steps` are listed."""

    diameter: Millimetres
    length: Millimetres
    steps: tuple[StepResults, ...] | None = None


class BodyResults(Result):
    """The whole solid. `thickness` leaves out a boss and a shank, and `volume` has every feature."""

    thickness: Millimetres
    volume: CubicMillimetres
    thinnest_wall: Millimetres | None = None


class PartResults(Result):
    """The measures of one part."""

    outline: ContourResults
    bore: BoreResults | None = None
    groove: GrooveResults | None = None
    holes: tuple[HoleResults, ...] | None = None
    boss: BossResults | None = None
    shank: ShankResults | None = None
    relief: StepResults | None = None
    material: MaterialResults | None = None
    part: BodyResults


def measure_part(
    plate: Plate, bore: ProfileResults | None = None, body: Body | None = None, material: Material | None = None
) -> PartResults:
    """Measure a plate. `bore` is the profile of its bore. If the plate is only a blank, `body` is the finished part."""
    body = body or plate
    holes = tuple(_measure_holes(pattern, plate.thickness) for pattern in plate.holes)
    return PartResults(
        outline=_measure_contour(plate.outline, None if plate.has_axis else plate.corner),
        bore=BoreResults(**values_of(_measure_contour(plate.bore)), profile=bore) if plate.bore else None,
        groove=_measure_groove(plate),
        holes=holes or None,
        boss=BossResults(**_measure_steps(plate.above, "height")) if plate.above else None,
        shank=ShankResults(**_measure_steps(plate.below, "length")) if plate.below else None,
        relief=_measure_step(plate.relief) if plate.relief else None,
        material=material.results if material else None,
        part=BodyResults(thickness=plate.thickness, volume=body.volume, thinnest_wall=body.thinnest_wall),
    )


def _zone(fit: FittedSize | None) -> ZoneResults | None:
    return zone_results(fit.name, Zone(fit.lower, fit.upper)) if fit else None


def _measure_step(step: Cylinder) -> StepResults:
    diameter = step.fit.nominal if step.fit else step.diameter
    return StepResults(diameter=diameter, length=step.length, fit=_zone(step.fit), journal=step.is_journal or None)


def _measure_steps(cylinders: Sequence[Cylinder], length_name: str) -> dict[str, Any]:
    """Return the fields of a boss's or a shank's results. `length_name` is what they call the length along z."""
    steps = tuple(map(_measure_step, cylinders))
    is_plain = len(steps) == 1 and not (steps[0].fit or steps[0].journal)
    return {
        "diameter": max(step.diameter for step in steps),
        length_name: sum(step.length for step in steps),
        "steps": None if is_plain else steps,
    }


def _measure_holes(pattern: HolePattern, thickness: float) -> HoleResults:
    counterbore = pattern.counterbore
    return HoleResults(
        diameter=pattern.fit.nominal if pattern.fit else pattern.diameter,
        fit=_zone(pattern.fit),
        at=pattern.at,
        count=pattern.count,
        depth=pattern.depth or thickness,
        counterbore=CounterboreResults(diameter=counterbore.diameter, depth=counterbore.length)
        if counterbore
        else None,
    )


def _measure_groove(plate: Plate) -> GrooveResults | None:
    """Measure a plate's groove round the axis, or else its open slot. Return None if it has neither."""
    if groove := plate.groove:
        inner, outer = _measure_contour(groove.inner), _measure_contour(groove.outer)
        return GrooveResults(width=groove.width, depth=groove.depth, inner=inner, outer=outer)
    return GrooveResults(width=plate.slot.width, depth=plate.slot.depth) if plate.slot else None


def _measure_contour(contour: Contour, size: complex | None = None) -> ContourResults:
    """Measure a contour. If the part has no axis, its `size` in x and y is given in place of the radii."""
    return ContourResults(
        size=size,
        area=contour.area,
        length=contour.length,
        min_radius=None if size else contour.min_radius,
        max_radius=None if size else contour.max_radius,
        min_convex_radius=contour.min_convex_radius,
        min_concave_radius=contour.min_concave_radius,
        corners=len(contour.corners),
    )
