"""The milling of a plate, on a mill or on a lathe with a driven tool."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from camcad.bodies.body import Body
from camcad.bodies.feature import Layer
from camcad.bodies.keyway import keyway_in
from camcad.bodies.plate import Plate
from camcad.errors import JobError
from camcad.machining.mill.layout import MillingLayout, fit_tolerance, lay_out
from camcad.machining.mill.milling import Milling
from camcad.machining.mill.tab_places import TabPlaces, on_dwells, widths_to_try
from camcad.machining.moves import Precision, Program
from camcad.machining.setup.machine import RotaryAxis
from camcad.machining.setup.milling import Clamp, MillSettings, TabSettings
from camcad.machining.setup.stock import SheetStock
from camcad.machining.setup.tools import Tool
from camcad.programs.common import MILL_LABELS, Common, ProgramContext, common_of, settings_of, tooling_of
from camcad.programs.controls import milling_warnings, require_tools, with_retract
from camcad.programs.correction import WallCorrection, correct_walls
from camcad.programs.keys.mill import PlateMillTable, TabsTable
from camcad.programs.tools import MillingProcess
from camcad.units import length_text

if TYPE_CHECKING:
    from camcad.programs.sheets import Picture
    from camcad.verify.machining.model import StockModel
    from camcad.verify.measure import Measurement


@dataclass(frozen=True, eq=False, kw_only=True)
class Mill(MillingProcess):
    """The process of milling a plate or a bar."""

    layout: MillingLayout

    @property
    def settings(self) -> MillSettings:
        return self.layout.milling.settings

    @property
    def precision(self) -> Precision:
        return self.post.precision(self.units, self.settings.axis, smoothing=self.settings.smoothing)

    @property
    def remedy(self) -> str:
        if self.settings.compensation == "control":
            return f'{super().remedy}, or set compensation = "path"'
        return super().remedy

    def _plan_whole(self) -> Program:
        from camcad.machining.mill.plan import plan_milling

        return plan_milling(self.layout, self.precision)

    def _stock_model(self, text: str) -> StockModel:
        from camcad.verify.machining.milling.model import PlateStockModel

        return PlateStockModel(self.layout.milling.setup)

    def _picture(self, body: Body, measurement: Measurement) -> Picture:
        """Draw the cutter's path over the stock, the part and the clamps."""
        from camcad.export.report import Shape, polyline
        from camcad.export.shapes import UNIT_CIRCLE, filled
        from camcad.geometry.regions import rings
        from camcad.programs.sheets import LOAD_LEGEND, Picture, load_scene, milling_operations

        setup, scene = self.layout.milling.setup, load_scene(measurement)
        # A program that only finishes is planned without any keyway, but the operator sets the part up by it.
        is_keyed = self.settings.finishing_stock and isinstance(body, Plate) and keyway_in(body.bore)
        scene.below = filled(body if is_keyed else setup.part)
        scene.extent.append(setup.part.outline.points(0.1))
        if not isinstance(setup.stock, SheetStock):
            edge = rings(setup.stock.region)[0]
            scene.below.insert(0, Shape("stock", polyline(edge, closed=True)))
            scene.extent.append(edge)
        for clamp in self.settings.clamps:
            edge = clamp.at + clamp.diameter / 2 * UNIT_CIRCLE
            scene.above.append(Shape("clamp", polyline(edge, closed=True)))
            scene.extent.append(edge)
        return Picture(scene, LOAD_LEGEND, [], milling_operations(self.programs, 0.0, self.units))


class MillingPlan(NamedTuple):
    """The share of a route that falls to one milling program: the walls to cut, and the stock before and after."""

    layers: tuple[Layer, ...]
    leave: Mapping[Layer, float]
    place: str = "mill"  # The name of its table.
    spares_keyway: bool = False  # Whether a keyway is cut to size, though its bore keeps stock.
    is_before_hardening: bool = False
    finishing_stock: float | None = None  # The stock that it finds on each wall, if it only finishes.


def set_up_milling(
    plate: Plate, table: PlateMillTable, plan: MillingPlan, context: ProgramContext
) -> tuple[Mill, list[str]]:
    """Check the set-up for milling a plate. Return the process and its warnings."""
    place, expected = plan.place, plate.thickened(plan.leave, spares_keyway=plan.spares_keyway)
    correction = correct_walls(plate, expected, plan.layers, table, place, context)
    common = common_of(place, table, context)
    fits = [fit for fit in (plate.bore_fit, *(pattern.fit for pattern in plate.holes)) if fit]
    tooling = tooling_of(place, table, context.material, fits)
    without_tabs = _milling_without_tabs(correction, table, plan, tooling.tools, common)
    milling, places = _with_tabs(without_tabs, table)
    settings, is_compensated = milling.settings, table.compensation == "control"
    require_tools(settings, common.post, is_compensated=is_compensated)
    layout = lay_out(milling, places, insists_on_holes="holes" in (table.cut or ()))
    process = Mill(
        post=common.post,
        units=context.units,
        files=common.files([MILL_LABELS[place]]),
        layout=layout,
        read_as=correction.read_as,
        place=place,
    )
    fit_tolerance(milling, process.precision)
    warnings = [*correction.warnings, *tooling.warnings(), *layout.warnings]
    warnings += milling_warnings(
        settings, common.post, file_per_tool=table.file_per_tool, is_compensated=is_compensated
    )
    if table.leave and not plan.leave and not plan.is_before_hardening:
        warnings.append("mill.leave does nothing: it is for the wall that is ground, which is not milled.")
    retract = settings.machine.retract
    if settings.axis and len(settings.tools) > 1 and retract != "home" and "retract" not in common.machine_keys:
        warnings.append(
            f"The turret indexes at Z {length_text(retract or 0)}. Check that every tool clears the part there, and "
            "give that Z as mill.machine.retract."
        )
    if table.file_per_tool:
        process = process.in_files_by_tool(common)
    return process, warnings


