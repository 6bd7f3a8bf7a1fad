"""The stock model of a plate."""

import math
from collections.abc import Iterator

import numpy as np

from camcad.figures import Quantity
from camcad.geometry.jet import Flags, Reals
from camcad.machining.setup.milling import MillingSetup
from camcad.machining.setup.tools import REAMER
from camcad.units import length_text
from camcad.verify.gcode.controller import Controller
from camcad.verify.machining.milling.floors import left_on_floor
from camcad.verify.machining.milling.height_map import CutSegments, HeightMap
from camcad.verify.machining.milling.holding import holding_hazards
from camcad.verify.machining.milling.lathe import rotary_speeds, steps_in_xy
from camcad.verify.machining.milling.load import loads_of
from camcad.verify.machining.milling.removal import Removal
from camcad.verify.machining.milling.scallop import scallop
from camcad.verify.machining.milling.tabs import find_tabs
from camcad.verify.machining.milling.tool_path import ToolPath, tool_path
from camcad.verify.machining.milling.walls import gouge, left_on_wall
from camcad.verify.machining.model import (
    Contacts,
    Cutting,
    Finding,
    JobTool,
    ProgramRun,
    StockModel,
    feeds_rotary_axis,
    finding_at_first,
)
from camcad.verify.measure import Length, Measurement, near

_PLUNGE = 0.25  # A steep move is a plunge if it cuts with more than this fraction of the cutter's face.
_MOST_REAMED = 0.35  # A reamer may cut with this fraction of its face.
_BRUSHING = 0.03  # A link may take a ridge of this fraction of the cutter's radius at any feed.
_SUSTAINED = 6  # The width of a fast cut is averaged over this many cutter radii of the path.


