"""Checking a milling job, and choosing its tools and tabs, before any move is planned."""

import math
from dataclasses import dataclass

import numpy as np

from camcad.bodies.feature import Layer
from camcad.errors import DesignError
from camcad.machining.mill.clamps import require_clear_clamps
from camcad.machining.mill.milling import Milling
from camcad.machining.mill.tab_places import TabPlaces
from camcad.machining.mill.tabs import Tabs, place_tabs
from camcad.machining.mill.targets import Target, targets_of
from camcad.machining.mill.warnings import milling_warnings
from camcad.machining.moves import MAX_PASSES, Precision
from camcad.machining.setup.tools import CHAMFER_MILL, Tool
from camcad.units import at_least, at_most, length_text

# Rounding costs this many last digits: 0.71 at an arc's end, and the rest at its centre or in lines that replace it.
_ROUNDING = 1.2


@dataclass(frozen=True, eq=False)
class MillingLayout:
    """A checked milling job: what is cut and by which tools, the tabs, and the warnings about it."""

    milling: Milling
    targets: tuple[Target, ...]
    tabs: Tabs | None
    warnings: tuple[str, ...]

    @property
    def chamfer_tool(self) -> Tool | None:
        return next((tool for tool in self.milling.settings.tools if tool.kind is CHAMFER_MILL), None)


def fit_tolerance(milling: Milling, precision: Precision) -> float:
    """Return how far fitted arcs may stray. On a lathe they get half, since blocks or lines are then fitted to them."""
    settings, steps = milling.settings, _ROUNDING
    if settings.axis and not precision.is_polar:
        # Rounding C moves a wall by the distance of its normal from the axis, times the angle.
        frames = (wall.contour.locator.samples for wall in milling.walls)
        lever = max(float(np.abs((frame.point / frame.normal).imag).max()) for frame in frames)
        x_steps = 1.0 if precision.least_feed else 0.5
        steps = x_steps + lever * math.radians(precision.angle_step / 2) / precision.step
    tolerance = precision.for_fitting(settings.tolerance, steps, "mill.tolerance")
    return tolerance / 2 if settings.axis else tolerance


def lay_out(milling: Milling, places: TabPlaces | None, *, insists_on_holes: bool = False) -> MillingLayout:
    """Check the job, and give each wall its tools. Holes that no tool fits are left out, unless the job names them."""
    settings = milling.settings
    _check_blank(milling)
    _check_taper(milling)
    _check_passes(milling)
    for hole in milling.plate.on(Layer.HOLES):
        if insists_on_holes and hole not in milling.walls:
            raise DesignError(f"mill: no tool fits {hole.name}. Add a drill of its size, or a smaller end mill.")
    targets = tuple(targets_of(milling))
    if not targets:
        raise DesignError("mill: no tool fits anything that `cut` names. Add a smaller tool.")
    require_clear_clamps(milling, targets)
    for name, drill, top, tip in (cut for target in targets for cut in target.axial_cuts):
        if top - tip > (drill.flute_length or math.inf) + 1e-9:
            raise DesignError(
                f"mill: the flutes of the {drill.kind.name} T{drill.number} are too short for {name}. "
                f"Use one with flute_length ≥ {at_least(top - tip)}."
            )
    outline = next((target for target in targets if target.layer == Layer.OUTLINE), None)
    tabs = None
    if outline and settings.tabs and places:
        radius = max(tool.radius for tool in outline.cutters)
        tabs = place_tabs(outline.wall_paths[0], settings.tabs, places, radius, outline.allowance, -milling.depth)
    elif outline and milling.is_framed and not milling.is_held:
        remedy = "Keep the tabs, set" if milling.plate.has_axis else "Add [[holes]] and set"
        raise DesignError(
            f"mill: the slot would free the part before it is finished. {remedy} bolt_down = true, "
            "or put a clamp on the part."
        )
    if settings.bolt_down and not (milling.plate.bore or milling.plate.holes):
        raise DesignError("mill: the part has no bore and no holes to be bolted down by. Remove bolt_down.")
    return MillingLayout(milling, targets, tabs, tuple(milling_warnings(milling, targets)))