def _milling_without_tabs(
    correction: WallCorrection,
    table: PlateMillTable,
    plan: MillingPlan,
    tools: tuple[Tool, ...],
    common: Common,
) -> Milling:
    """Refuse what the post cannot write, and return the plate with all its milling settings but the tabs."""
    post, values = common.post, common.values
    axis = _lathe_axis(table, common) if table.axes == "xc" else None
    if not axis:
        post.require("mill", "a program for a mill", 'Set axes = "xc"' if "polar" in post.can else "Remove [mill]")
    if table.compensation == "control":
        post.require("compensation", "radius compensation", 'Set compensation = "path"')
    if table.splines:
        post.require("splines", "splines", "Remove `splines`")
    if table.smoothing:
        post.require_block("smoothing", "Remove `smoothing`")
    # A corrected wall may lie further behind the stock than the drawn one does.
    stock = plan.finishing_stock + correction.largest_shift if plan.finishing_stock else None
    settings = settings_of(
        MillSettings,
        values,
        axis=axis,
        corrections=correction.notes,
        scallop=table.scallop or max(MillSettings.scallop, 2 * values["tolerance"]),
        cut=plan.layers,
        leave=plan.leave,
        spares_keyway=plan.spares_keyway,
        finishing_stock=stock,
        oversize=stock or table.oversize,
        tools=tools,
        clamps=tuple(Clamp(clamp.at, clamp.diameter, clamp.height) for clamp in table.clamps or ()),
        tabs=None,
    )
    safe_z = Milling(correction.plate, settings).travel_z
    machine = with_retract(common.machine, post, safe_z, common.place, is_lathe=axis is not None)
    return Milling(correction.plate, replace(settings, machine=machine))


def _with_tabs(milling: Milling, table: PlateMillTable) -> tuple[Milling, TabPlaces | None]:
    """Add the job's tabs, or the usual ones if nothing else would hold the part in its frame.

    Return the milling with its tabs, and their places. Those are None if it has no tabs.
    """
    plate, end_mills, tabs = milling.part, milling.settings.end_mills, table.tabs
    if not tabs and milling.is_framed and not milling.is_held and plate.has_axis:
        tabs = TabsTable.model_construct()
    if not tabs or not (tabs.at or tabs.count) or plate.below:
        return milling, None
    widths = [tabs.width] if tabs.width else widths_to_try(end_mills[-1].diameter)
    if tabs.at:
        count, width = len(tabs.at), widths[0]
        places = TabPlaces(tuple(map(math.radians, tabs.at)))
    else:
        count = tabs.count
        places, width = on_dwells(plate.outline, count, widths, end_mills[0].radius)
    tab_settings = TabSettings(count, width, tabs.height or min(plate.thickness / 4, 2.0))
    return Milling(plate, replace(milling.settings, tabs=tab_settings)), places


def _lathe_axis(table: PlateMillTable, common: Common) -> RotaryAxis:
    """Return a lathe's C axis. Refuse a post that has neither a polar mode nor X-C-Z blocks in inverse time."""
    post = common.post
    if "polar" in post.can:  # In a polar mode, C is only ever positioned, and within one turn.
        x_diameter = table.x_diameter or not table.given("x_diameter")
        if post.dialect == "haas-lathe" and not x_diameter:
            raise JobError("on a Haas lathe X is a diameter. Remove x_diameter.")
        if common.machine_keys.get("rotary_letter", "C") != "C":
            raise JobError(f"the polar mode of a {post.title} turns the C axis. Remove mill.machine.rotary_letter.")
        return settings_of(
            RotaryAxis, common.values, direction=table.c_direction, mode="wrapped", x_diameter=x_diameter
        )
    for capability in ("grind", "mill"):
        post.require(capability, "X-C blocks in inverse time", "Use fanuc-lathe or haas-lathe")
    if not re.search(r"\bd?z\b", post.blocks.get("turn", "")):
        raise JobError(f"the `turn` block of the post {post.name} does not move Z, as a lathe must. Add its `z` there.")
    return common.rotary_axis("C", table.c_direction, table.c_mode)
