"""A polygon profile or a bore as it is cut: with its standard size, its fits, its allowance and its taper."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from camcad.bodies.plate import Plate
from camcad.errors import JobError
from camcad.geometry.contour import Contour
from camcad.profiles.inspection import inspect, polar_moment
from camcad.profiles.keys import BoreTable
from camcad.profiles.results import BoreTools, InspectionSizes, ProfileResults, ZoneResults
from camcad.profiles.round import circle_profile, keyed_profile
from camcad.profiles.shape import Polygon
from camcad.profiles.standards import PROVENANCE, SeriesSize, Zone, fit_zone, standard_size
from camcad.units import length_text


@dataclass(frozen=True, eq=False)
class FittedProfile:
    """A profile as it is cut, with its fit, its allowance and its taper.

    `keys` describe a shaft or a bore alike. A taper runs over the `length`. An upright contour has the middle of a
    flank, or a keyway, on +x: it is not yet turned to its angle.
    """

    keys: BoreTable
    is_hole: bool
    length: float

    @cached_property
    def size(self) -> SeriesSize | None:
        """The row of the standard series, if the keys name a size."""
        return standard_size(self.keys.type, *self.keys.size) if self.keys.size else None

    @cached_property
    def polygon(self) -> Polygon:
        """The nominal profile."""
        keys, size = self.keys, self.size
        if size is None:
            diameter = keys.diameter or keys.inner_diameter or 0.0
            return Polygon(keys.type, diameter, keys.eccentricity or 0.0, keys.outer_diameter)
        eccentricity = keys.eccentricity or size.eccentricity
        if eccentricity is None:
            raise JobError(
                f"the eccentricity of {size.name} is not known for certain ({size.evidence}). "
                "Give `eccentricity` from the drawing."
            )
        if size.inner_diameter:
            return Polygon(keys.type, size.inner_diameter, eccentricity, size.diameter)
        return Polygon(keys.type, size.diameter, eccentricity)

    @cached_property
    def zone(self) -> Zone:
        """The tolerance zone of the flanks."""
        return self._zone(self.keys.fit, self.polygon.diameter)

    @cached_property
    def outer_zone(self) -> Zone:
        """The tolerance zone of the circle of a PnC."""
        return self._zone(self.keys.outer_fit, self.polygon.outer_diameter)

    @cached_property
    def keyway_zone(self) -> Zone:
        """The tolerance zone of the keyway's width."""
        keyway = self.keys.keyway
        return self._zone(keyway.fit, keyway.width) if keyway else Zone(0.0, 0.0)

    def _zone(self, fit: str | None, diameter: float | None) -> Zone:
        return fit_zone(fit, diameter, hole=self.is_hole) if fit and diameter else Zone(0.0, 0.0)

    def _contour_at(self, deviation: float, outer_deviation: float, keyway_deviation: float) -> Contour:
        """Return the finished, upright contour with these deviations of its diameters and its keyway's width."""
        if self.keys.type != "round":
            return self.polygon.contour(deviation, outer_deviation)
        diameter = self.polygon.diameter + deviation
        if keyway := self.keys.keyway:
            return keyed_profile(diameter, width=keyway.width + keyway_deviation, depth=keyway.depth)
        return circle_profile(diameter)

    @cached_property
    def finished(self) -> Contour:
        """The upright contour at the middle of its zones."""
        return self._contour_at(self.zone.middle, self.outer_zone.middle, self.keyway_zone.middle)

    @property
    def basic(self) -> Contour:
        """The finished, upright contour at its basic size, as a drawing states it."""
        return self._contour_at(0.0, 0.0, 0.0)

    @property
    def smallest(self) -> Contour:
        """The finished, upright contour at its lower limits."""
        return self._contour_at(self.zone.lower, self.outer_zone.lower, self.keyway_zone.lower)

    @property
    def largest(self) -> Contour:
        """The finished, upright contour at its upper limits."""
        return self._contour_at(self.zone.upper, self.outer_zone.upper, self.keyway_zone.upper)

    @cached_property
    def _upright(self) -> Contour:
        """The contour with its allowance, before it is turned to its angle."""
        return self.finished.offset(-self.keys.allowance if self.is_hole else self.keys.allowance)

    @cached_property
    def contour(self) -> Contour:
        """The contour as it is cut: with its allowance, and turned to its angle."""
        return self._upright.rotated(self.keys.angle)

    @cached_property
    def results(self) -> ProfileResults:
        """The nominal sizes and fits, and for a polygon the inspection sizes at each end of any taper."""
        keys, polygon, size = self.keys, self.polygon, self.size
        wide_end = narrow_end = None
        if keys.type != "round":
            narrowest = self._upright
            if keys.taper:
                narrowest = Plate(narrowest, self.length, outline_taper=keys.taper).features[0].section(self.length)
                narrow_end = self._inspection(narrowest, None)
            wide_end = self._inspection(self._upright, self._bore_tools(narrowest) if self.is_hole else None)
        return ProfileResults(
            type=keys.type,
            size=size.name if size else None,
            source=f"{size.evidence.capitalize()}. {PROVENANCE}" if size else None,
            outer_diameter=polygon.outer_diameter,
            inner_diameter=polygon.diameter if polygon.outer_diameter else None,
            diameter=None if polygon.outer_diameter else polygon.diameter,
            eccentricity=polygon.eccentricity or None,
            fit=zone_results(keys.fit, self.zone),
            outer_fit=zone_results(keys.outer_fit, self.outer_zone),
            keyway_fit=zone_results(keys.keyway.fit, self.keyway_zone) if keys.keyway else None,
            allowance=keys.allowance or None,
            taper=keys.taper or None,
            inspection=wide_end,
            narrow_end=narrow_end,
        )

    @property
    def designation(self) -> str:
        """The call-out of a standard profile, such as "DIN 32711 – A P3G 32 g6", or "" for any other.

        Form A is the shaft, and form B the hub.
        """
        size = self.size
        if not size or abs((size.eccentricity or self.polygon.eccentricity) - self.polygon.eccentricity) > 1e-6:
            return ""
        standard, form = {"P3G": "DIN 32711", "P4C": "DIN 32712"}[size.type], "B" if self.is_hole else "A"
        return f"{standard} – {form} {size.type} {size.diameter:g} {self.keys.fit or ''}".strip()

    def _bore_tools(self, narrowest: Contour) -> BoreTools:
        measured = inspect(narrowest, self.polygon.lobes)
        return BoreTools(pre_bore_diameter=measured.pre_bore_diameter, largest_cutter=measured.largest_cutter)

    def _inspection(self, contour: Contour, tools: BoreTools | None) -> InspectionSizes:
        measured = inspect(contour, self.polygon.lobes)
        return InspectionSizes(
            width_over_flats=measured.width_over_flats,
            width_over_corners=measured.width_over_corners,
            inscribed_diameter=measured.inscribed_diameter,
            circumscribed_diameter=measured.circumscribed_diameter,
            polar_moment=polar_moment(contour),
            tools=tools,
        )

    def warnings(self) -> Iterator[str]:
        """Warn of an eccentricity that is doubtful or not the standard's, and of a PnC bore with no outer fit."""
        keys, size, polygon = self.keys, self.size, self.polygon
        if size and not keys.eccentricity and size.evidence == "one source":
            yield (
                f"The eccentricity of {size.name}, {length_text(polygon.eccentricity)}, has one source only. "
                "Check it against the drawing."
            )
        if self.is_hole and polygon.outer_diameter and keys.fit and not keys.outer_fit:
            yield (
                'The fit moves the flanks only, so the circle of the bore has no clearance. outer_fit = "H11" is usual.'
            )
        if size and size.eccentricity and abs(size.eccentricity - polygon.eccentricity) > 1e-6:
            yield f"The eccentricity given differs from the {length_text(size.eccentricity)} listed for {size.name}."


def zone_results(name: str | None, zone: Zone) -> ZoneResults | None:
    return ZoneResults(name=name, lower=zone.lower, upper=zone.upper, cut_to=zone.middle) if name else None
