"""The keys at the top of a job that each kind of cam takes."""

from typing import Annotated, Literal

from camcad.cams.keys.cam import CsvKeys
from camcad.designs.design import DesignKeys
from camcad.designs.mounting import HoleKeys
from camcad.keys.fields import Choice
from camcad.keys.table import Rules, Table, key
from camcad.programs.keys.programs import BarPrograms, BarrelPrograms, PlatePrograms
from camcad.solids.keys import AxisKeys, PartKeys, PlateKeys

_EXACT_HELP = (
    'With "exact", a cam\'s contour is made a rational curve, which STEP holds exactly. Its follower then departs from '
    "the stated motion by at most 0.00001 mm."
)


class DiscKeys(CsvKeys, PlateKeys):
    nurbs: Annotated[Literal["auto", "trig", "exact"], Choice()] = key(  # type: ignore[assignment]
        f'How the contour becomes NURBS curves. {_EXACT_HELP} "trig" fits a convex contour within the tolerance, '
        "by a spline whose offsets are rational.",
        "auto",
    )


class ExactKeys(Table):
    """The key of a cam whose flank is not a convex outline."""

    nurbs: Annotated[Literal["auto", "exact"], Choice()] = key(
        f"How the contour becomes NURBS curves. {_EXACT_HELP}", "auto"
    )


class RingKeys(ExactKeys, CsvKeys, PlatePrograms, HoleKeys, PartKeys):
    pass


class BarKeys(ExactKeys, CsvKeys, BarPrograms, HoleKeys, PartKeys):
    def check(self, rules: Rules) -> None:
        if any(hole.count > 1 for hole in self.holes or ()):
            rules.fail("has a `count` of holes, which go round an axis. On a linear cam, list each hole.", key="holes")
        if self.csv and self.csv.polynomials:
            rules.fail("has no polynomials for a linear cam. Remove csv.polynomials.", key="csv.polynomials")


class BarrelKeys(CsvKeys, BarrelPrograms, AxisKeys, PartKeys):
    def check(self, rules: Rules) -> None:
        if self.bore_table and self.bore_table.taper:
            rules.fail("has a tapered bore in a barrel cam. Remove the taper.", key="bore.taper")


class ElectronicKeys(CsvKeys, DesignKeys):
    pass


class CamshaftKeys(CsvKeys, PartKeys):
    def check(self, rules: Rules) -> None:
        if self.csv and self.csv.polynomials:
            rules.fail("has no polynomials for a [camshaft]. Ask for them in a cam's own job.", key="csv.polynomials")
