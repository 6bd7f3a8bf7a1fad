"""[mill] for a barrel cam."""

from pathlib import Path

from camcad.bodies.barrel import Barrel
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.processes import BarrelMill
from camcad.job.design.machining.common import common_of, having, tools_of
from camcad.job.schema.machining.mill import MillTable
from camcad.shop.barrel import BarrelMilling
from camcad.shop.rotary import RotaryAxis
from camcad.toolpaths.barrel.scheme import scheme_of


def with_barrel_milling(whole: Deliverable, barrel: Barrel, table: MillTable, folder: Path) -> Deliverable:
    post, name, values = common_of(table, whole, [], "", folder)
    post.require("four-axis", "a barrel cam's program, which needs an A axis and inverse-time feed", "Remove [mill]")
    if table.a_mode == "wrapped":
        post.require("wrapped", "a wrapped A axis", 'Set a_mode = "incremental"')
    values = {
        key: value for key, value in values.items() if key in BarrelMilling.__dataclass_fields__.keys() - {"tools"}
    }
    axis = RotaryAxis(table.a_direction, table.a_mode, max_rpm=table.max_rpm, letter="A")
    milling = BarrelMilling(part=barrel, tools=tools_of(table), axis=axis, **values)
    scheme = scheme_of(milling, post.precision(whole.units))
    process = BarrelMill(post, whole.units, milling.tolerance, milling.program_number, name, scheme)
    return having(whole, "", [process], [*scheme.warnings, *post.axis_cautions(axis, "mill")])
