"""The keys of the loads on a cam."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import model_validator

from camcad.figures import HOURS
from camcad.keys.fields import (
    LARGEST,
    Angle,
    Choice,
    Force,
    Inertia,
    Length,
    Mass,
    NumberField,
    Speed,
)
from camcad.keys.table import REQUIRED, Rules, Table, key
from camcad.materials.families import FAMILIES, FAMILY_ALIASES
from camcad.materials.keys import MaterialTable

Effort = Annotated[float, NumberField("effort")]
FamilyName = Annotated[str, Choice(tuple(FAMILIES), FAMILY_ALIASES)]


class ProcessForceKeys(Table):
    """A process force. With `repeat`, its angles are those of the first repetition, and it acts in every one."""

    start: Angle = key("Cam angle at which the process force starts to act.", REQUIRED, alias="from")
    to: Angle = key("Cam angle at which the process force ends. Its range may pass through 0.", REQUIRED)
    force: Effort = key(
        "Process force in N (lbf); if the tool turns, a moment in N·m (lbf·in). A positive one presses the follower "
        "onto the cam.",
        REQUIRED,
    )
    end_force: Effort | None = key("Process force at the end of its range, if it changes linearly over that range.")

    def length(self, period: float) -> float:
        """Return the angle for which the force acts, in a motion that repeats after `period` degrees."""
        return round(self.to - self.start, 9) % round(period, 9) or period

    def check(self, rules: Rules) -> None:
        if self.to == self.start:
            rules.fail("starts and ends at one angle. For the whole turn, use from = 0 and to = 360.")


class GravityTable(Table):
    """The weight of the follower, or of the tool behind a linkage."""

    angle: Angle = key(
        "Angle between straight up and the way in which the centre of mass moves at position 0 as the position grows. "
        "It is 90 for level travel, and 180 for travel downwards. For a member that swings, it is the angle by which "
        "its arm has already swung up past the level, in that same sense.",
        0.0,
    )
    mass: Mass | None = key("Mass that has this weight: kg (lb). Default: the moving mass of a sliding member.")
    radius: Length | None = key("Distance from the pivot to the centre of mass, for a member that swings.")

    short_form: ClassVar[Any] = {"type": "boolean"}

    @model_validator(mode="before")
    @classmethod
    def _from_flag(cls, data: Any) -> Any:
        """Take true for all the defaults, and false for no weight."""
        if isinstance(data, bool):
            return {} if data else {"mass": 0}
        return data


class LoadsTable(Table):
    """The loads at `cam.rpm`. With a linkage, the keys refer to the tool. Units in brackets hold in inch jobs."""

    mass: Mass | None = key("Moving mass of a sliding follower: kg (lb).")
    inertia: Inertia | None = key("Moment of inertia of a pivoted follower about its pivot: kg·m² (lb·in²).")
    spring_rate: Annotated[float, NumberField("spring rate", 0)] = key(
        "Rate of the return spring: N/mm (lbf/in); for a pivoted follower, N·m (lbf·in) per degree.", 0.0
    )
    preload: Annotated[float, NumberField("preload", 0)] = key(
        "Force of the return spring at position 0, plus any constant load but `gravity`: N (lbf); for a pivoted "
        "follower, N·m (lbf·in).",
        0.0,
    )
    spring_on: Annotated[Literal["tool", "follower"], Choice()] = key(
        "Whether the return spring acts on the tool or on the follower, if a linkage joins them.", "tool"
    )
    follower_mass: Mass | None = key("Mass of a sliding follower itself, if it drives the tool through a linkage.")
    follower_inertia: Inertia | None = key(
        "Moment of inertia of a pivoted follower itself, if it drives the tool through a linkage."
    )
    lash: Annotated[float, NumberField("position", 0, LARGEST)] = key(
        "Lash in the follower train: the position up to which the cam moves no load.", 0.0
    )
    forces: list[ProcessForceKeys] = key(
        "Process forces, each of which acts over a range of cam angle.", [], max_length=360
    )
    roller_rating: Force | None = key(
        "Dynamic load rating C of the roller, from which its life is worked out: N (lbf)."
    )
    min_roller_life: Annotated[float, NumberField(HOURS, 1e-3)] | None = key(
        "Least rating life that the roller must reach, in hours. It needs roller_rating."
    )
    roller_static_rating: Force | None = key(
        "Static load rating C0 of the roller, which the greatest force must not pass: N (lbf)."
    )
    gravity: GravityTable | None = key(
        "The weight of the moving mass. `gravity = true` is short for a member that is lifted straight up."
    )
    stiffness: Annotated[float, NumberField("stiffness", 1e-10)] | None = key(
        "Stiffness between the cam and the moving mass, in the unit of spring_rate. It makes the follower elastic."
    )
    damping: Annotated[float, NumberField(low=0, high=0.9)] = key(
        "Damping of the elastic follower, as a share of the critical damping.", 0.05
    )
    speeds: tuple[Speed, Speed] | None = key(
        "Lowest and highest cam speed at which residual vibration is checked. Default: 0.5 to 1.5 times rpm."
    )
    polydyne: bool = key("Shape the cam so that the elastic follower makes the stated motion at the cam's rpm.", False)
    width: Length | None = key(
        "Width of the follower's roller or face. Only as much of it as the cam's flank is wide carries load."
    )
    material: FamilyName = key(
        "Family of the cam's material, for its elastic constants alone. The job's own `material` also gives a limit.",
        "steel",
    )
    follower_material: MaterialTable | None = key(
        "Material of the follower's roller or face, for the contact stress. Default: a steel as strong as the cam."
    )

    @property
    def mass_or_inertia(self) -> float:
        """The moment of inertia or the mass, whichever is given; 0 if neither is."""
        return self.inertia or self.mass or 0.0

    def check(self, rules: Rules) -> None:
        if not self.stiffness:
            rules.refuse("damping", "speeds", why="without stiffness")
            if self.polydyne:
                rules.refuse("polydyne", why="without stiffness")
        elif not self.mass_or_inertia:
            rules.fail("needs a mass or an inertia above 0 beside stiffness.")
        if self.min_roller_life:
            rules.need("roller_rating", why="for min_roller_life")
        if self.lash and (self.polydyne or self.spring_on == "follower"):
            rules.fail('cannot have lash with polydyne, or with spring_on = "follower". Remove one.')
