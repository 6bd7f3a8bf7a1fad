"""The nominal strength of a polygon connection, and its checks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

from camcad.bodies.plate import Plate
from camcad.checks import Check, Limit, lower_check, stress_check, upper_check
from camcad.figures import LENGTH
from camcad.materials.material import DUTIES, Material
from camcad.profiles.rivals import RivalResults, rivals
from camcad.profiles.shape import Polygon
from camcad.profiles.strength import nominal_strength, torsional_stress
from camcad.results import Layout, Megapascals, Millimetres, NewtonMetres, Result
from camcad.solids.keys import StrengthTable
from camcad.units import length_text

_MM_PER_METRE = 1000  # The keys give the torque in N·m, and the formulas take N·mm.


class StrengthResults(Result):
    """The nominal strength figures, by customary formulas. Pressure and wall are known for P3G and P4C only."""

    torque: NewtonMetres
    nominal_surface_pressure: Megapascals | None
    nominal_torsional_stress: Megapascals | None
    nominal_least_hub_wall: Millimetres | None
    comparison: Annotated[tuple[RivalResults, ...], Layout.ROWS]


@dataclass(frozen=True, eq=False, kw_only=True)
class PolygonConnection:
    """A polygon shaft in its hub, as far as its strength goes.

    The design makes the `shaft`, or `hubs` (listed by their roles), or both. Each hub is judged as if it alone carried
    the torque.

    `is_thickness_given` says whether the user stated the parts' thickness. If not, the parts stand for their profiles
    only, and do not limit the length of the connection.
    """

    table: StrengthTable
    polygon: Polygon
    taper: float
    shaft: Plate | None
    hubs: Mapping[str, Plate]
    is_thickness_given: bool
    shaft_material: Material | None  # That of the first part, which also has any shank.
    hub_material: Material | None

    def _allowable(self, material: Material | None) -> Limit | None:
        """Return the allowable tensile stress and surface pressure of a part of this material."""
        if self.table.allowable_stress:
            return Limit(self.table.allowable_stress, "allowable_stress")
        return material.allowable_stress(DUTIES[self.table.load]) if material else None

    def _pressure_check(self, pressure: float) -> Check:
        """Judge the pressure by the weaker part. If only one part's limit is known, it can fail but cannot pass."""
        shaft, hub = self._allowable(self.shaft_material), self._allowable(self.hub_material)
        limit = min(filter(None, (shaft, hub)), default=None)
        if limit and not (shaft and hub) and pressure <= limit.value:
            limit = None
        needs = "hub.material.yield_strength" if shaft else _needs("material.yield_strength", self.shaft_material)
        remedy = "Use a larger size or a longer hub."
        return stress_check("Nominal surface pressure", pressure, limit, needs=needs, remedy=remedy)

    @property
    def _allowable_torsion(self) -> Limit | None:
        """The allowable torsional stress. By von Mises, pure shear may reach a given allowable stress over √3."""
        if self.table.allowable_stress:
            return Limit(self.table.allowable_stress / math.sqrt(3), "allowable_stress / √3")
        return self.shaft_material.allowable_torsion(DUTIES[self.table.load]) if self.shaft_material else None

    @property
    def _parts(self) -> list[Plate]:
        hubs = list(self.hubs.values())
        return [self.shaft, *hubs] if self.shaft else hubs

    @property
    def _least_thickness(self) -> float:
        return min(part.thickness for part in self._parts)

    @cached_property
    def _length(self) -> float:
        """The length that carries the torque, in mm.

        A bore runs on through the hub's boss and shank, but a shaft's profile does not.
        """
        if not self.table.length:
            return self._least_thickness
        profile_lengths = [part.thickness if part is self.shaft else part.top - part.bottom for part in self._parts]
        return min(self.table.length, *profile_lengths) if self.is_thickness_given else self.table.length

    @property
    def _is_length_assumed(self) -> bool:
        """Whether the stated length is greater than the parts' thickness, which was left at its default."""
        return not self.is_thickness_given and self._length > self._least_thickness

    @cached_property
    def results(self) -> StrengthResults:
        """The nominal figures. On a taper they hold for the narrow end."""
        narrow_end = replace(self.polygon, diameter=self.polygon.diameter - self.taper * self._parts[0].thickness)
        torque, hollow = _MM_PER_METRE * self.table.torque, _bore_diameter(self.shaft) if self.shaft else 0.0
        allowable = self._allowable(self.hub_material)
        nominal = nominal_strength(
            narrow_end,
            torque=torque,
            length=self._length,
            hollow=hollow,
            allowable_stress=allowable.value if allowable else None,
        )
        return StrengthResults(
            torque=self.table.torque,
            nominal_surface_pressure=nominal.surface_pressure,
            nominal_torsional_stress=nominal.torsional_stress,
            nominal_least_hub_wall=nominal.least_hub_wall,
            comparison=tuple(rivals(narrow_end, nominal, torque=torque, length=self._length, hollow=hollow)),
        )

    def stress_checks(self) -> Iterator[Check]:
        """Check the stresses that the profile's size decides: its surface pressure and its torsion."""
        results, first = self.results, self._parts[0]
        if results.nominal_surface_pressure is not None:
            yield self._pressure_check(results.nominal_surface_pressure)
        # The shaft in a bore is another job's part, so this job's material does not judge it.
        limit = self._allowable_torsion if self.shaft or self.table.allowable_stress else None
        if results.nominal_torsional_stress is not None:
            yield stress_check(
                "Nominal torsional stress",
                results.nominal_torsional_stress,
                limit,
                needs=_needs("material.shear_limit", self.shaft_material) if self.shaft else "allowable_stress",
                remedy="Use a larger size.",
            )
        if first.relief:
            yield from self._round_check("relief", first.relief.diameter, "Use a larger size or a shallower relief.")

    def wall_checks(self) -> Iterator[Check]:
        """Check each hub's thinnest wall against the nominal least wall."""
        least, allowable = self.results.nominal_least_hub_wall, self._allowable(self.hub_material)
        for role, hub in self.hubs.items():
            if hub.thinnest_wall is not None:
                is_second_hand = bool(least and allowable and allowable.is_second_hand)
                limit = Limit(least, "nominal", is_second_hand) if least else None
                yield _wall_check(hub.thinnest_wall, limit, role)

    def checks(self) -> Iterator[Check]:
        """Check the profile's stresses, the shank, which is taken to carry the torque, and each hub's wall."""
        yield from self.stress_checks()
        if below := self._parts[0].below:
            yield from self._round_check("shank", min(step.diameter for step in below), "Make the shank thicker.")
        if self._is_length_assumed:
            yield upper_check("Length of the connection", self._length, None, LENGTH, source="needs thickness")
        yield from self.wall_checks()

    def _round_check(self, name: str, diameter: float, remedy: str) -> Iterator[Check]:
        """Check the torsion of a round step of the first part, unless its bore leaves nothing to work it out on."""
        stress = torsional_stress(_MM_PER_METRE * self.table.torque, diameter, _bore_diameter(self._parts[0]))
        if stress is not None:
            needs = _needs("material.shear_limit", self.shaft_material)
            yield stress_check(
                f"Torsional stress in the {name}", stress, self._allowable_torsion, needs=needs, remedy=remedy
            )

    def warnings(self) -> Iterator[str]:
        """Warn of a stated length that the parts do not have, and of a profile for which formulas are missing."""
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
    """Return the diameter of the circle that encloses a part's bore, or 0 if it has no bore."""
    return 2 * part.bore.max_radius if part.bore else 0.0


def _needs(value: str, material: Material | None) -> str:
    """Name the key that would give a check its limit: this `value` if there is a material."""
    return value if material else "allowable_stress or material"


def _wall_check(wall: float, least: Limit | None, role: str) -> Check:
    """Check a hub's thinnest `wall` against the nominal `least` wall, which is None if it is not known."""
    if least is None:
        return lower_check("Hub wall", wall, None, LENGTH, part=role)
    advice = (
        f"The hub's thinnest wall, {length_text(wall)}, is below the nominal least wall of "
        f"{length_text(least.value)}. Make the hub wider or longer."
    )
    return lower_check("Hub wall", wall, least.value, LENGTH, part=role, advice=advice, **least.words)
