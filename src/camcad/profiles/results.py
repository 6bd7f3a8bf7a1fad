"""The results of a polygon profile or a bore."""

from typing import Annotated

from camcad.figures import MOMENT
from camcad.results import Layout, Millimetres, Result


class ZoneResults(Result):
    """An ISO 286 tolerance zone, as deviations of the diameter."""

    name: str
    lower: Millimetres
    upper: Millimetres
    cut_to: Millimetres


class BoreTools(Result):
    """The largest drill and cutter that pass a polygon bore. No cutter finishes one that has corners."""

    pre_bore_diameter: Millimetres
    largest_cutter: Millimetres | None


class InspectionSizes(Result):
    """The sizes that a polygon profile is inspected by."""

    width_over_flats: Millimetres
    width_over_corners: Millimetres
    inscribed_diameter: Millimetres
    circumscribed_diameter: Millimetres
    polar_moment: Annotated[float, MOMENT]
    tools: Annotated[BoreTools | None, Layout.INLINE] = None


class ProfileResults(Result):
    """The nominal sizes of a profile, its fits, and the sizes as it is cut."""

    type: str
    size: str | None = None
    source: str | None = None
    outer_diameter: Millimetres | None = None
    inner_diameter: Millimetres | None = None
    diameter: Millimetres | None = None
    eccentricity: Millimetres | None = None
    fit: ZoneResults | None = None
    outer_fit: ZoneResults | None = None
    keyway_fit: ZoneResults | None = None
    allowance: Millimetres | None = None
    taper: float | None = None
    inspection: InspectionSizes | None = None
    narrow_end: InspectionSizes | None = None

    def _notice(self) -> str:
        """Return the standard size and its eccentricity. They are always shown, since a wrong one spoils a fit."""
        return f"{self.size}, e = {self.eccentricity:.4g} mm" if self.size else ""
