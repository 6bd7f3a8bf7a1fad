"""Makes the datasheet rows that every part has: its thickness, its bore, its fits, and its holes, boss and shank."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from camcad.bodies.feature import Layer
from camcad.bodies.keyway import KEYWAY, keyway_in
from camcad.bodies.plate import step_name
from camcad.deliver.datasheet import Datasheet, Designation, Fit, Row
from camcad.designs.part_results import PartResults, StepResults
from camcad.figures import DEGREES, LENGTH, bare_text
from camcad.profiles.fitted import FittedProfile
from camcad.profiles.results import InspectionSizes, ProfileResults, ZoneResults
from camcad.units import Units


def with_part_rows(
    datasheet: Datasheet,
    results: PartResults,
    profiles: Mapping[Layer, FittedProfile],
    units: Units,
    *,
    thickness_label: str = "Thickness",
    is_default_thickness: bool = False,
) -> Datasheet:
    """Add a part's rows, its sizes for inspection and its fits to what the datasheet has of the design."""
    outline, bore = profiles.get(Layer.OUTLINE), profiles.get(Layer.BORE)
    thickness = LENGTH.text(results.part.thickness, units)
    if is_default_thickness:
        thickness += ", by default: the job gives none"
    rows = [("Profile", _profile_text(outline.results, units))] if outline else []
    designations = [Designation(layer, each.designation) for layer, each in profiles.items() if each.designation]
    rows += [("Standard", designation.text) for designation in designations]
    if material := datasheet.material:
        details = (material.description, material.hardness.text if material.hardness else "")
        case = f"; case {material.case_depth} deep" if material.case_depth else ""
        rows.append(("Material", ", ".join(filter(None, details)) + case))
    rows.append((thickness_label, thickness))
    if bore:
        rows += _bore_rows(bore, units)
    rows += _mounting_rows(results, units)
    sizes = [row for layer, profile in profiles.items() for row in _profile_sizes(layer, profile.results, units)]
    sizes += datasheet.sizes
    keyed = keyway_in(bore.contour) if bore else None
    if keyed:
        over_keyway = keyed.radius + abs(keyed.floor.first + keyed.floor.last) / 2
        # The middle of a fit often lies on a rounding tie, which noise must not decide.
        sizes.append(("Over bore and keyway", LENGTH.text(round(over_keyway, 9), units)))
    fits = [fit for layer, profile in profiles.items() for fit in _fits(layer, profile, units)]
    fits += _mounting_fits(results, units)
    return datasheet._replace(sizes=sizes, designation=next(iter(designations), None)).extended_with(
        rows=rows, fits=fits
    )


def _profile_text(profile: ProfileResults, units: Units) -> str:
    """Describe a profile as a drawing calls it out."""

    if profile.outer_diameter:
        outer = _diameter_text(profile.outer_diameter, profile.outer_fit, units)
        inner = _diameter_text(profile.inner_diameter, profile.fit, units)
        words = [f"{profile.type} {outer} × {inner}"]
    elif profile.type == "round":
        words = [_diameter_text(profile.diameter, profile.fit, units)]
    else:
        words = [f"{profile.type} {_diameter_text(profile.diameter, profile.fit, units)}"]
    if profile.eccentricity:
        words.append(f"eccentricity {LENGTH.text(profile.eccentricity, units)}")
    if profile.allowance:
        words.append(f"drawn with an allowance of {LENGTH.text(profile.allowance, units)} per side")
    if profile.taper:
        words.append(f"taper 1:{1 / profile.taper:.4g}")
    return ", ".join(words)


def _bore_rows(bore: FittedProfile, units: Units) -> Iterator[Row]:
    yield "Bore", _profile_text(bore.results, units)
    angle = DEGREES.text(bore.keys.angle, units) + (" counter-clockwise" if bore.keys.angle else "")
    if keyway := bore.keys.keyway:
        width, depth = LENGTH.text(keyway.width, units), LENGTH.text(keyway.depth, units)
        width += f" {keyway.fit}" if keyway.fit else ""
        yield "Keyway", f"{width} wide, {depth} deep, at {angle} from +X"
    elif bore.keys.angle:
        yield "Bore turned by", angle


