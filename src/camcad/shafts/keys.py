"""The job keys that only a polygon shaft takes: those of its hub."""

from camcad.keys.fields import Length, Offset
from camcad.keys.table import REQUIRED, Rules, Table, key
from camcad.materials.keys import MaterialTable
from camcad.profiles.keys import FitName, check_fits
from camcad.programs.keys.hardening import PlateHardening
from camcad.programs.keys.mill import PlateMillTable
from camcad.programs.keys.probe import ProbeTable
from camcad.programs.keys.programs import GrindTables
from camcad.solids.keys import PlateKeys


class HubTable(Table):
    """The round hub that matches a `[polygon]` shaft, as a second part."""

    outer_diameter: Length = key("Outer diameter of the hub.", REQUIRED)
    thickness: Length | None = key("Thickness of the hub. Default: the thickness of the shaft.")
    fit: FitName | None = key("ISO 286 fit of the hub's bore. Default: H7 if the shaft has a fit.")
    outer_fit: FitName | None = key(
        "ISO 286 fit of the outer circle of the hub's PnC bore. Default: H11 if the bore has a fit."
    )
    allowance: Offset = key("Offset of the hub's bore along its normal. A positive offset leaves material.", 0.0)
    material: MaterialTable | None = key("Material of the hub. Default: that of the shaft.")
    mill: PlateMillTable | None = key("Milling of the hub, with the same keys as [mill].")
    hardening: PlateHardening | None = key("The route of the hub through hardening, with the keys of [hardening].")
    grind: GrindTables | None = key(
        "Grinding of the hub, with the same keys as [grind]. By default it grinds the bore."
    )
    probe: ProbeTable | None = key("Probing of the hub, with the same keys as [probe].")

    def check(self, rules: Rules) -> None:
        check_fits(rules, is_hole=True)


class ReliefTable(Table):
    """A relief groove between the polygon and the shank, in which a cutter or a wheel runs out. It is turned."""

    width: Length = key("Width of the relief groove, along the axis. It adds to the shaft's length.", REQUIRED)
    depth: Length = key(
        "Depth of the relief groove below the polygon's inner circle, or below a thinner shank. Default 0.2 mm.", 0.2
    )


class JointKeys(PlateKeys):
    """The top-level keys of a polygon shaft: those of any plate, and the hub."""

    hub: HubTable | None = key("A round hub that matches the polygon shaft, as a second part.")
    relief: ReliefTable | None = key("A relief groove between the polygon and the shank.")

    def check(self, rules: Rules) -> None:
        """Allow [strength] whatever the bore is, since the shaft itself is a polygon."""
        if self.relief:
            rules.need("shank", why="beyond the relief")
        if self.bore_table and self.bore_table.size == "auto":
            rules.fail(
                'has a bore of size = "auto" in a shaft, whose [strength] is the outline\'s. Give a size.', key="bore"
            )
