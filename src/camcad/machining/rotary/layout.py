"""A barrel's milling job, checked and laid out: which cutter does what, and in how many passes."""

from dataclasses import dataclass

from camcad.errors import DesignError
from camcad.machining.cutting import finishing_depth, level_count, slot_depth, tool_warnings
from camcad.machining.moves import Precision
from camcad.machining.rotary.milling import BarrelMilling
from camcad.machining.rotary.paths import Band, left_at_band_ends, split_into_bands
from camcad.machining.setup.tools import Tool
from camcad.units import at_least, at_most, length_text

_ROUNDING = 0.75  # Rounding X and Y together costs this many last digits.
_OFFSET_ERROR_SHARE = 0.5  # A smaller cutter may leave this share of the tolerance. The blocks get the rest.
_NEGLIGIBLE = 1e-6  # In mm.
_MAX_ROUGHING_PASSES, _MAX_FLANK_PASSES = 1000, 100


@dataclass(frozen=True, eq=False)
class BarrelLayout:
    """The cutters for a barrel cam, and the bands of depth in which its flanks are finished."""

    milling: BarrelMilling
    precision: Precision
    rougher: Tool
    finisher: Tool
    finishing_bands: tuple[Band, ...]
    fit_tolerance: float  # The blocks of a finishing pass may stray by this many mm.
    warnings: tuple[str, ...]

    def side_play(self, tool: Tool) -> float:
        """Return how far the cutter may move aside and stay within the roller. It is negative for a larger cutter."""
        return _side_play(self.milling, tool)

    @property
    def moves_y(self) -> bool:
        """Whether the cutter ever stands to one side of the cam's axis."""
        part = self.milling.part
        is_on_axis = all(track.max_side_offset - abs(track.half_width) < _NEGLIGIBLE for track in part.tracks)
        fills_groove = part.kind == "groove" and self.side_play(self.rougher) == self.side_play(self.finisher) == 0
        return not (is_on_axis and fills_groove)


def _side_play(milling: BarrelMilling, tool: Tool) -> float:
    play = abs(milling.part.tracks[0].half_width) - tool.radius
    return 0.0 if abs(play) < _NEGLIGIBLE else play


def lay_out_barrel(milling: BarrelMilling, precision: Precision) -> BarrelLayout:
    """Check a barrel's milling job, and choose the largest cutters that can rough and finish it."""
    part, tools = milling.part, sorted(milling.settings.tools, key=lambda tool: -tool.diameter)
    where = "the groove" if part.kind == "groove" else "within the roller's diameter"
    finisher = next((tool for tool in tools if "finish" in tool.use and _side_play(milling, tool) >= 0), None)
    if finisher is None:
        raise DesignError(
            f"mill: no finishing cutter fits {where}. The largest that fits is "
            f"tool_diameter = {at_most(2 * abs(part.tracks[0].half_width))}."
        )
    roughers = (
        tool
        for tool in tools
        if "rough" in tool.use and (tool is finisher or _side_play(milling, tool) >= milling.settings.finish_allowance)
    )
    rougher, depth = next(roughers, finisher), part.outer - milling.tip
    passes_per_level = (
        2 * abs(part.tracks[0].half_width) if part.kind == "groove" else part.length
    ) / rougher.step_over
    passes = depth / slot_depth(rougher) + passes_per_level * level_count(rougher, depth, rougher.step_down)
    passes *= len(part.track_sets)
    if passes > _MAX_ROUGHING_PASSES:
        raise DesignError(
            f"mill: the job needs about {passes:.0f} passes, and the limit is {_MAX_ROUGHING_PASSES}. "
            "Use a larger step_down, step_over or cutter."
        )
    tolerance = precision.for_fitting(milling.settings.tolerance, _ROUNDING, "mill.tolerance")
    finishing_bands, left = _finishing_bands(milling, finisher, tolerance, precision.blend)
    used = dict.fromkeys((rougher, finisher))
    warnings = [text for tool in used for text in tool_warnings(tool, depth)]
    warnings += [
        f"T{tool.number} has no work that suits its size, and is not used." for tool in tools if tool not in used
    ]
    if milling.left_on_floor > depth / 10:
        warnings.append(
            f"A flat cutter leaves up to {length_text(milling.left_on_floor, digits=2)} on the floor, unlike the "
            "solid: it touches the flanks far beside the axis. A larger barrel or a smaller roller leaves less."
        )
    layout = BarrelLayout(milling, precision, rougher, finisher, finishing_bands, tolerance - left, tuple(warnings))
    if milling.settings.axis.is_linear and layout.moves_y:
        raise DesignError(
            "mill.machine: this program moves the cutter in Y, so the rotary axis cannot take that letter. Remove "
            "rotary_letter. Only a groove for a sliding roller on the axis, cut by a cutter as wide as itself, needs "
            "no Y."
        )
    return layout


def _finishing_bands(
    milling: BarrelMilling, tool: Tool, tolerance: float, blend: float
) -> tuple[tuple[Band, ...], float]:
    """Return the fewest bands in which the tool finishes within the tolerance, and what they leave on the flanks.

    `blend` is the share of the job's tolerance that the controller takes. It is needed to advise a wider tolerance.
    """
    part, play = milling.part, _side_play(milling, tool)
    fewest = level_count(tool, part.outer - milling.tip, finishing_depth(tool))
    allowed = max(milling.settings.flank_passes, fewest)
    may_leave = _OFFSET_ERROR_SHARE * tolerance

    def left_by(count: int) -> float:
        bands = split_into_bands(milling.tip, part.outer, count)
        return max(left_at_band_ends(track, band, play) for track in part.tracks for band in (bands[0], bands[-1]))

    counts = range(fewest, max(allowed, _MAX_FLANK_PASSES) + 1)
    needed = next((count for count in counts if left_by(count) <= may_leave), None)
    if needed and needed <= allowed:
        return tuple(split_into_bands(milling.tip, part.outer, needed)), left_by(needed)
    left = left_by(allowed)
    wider = milling.settings.tolerance + (left / _OFFSET_ERROR_SHARE - tolerance) / (1 - blend)
    passes = "passes" if allowed > 1 else "pass"
    more_passes = f"flank_passes ≥ {needed}, " if needed else ""
    raise DesignError(
        f"mill: a cutter of {length_text(tool.diameter)} is smaller than the roller, and would leave "
        f"{length_text(left)} on the flanks in {allowed} {passes}. The limit is {length_text(may_leave)}. Use a cutter "
        f"of {length_text(2 * abs(part.tracks[0].half_width))}, {more_passes}or mill.tolerance ≥ {at_least(wider)}."
    )
