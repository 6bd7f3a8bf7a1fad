"""Polygon shafts, bores and hubs: sizes, fits, inspection and strength."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from camcad.bodies.feature import Layer
from camcad.bodies.plate import Plate
from camcad.deliver.deliverable import Notes
from camcad.errors import JobError, error_context
from camcad.figures import Quantity, UnitSystem, degrees
from camcad.geometry.contour import Contour
from camcad.job.schema.job import Job
from camcad.job.schema.shapes import BoreTable, HubTable, PolygonTable, StrengthTable
from camcad.profiles.inspection import backlash, inspect, polar_moment
from camcad.profiles.round import circle_profile, keyed_profile
from camcad.profiles.shape import Polygon
from camcad.profiles.standards import PROVENANCE, Size, Zone, fit_zone, standard_size
from camcad.profiles.strength import nominal_strength
from camcad.units import length_text


@dataclass(frozen=True)
class Profile:
    """A polygon or a round bore with its tolerance zones."""

    table: PolygonTable
    is_hole: bool

    @cached_property
    def size(self) -> Size | None:
        return standard_size(self.table.type, *self.table.size) if self.table.size else None

    @cached_property
    def polygon(self) -> Polygon:
        table, size = self.table, self.size
        if size is None:
            return Polygon(
                table.type,
                table.diameter or table.inner_diameter or 0.0,
                table.eccentricity or 0.0,
                table.outer_diameter,
            )
        eccentricity = table.eccentricity or size.eccentricity
        if eccentricity is None:
            raise JobError(
                f"the eccentricity of {size.name} is not known for certain ({size.evidence}). "
                "Give `eccentricity` from the drawing."
            )
        return Polygon(
            table.type, size.inner_diameter or size.diameter, eccentricity, size.inner_diameter and size.diameter
        )

    def zone(self, *, outer: bool = False) -> Zone:
        fit, diameter = (
            (self.table.outer_fit, self.polygon.outer_diameter) if outer else (self.table.fit, self.polygon.diameter)
        )
        return fit_zone(fit, diameter, hole=self.is_hole) if fit and diameter else Zone(0.0, 0.0)

    def at(self, deviation: float, outer_deviation: float) -> Contour:
        """The finished contour with these deviations of its diameters."""
        table, diameter = self.table, self.polygon.diameter + deviation
        if table.type != "round":
            return self.polygon.contour(deviation, outer_deviation)
        if isinstance(table, BoreTable) and table.keyway:
            return keyed_profile(diameter, width=table.keyway.width, depth=table.keyway.depth)
        return circle_profile(diameter)

    @cached_property
    def finished(self) -> Contour:
        return self.at(self.zone().middle, self.zone(outer=True).middle)

    @cached_property
    def contour(self) -> Contour:
        """As it is cut."""
        contour = self.finished.offset(-self.table.allowance if self.is_hole else self.table.allowance)
        return contour.rotated(self.table.angle) if isinstance(self.table, BoreTable) else contour


def cut_profile(table: PolygonTable, name: str, length: float, gauge: UnitSystem) -> tuple[Contour, Notes]:
    """The profile of the table `name`. A taper runs over the `length`."""
    profile, warnings = Profile(table, name == "bore"), []
    with error_context(name):
        figures = _figures(profile, length, gauge)
    size, polygon = profile.size, profile.polygon
    if size and not table.eccentricity and size.evidence == "one source":
        warnings.append(
            f"The eccentricity of {size.name}, {length_text(polygon.eccentricity)}, has one source only. "
            "Check it against the drawing."
        )
    if profile.is_hole and polygon.outer_diameter and table.fit and not table.outer_fit:
        warnings.append(
            'The fit moves the flanks only, so the circle of the bore has no clearance. outer_fit = "H11" is usual.'
        )
    if size and size.eccentricity and abs(size.eccentricity - polygon.eccentricity) > 1e-6:
        warnings.append(
            f"The eccentricity given differs from the {length_text(size.eccentricity)} listed for {size.name}."
        )
    return profile.contour, Notes({name: figures}, warnings)


def _figures(profile: Profile, thickness: float, gauge: UnitSystem) -> dict[str, Any]:
    table, polygon, contour = profile.table, profile.polygon, profile.contour
    figures: dict[str, Any] = {"type": table.type}
    if profile.size:
        figures |= {"size": profile.size.name, "source": f"{profile.size.evidence.capitalize()}. {PROVENANCE}"}
    if polygon.outer_diameter:
        figures["outer_diameter"] = gauge(polygon.outer_diameter)
    figures["inner_diameter" if polygon.outer_diameter else "diameter"] = gauge(polygon.diameter)
    if polygon.eccentricity:
        figures["eccentricity"] = gauge(polygon.eccentricity)
    for name, fit, zone in (
        ("fit", table.fit, profile.zone()),
        ("outer_fit", table.outer_fit, profile.zone(outer=True)),
    ):
        if fit:
            figures[name] = {
                "name": fit,
                "lower": gauge(zone.lower),
                "upper": gauge(zone.upper),
                "cut_to": gauge(zone.middle),
            }
    if table.allowance:
        figures["allowance"] = gauge(table.allowance)
    if table.taper:
        figures["taper"] = table.taper
    if table.type != "round":
        upright = contour.rotated(-table.angle) if isinstance(table, BoreTable) else contour
        ends = {"inspection": upright}
        if table.taper:
            ends["narrow_end"] = Plate(upright, thickness, outline_taper=table.taper).features[0].section(thickness)
        for name, end in ends.items():
            figures[name] = {key: gauge(value) for key, value in inspect(end, polygon.lobes)._asdict().items()}
            figures[name]["polar_moment"] = gauge(polar_moment(end), "moment")
            tools = {key: figures[name].pop(key) for key in ("pre_bore_diameter", "largest_cutter")}
        if profile.is_hole:  # a drill and a cutter must pass the narrow end
            figures["inspection"] |= tools
    return figures


class Hub(NamedTuple):
    rim: Contour
    bore: Contour
    thickness: float
    notes: Notes  # its own
    fit: Notes  # of the connection


def _hub_profile(polygon: PolygonTable, table: HubTable) -> Profile:
    has_circle, fit = Profile(polygon, False).polygon.outer_diameter, table.fit or ("H7" if polygon.fit else None)
    if table.outer_fit and not has_circle:
        raise JobError("hub: only a PnC has an outer_fit. Remove it.")
    outer_fit = table.outer_fit or ("H11" if fit and has_circle else None)
    return Profile(polygon.model_copy(update={"fit": fit, "outer_fit": outer_fit, "allowance": table.allowance}), True)


def limits_of(job: Job, role: str, layer: Layer) -> tuple[str, list[Contour]] | None:
    """The name of a wall's fit, and the finished wall at its lower and its upper limit; None if it has no fit."""
    if layer == Layer.BORE and role == "hub" and job.polygon and job.hub:
        profile = _hub_profile(job.polygon, job.hub)
    elif table := {Layer.BORE: job.bore, Layer.OUTLINE: None if role else job.polygon}.get(layer):
        profile = Profile(table, layer == Layer.BORE)
    else:
        return None
    zone, outer, angle = profile.zone(), profile.zone(outer=True), getattr(profile.table, "angle", 0.0)
    limits = [profile.at(zone.lower, outer.lower).rotated(angle), profile.at(zone.upper, outer.upper).rotated(angle)]
    return (profile.table.fit, limits) if profile.table.fit else None


