"""The keys of [hardening], the route of a part that is hardened between its cuts."""

from typing import Annotated, Literal

from camcad.figures import LENGTH
from camcad.keys.fields import LISTED, Choice, NumberField
from camcad.keys.table import Rules, Table, key
from camcad.programs.keys.mill import BarMillTable, BarrelMillTable, MillingKeys, PlateMillTable
from camcad.programs.places import HARD_MILL

USUAL_STOCK = 0.2  # In mm.
_HARD_MILL = (
    "The milling program after hardening, which only finishes. It has the keys of [mill] but for the blank's, "
    "and takes no values from there."
)


class _HardMilling(MillingKeys):
    """The keys for milling a hardened part, whose blank is whatever the soft program left."""

    place = HARD_MILL

    @property
    def is_finishing_only(self) -> bool:
        return True

    def check(self, rules: Rules) -> None:
        super().check(rules)
        blank_keys = ("stock_diameter", "stock_size", "oversize", "leave")
        rules.refuse(*blank_keys, why="after hardening, when hardening.stock says what is left")


class HardPlateMillTable(_HardMilling, PlateMillTable):
    """The milling of a hardened plate."""

    family = "HardMillTable"


class HardBarMillTable(_HardMilling, BarMillTable):
    """The milling of a hardened linear cam."""

    family = "HardMillTable"


class HardBarrelMillTable(_HardMilling, BarrelMillTable):
    """The milling of a hardened barrel cam."""

    family = "HardMillTable"


class HardeningKeys(Table):
    """The part is hardened between its cuts. [mill] then leaves stock, which [grind] or [hardening.mill] takes off."""

    family = "HardeningTable"

    stock: Annotated[float, NumberField(LENGTH, 0.02, 2)] | None = key(
        "The stock per side that the soft program leaves. A wall that is ground has its grind.stock. Default 0.2 mm.",
        usual=0.2,
    )


class _WallKeys(HardeningKeys):
    walls: Annotated[list[Annotated[Literal["boss", "bore", "groove", "outline"], Choice()]], LISTED] | None = key(
        "The walls that are finished after hardening. Default: the working flanks, the bore, and a boss with a fit.",
        min_length=1,
    )


class PlateHardening(_WallKeys):
    """The part is hardened between its cuts. [mill] then leaves stock, which [grind] or [hardening.mill] takes off."""

    mill: HardPlateMillTable | None = key(_HARD_MILL)


class BarHardening(_WallKeys):
    """The hardening of a linear cam."""

    mill: HardBarMillTable | None = key(_HARD_MILL)


class BarrelHardening(HardeningKeys):
    """The hardening of a barrel cam."""

    mill: HardBarrelMillTable | None = key(_HARD_MILL)
