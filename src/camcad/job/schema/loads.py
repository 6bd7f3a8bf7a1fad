"""[cam.loads]."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from camcad.cams.dynamics.loads import MATERIALS
from camcad.job.schema.values import (
    LARGEST,
    Amount,
    Angle,
    Choice,
    Length,
    Number,
    NumberField,
    Positive,
    Speed,
    Table,
    key,
)

Material = Annotated[str, Choice(tuple(MATERIALS), {"aluminum": "aluminium", "POM": "acetal"})]


class ForceTable(Table):
    """A process force. With `repeat`, its angles are those of the first lap, and it comes in each."""

    start: Angle = key("Cam angle at which it sets in.", ..., alias="from")
    to: Angle = key("Cam angle at which it ends. It may pass through 0.", ...)
    force: Number = key("N (lbf); if the tool turns, N·m (lbf·in). Positive presses the follower onto the cam.", ...)
    end_force: Number | None = key("If it changes evenly on the way.")

    def length(self, lap: float) -> float:
        """In a motion that repeats after this angle."""
        return round(self.to - self.start, 9) % round(lap, 9) or lap

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.to == self.start:
            raise ValueError("starts and ends at one angle. For the whole turn, use from = 0 and to = 360.")
        return self


class LoadsTable(Table):
    """The cam at `cam.rpm`. With a linkage, the keys refer to the tool. Units in brackets hold in inch jobs."""

    mass: Amount | None = key("Moving mass of a sliding follower: kg (lb).")
    inertia: Amount | None = key("Of a pivoted follower about its pivot: kg·m² (lb·in²).")
    spring_rate: Amount = key("N/mm (lbf/in); pivoted, N·m (lbf·in) per degree.", 0.0)
    preload: Amount = key("At position 0, with any constant load: N (lbf); pivoted, N·m (lbf·in).", 0.0)
    spring_on: Annotated[Literal["tool", "follower"], Choice()] = key("With a linkage: where the spring acts.", "tool")
    follower_mass: Amount | None = key("With a linkage: that of a sliding follower itself.")
    follower_inertia: Amount | None = key("Likewise, of a pivoted one.")
    lash: Annotated[float, NumberField("travel", 0, LARGEST)] = key("The position up to which nothing is moved.", 0.0)
    forces: list[ForceTable] = key("Process forces.", [], max_length=360)
    roller_rating: Positive | None = key("The roller's dynamic load rating C, for its life: N (lbf).")
    stiffness: Positive | None = key("Between cam and mass, in the unit of spring_rate. Makes the follower elastic.")
    damping: Annotated[float, NumberField(low=0, high=0.9)] = key("A share of the critical damping.", 0.05)
    speeds: tuple[Speed, Speed] | None = key("The band for residual vibration. Default: 0.5 to 1.5 times rpm.")
    polydyne: bool = key("Shape the cam so that the elastic follower moves as asked at rpm.", False)
    width: Length | None = key("Of the contact. Default: the thickness, or the groove's depth.")
    material: Material = key("Of the cam.", "steel")
    follower_material: Material = key("Of the roller or the face.", "steel")

    @property
    def moving(self) -> float:
        return self.inertia or self.mass or 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.stiffness:
            self.refuse("damping", "speeds", *["polydyne"] * self.polydyne, why="without stiffness")
        elif not self.moving:
            raise ValueError("needs a mass or an inertia above 0 beside stiffness.")
        if self.lash and (self.polydyne or self.spring_on == "follower"):
            raise ValueError('cannot have lash with polydyne, or with spring_on = "follower". Remove one.')
        return self