def hub_of(job: Job, table: HubTable, gauge: UnitSystem) -> Hub:
    assert job.polygon
    shaft, hub, thickness = (
        Profile(job.polygon, False),
        _hub_profile(job.polygon, table),
        table.thickness or job.thickness,
    )
    with error_context("hub"):
        notes = Notes({"bore": _figures(hub, thickness, gauge)})
    return Hub(circle_profile(table.outer_diameter), hub.contour, thickness, notes, _fit(shaft, hub, gauge))


def _fit(shaft: Profile, hub: Profile, gauge: UnitSystem) -> Notes:
    warnings = []
    least, most = hub.zone().lower - shaft.zone().upper, hub.zone().upper - shaft.zone().lower
    loosest = (
        shaft.at(shaft.zone().lower, shaft.zone(outer=True).lower),
        hub.at(hub.zone().upper, hub.zone(outer=True).upper),
    )
    figures: dict[str, Any] = {
        "kind": "clearance" if least >= 0 else "transition" if most > 0 else "interference",
        "min_clearance": gauge(least),
        "max_clearance": gauge(most),
        "backlash": degrees(backlash(shaft.finished, hub.finished, shaft.polygon.lobes)),
        "max_backlash": degrees(backlash(*loosest, shaft.polygon.lobes)),
    }
    if shaft.polygon.outer_diameter:
        on_circle = hub.zone(outer=True).lower - shaft.zone(outer=True).upper
        figures["min_outer_clearance"] = gauge(on_circle)
        if on_circle < 0:
            figures["kind"] += " on the flanks"
            warnings.append(
                f"Shaft and hub may interfere by {length_text(-on_circle)} on the circle, which should run clear. "
                "Change an outer_fit."
            )
    if figures["max_backlash"].value is None:
        warnings.append(
            "At the greatest clearance the shaft spins freely in its hub. Use a closer fit or a larger eccentricity."
        )
    if not shaft.table.fit and not hub.table.fit:
        warnings.append(
            "Shaft and hub have no fit, so they are cut to the same size. Give each a `fit`, such as g6 and H7."
        )
    return Notes({"fit": figures}, warnings)


def strength_of(job: Job, table: StrengthTable, plates: Mapping[str, Plate], gauge: UnitSystem) -> Notes:
    shape, warnings = job.polygon or job.bore, []
    assert shape
    hub = plates.get("hub", None if job.polygon else plates[""])
    polygon, own = Profile(shape, False).polygon, plates[""]
    length = table.length or min(job.thickness, (hub or own).thickness)
    strength = nominal_strength(
        replace(polygon, diameter=polygon.diameter - shape.taper * job.thickness),  # the narrow end is the weakest
        torque=table.torque * gauge.unit("torque")[1],
        length=length,
        hollow=2 * own.bore.max_radius if job.polygon and own.bore else 0.0,
        allowable_stress=table.allowable_stress and table.allowable_stress * gauge.unit("stress")[1],
    )
    figures = {
        "torque": Quantity(table.torque, gauge.unit("torque")[0]),
        "nominal_surface_pressure": gauge(strength.surface_pressure, "stress"),
        "nominal_torsional_stress": gauge(strength.torsional_stress, "stress"),
        "nominal_least_hub_wall": gauge(strength.least_hub_wall),
    }
    if own.below and own.below[0].diameter < polygon.diameter - 2 * polygon.eccentricity:
        warnings.append("The strength figures are those of the profile. The shank is thinner, and was not judged.")
    if strength.surface_pressure is None:
        warnings.append("Formulas for surface pressure and hub wall are known for P3G and P4C only.")
    if hub and strength.least_hub_wall and (hub.thinnest_wall or 0) < strength.least_hub_wall:
        warnings.append(
            f"The hub's thinnest wall, {length_text(hub.thinnest_wall or 0)}, "
            f"is below the nominal least of {length_text(strength.least_hub_wall)}."
        )
    return Notes({"strength": figures}, warnings)
