"""Setting up the milling of a barrel's tracks."""

from camcad.bodies.barrel import Barrel
from camcad.machining.common import ProgramContext, common_of, tools_of
from camcad.machining.keys.mill import BarrelMillTable
from camcad.machining.processes import BarrelMill
from camcad.shop.barrel import BarrelMilling
from camcad.shop.rotary import RotaryAxis
from camcad.toolpaths.barrel.scheme import scheme_of


def set_up_barrel_milling(
    barrel: Barrel, table: BarrelMillTable, context: ProgramContext
) -> tuple[BarrelMill, list[str]]:
    """Check the set-up. Return the process and its warnings."""
    post, name, values = common_of(table, context)
    post.require("four-axis", "a barrel cam's program, which needs an A axis and inverse-time feed", "Remove [mill]")
    if table.a_mode == "wrapped":
        post.require("wrapped", "a wrapped A axis", 'Set a_mode = "incremental"')
    settings = BarrelMilling.__dataclass_fields__.keys() - {"tools"}
    axis = RotaryAxis(table.a_direction, table.a_mode, max_rpm=table.max_rpm, letter="A")
    milling = BarrelMilling(
        part=barrel,
        tools=tools_of(table),
        axis=axis,
        **{key: value for key, value in values.items() if key in settings},
    )
    scheme = scheme_of(milling, post.precision(context.units))
    process = BarrelMill(post, context.units, milling.tolerance, milling.program_number, name, scheme)
    return process, [*scheme.warnings, *post.axis_cautions(axis, "mill")]
