"""The milling of a barrel cam's tracks on four axes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from camcad.bodies.body import Body
from camcad.bodies.tracked import TrackedBarrel
from camcad.machining.moves import Program
from camcad.machining.rotary.layout import BarrelLayout, lay_out_barrel
from camcad.machining.rotary.milling import BarrelMilling
from camcad.machining.setup.milling import BarrelSettings, BarrelSetup
from camcad.programs.common import MILL_LABELS, ProgramContext, common_of, settings_of, tooling_of
from camcad.programs.controls import milling_warnings, require_tools, with_retract
from camcad.programs.keys.mill import BarrelMillTable
from camcad.programs.places import HARD_MILL
from camcad.programs.tools import MillingProcess

if TYPE_CHECKING:
    from camcad.programs.sheets import Picture
    from camcad.verify.machining.model import StockModel
    from camcad.verify.measure import Measurement


@dataclass(frozen=True, eq=False, kw_only=True)
class BarrelMill(MillingProcess):
    """The process of milling a barrel cam, on a mill with an A axis."""

    layout: BarrelLayout

    @property
    def settings(self) -> BarrelSettings:
        return self.layout.milling.settings

    def _plan_whole(self) -> Program:
        from camcad.machining.rotary.plan import plan_barrel

        return plan_barrel(self.layout)

    def _stock_model(self, text: str) -> StockModel:
        from camcad.verify.machining.barrel.model import BarrelStockModel

        return BarrelStockModel(BarrelSetup(self.layout.milling.part, self.settings))

    def _picture(self, body: Body, measurement: Measurement) -> Picture:
        """Draw the cutter's path on the barrel's unrolled surface."""
        from camcad.export.report import Shape, polyline
        from camcad.export.shapes import points_on
        from camcad.programs.sheets import LOAD_LEGEND, Picture, load_scene, milling_operations

        scene = load_scene(measurement)
        for chain in body.plan:
            path = polyline(np.concatenate(points_on(chain.pieces)))
            scene.below.append(Shape("solid" if chain.closed else "curve", path))
        scene.extent += points_on(body.plan[0].pieces)
        operations = milling_operations(self.programs, self.layout.milling.part.outer, self.units)
        return Picture(scene, LOAD_LEGEND, [], operations)


def set_up_barrel_milling(
    barrel: TrackedBarrel, table: BarrelMillTable, context: ProgramContext, finishing_stock: float | None = None
) -> tuple[MillingProcess, list[str]]:
    """Check the set-up for milling a barrel cam. Return the process and its warnings.

    With a `finishing_stock`, the flanks are there already with that much on them, and are only finished.
    """
    place = HARD_MILL if finishing_stock else "mill"
    common = common_of(place, table, context)
    post = common.post
    post.require("four-axis", "a barrel cam's program, which needs an A axis and inverse-time feed", "Remove [mill]")
    axis = common.rotary_axis("A", table.a_direction, table.a_mode)
    tooling = tooling_of(place, table, context.material)
    settings = settings_of(
        BarrelSettings, common.values, tools=tooling.tools, axis=axis, finishing_stock=finishing_stock
    )
    machine = with_retract(common.machine, post, BarrelMilling(barrel, settings).travel_z, place)
    settings = replace(settings, machine=machine)
    require_tools(settings, post)
    layout = lay_out_barrel(BarrelMilling(barrel, settings), post.precision(context.units, axis))
    process = BarrelMill(
        post=post, units=context.units, files=common.files([MILL_LABELS[place]]), layout=layout, place=place
    )
    warnings = [*layout.warnings, *milling_warnings(settings, post, file_per_tool=table.file_per_tool)]
    warnings += tooling.warnings()
    if table.file_per_tool:
        process = process.in_files_by_tool(common)
    return process, warnings
