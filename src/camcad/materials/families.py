"""The families of materials, with their elastic constants and their cutting data.

The constants are the usual handbook values. The cutting data are at or below the low end of the ranges that
protocutter.com publishes. They are cautious values to start from, and were not tried on a machine.
"""

from typing import NamedTuple


class CuttingData(NamedTuple):
    """The speeds and the feed at which a material is cut. Surface speeds are in m/min."""

    hss_speed: float | None  # For high-speed steel, or None if that does not cut the material.
    carbide_speed: float
    most_carbide_speed: float  # Beyond this a speed is taken for a mistake. It is three times the published top.
    chip_share: float  # An end mill's feed for each tooth, as a share of its diameter.


class Family(NamedTuple):
    """A family of materials. `modulus` is Young's modulus in MPa."""

    name: str
    modulus: float
    poisson: float
    cutting: CuttingData
    is_brittle: bool = False
    can_harden: bool = True


STEEL = Family("steel", 210_000.0, 0.30, CuttingData(15, 45, 400, 0.004))
CAST_IRON = Family("cast-iron", 110_000.0, 0.26, CuttingData(15, 40, 450, 0.004), is_brittle=True)
DUCTILE_IRON = Family("ductile-iron", 170_000.0, 0.28, CuttingData(12, 35, 350, 0.004))
BRONZE = Family("bronze", 105_000.0, 0.34, CuttingData(30, 75, 450, 0.005), can_harden=False)
ALUMINIUM = Family("aluminium", 70_000.0, 0.33, CuttingData(60, 120, 1100, 0.008), can_harden=False)
PLASTIC = Family("acetal", 3_000.0, 0.35, CuttingData(40, 150, 1400, 0.012), can_harden=False)
FAMILIES = {each.name: each for each in (STEEL, CAST_IRON, DUCTILE_IRON, BRONZE, ALUMINIUM, PLASTIC)}
FAMILY_ALIASES = {"aluminum": "aluminium", "POM": "acetal"}

HARDENED_STEEL = CuttingData(None, 25, 150, 0.002)
