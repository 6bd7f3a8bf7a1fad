"""The job keys of the features by which a part is mounted: holes, a boss and a shank."""

from typing import Annotated

from pydantic import AfterValidator

from camcad.bodies.plate import Cylinder, FittedSize, HolePattern
from camcad.keys.fields import XY, Length, NumberField
from camcad.keys.table import REQUIRED, OneOrMore, Rules, Table, key
from camcad.profiles.keys import FitName, check_sized_fit
from camcad.profiles.standards import fit_zone

MOST_HOLES = 360
MOST_STEPS = 8


def _fitted(diameter: float, fit: str | None, *, is_hole: bool) -> FittedSize | None:
    return FittedSize(diameter, fit, *fit_zone(fit, diameter, hole=is_hole)) if fit else None


class CounterboreTable(Table):
    """A wider step at the top of a hole."""

    diameter: Length = key("Diameter of the counterbore, which must be larger than that of the hole.", REQUIRED)
    depth: Length = key("Depth of the counterbore, from the plate's top face.", REQUIRED)


class HoleTable(Table):
    """A pattern of round holes along Z, with flat bottoms."""

    diameter: Length = key("Diameter of each hole.", REQUIRED)
    at: XY = key("X and Y of the centre of the first hole.", REQUIRED)
    count: Annotated[int, NumberField(low=1, high=MOST_HOLES, whole=True)] = key(
        "Number of holes, in equal steps round the axis.", 1
    )
    depth: Length | None = key("Depth of each hole, from the plate's top face. Default: through.")
    counterbore: CounterboreTable | None = key("A counterbore at the top of each hole, for a screw's head.")
    fit: FitName | None = key('ISO 286 fit of each hole, such as "H7". It is cut to the middle of the tolerance zone.')

    def check(self, rules: Rules) -> None:
        check_sized_fit(rules, self.diameter, is_hole=True)

    @property
    def pattern(self) -> HolePattern:
        step = Cylinder(self.counterbore.diameter, self.counterbore.depth) if self.counterbore else None
        fit = _fitted(self.diameter, self.fit, is_hole=True)
        return HolePattern(fit.middle if fit else self.diameter, self.at, self.count, self.depth, step, fit)


class StepTable(Table):
    """The keys that every round step takes."""

    diameter: Length = key("Diameter of the step.", REQUIRED)
    fit: FitName | None = key('ISO 286 fit of the step, such as "k6". It is drawn at the middle of the tolerance zone.')
    journal: bool = key("Whether the step runs in a bearing. The drawing takes the journals as its datum.", False)

    def check(self, rules: Rules) -> None:
        check_sized_fit(rules, self.diameter, is_hole=False)

    def cylinder(self, length: float) -> Cylinder:
        fit = _fitted(self.diameter, self.fit, is_hole=False)
        return Cylinder(fit.middle if fit else self.diameter, length, fit, self.journal)


class BossTable(StepTable):
    """A round boss on the top face, about the axis. Several steps, from the plate upwards, are `[[boss]]` entries."""

    height: Length = key("Height of this step of the boss.", REQUIRED)


class ShankTable(StepTable):
    """A round shank below the plate. It may be wider than the outline, and is never cut.

    Several steps, from the plate downwards, are `[[shank]]` entries.
    """

    length: Length = key("Length of this step of the shank.", REQUIRED)


def _limit_hole_count(holes: list[HoleTable]) -> list[HoleTable]:
    count = sum(hole.count for hole in holes)
    if count > MOST_HOLES:
        raise ValueError(f"has {count} holes, and the limit is {MOST_HOLES}. Use fewer.")
    return holes


class HoleKeys(Table):
    """The key of a part's holes."""

    holes: Annotated[list[HoleTable], AfterValidator(_limit_hole_count)] | None = key("Patterns of holes in the plate.")

    @property
    def patterns(self) -> tuple[HolePattern, ...]:
        return tuple(hole.pattern for hole in self.holes or ())


class MountingKeys(HoleKeys):
    """The keys of a part's holes, boss and shank."""

    boss: Annotated[list[BossTable], OneOrMore(MOST_STEPS)] | None = key(
        "A round boss on the plate's top face, about the axis; or a list of its steps, from the plate upwards."
    )
    shank: Annotated[list[ShankTable], OneOrMore(MOST_STEPS)] | None = key(
        "A round shank below the plate, about the axis; or a list of its steps, from the plate downwards."
    )

    @property
    def steps_above(self) -> tuple[Cylinder, ...]:
        """The cylinders on top of the plate: the steps of the boss."""
        return tuple(step.cylinder(step.height) for step in self.boss or ())

    @property
    def steps_below(self) -> tuple[Cylinder, ...]:
        """The cylinders under the plate: the steps of the shank."""
        return tuple(step.cylinder(step.length) for step in self.shank or ())
