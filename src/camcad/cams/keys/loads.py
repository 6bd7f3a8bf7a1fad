"""The keys of the loads on a cam."""

from typing import Annotated, Literal

from camcad.cams.dynamics.materials import MATERIALS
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
from camcad.keys.table import Rules, Table, key

Effort = Annotated[float, NumberField("effort")]
Material = Annotated[str, Choice(tuple(MATERIALS), {"aluminum": "aluminium", "POM": "acetal"})]


class ProcessForceKeys(Table):
    """A process force. With `repeat`, its angles are those of the first lap, and it comes in each."""

    start: Angle = key("Cam angle at which it sets in.", ..., alias="from")
    to: Angle = key("Cam angle at which it ends. It may pass through 0.", ...)
    force: Effort = key("N (lbf); if the tool turns, N·m (lbf·in). Positive presses the follower onto the cam.", ...)
    end_force: Effort | None = key("If it changes evenly on the way.")

    def length(self, lap: float) -> float:
        """Return the angle for which the force acts, in a motion that repeats after `lap` degrees."""
        return round(self.to - self.start, 9) % round(lap, 9) or lap

    def check(self, rules: Rules) -> None:
        if self.to == self.start:
            rules.fail("starts and ends at one angle. For the whole turn, use from = 0 and to = 360.")


class LoadsTable(Table):
    """The cam at `cam.rpm`. With a linkage, the keys refer to the tool. Units in brackets hold in inch jobs."""

    mass: Mass | None = key("Moving mass of a sliding follower: kg (lb).")
    inertia: Inertia | None = key("Of a pivoted follower about its pivot: kg·m² (lb·in²).")
    spring_rate: Annotated[float, NumberField("spring rate", 0)] = key(
        "N/mm (lbf/in); pivoted, N·m (lbf·in) per degree.", 0.0
    )
    preload: Annotated[float, NumberField("preload", 0)] = key(
        "At position 0, with any constant load: N (lbf); pivoted, N·m (lbf·in).", 0.0
    )
    spring_on: Annotated[Literal["tool", "follower"], Choice()] = key("With a linkage: where the spring acts.", "tool")
    follower_mass: Mass | None = key("With a linkage: that of a sliding follower itself.")
    follower_inertia: Inertia | None = key("With a linkage: the inertia of a pivoted follower itself.")
    lash: Annotated[float, NumberField("position", 0, LARGEST)] = key("The position up to which nothing is moved.", 0.0)
    forces: list[ProcessForceKeys] = key("Process forces.", [], max_length=360)
    roller_rating: Force | None = key("The roller's dynamic load rating C, for its life: N (lbf).")
    stiffness: Annotated[float, NumberField("stiffness", 1e-10)] | None = key(
        "Between cam and mass, in the unit of spring_rate. Makes the follower elastic."
    )
    damping: Annotated[float, NumberField(low=0, high=0.9)] = key("A share of the critical damping.", 0.05)
    speeds: tuple[Speed, Speed] | None = key("The band for residual vibration. Default: 0.5 to 1.5 times rpm.")
    polydyne: bool = key("Shape the cam so that the elastic follower moves as asked at rpm.", False)
    width: Length | None = key("Width of the roller or the face. No more of it carries than the flank is wide.")
    material: Material = key("Of the cam.", "steel")
    follower_material: Material = key("Of the roller or the face.", "steel")

    @property
    def moving(self) -> float:
        return self.inertia or self.mass or 0.0

    def check(self, rules: Rules) -> None:
        if not self.stiffness:
            rules.refuse("damping", "speeds", why="without stiffness")
            if self.polydyne:
                rules.refuse("polydyne", why="without stiffness")
        elif not self.moving:
            rules.fail("needs a mass or an inertia above 0 beside stiffness.")
        if self.lash and (self.polydyne or self.spring_on == "follower"):
            rules.fail('cannot have lash with polydyne, or with spring_on = "follower". Remove one.')
