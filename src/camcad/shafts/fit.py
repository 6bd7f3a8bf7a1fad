"""The fit of a polygon shaft in its hub: clearances and backlash."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from camcad.checks import Check, lower_check, upper_check
from camcad.figures import DEGREES, LENGTH
from camcad.geometry.contour import Contour
from camcad.profiles.fitted import FittedProfile
from camcad.profiles.inspection import backlash
from camcad.results import Degrees, Millimetres, Result
from camcad.units import Units, length_text


class FitResults(Result):
    """Clearances are on the diameter. A backlash is None if the shaft spins freely."""

    kind: str
    min_clearance: Millimetres
    max_clearance: Millimetres
    backlash: Degrees | None
    max_backlash: Degrees | None
    min_outer_clearance: Millimetres | None = None  # on the circle of a PnC


@dataclass(frozen=True, eq=False)
class ShaftFit:
    """The fit of a polygon shaft in its hub."""

    shaft: FittedProfile
    hub: FittedProfile

    @cached_property
    def results(self) -> FitResults:
        shaft, hub = self.shaft, self.hub
        least, most = hub.zone.lower - shaft.zone.upper, hub.zone.upper - shaft.zone.lower
        kind = "clearance" if least >= 0 else "transition" if most > 0 else "interference"
        on_circle = hub.outer_zone.lower - shaft.outer_zone.upper if shaft.polygon.outer_diameter else None
        if on_circle is not None and on_circle < 0:
            kind += " on the flanks"
        return FitResults(
            kind=kind,
            min_clearance=least,
            max_clearance=most,
            backlash=self._backlash(shaft.finished, hub.finished),
            max_backlash=self._backlash(shaft.smallest, hub.largest),
            min_outer_clearance=on_circle,
        )

    def _backlash(self, shaft: Contour, bore: Contour) -> float | None:
        angle = backlash(shaft, bore, self.shaft.polygon.lobes)
        return None if angle is None else math.degrees(angle)

    def checks(self) -> Iterator[Check]:
        results = self.results
        advice = (
            "At the greatest clearance the shaft spins freely in its hub. Use a closer fit or a larger eccentricity."
        )
        pitch = 360 / self.shaft.polygon.lobes
        yield upper_check(
            "Greatest backlash", results.max_backlash, pitch, DEGREES, source="for no slip", advice=advice
        )
        if (on_circle := results.min_outer_clearance) is not None:
            advice = (
                f"Shaft and hub may interfere by {length_text(-on_circle)} on the circle, which should run clear. "
                "Change an outer_fit."
            )
            yield lower_check("Clearance on the circle", on_circle, 0.0, LENGTH, advice=advice)

    def warnings(self) -> Iterator[str]:
        if not self.shaft.keys.fit and not self.hub.keys.fit:
            yield "Shaft and hub have no fit, so they are cut to the same size. Give each a `fit`, such as g6 and H7."

    def description(self, units: Units) -> str:
        results = self.results
        clearance = f"{LENGTH.text(results.min_clearance, units)} to {LENGTH.text(results.max_clearance, units)}"
        words = f"{results.kind.capitalize()} fit, with a clearance of {clearance}"
        if self.shaft.keys.allowance or self.hub.keys.allowance:
            words += " when finished, without the allowance"
        return words
