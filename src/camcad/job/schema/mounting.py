"""[[holes]], [boss] and [shank]: what a part is mounted by."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from camcad.bodies.plate import Cylinder, HolePattern
from camcad.job.schema.values import XY, Length, NumberField, Table, key

MOST_HOLES = 360


class CounterboreTable(Table):
    """A wider step at the top of a hole."""

    diameter: Length = key("More than the hole's.", ...)
    depth: Length = key("From the plate's top face.", ...)


class HoleTable(Table):
    """Round holes along Z, with flat bottoms."""

    diameter: Length = key("Of each hole.", ...)
    at: XY = key("The centre of the first.", ...)
    count: Annotated[int, NumberField(low=1, high=MOST_HOLES, whole=True)] = key("In equal steps round the axis.", 1)
    depth: Length | None = key("From the plate's top face. Default: through.")
    counterbore: CounterboreTable | None = key("For a screw's head.")


class BossTable(Table):
    """A round boss on the top face."""

    diameter: Length = key("About the axis.", ...)
    height: Length = key("Above the plate.", ...)


class ShankTable(Table):
    """A round shank below the plate. It may be wider than the outline, and is never cut."""

    diameter: Length = key("About the axis.", ...)
    length: Length = key("Below the plate.", ...)


class Mounting(Table):
    holes: list[HoleTable] | None = key("Patterns of holes in the plate.")
    boss: BossTable | None = key("A boss on the top face.")
    shank: ShankTable | None = key("A shank below the plate.")

    @model_validator(mode="after")
    def _few_enough(self) -> Self:
        if (count := sum(hole.count for hole in self.holes or ())) > MOST_HOLES:
            raise ValueError(f"has {count} holes, and the limit is {MOST_HOLES}. Use fewer.")
        return self

    @property
    def mounting(self) -> dict[str, Any]:
        """As the arguments of a Plate."""
        holes = tuple(
            HolePattern(each.diameter, each.at, each.count, each.depth, step)
            for each in self.holes or ()
            for step in [Cylinder(each.counterbore.diameter, each.counterbore.depth) if each.counterbore else None]
        )
        return {
            "holes": holes,
            "above": (Cylinder(self.boss.diameter, self.boss.height),) if self.boss else (),
            "below": (Cylinder(self.shank.diameter, self.shank.length),) if self.shank else (),
        }
