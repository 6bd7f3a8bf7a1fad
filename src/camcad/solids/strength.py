"""The nominal strength of a polygon connection, and its checks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from camcad.bodies.plate import Plate
from camcad.checks import Check, lower_check, upper_check
from camcad.figures import LENGTH, STRESS
from camcad.profiles.shape import Polygon
from camcad.profiles.strength import nominal_strength, torsional_stress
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
    """A polygon shaft in its hub. The design makes the `shaft`, some `hubs` by their roles, or both.

    Each hub is judged as if it alone carried the torque. Unless the parts `have_thickness` of the user's own, they
    stand for their profiles only, and do not limit the length.
    """

    table: StrengthTable
    polygon: Polygon
    taper: float
    shaft: Plate | None
    hubs: Mapping[str, Plate]
    have_thickness: bool

    @property
    def _parts(self) -> list[Plate]:
        return [*filter(None, [self.shaft]), *self.hubs.values()]

    @property
    def _least_thickness(self) -> float:
        return min(part.thickness for part in self._parts)

    @cached_property
    def _length(self) -> float:
        """The length that carries. A bore runs through the hub's boss and shank, but a shaft's profile does not."""
        if not self.table.length:
            return self._least_thickness
        profiles = [part.thickness if part is self.shaft else part.top - part.bottom for part in self._parts]
        return min(self.table.length, *profiles) if self.have_thickness else self.table.length

    @property
    def _is_length_assumed(self) -> bool:
        """Whether the length is more than parts of the default thickness have."""
        return not self.have_thickness and self._length > self._least_thickness

    @cached_property
    def results(self) -> StrengthResults:
        narrow_end = replace(self.polygon, diameter=self.polygon.diameter - self.taper * self._parts[0].thickness)
        found = nominal_strength(
            narrow_end,
            torque=1000 * self.table.torque,
            length=self._length,
            hollow=_bore_diameter(self.shaft) if self.shaft else 0.0,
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
        for name, shear, remedy in (
            ("Nominal torsional stress", results.nominal_torsional_stress, "Use a larger size."),
            ("Torsional stress in the shank", self._shank_stress, "Make the shank thicker."),
        ):
            if shear is not None:
                yield _stress_check(
                    name, shear, allowable and allowable / math.sqrt(3), "allowable_stress / √3", remedy
                )
        if self._is_length_assumed:
            yield upper_check("Length of the connection", self._length, None, LENGTH, source="needs thickness")
        for role, hub in self.hubs.items():
            if hub.thinnest_wall is not None:
                yield _wall_check(hub.thinnest_wall, results.nominal_least_hub_wall, role)

    @property
    def _shank_stress(self) -> float | None:
        """The shear in the first part's shank, through which the torque is taken to pass."""
        first = self._parts[0]
        if not first.below:
            return None
        thinnest = min(step.diameter for step in first.below)
        return torsional_stress(1000 * self.table.torque, thinnest, _bore_diameter(first))

    def warnings(self) -> Iterator[str]:
        given = self.table.length or 0.0
        if self._length < given:
            yield (
                f"strength.length is {length_text(given)}, but the profiles meet over {length_text(self._length)} at "
                "most. The figures are for that length."
            )
        elif self._is_length_assumed:
            yield (
                f"The strength figures are for a length of {length_text(given)}, but the part is only "
                f"{length_text(self._least_thickness)} thick. Give `thickness`."
            )
        if self.results.nominal_surface_pressure is None:
            yield "Formulas for surface pressure and hub wall are known for P3G and P4C only."


def _bore_diameter(part: Plate) -> float:
    return 2 * part.bore.max_radius if part.bore else 0.0


def _wall_check(wall: float, least: float | None, role: str) -> Check:
    advice = (
        f"The hub's thinnest wall, {length_text(wall)}, is below the nominal least of "
        f"{length_text(least or 0)}. Make the hub wider or longer."
    )
    return lower_check("Hub wall", wall, least, LENGTH, part=role, source="nominal" if least else "", advice=advice)


def _stress_check(name: str, stress: float, limit: float | None, source: str, remedy: str) -> Check:
    if limit is None:
        return upper_check(name, stress, None, STRESS, source="needs allowable_stress")
    found, allowed = STRESS.text(stress, units_of_messages()), STRESS.text(limit, units_of_messages())
    advice = f"The {name.lower()}, {found}, is above {source} = {allowed}. {remedy}"
    return upper_check(name, stress, limit, STRESS, source=source, advice=advice)
