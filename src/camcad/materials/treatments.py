"""The heat treatments, and the limits of Hertz stress that they give.

The limits are those for gears of quality MQ in ISO 6336-5, Table 1. They were taken from a public transcription, not
from the standard. For cams they are a first estimate.
"""

from typing import NamedTuple

from camcad.materials.hardness import BRINELL_PER_VICKERS, Hardness

_CONVERSION_SLACK = 0.98  # The scales of hardness convert only roughly: the usual 58 HRC is 653 HV, and not 660.


class Treatment(NamedTuple):
    """A heat treatment. One that `is_hard` is given between the cuts, and leaves a surface that is hard to machine."""

    name: str
    is_hard: bool = False
    has_case: bool = False  # Whether only a layer at the surface is hardened.

    @property
    def words(self) -> str:
        return self.name.replace("-", " ")


NORMALISED = Treatment("normalised")
TEMPERED = Treatment("quenched-and-tempered")
INDUCTION_HARDENED = Treatment("induction-hardened", is_hard=True, has_case=True)
NITRIDED = Treatment("nitrided", is_hard=True, has_case=True)
CASE_HARDENED = Treatment("case-hardened", is_hard=True, has_case=True)
THROUGH_HARDENED = Treatment("through-hardened", is_hard=True)
UNTREATED = Treatment("none")
TREATMENTS = {
    each.name: each
    for each in (UNTREATED, NORMALISED, TEMPERED, INDUCTION_HARDENED, NITRIDED, CASE_HARDENED, THROUGH_HARDENED)
}


class HertzRule(NamedTuple):
    """A limit of Hertz stress in MPa: `slope` · hardness + `constant`, for a hardness from `softest` to `hardest`."""

    slope: float
    constant: float
    softest: float
    hardest: float
    is_brinell: bool = False  # Otherwise the hardness is a Vickers number.

    def limit(self, hardness: Hardness) -> float | None:
        """Return the limit at the least of this hardness, or None if that is too soft for the rule."""
        number = hardness.least_vickers * (BRINELL_PER_VICKERS if self.is_brinell else 1)
        if number < _CONVERSION_SLACK * self.softest:
            return None
        return round(self.slope * min(number, self.hardest) + self.constant)


GREY_IRON_RULE = HertzRule(1.033, 132, 150, 240, is_brinell=True)
NODULAR_IRON_RULE = HertzRule(1.434, 211, 175, 300, is_brinell=True)
NORMALISED_RULE = HertzRule(1, 190, 110, 210, is_brinell=True)
TEMPERED_CARBON_RULE = HertzRule(0.925, 360, 135, 210)
TEMPERED_ALLOY_RULE = HertzRule(1.313, 373, 200, 360)
INDUCTION_RULE = HertzRule(0.541, 882, 500, 615)
NITRIDED_TEMPERING_RULE = HertzRule(0, 998, 450, 650)
NITRIDED_RULE = HertzRule(0, 1250, 650, 900)
CASE_HARDENED_RULE = HertzRule(0, 1500, 660, 800)