def _mounting_rows(results: PartResults, units: Units) -> Iterator[Row]:
    """Yield a row for each pattern of holes, for the boss and for the shank."""

    def length(value: complex) -> str:
        return LENGTH.text(value, units)

    for hole in results.holes or ():
        depth = "through" if hole.depth == results.part.thickness else f"{length(hole.depth)} deep"
        place = f"at {length(hole.at)}"
        if hole.count > 1:
            place = f"in equal steps on Ø{length(2 * abs(hole.at))}, the first {place}"
        words = f"{hole.count} × {_diameter_text(hole.diameter, hole.fit, units)} {depth}, {place}"
        if counterbore := hole.counterbore:
            words += f", counterbore Ø{length(counterbore.diameter)}, {length(counterbore.depth)} deep"
        yield "Holes", words

    def steps_text(steps: Sequence[StepResults], measure: str) -> str:
        return "; ".join(
            f"{_diameter_text(step.diameter, step.fit, units)}, {measure} {length(step.length)}" for step in steps
        )

    if boss := results.boss:
        yield "Boss", steps_text(boss.steps or [StepResults(diameter=boss.diameter, length=boss.height)], "height")
    if results.relief:
        yield "Relief", steps_text([results.relief], "width")
    if shank := results.shank:
        yield "Shank", steps_text(shank.steps or [StepResults(diameter=shank.diameter, length=shank.length)], "length")


def _diameter_text(size: float | None, zone: ZoneResults | None, units: Units) -> str:
    return f"Ø{LENGTH.text(size, units)}" + (f" {zone.name}" if zone else "")


def _fit(layer: Layer, size: float, zone: ZoneResults, units: Units, **more: Any) -> Fit:
    return Fit(layer, f"{bare_text(LENGTH.of(size, units))} {zone.name}", size + zone.lower, size + zone.upper, **more)


def _mounting_fits(results: PartResults, units: Units) -> Iterator[Fit]:
    """Yield the fits of the holes and of the round steps."""
    for hole in results.holes or ():
        if hole.fit:
            yield _fit(Layer.HOLES, hole.diameter, hole.fit, units)
    for layer, stack in ((Layer.BOSS, results.boss), (Layer.SHANK, results.shank)):
        steps = (stack.steps or ()) if stack else ()
        for number, step in enumerate(steps, 1):
            if step.fit:
                yield _fit(layer, step.diameter, step.fit, units, feature=step_name(layer, number, len(steps)))


def _profile_sizes(layer: Layer, profile: ProfileResults, units: Units) -> Iterator[Row]:
    """Yield the rows of a profile's inspection sizes, and those of its narrow end if it is tapered."""
    wall = "bore: " if layer == Layer.BORE else ""
    for end, sizes in (("", profile.inspection), ("narrow end: ", profile.narrow_end)):
        if not sizes:
            continue
        for name, size in _named_sizes(sizes):
            yield f"{wall}{end}{name}".capitalize(), LENGTH.text(size, units)


def _named_sizes(sizes: InspectionSizes) -> Iterator[tuple[str, float]]:
    yield "width over flats", sizes.width_over_flats
    yield "width over corners", sizes.width_over_corners
    yield "inscribed diameter", sizes.inscribed_diameter
    yield "circumscribed diameter", sizes.circumscribed_diameter
    if sizes.tools:
        yield "pre-bore diameter", sizes.tools.pre_bore_diameter
    if sizes.tools and sizes.tools.largest_cutter is not None:
        yield "largest cutter", sizes.tools.largest_cutter


def _fits(layer: Layer, profile: FittedProfile, units: Units) -> Iterator[Fit]:
    """Yield the fit of each of a profile's diameters that has one, and that of its keyway."""
    results, polygon = profile.results, profile.polygon
    for zone, diameter in ((results.fit, polygon.diameter), (results.outer_fit, polygon.outer_diameter)):
        if zone and diameter:
            yield _fit(layer, diameter, zone, units, has_allowance=bool(results.allowance))
    if results.keyway_fit and profile.keys.keyway:
        width = profile.keys.keyway.width
        yield _fit(layer, width, results.keyway_fit, units, has_allowance=bool(results.allowance), feature=KEYWAY)
