"""The built-in materials. Every value is second-hand: docs/guides/materials.md says how far to trust them."""

from typing import NamedTuple

from camcad.materials import treatments as heat
from camcad.materials.families import ALUMINIUM, CAST_IRON, DUCTILE_IRON, FAMILIES, PLASTIC, STEEL, Family
from camcad.materials.treatments import HertzRule, Treatment

HERTZ_SOURCE = "after ISO 6336-5 for gears"
_DIN_743 = "after DIN 743-3, for a thin test bar"
_FREECAD = "after FreeCAD's material cards"


class Grade(NamedTuple):
    """A material in one state of heat treatment.

    The strengths are those of the core in MPa, and `source` is theirs. `hardness` is what the drawing asks for, unless
    the job gives another.
    """

    name: str
    family: Family
    treatment: Treatment = heat.UNTREATED
    yield_strength: float | None = None
    tensile_strength: float | None = None
    source: str = ""
    hardness: str = ""
    hertz_rule: HertzRule | None = None


# Of the rows with one name, the first is taken unless the job gives a treatment.
GRADES = (
    Grade("C45", STEEL, heat.NORMALISED, 340, 580, _FREECAD, "170-210 HB", heat.NORMALISED_RULE),
    Grade("C45", STEEL, heat.TEMPERED, 490, 700, _DIN_743, "200-250 HB", heat.TEMPERED_CARBON_RULE),
    Grade("C45", STEEL, heat.INDUCTION_HARDENED, 340, 580, _FREECAD, "52-58 HRC", heat.INDUCTION_RULE),
    Grade("42CrMo4", STEEL, heat.TEMPERED, 900, 1100, _DIN_743, "280-340 HB", heat.TEMPERED_ALLOY_RULE),
    Grade("42CrMo4", STEEL, heat.INDUCTION_HARDENED, 900, 1100, _DIN_743, "52-58 HRC", heat.INDUCTION_RULE),
    Grade("42CrMo4", STEEL, heat.NITRIDED, 900, 1100, _DIN_743, "550-650 HV", heat.NITRIDED_TEMPERING_RULE),
    Grade("34CrNiMo6", STEEL, heat.TEMPERED, 1000, 1200, _DIN_743, "300-360 HB", heat.TEMPERED_ALLOY_RULE),
    Grade("16MnCr5", STEEL, heat.CASE_HARDENED, 695, 1000, _DIN_743, "58-62 HRC", heat.CASE_HARDENED_RULE),
    Grade("18CrNiMo7-6", STEEL, heat.CASE_HARDENED, 850, 1200, _DIN_743, "58-62 HRC", heat.CASE_HARDENED_RULE),
    Grade("31CrMoV9", STEEL, heat.NITRIDED, 800, 1000, _DIN_743, "700-850 HV", heat.NITRIDED_RULE),
    Grade("100Cr6", STEEL, heat.THROUGH_HARDENED, hardness="58-62 HRC"),
    Grade("EN-GJL-250", CAST_IRON, heat.UNTREATED, None, 250, _FREECAD, "190-240 HB", heat.GREY_IRON_RULE),
    Grade("EN-GJS-600-3", DUCTILE_IRON, heat.UNTREATED, 370, 600, _FREECAD, "190-270 HB", heat.NODULAR_IRON_RULE),
    Grade("EN-GJS-700-2", DUCTILE_IRON, heat.UNTREATED, 420, 700, _FREECAD, "225-305 HB", heat.NODULAR_IRON_RULE),
    Grade("AlMgSi1", ALUMINIUM, heat.UNTREATED, 260, 310, _FREECAD),
    Grade("PA6", PLASTIC),  # A plastic creeps, so its strength in a short test is no limit for a lasting load.
    *(Grade(name, family) for name, family in FAMILIES.items()),
)
NAMES = tuple(dict.fromkeys(grade.name for grade in GRADES))


def grades_named(name: str) -> list[Grade]:
    return [grade for grade in GRADES if grade.name == name]
