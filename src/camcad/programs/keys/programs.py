"""The programs that each kind of body can have."""

from typing import Annotated

from camcad.keys.table import OneOrMore, Table, key
from camcad.programs.keys.grind import GrindTable
from camcad.programs.keys.hardening import BarHardening, BarrelHardening, PlateHardening
from camcad.programs.keys.mill import BarMillTable, BarrelMillTable, PlateMillTable
from camcad.programs.keys.probe import ProbeTable

GrindTables = Annotated[list[GrindTable], OneOrMore(2)]
_HARDENING = "The route through hardening: a soft program that leaves stock, and hard ones that only finish."


class PlatePrograms(Table):
    """The programs that a plate can have."""

    mill: PlateMillTable | None = key("A milling program.")
    hardening: PlateHardening | None = key(_HARDENING)
    grind: GrindTables | None = key("A grinding program; or a list of two, for the outline and the bore.")
    probe: ProbeTable | None = key("A probing program.")


class BarPrograms(Table):
    """The programs that a bar, such as a linear cam, can have."""

    mill: BarMillTable | None = key("A milling program.")
    hardening: BarHardening | None = key(_HARDENING)


class BarrelPrograms(Table):
    """The programs that a barrel cam can have."""

    mill: BarrelMillTable | None = key("A milling program for four axes.")
    hardening: BarrelHardening | None = key(_HARDENING)
