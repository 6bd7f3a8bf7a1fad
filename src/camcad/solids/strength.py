"""The nominal strength of a polygon connection, and its checks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from camcad.bodies.plate import Plate
from camcad.checks import Check, lower_check, upper_check
from camcad.figures import LENGTH, STRESS
from camcad.profiles.shape import Polygon
from camcad.profiles.strength import nominal_strength
from camcad.results import Megapascals, Millimetres, NewtonMetres, Result
from camcad.solids.keys import StrengthTable
from camcad.units import length_text, units_of_messages


class StrengthResults(Result):
    """Nominal figures, by customary formulas. Pressure and wall are known for P3G and P4C only."""

    torque: NewtonMetres
    nominal_surface_pressure: Megapascals | None
    nominal_torsional_stress: Megapascals | None
    nominal_least_hub_wall: Millimetres | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Connection:
    """A polygon shaft in its hub. The design makes the `shaft`, the `hub` or both."""

    table: StrengthTable
    polygon: Polygon
    taper: float
    shaft: Plate | None
    hub: Plate | None
    hub_role: str = ""

    @cached_property
    def results(self) -> StrengthResults:
        parts = [part for part in (self.shaft, self.hub) if part]
        narrow_end = replace(self.polygon, diameter=self.polygon.diameter - self.taper * parts[0].thickness)
        found = nominal_strength(
            narrow_end,
            torque=1000 * self.table.torque,
            length=self.table.length or min(part.thickness for part in parts),
            hollow=2 * self.shaft.bore.max_radius if self.shaft and self.shaft.bore else 0.0,
            allowable_stress=self.table.allowable_stress,
        )
        return StrengthResults(
            torque=self.table.torque,
            nominal_surface_pressure=found.surface_pressure,
            nominal_torsional_stress=found.torsional_stress,
            nominal_least_hub_wall=found.least_hub_wall,
        )

    def checks(self) -> Iterator[Check]:
        """The pressure may reach the allowable stress. By von Mises, pure shear may reach that over √3."""
        results, allowable = self.results, self.table.allowable_stress
        if (pressure := results.nominal_surface_pressure) is not None:
            remedy = "Use a larger size or a longer hub."
            yield _stress_check("Nominal surface pressure", pressure, allowable, "allowable_stress", remedy)
        if (shear := results.nominal_torsional_stress) is not None:
            limit = allowable and allowable / math.sqrt(3)
            yield _stress_check("Nominal torsional stress", shear, limit, "allowable_stress / √3", "Use a larger size.")
        if self.hub and self.hub.thinnest_wall is not None:
            wall, least = self.hub.thinnest_wall, results.nominal_least_hub_wall
            advice = (
                f"The hub's thinnest wall, {length_text(wall)}, is below the nominal least of "
                f"{length_text(least or 0)}. Make the hub wider or longer."
            )
            source = "nominal" if least else ""
            yield lower_check("Hub wall", wall, least, LENGTH, part=self.hub_role, source=source, advice=advice)

    def warnings(self) -> Iterator[str]:
        first = self.shaft or self.hub
        if first and 0 < first.diameter_below < self.polygon.diameter - 2 * self.polygon.eccentricity:
            yield "The strength figures are those of the profile. The shank is thinner, and was not judged."
        if self.results.nominal_surface_pressure is None:
            yield "Formulas for surface pressure and hub wall are known for P3G and P4C only."


def _stress_check(name: str, stress: float, limit: float | None, source: str, remedy: str) -> Check:
    if limit is None:
        return upper_check(name, stress, None, STRESS, source="needs allowable_stress")
    found, allowed = STRESS.text(stress, units_of_messages()), STRESS.text(limit, units_of_messages())
    advice = f"The {name.lower()}, {found}, is above {source} = {allowed}. {remedy}"
    return upper_check(name, stress, limit, STRESS, source=source, advice=advice)