class PlateStockModel(StockModel):
    """The blank of a milled plate.

    The deviation is the deepest gouge, or the most that stays on a wall where the cutter could reach.
    """

    def __init__(self, setup: MillingSetup) -> None:
        settings = setup.settings
        clear_z = max([settings.safe_z, *(clamp.height for clamp in settings.clamps)])
        super().__init__(settings, [JobTool.of(tool) for tool in settings.tools], 0.0, clear_z)
        self._removal = Removal(setup)

    @property
    def main_tool(self) -> int:
        settings = self._removal.settings
        return settings.tools.index(settings.end_mills[0])

    def suits(self, controller: Controller) -> bool:
        is_on_lathe = controller.dialect.is_lathe or feeds_rotary_axis(controller)
        return is_on_lathe == (self.settings.axis is not None)

    def cut(self, run: ProgramRun, result: Measurement) -> Cutting:
        """Measure the walls on their true curves, and then the floors and the load on a height map."""
        removal, settings = self._removal, self._removal.settings
        steps = steps_in_xy(run.controller, settings.axis) if settings.axis else run.controller.steps
        full_path = tool_path(run, steps)
        path = full_path[full_path.z.min(axis=1) < 0]
        if not len(path):
            result.faults.append("it never goes below Z0, the top face.")
            return Cutting()
        crashes = gouge(path.deepest(), removal).record(run, result)
        tabs = find_tabs(path.deepest(), removal, result)
        on_wall = max(left_on_wall(path, removal, wall, tabs, result) for wall in removal.walls)
        stock = HeightMap(removal)
        cuts = stock.run(full_path)
        on_floor, point = left_on_floor(stock, removal)
        if on_floor > settings.tolerance:
            result.faults.append(f"it leaves stock standing {length_text(on_floor)} high {near(point)}.")
        result.lengths |= {"left_on_wall": Length(on_wall), "left_on_floor": Length(on_floor)}
        for wall in removal.walls:
            if wall.slope:
                result.lengths["scallop"] = Length(scallop(path, removal, wall, result))

        loads, is_rapid = loads_of(cuts, full_path, settings, stock.cell), full_path.rapid[cuts.step]
        crashes += full_path.line[cuts.step[is_rapid & (cuts.volume > 0)]].tolist()
        result.peak_load = round(float(loads.by_segment.max()), 3)
        result.loads = cuts.ends, np.where(is_rapid, np.nan, loads.by_segment)
        result.extra_figures = {
            "rapids_through_stock": len(set(crashes)),
            "peak_engagement": Quantity(round(math.degrees(cuts.engagement.max()), 1), "°"),
            "air_share": round(loads.air_share, 3),
            "time_bound": Quantity(round(60 * loads.least_minutes, 1), "s"),
        }
        rotary = rotary_speeds(full_path, is_polar=run.controller.dialect.is_lathe) if settings.axis else None
        if rotary:
            result.extra_figures["max_rpm"] = float(rotary.rpm.max(initial=0))
        findings = [*holding_hazards(removal, full_path, cuts), *_overloaded_reamers(removal, full_path, cuts)]
        return Cutting(
            contacts=self._contacts(full_path, cuts, loads.by_segment),
            crashes=crashes,
            rotary=rotary,
            findings=findings,
        )

    def _contacts(self, path: ToolPath, cuts: CutSegments, loads: Reals) -> Contacts:
        """Return the figures that the hazards need, for each segment that cuts at feed."""
        removal, step = self._removal, cuts.step
        tools, tool_index = removal.settings.tools, path.tool[step]
        radius = np.array([tool.radius for tool in tools])[tool_index]
        rise = np.array([tool.point_slope for tool in tools])[tool_index]
        is_drill = np.array([tool.kind.is_axial for tool in tools])[tool_index]
        job_feeds = [
            tool.feed if tool.kind.is_axial else max(tool.feed, tool.finish_feed, tool.plunge_feed) for tool in tools
        ]
        is_cut = (cuts.volume > 0) & ~path.rapid[step]
        feed = cuts.length / np.maximum(cuts.minutes, 1e-12) / np.array(job_feeds)[tool_index]
        is_fast = is_cut & ~is_drill & (feed > np.array([tool.feed_margin for tool in self.tools])[tool_index])
        feed[is_fast & (_mean_widths(cuts, is_fast, radius) < _BRUSHING * radius)] = 0

        # A drill must clear its chips over the whole depth of the hole, whatever stands beside it.
        mouth = np.where(np.abs(cuts.ends) < removal.part.diameter_above / 2, 0, removal.face)
        contact_height = np.where(
            is_drill, np.maximum(cuts.contact_height, mouth - path.z[step].min(axis=1)), cuts.contact_height
        )
        # The depths of a drill's segments add up until it goes up again.
        pecks = np.cumsum((path.z[step, 1] > path.z[step, 0]) | ~is_drill)
        depth = np.bincount(pecks, cuts.depth * is_drill)[pecks] * is_drill
        is_steep = (path.z[step, 0] - path.z[step, 1] > 1.05 * path.segments.lengths[step]) & (rise == 0)
        is_plunge = is_steep & (cuts.area > _PLUNGE * math.pi * radius**2) & (cuts.depth > 0.05 * radius)
        return Contacts(
            line=path.line[step[is_cut]],
            tool=tool_index[is_cut],
            feed=feed[is_cut],
            contact_height=contact_height[is_cut],
            depth=depth[is_cut],
            load=loads[is_cut],
            is_plunge=is_plunge[is_cut],
        )


def _overloaded_reamers(removal: Removal, path: ToolPath, cuts: CutSegments) -> Iterator[Finding]:
    """Find a reamer that cuts with much of its face, as it does where no hole has been made for it."""
    faces = np.array([math.pi * tool.radius**2 if tool.kind is REAMER else np.inf for tool in removal.settings.tools])
    is_overloaded = (cuts.area > _MOST_REAMED * faces[path.tool[cuts.step]]) & (cuts.depth > 0.5)
    yield from finding_at_first(path.line[cuts.step[is_overloaded]], "a reamer meets a hole that is too small for it")


def _mean_widths(cuts: CutSegments, counted: Flags, radius: Reals) -> Reals:
    """Return the mean width that the `counted` segments cut, over a stretch of the path round each segment."""
    along, area = (np.append(0, np.cumsum(each)) for each in (cuts.length, cuts.area * counted))
    middle, half = (along[1:] + along[:-1]) / 2, _SUSTAINED * radius / 2
    return np.asarray((np.interp(middle + half, along, area) - np.interp(middle - half, along, area)) / (2 * half))
