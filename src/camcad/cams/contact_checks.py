"""The checks of a follower's contact: its Hertz stress, and a roller's load and life."""

from collections.abc import Iterator
from dataclasses import dataclass

from camcad.checks import Check, Limit, lower_check, stress_check, upper_check
from camcad.figures import FORCE, HOURS
from camcad.materials.families import STEEL, Family
from camcad.materials.material import Material

LIFE_EXPONENT = 10 / 3  # The exponent for the life of roller bearings, from ISO 281.
_REMEDY = "Use a larger or a wider cam, a larger roller, a harder material or less load."
_REMEDY_IF_UNBOUNDED = "Use a roller or a flat face, a cam that needs no trim, and a motion with no jump in velocity."


@dataclass(frozen=True)
class ContactMaterials:
    """The materials of a cam and its follower, where they are known. `family` stands in for that of the cam."""

    cam: Material | None
    follower: Material | None
    family: Family = STEEL
    follower_key: str = "follower_material"  # The key that gives the follower's material.

    @property
    def elastic_constants(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Young's modulus and Poisson's ratio of the cam, and of the follower."""
        unknown = Material(name="")
        return (self.cam or unknown).elastic_constants(self.family), (self.follower or unknown).elastic_constants(STEEL)

    @property
    def limit(self) -> Limit | None:
        """The lower of the limits of Hertz stress that are known."""
        return min(filter(None, map(_hertz_limit, (self.cam, self.follower))), default=None)

    def checks(self, stress: float | None, part: str, name: str = "Hertz stress") -> Iterator[Check]:
        """Judge a Hertz stress for the cam, and for a follower whose material bears on that.

        A follower of plain "steel" is taken for a bought roller, which is as hard as any cam.
        """
        cam_limit, follower = _hertz_limit(self.cam), self.follower
        needs = "material.hertz_limit" if self.cam else "material"
        remedy = _REMEDY_IF_UNBOUNDED if stress is None else _REMEDY
        yield stress_check(name, stress, cam_limit, needs=needs, remedy=remedy, part=part)
        if follower and (follower.hertz_limit or (cam_limit and follower.name != STEEL.name)):
            needs = f"{self.follower_key}.hertz_limit"
            name = f"{name} on the follower"
            yield stress_check(name, stress, _hertz_limit(follower), needs=needs, remedy=remedy, part=part)


def _hertz_limit(material: Material | None) -> Limit | None:
    if not (material and material.hertz_limit):
        return None
    limit = material.hertz_limit
    return limit._replace(source=f"the limit of {material.description}, {limit.source}")


def rating_check(name: str, force: float | None, rating: float, key: str, part: str) -> Check:
    """Check the greatest force on a roller against the rating that `key` gives. A `force` of None is unbounded."""
    load = "has no bound at an impact, and so is" if force is None else f"reaches {FORCE.in_message(force)},"
    remedy = "Use a motion with no jump in velocity." if force is None else "Use a stronger roller, or less load."
    advice = f"The force on the roller {load} above its {key} of {FORCE.in_message(rating)}. {remedy}"
    return upper_check(name, force, rating, FORCE, part=part, source="its rating", advice=advice)


def life_check(life: float | None, least: float | None, rating: float, part: str) -> Check:
    """Check a roller's life in hours. It is None if the roller bears no load, and 0 under an impact."""
    if least is None:
        return lower_check("Roller life", life, None, HOURS, part=part, source="needs min_roller_life")
    advice = "An impact leaves the roller no life that can be worked out. Use a motion with no jump in velocity."
    if life:
        needed = FORCE.in_message(1.001 * rating * (least / life) ** (1 / LIFE_EXPONENT))
        advice = (
            f"The roller's life is {HOURS.in_message(life, 3)}, short of min_roller_life. "
            f"Use a roller of this size with a rating of at least {needed}, or less load."
        )
    return lower_check("Roller life", life, least, HOURS, part=part, advice=advice)
