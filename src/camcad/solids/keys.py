"""The keys at the top of a job that describe a solid. Each kind of design takes the groups that suit it."""

from typing import Annotated, Literal

from camcad.deliver.drawing_keys import DrawingKeys
from camcad.designs.design import DesignKeys
from camcad.designs.mounting import MountingKeys
from camcad.geometry.contour import Contour
from camcad.keys.fields import Choice, Length, Positive, Stress, Torque
from camcad.keys.table import REQUIRED, ObjectOr, Rules, Table, key
from camcad.materials.keys import MaterialKeys
from camcad.materials.material import DUTIES
from camcad.profiles.keys import BoreTable
from camcad.programs.keys.programs import PlatePrograms


class StrengthTable(Table):
    """Nominal strength of a polygon shaft or bore. Units in brackets hold in inch jobs."""

    torque: Torque = key("Torque that the polygon joint carries: N·m (lbf·in).", REQUIRED)
    length: Length | None = key("Length of the hub that carries the torque. Default: the hub's thickness.")
    allowable_stress: Stress | None = key(
        "Allowable tensile stress of the material: MPa (psi). It sets the limits of the hub's wall, the surface "
        "pressure and the torsional stress. Default: these follow from `material`."
    )
    load: Annotated[
        str, Choice(tuple(DUTIES), {"light": "steady", "heavy": "pulsating", "alternating": "reversing"})
    ] = key("Kind of load on the joint, which sets the safety factors on the strengths of a `material`.", "pulsating")

    def check(self, rules: Rules) -> None:
        if self.allowable_stress:
            rules.refuse("load", why="beside allowable_stress, which already allows for it")


class GearTable(Table):
    """The pitch curve of a gear that rolls on the outline, as a second part."""

    ratio: Positive = key("Turns of the mating gear for each turn of the first part.", 1.0)


class PartKeys(DrawingKeys, MaterialKeys, DesignKeys):
    """The keys that every design with a solid part takes."""


class AxisKeys(MountingKeys):
    """The keys for the features on a part's axis: its mounting features and its bore."""

    bore: Annotated[BoreTable | Contour, ObjectOr(Contour, BoreTable, "a mapping or a Contour")] | None = key(
        "A hole through the part, on its axis."
    )

    @property
    def bore_table(self) -> BoreTable | None:
        """The bore's keys, or None if there is no bore or it is given as a contour."""
        return self.bore if isinstance(self.bore, BoreTable) else None


class PlateKeys(PlatePrograms, AxisKeys, PartKeys):
    """The keys of a plate whose working face is its outline."""

    nurbs: Annotated[Literal["auto", "trig"], Choice()] = key(
        'How the contour becomes NURBS curves. "trig" fits a convex contour with a trigonometric spline, whose offsets '
        "are all rational.",
        "auto",
    )
    strength: StrengthTable | None = key(
        "The torque and the allowable stress, for a check of a polygon joint's nominal strength."
    )
    gear: GearTable | None = key("The pitch curve of a gear that rolls on the outline, as a second part.")

    def check(self, rules: Rules) -> None:
        """Refuse [strength] unless the bore is a polygon."""
        if not (self.bore_table and self.bore_table.type != "round"):
            rules.refuse("strength", why="without a polygon shaft or bore")
