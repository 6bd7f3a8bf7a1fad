"""The keys that name a material, or give its values."""

from contextlib import suppress
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, model_validator

from camcad.checks import Limit
from camcad.figures import LENGTH, bare_text
from camcad.keys.fields import Choice, Length, NumberField, ShortText, Stress
from camcad.keys.table import REQUIRED, OneOrMore, Rules, Table, key
from camcad.materials.families import FAMILY_ALIASES
from camcad.materials.hardness import Hardness, read_hardness
from camcad.materials.material import Material
from camcad.materials.table import HERTZ_SOURCE, NAMES, Grade, grades_named
from camcad.materials.treatments import TREATMENTS, UNTREATED

_BUILT_IN = Choice(NAMES, FAMILY_ALIASES | {"nylon": "PA6"})
_TREATMENT = Choice(
    tuple(TREATMENTS),
    {"normalized": "normalised", "carburised": "case-hardened", "carburized": "case-hardened", "soft": "none"},
)
_GIVEN = "given in the job"
_SAME_HARDNESS = 0.95  # The scales convert only roughly, so this share of a grade's hardness still counts as that.
_HARDEST_UNHARDENED = 500  # In HV. The hardened treatments start here, and no built-in material reaches it without one.


def _readable(hardness: str) -> str:
    return read_hardness(hardness).text


class MaterialTable(Table):
    """A material. `material = "16MnCr5"` is short for a table with that name alone. `camcad materials` lists them."""

    name: ShortText = key("Name of the material: one that is built in, or any other beside its values.", REQUIRED)
    like: Annotated[str, _BUILT_IN] | None = key(
        'A built-in material that lends its values to one with another name, such as "42CrMo4" or just "steel".'
    )
    treatment: Annotated[str, _TREATMENT] | None = key(
        "Heat treatment of the finished part. Default: the usual one for a built-in material."
    )
    hardness: Annotated[ShortText, AfterValidator(_readable)] | None = key(
        'Hardness of the working faces, such as "58-62 HRC". A built-in limit of Hertz stress follows its low end.'
    )
    case_depth: Annotated[list[Length], OneOrMore(2)] | None = key(
        "Depth of the hardened case on the finished part: its least value, or a range such as [0.8, 1.2]."
    )
    hertz_limit: Stress | None = key("Allowable Hertz stress: MPa (psi).")
    yield_strength: Stress | None = key("Yield strength, from which a joint's allowable stress follows: MPa (psi).")
    tensile_strength: Stress | None = key("Tensile strength, which sets a steel shaft's allowable torsion: MPa (psi).")
    shear_limit: Stress | None = key("Allowable nominal torsional stress of a shaft: MPa (psi).")
    modulus: Stress | None = key("Young's modulus, for the Hertz stress: MPa (psi). Default: that of its family.")
    poisson: Annotated[float, NumberField(low=0.01, high=0.5)] | None = key("Poisson's ratio, for the Hertz stress.")

    short_form: ClassVar[Any] = {"type": "string", "examples": list(NAMES)}

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        """Take a bare name for a built-in material. Any other is refused, since it may be a slip of the pen."""
        if isinstance(data, dict | cls):
            return data
        try:
            return {"name": _BUILT_IN.read(data)}
        except ValueError as error:
            raise ValueError(
                f'{error} For a material of your own, give a table such as {{ name = "…", like = "steel", '
                "hertz_limit = 1200 }."
            ) from None

    @property
    def _grades(self) -> list[Grade]:
        """The built-in rows that this material is, or is like."""
        with suppress(ValueError):
            return grades_named(self.like or _BUILT_IN.read(self.name))
        return []

    def check(self, rules: Rules) -> None:
        """Refuse values that contradict each other."""
        material = self.material
        if not material.treatment.has_case:
            rules.refuse("case_depth", why="without a treatment that hardens a case")
        if material.treatment.is_hard and material.family and not material.family.can_harden:
            rules.fail(f"cannot be {material.treatment.words}, being neither steel nor iron. Remove the treatment.")
        is_hardened = material.hardness and material.hardness.least_vickers >= _HARDEST_UNHARDENED
        if is_hardened and not self.treatment and material.treatment != UNTREATED and not material.treatment.is_hard:
            rules.fail(
                f"is {material.treatment.words} by default, which does not give {self.hardness}. "
                'Give its treatment, such as "induction-hardened".',
                key="hardness",
            )
        if self.yield_strength and self.tensile_strength and self.yield_strength > self.tensile_strength:
            rules.fail("has a yield_strength above its tensile_strength. Swap or change them.", key="yield_strength")

    @property
    def material(self) -> Material:
        """The material, with the job's own values in place of the built-in ones.

        A built-in material in a treatment that the table lacks keeps only its family, since its strengths are others.
        """
        grades = self._grades
        grade = next((each for each in grades if self.treatment in (None, each.treatment.name)), None)
        hardness_text = self.hardness or (grade.hardness if grade else "")
        hardness = read_hardness(hardness_text) if hardness_text else None
        listed: dict[str, Limit] = {}
        if grade:
            hertz = grade.hertz_rule.limit(hardness) if grade.hertz_rule and hardness else None
            values = {"hertz_limit": (hertz, HERTZ_SOURCE)}
            if self._has_strength_of(grade, hardness):
                values["yield_strength"] = (grade.yield_strength, grade.source)
                values["tensile_strength"] = (grade.tensile_strength, grade.source)
            listed = {name: Limit(value, source, True) for name, (value, source) in values.items() if value}
        own = self.given("hertz_limit", "yield_strength", "tensile_strength", "shear_limit")
        limits = listed | {name: Limit(value, _GIVEN) for name, value in own.items()}
        usual_treatment = grade.treatment if grade else UNTREATED
        return Material(
            name=self.name,
            family=grades[0].family if grades else None,
            modulus=self.modulus,
            poisson=self.poisson,
            treatment=TREATMENTS[self.treatment] if self.treatment else usual_treatment,
            hardness=hardness,
            case_depth=self._case_depth_text,
            hertz_limit=limits.get("hertz_limit"),
            yield_strength=limits.get("yield_strength"),
            tensile_strength=limits.get("tensile_strength"),
            shear_limit=limits.get("shear_limit"),
        )

    def _has_strength_of(self, grade: Grade, hardness: Hardness | None) -> bool:
        """Tell whether a grade's strengths hold. They do not if the job makes its core softer or weaker."""
        if self.tensile_strength and self.tensile_strength < (grade.tensile_strength or 0):
            return False
        if grade.treatment.has_case or not (hardness and grade.hardness):
            return True
        return hardness.least_vickers >= _SAME_HARDNESS * read_hardness(grade.hardness).least_vickers

    @property
    def _case_depth_text(self) -> str:
        if not self.case_depth:
            return ""
        units = self.context.units
        least, most = min(self.case_depth), LENGTH.text(max(self.case_depth), units)
        return f"{bare_text(LENGTH.of(least, units))} to {most}" if len(self.case_depth) > 1 else f"at least {most}"


class MaterialKeys(Table):
    """The key of a part's material."""

    material: MaterialTable | None = key(
        'Material of the part, such as "16MnCr5". It gives the limits of stress, the cutting data and the title block.'
    )

    @property
    def stated_material(self) -> Material | None:
        return self.material.material if self.material else None
