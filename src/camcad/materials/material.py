"""The Material of a part, and the stresses that it allows."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from camcad.checks import Limit
from camcad.materials.families import HARDENED_STEEL, STEEL, CuttingData, Family
from camcad.materials.hardness import Hardness
from camcad.materials.treatments import UNTREATED, Treatment
from camcad.results import Megapascals, Result


class Duty(NamedTuple):
    """A kind of load on a joint, with the safety factors and the torsional stresses that are customary for it.

    The factors are those of the Strojnik calculator, and the stresses are from the help of Autodesk Inventor.
    """

    name: str
    yield_factor: float
    brittle_factor: float  # It divides the tensile strength.
    torsion: tuple[float, float, float]  # In MPa, for each of the _STRENGTH_CLASSES.


DUTIES = {
    duty.name: duty
    for duty in (
        Duty("steady", 1.5, 2, (40, 56, 80)),
        Duty("pulsating", 1.75, 2.5, (28, 40, 56)),
        Duty("reversing", 2, 3, (20, 28, 40)),
    )
}
_LEAST_CLASSED_STRENGTH = 500  # The tensile strength in MPa from which the table of torsional stresses holds.
_STRENGTH_CLASSES = (850, 1200, math.inf)  # The greatest tensile strength of each of its rows.


class MaterialResults(Result):
    """A part's material, with each strength that is known and where it comes from."""

    name: str
    treatment: str | None = None
    hardness: str | None = None
    case_depth: str | None = None
    hertz_limit: Megapascals | None = None
    yield_strength: Megapascals | None = None
    tensile_strength: Megapascals | None = None
    shear_limit: Megapascals | None = None
    sources: dict[str, str] | None = None


@dataclass(frozen=True, kw_only=True)
class Material:
    """A material in its finished state. Stresses are in MPa, and whatever is None is not known."""

    name: str
    family: Family | None = None
    modulus: float | None = None
    poisson: float | None = None
    treatment: Treatment = UNTREATED
    hardness: Hardness | None = None
    case_depth: str = ""  # As the drawing states it, with its unit.
    hertz_limit: Limit | None = None
    yield_strength: Limit | None = None
    tensile_strength: Limit | None = None
    shear_limit: Limit | None = None

    @property
    def description(self) -> str:
        """The name, and any heat treatment."""
        return self.name if self.treatment == UNTREATED else f"{self.name}, {self.treatment.words}"

    def elastic_constants(self, usual: Family) -> tuple[float, float]:
        """Return Young's modulus and Poisson's ratio. If neither they nor its family are known, `usual` gives them."""
        family = self.family or usual
        return self.modulus or family.modulus, self.poisson or family.poisson

    def cutting_data(self, *, is_finished: bool) -> CuttingData | None:
        """Return how fast it is cut, before its hardening or when it `is_finished`; None if that is not known."""
        if is_finished and self.treatment.is_hard:
            return HARDENED_STEEL
        return self.family.cutting if self.family else None

    def allowable_stress(self, duty: Duty) -> Limit | None:
        """Return the allowable tensile stress and surface pressure of a joint: a strength over a safety factor."""
        if self.family and self.family.is_brittle:
            strength, words, factor = self.tensile_strength, "tensile strength", duty.brittle_factor
        else:
            strength, words, factor = self.yield_strength, "yield strength", duty.yield_factor
        if strength is None:
            return None
        return Limit(strength.value / factor, f"the {words} of {self.name} / {factor:g}", is_second_hand=True)

    def allowable_torsion(self, duty: Duty) -> Limit | None:
        """Return the allowable nominal torsional stress of a shaft.

        For a steel it is a customary figure, which allows for bending and notches. Otherwise a yield strength that the
        job itself gives limits pure torsion, by von Mises.
        """
        if self.shear_limit:
            return self.shear_limit
        tensile, allowable = self.tensile_strength, self.allowable_stress(duty)
        if self.family == STEEL and tensile and tensile.value >= _LEAST_CLASSED_STRENGTH:
            row = next(row for row, most in enumerate(_STRENGTH_CLASSES) if tensile.value <= most)
            return Limit(
                duty.torsion[row], f"the customary limit for {self.name} under {duty.name} load", is_second_hand=True
            )
        if allowable and self.yield_strength and not self.yield_strength.is_second_hand:
            return allowable._replace(value=allowable.value / math.sqrt(3), source=f"{allowable.source} / √3")
        return None

    @property
    def results(self) -> MaterialResults:
        """The material as the summary gives it."""
        names = ("hertz_limit", "yield_strength", "tensile_strength", "shear_limit")
        known: dict[str, Limit] = {name: getattr(self, name) for name in names if getattr(self, name)}
        values = {name: limit.value for name, limit in known.items()}
        return MaterialResults(
            name=self.name,
            treatment=None if self.treatment == UNTREATED else self.treatment.name,
            hardness=self.hardness.text if self.hardness else None,
            case_depth=self.case_depth or None,
            hertz_limit=values.get("hertz_limit"),
            yield_strength=values.get("yield_strength"),
            tensile_strength=values.get("tensile_strength"),
            shear_limit=values.get("shear_limit"),
            sources={name: limit.full_source for name, limit in known.items()} or None,
        )
