"""The brief of each of a job's parts."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from camcad.bodies.feature import Layer
from camcad.deliver.datasheet import Datasheet, Fit, Limit
from camcad.figures import Quantity, UnitSystem, text
from camcad.job.design.briefs.cam import cam_brief, segment_table
from camcad.job.design.briefs.inspection import cam_sizes, keyway_sizes, profile_sizes
from camcad.job.design.result import Design
from camcad.job.loading import Source
from camcad.job.schema.job import MECHANISMS, Job

Figures = Mapping[str, Any]


def briefs_of(source: Source, design: Design) -> dict[str, Datasheet]:
    """By role. A job that is refused, or has no part, has one for the role ""."""
    job, figures = source.job, design.whole.figures
    if job.kind in MECHANISMS:
        return {"": Datasheet([("Units", job.units), *_as_typed(source.data[job.kind])])}
    if job.ecam:
        rows = [
            ("Type", "Electronic cam"),
            *((x.capitalize(), text(figures["ecam"][x])) for x in ("stroke", "advance")),
        ]
        return {"": Datasheet(rows, segment_table(job.ecam, figures["ecam"]))}
    roles = [part.role for part in design.whole.parts] or [""]
    return {role: _brief(source, design, role, figures[role] if role else figures) for role in roles}


def _as_typed(table: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    def shown(value: Any) -> str:
        if isinstance(value, Mapping):
            return ", ".join(f"{name} {shown(each)}" for name, each in value.items())
        if isinstance(value, list):
            return f"({', '.join(map(shown, value))})"
        return value if isinstance(value, str) else json.dumps(value)

    for name, value in table.items():
        label = name.capitalize().replace("_", " ")
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            yield from ((f"{label.removesuffix('s')} {at}", shown(each)) for at, each in enumerate(value, 1))
        else:
            yield label, shown(value)


def _brief(source: Source, design: Design, role: str, figures: Figures) -> Datasheet:
    job, brief, gauge = source.job, Datasheet(), design.whole.gauge
    if job.cam and design.cam and role in ("", "conjugate"):
        own = design.whole.figures.get("cam", {}) | figures.get("cam", {})
        brief = cam_brief(job.cam, design.cam, own, is_conjugate=bool(role))
    profiles = {Layer.OUTLINE: figures.get("polygon", {}), Layer.BORE: figures.get("bore", {})}
    if role in ("conjugate", "mate"):  # it has the first part's bore
        profiles[Layer.BORE] = design.whole.figures.get("bore", {})
    rows = [*brief.rows, *_outline(job, role, profiles[Layer.OUTLINE], design)]
    if "part" in figures:
        is_given = "thickness" in source.data or (role == "hub" and job.hub and job.hub.thickness)
        thickness = text(figures["part"]["thickness"]) + ", by default: the job gives none" * (not is_given)
        rows.append(("Length of the blank" if design.barrel else "Thickness", thickness))
    rows += [("Bore", _profile(profiles[Layer.BORE]))] if "type" in profiles[Layer.BORE] else []
    rows += [*_keyway(job, role, gauge), *_mounting(figures)]
    if fit := figures.get("fit"):
        clearance = f"{text(fit['min_clearance'])} to {text(fit['max_clearance'])}"
        when = "when finished, without the allowance" if _has_allowance(design.whole.figures) else ""
        rows.append(
            ("Fit in the hub", f"{fit['kind'].capitalize()} fit, with a clearance of {clearance} {when}".strip())
        )
    sizes = [*profile_sizes(profiles), *cam_sizes(design, role), *keyway_sizes(design, role)]
    fits = [fit for layer, profile in profiles.items() for fit in _fits(layer, profile, gauge)]
    return brief._replace(rows=rows, sizes=sizes, fits=fits, limits=[*brief.limits, *_strength(job, figures)])


def _has_allowance(figures: Figures) -> bool:
    return "allowance" in figures["polygon"] or "allowance" in figures["hub"]["bore"]


def _outline(job: Job, role: str, polygon: Figures, design: Design) -> Iterator[tuple[str, str]]:
    def size(value: float) -> str:
        return text(design.whole.gauge(value))

    if role == "hub" and job.hub:
        yield "Outline", f"Round, Ø{size(job.hub.outer_diameter)}"
    elif role == "mate":
        gear = design.whole.figures["gear"]
        yield (
            "Outline",
            f"The mating pitch curve: ratio {gear['ratio']:.6g}, centre distance {text(gear['centre_distance'])}",
        )
    elif polygon:
        yield "Profile", _profile(polygon)
    elif job.circle:
        yield "Outline", f"Round, Ø{size(job.circle.diameter)}"
    elif job.ellipse:
        yield (
            "Outline",
            f"Ellipse about its {job.ellipse.about}, half axes {size(job.ellipse.a)} and {size(job.ellipse.b)}",
        )
    elif shape := job.reuleaux:
        corners = f", corner radius {size(shape.corner_radius)}" * bool(shape.corner_radius)
        yield "Outline", f"Reuleaux polygon of {shape.sides} sides, width {size(shape.width)}{corners}"


def _profile(figures: Figures) -> str:
    def diameter(name: str, fit: str) -> str:
        return f"Ø{text(figures[name])}" + (f" {figures[fit]['name']}" if fit in figures else "")

    if "outer_diameter" in figures:
        sizes = [f"{figures['type']} {diameter('outer_diameter', 'outer_fit')} × {diameter('inner_diameter', 'fit')}"]
    else:
        sizes = [f"{figures['type']} " * (figures["type"] != "round") + diameter("diameter", "fit")]
    sizes += [f"eccentricity {text(figures['eccentricity'])}"] if "eccentricity" in figures else []
    sizes += [f"drawn with an allowance of {text(figures['allowance'])} per side"] if "allowance" in figures else []
    return ", ".join(sizes + ([f"taper 1:{1 / figures['taper']:.4g}"] if "taper" in figures else []))


def _fits(layer: Layer, figures: Figures, gauge: UnitSystem) -> Iterator[Fit]:
    for fit, name in (
        ("fit", "diameter" if "diameter" in figures else "inner_diameter"),
        ("outer_fit", "outer_diameter"),
    ):
        if zone := figures.get(fit):
            lower, upper = (
                (figures[name].value + zone[end].value) * gauge.unit("length")[1] for end in ("lower", "upper")
            )
            yield Fit(
                layer, f"{text(figures[name]).partition(' ')[0]} {zone['name']}", lower, upper, "allowance" in figures
            )


def _keyway(job: Job, role: str, gauge: UnitSystem) -> Iterator[tuple[str, str]]:
    if job.bore and role != "hub":
        angle = text(Quantity(job.bore.angle, "°")) + " counter-clockwise" * bool(job.bore.angle)
        if keyway := job.bore.keyway:
            yield "Keyway", f"{text(gauge(keyway.width))} wide, {text(gauge(keyway.depth))} deep, at {angle} from +X"
        elif job.bore.angle:
            yield "Bore turned by", angle


def _mounting(figures: Figures) -> Iterator[tuple[str, str]]:
    for hole in figures.get("holes", ()):
        depth = "through" if hole["depth"] == figures["part"]["thickness"] else f"{text(hole['depth'])} deep"
        place = f"in equal steps on Ø{text(Quantity(2 * abs(hole['at'].value), hole['at'].unit))}, the first " * (
            hole["count"] > 1
        )
        step = hole.get("counterbore")
        wider = f", counterbore Ø{text(step['diameter'])}, {text(step['depth'])} deep" if step else ""
        yield "Holes", f"{hole['count']} × Ø{text(hole['diameter'])} {depth}, {place}at {text(hole['at'])}{wider}"
    for name, length in (("boss", "height"), ("shank", "length")):
        if name in figures:
            yield name.capitalize(), f"Ø{text(figures[name]['diameter'])}, {length} {text(figures[name][length])}"


def _strength(job: Job, figures: Figures) -> Iterator[Limit]:
    if not (strength := figures.get("strength")):
        return
    hub = figures.get("hub", {} if job.polygon else figures).get("part", {})
    if "thinnest_wall" in hub:
        least = strength["nominal_least_hub_wall"].value
        yield Limit("Hub wall", hub["thinnest_wall"], least, False, "nominal" if least else "")
    for name in ("surface_pressure", "torsional_stress"):
        if (value := strength[f"nominal_{name}"]).value is not None:
            yield Limit(f"Nominal {name.replace('_', ' ')}", value, source="depends on the steel")
