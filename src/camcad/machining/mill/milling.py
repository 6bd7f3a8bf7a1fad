"""What follows from a milling job's settings: the depths, the blank, and how the part is held."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from camcad.bodies.feature import Feature, Layer
from camcad.bodies.plate import Plate
from camcad.geometry.regions import region
from camcad.machining.setup.milling import COMPENSATION_SPARE, LEAST_PATH, MillingSetup, MillSettings
from camcad.machining.setup.stock import FormedStock, PlateStock, RoundStock, SheetStock, Stock
from camcad.machining.setup.tools import DRILL, REAMER, Tool, ToolKind

# Cutting the outline frees the part, so it comes last.
MILLING_ORDER = (Layer.BOSS, Layer.HOLES, Layer.BORE, Layer.GROOVE, Layer.OUTLINE)
USUAL_ALLOWANCE = 0.2  # Roughing leaves this many mm, unless the job gives an allowance.
LEAST_FRAME = 2.0  # With this many mm of stock beyond the slot, the frame stays in one piece.
CLAMP_GAP = 2.0  # Every move stays this many mm from a clamp.
BOLT_HEIGHT = 20.0  # The bolts of `bolt_down` may stand this many mm above Z0.
_LEAST_STIFF_FRAME = 5.0  # A frame that can be gripped is at least this many mm wide.


@dataclass(frozen=True, eq=False)
class Milling:
    """A plate and the job's settings, with what the planner works out from them. Z0 is the highest face."""

    part: Plate
    settings: MillSettings

    @cached_property
    def plate(self) -> Plate:
        """The shape that milling makes: the part with any stock that is left on it."""
        return self.part.thickened(self.settings.leave, spares_keyway=self.settings.spares_keyway)

    @property
    def walls(self) -> list[Feature]:
        """The walls that are cut. A hole that no tool fits is not among them."""
        walls = self.plate.on(*self.settings.cut)
        ways = (self.finishers_for, self.drill_for, self.reamer_for)
        return [wall for wall in walls if wall.layer != Layer.HOLES or any(way(wall) for way in ways)]

    @property
    def depth(self) -> float:
        """The depth from Z0 to the plate's underside, where a shank begins."""
        return self.plate.top

    @property
    def face(self) -> float:
        """The Z of the plate's top face."""
        return self.plate.thickness - self.plate.top

    def floor(self, wall: Feature) -> float:
        """Return the Z at which a wall ends. A shank is never cut, and so neither is the bore within it."""
        return max(wall.bottom, 0.0) - self.plate.top

    def goes_through(self, wall: Feature) -> bool:
        """Tell whether the wall ends in the open below the part, so that a tool may break through."""
        if self.settings.axis and wall.layer == Layer.OUTLINE:  # The chuck holds the bar behind the outline.
            return False
        return wall.bottom <= 0 and (not self.plate.below or wall.layer == Layer.HOLES)

    def taper_step(self, tool: Tool) -> float:
        """Return the depth between the levels that finish a tapered outline."""
        return min(
            (self.settings.scallop - self.settings.tolerance) / (self.plate.outline_taper / 2), tool.step_down / 2
        )

    @property
    def tab_top(self) -> float | None:
        """The Z of the top of the tabs, or None if the program leaves none."""
        tabs = self.settings.tabs
        return tabs.height - self.depth if tabs and Layer.OUTLINE in self.settings.cut else None

    def finishers_for(self, hole: Feature) -> list[Tool]:
        """Return the end mills that can finish a round hole."""
        factor = 1 + COMPENSATION_SPARE if self.settings.compensation == "control" else 1
        largest = (hole.circle.radius if hole.circle else 0) - LEAST_PATH
        finishers = (tool for tool in self.settings.end_mills if "finish" in tool.use)
        return [tool for tool in finishers if tool.radius * factor <= largest + 1e-9]

    def drill_for(self, hole: Feature) -> Tool | None:
        """Return the drill that cuts a round hole to size, if the job has one. A counterbore is never drilled."""
        return self._sized_tool(hole, DRILL) if hole.layer == Layer.HOLES else None

    def reamer_for(self, hole: Feature) -> Tool | None:
        """Return the reamer that cuts a hole, or a plain round bore that goes through, to size."""
        is_open = hole.layer == Layer.HOLES or (hole.layer == Layer.BORE and self.goes_through(hole))
        return self._sized_tool(hole, REAMER) if is_open and not self.settings.finishing_stock else None

    def _sized_tool(self, hole: Feature, kind: ToolKind) -> Tool | None:
        is_counterbore = hole.bottom > 0 and any(hole in steps[1:] for steps in self.plate.drilled)
        if is_counterbore or not hole.circle:
            return None
        tools, radius = (tool for tool in self.settings.tools if tool.kind is kind), hole.circle.radius
        return next((tool for tool in tools if abs(tool.radius - radius) <= self.settings.tolerance / 2), None)

    @property
    def travel_z(self) -> float:
        """The height of rapid moves: `safe_z` above the stock, and above every clamp and bolt."""
        settings = self.settings
        heights = [settings.safe_z, *(clamp.height + max(settings.safe_z, CLAMP_GAP + 1) for clamp in settings.clamps)]
        if settings.bolt_down:
            heights.append(BOLT_HEIGHT + 5)
        return max(heights)

    @cached_property
    def stock(self) -> Stock:
        """The blank that the job gives, or else the one that suits the way the part is held."""
        settings, plate = self.settings, self.plate
        if settings.stock_size:
            return PlateStock(*settings.stock_size, plate.middle)
        if settings.stock_diameter:
            return RoundStock(settings.stock_diameter)
        if Layer.OUTLINE not in settings.cut:
            return FormedStock(plate.outline, 0.0)
        if settings.oversize is not None:
            return FormedStock(plate.outline, settings.oversize)
        if plate.diameter_below >= 2 * plate.outline.max_radius - 1e-9:
            return RoundStock(plate.diameter_below)
        if settings.tabs or self._has_clamps_on_waste:
            side = 2 * (plate.outline.max_radius + 3 * settings.end_mills[0].diameter + 2 * LEAST_FRAME)
            return SheetStock(side, side, plate.middle, self.slot_width + self.stiff_frame_width)
        return FormedStock(plate.outline, settings.end_mills[0].radius)

    @cached_property
    def smallest_stock_size(self) -> tuple[float, float]:
        """The lengths along X and Y of the smallest plate about the part's middle that holds its outline."""
        outline, middle = self.plate.outline, self.plate.middle
        return (
            2 * outline.greatest(lambda frame: np.abs((frame.point - middle).real)).value,
            2 * outline.greatest(lambda frame: np.abs((frame.point - middle).imag)).value,
        )

    @property
    def slot_width(self) -> float:
        """The width of the slot round the outline: the largest cutter, and the allowance that it leaves."""
        allowance = self.settings.finish_allowance
        return self.settings.end_mills[0].diameter + (USUAL_ALLOWANCE if allowance is None else allowance)

    @property
    def stiff_frame_width(self) -> float:
        """The width of stock beyond the slot that a vice or a clamp can grip without bending it."""
        return max(_LEAST_STIFF_FRAME, self.depth / 2)

    @property
    def closed_frame_margin(self) -> float:
        """The least distance from the outline to the stock's edge at which the slot leaves a closed frame."""
        return self.settings.end_mills[0].diameter + (self.settings.finish_allowance or 0) + LEAST_FRAME

    @cached_property
    def stock_margin(self) -> float:
        """The least distance from the outline to the stock's edge."""
        if isinstance(self.stock, RoundStock):
            return self.stock.diameter / 2 - self.plate.outline.max_radius
        if isinstance(self.stock, SheetStock):
            return self.stock.margin
        return float(self.stock.region.exterior.distance(region(self.plate.outline)))

    @property
    def has_closed_frame(self) -> bool:
        return self.stock_margin >= self.closed_frame_margin - 1e-3

    @cached_property
    def _has_clamps_on_waste(self) -> bool:
        return bool((self._clamp_distances > 0).any())

    @cached_property
    def _clamp_distances(self) -> Any:
        """The distance of each clamp's centre outside the outline. It is negative for a clamp on the part."""
        places = [clamp.at for clamp in self.settings.clamps]
        return self.plate.outline.distance(places) if places else np.empty(0)

    @property
    def is_held(self) -> bool:
        """Whether the part stays in place with no stock round it."""
        if self.settings.finishing_stock:  # There is no stock that could hold it.
            return True
        return bool(
            self.plate.below or self.settings.axis or self.settings.bolt_down or (self._clamp_distances < 0).any()
        )

    @property
    def is_framed(self) -> bool:
        """Whether the stock round the part stays, at its full height, and the outline is cut as a slot in it."""
        # A frame would fall off a shank, and a pre-form has none.
        if self.plate.below or self.settings.finishing_stock:
            return False
        # Plate with no clamps is taken to be held by its rim, since nothing else would hold that.
        is_plate = isinstance(self.stock, PlateStock) and not self.settings.clamps
        return self._has_clamps_on_waste or (is_plate and (not self.is_held or self.has_closed_frame))

    @cached_property
    def setup(self) -> MillingSetup:
        """The plain data from which a program is checked."""
        return MillingSetup(
            part=self.plate, stock=self.stock, settings=self.settings, is_held=self.is_held, is_framed=self.is_framed
        )