def _check_blank(milling: Milling) -> None:
    """Refuse stock that does not hold the part, and a pre-bore that is wider than the bore."""
    plate, settings = milling.plate, milling.settings
    if settings.stock_diameter and settings.stock_diameter < 2 * plate.outline.max_radius - 1e-9:
        raise DesignError(
            f"mill: stock of diameter {length_text(settings.stock_diameter)} does not hold the part. "
            f"Use stock_diameter ≥ {at_least(2 * plate.outline.max_radius)}."
        )
    if settings.stock_size:
        smallest = milling.smallest_stock_size
        if any(size < least - 1e-9 for size, least in zip(settings.stock_size, smallest, strict=True)):
            raise DesignError(
                f"mill: the plate{' lies about the axis, and' if plate.has_axis else ''} does not hold the part. "
                f"Use a stock_size of at least [{at_least(smallest[0])}, {at_least(smallest[1])}]."
            )
    if settings.pre_bore and plate.bore and settings.pre_bore > 2 * plate.bore.min_radius + 1e-9:
        raise DesignError(
            f"mill: a pre-bore of {length_text(settings.pre_bore)} cuts into the wall of the bore. "
            f"Use pre_bore ≤ {at_most(2 * plate.bore.min_radius)}."
        )


def _check_taper(milling: Milling) -> None:
    """Refuse a taper that cannot be milled with these settings."""
    settings, plate = milling.settings, milling.plate
    if plate.bore_taper and Layer.BORE in settings.cut:
        raise DesignError(
            "mill: a tapered bore widens away from the cutter, so it cannot be milled. Leave it out of `cut`."
        )
    if not (plate.outline_taper and Layer.OUTLINE in settings.cut):
        return
    if settings.finishing_stock:
        raise DesignError("mill: a taper cannot be finished alone. Mill it in one program, or leave it out of `cut`.")
    if settings.tabs or milling.is_framed:
        raise DesignError("mill: a taper cannot be cut within a frame, or with tabs. Hold the part by a [shank].")
    if settings.splines or settings.compensation == "control":
        raise DesignError("mill: a taper is cut by the tool's centre, on arcs. Remove `splines` and `compensation`.")
    if settings.scallop < 2 * settings.tolerance:
        raise DesignError(
            f"mill: the scallop must be twice the tolerance. Use scallop ≥ {at_least(2 * settings.tolerance)}."
        )
    if plate.thickness / milling.taper_step(settings.end_mills[-1]) > MAX_PASSES / 5:
        raise DesignError(
            f"mill: the taper needs more than {MAX_PASSES // 5} levels. Use a larger scallop or step_down."
        )


def _check_passes(milling: Milling) -> None:
    """Refuse a job whose roughing would take too many passes, by an estimate from the widths to be cleared."""
    plate, settings, tool = milling.plate, milling.settings, milling.settings.end_mills[0]
    if milling.is_framed:
        stock_width = 0.0
    elif settings.stock_size and not settings.stock_diameter:
        stock_width = math.hypot(*settings.stock_size)
    else:
        stock_width = settings.stock_diameter or 0.0
    widths = [
        stock_width / 2 - max(plate.outline.min_radius, plate.middle.real) if Layer.OUTLINE in settings.cut else 0,
        plate.bore.min_radius if plate.bore and Layer.BORE in settings.cut else 0,
        plate.channel.width if plate.channel and Layer.GROOVE in settings.cut else 0,
    ]
    per_level = 1 + sum(max(width, 0) for width in widths) / min(tool.step_over, tool.radius)
    passes = math.ceil(per_level) * math.ceil(milling.depth / min(mill.step_down for mill in settings.end_mills))
    if passes > MAX_PASSES or per_level > MAX_PASSES / 10:
        raise DesignError(
            f"mill: the job needs about {passes} passes, {per_level:.0f} to a level; the limits are {MAX_PASSES} and "
            f"{MAX_PASSES // 10}. Use a larger step_down, step_over or cutter."
        )
