"""The rules for milling tools, on plates and on barrel cams: how wide, deep and fast a cut may be.

The load of a cut is its width × depth × feed, divided by the same product of the job's step-over, step-down and feed.
The engagement is the angle of the cutter's rim that is in the stock. Lengths are mm, and feeds mm a minute.
"""

import math
from collections.abc import Iterator

from camcad.machining.setup.tools import DRILL, END_MILL, SPOT_DRILL, Tool, default_step_down
from camcad.units import at_most, length_text

_ROUGHING_LOAD = 1.11  # Roughing aims at this load. It is below the limit, since fitting arcs to the path adds some.
_FINISHING_LOAD = 0.8  # Finishing aims lower, since the width of a thin cut is less certain.
_CHIP_FACTOR = 1.1  # A chip may be this many times as thick as the job's thickest.
MAX_FEED_FACTOR = 2.0  # No cut is faster than this many times the job's feed.
_SLOT_DEPTH_SHARE = 0.4  # A cut at full width takes at most this share of the step-down.
_USUAL_FLUTE_LENGTH = 4  # In diameters. It applies where the job gives no flute length.
# Additions to the engagement of a straight cut at the job's step-over. The limit is 20° above it.
_AIMED_EXTRA_ENGAGEMENT, _ALLOWED_EXTRA_ENGAGEMENT = math.radians(8), math.radians(14)
_MAX_ENGAGEMENT = math.radians(110)  # Beyond this, a cutter no longer follows the stock's edge.
# Plausible feeds per tooth, as shares of the diameter. Makers' tables for carbide in steel give about 1/300 to 1/100.
_THINNEST_CHIP, _THICKEST_CHIP = 1 / 2500, 1 / 40
_MOST_FLUTES, _FEWEST_FLUTES = 4, 2  # An end mill is taken to lie in this range where the job gives no flute count.
_MAX_STEP_DOWN_FACTOR = 2.5  # A step-down above this many times the default is implausible.
_MAX_OVERHANG = 6  # A cutter may stand out by this many diameters without a warning.
_FEED_STEP = 1.02  # The ratio between one programmed feed and the next.


def level_count(tool: Tool, depth: float, step: float) -> int:
    """Return the number of equal levels in which the tool takes this depth. None is deeper than its flutes."""
    return max(math.ceil(depth / min(step, tool.flute_length or math.inf) - 1e-9), 1)


def adaptive_engagement(tool: Tool, depth: float) -> float:
    """Return the engagement, in radians, that adaptive clearing aims at in a level of this depth."""
    by_load = math.acos(max(1 - _ROUGHING_LOAD * tool.removal_rate / (tool.feed * depth * tool.radius), -1))
    return min(tool.engagement + _AIMED_EXTRA_ENGAGEMENT, by_load, _MAX_ENGAGEMENT)


def allowed_engagement(tool: Tool) -> float:
    """Return the greatest engagement, in radians, at which a cut need not be split into shallow levels."""
    return tool.engagement + _ALLOWED_EXTRA_ENGAGEMENT


def _feed_for_chip(tool: Tool, width: float) -> float:
    """Return the highest feed at which a cut of this width keeps the chip within its allowed thickness.

    A chip is thickest where the cut is a radius wide or more. A narrower cut thins it, and so may go faster.
    """

    def thickness(cut: float) -> float:
        return math.sqrt(1 - (1 - min(max(cut / tool.radius, 1e-6), 1)) ** 2)

    return tool.feed * min(_CHIP_FACTOR * thickness(tool.step_over) / thickness(width), MAX_FEED_FACTOR)


def roughing_feed(tool: Tool, width: float, depth: float) -> float:
    """Return the feed for a roughing cut of this width and depth, within the limits on both chip and load."""
    feed_for_load = _ROUGHING_LOAD * tool.removal_rate / max(width * depth, 1e-12)
    return _round_feed(tool, min(_feed_for_chip(tool, width), feed_for_load))


def linking_feed(tool: Tool, width: float, depth: float) -> float:
    """Return the feed for a linking move, which should meet nothing but may brush a ridge of this width."""
    return _round_feed(tool, min(tool.link_feed, tool.removal_rate / ((width + 0.02 * tool.radius) * depth)))


def finishing_feed_limit(tool: Tool, width: float, depth: float) -> float:
    """Return the highest feed at which a finishing cut of this width and depth keeps its load."""
    return _round_feed(tool, _FINISHING_LOAD * tool.removal_rate / max(width * depth, 1e-12))


def finishing_depth(tool: Tool) -> float:
    """Return the greatest depth that one finishing pass may take, which is the length of the flutes."""
    return tool.flute_length or _USUAL_FLUTE_LENGTH * tool.diameter


def slot_depth(tool: Tool) -> float:
    """Return the greatest depth of a cut at the tool's full width."""
    return min(
        _SLOT_DEPTH_SHARE * tool.step_down, tool.removal_rate / (tool.diameter * _feed_for_chip(tool, tool.diameter))
    )


def _round_feed(tool: Tool, feed: float) -> float:
    """Return the feed rounded down to steps of 2 % from the job's feed, so that F does not change in every block."""
    steps = math.floor(math.log(feed / tool.feed, _FEED_STEP) + 1e-9)
    return float(tool.feed * _FEED_STEP**steps)


def tool_warnings(tool: Tool, depth: float) -> Iterator[str]:
    """Warn of cutting data that are implausible, and of a tool that is short for this depth."""
    name, per_turn = f"T{tool.number}", tool.feed / tool.spindle
    most_flutes, fewest_flutes = (2, 2) if tool.kind in (DRILL, SPOT_DRILL) else (_MOST_FLUTES, _FEWEST_FLUTES)
    advances = f"{name} advances {length_text(per_turn)} a turn"
    limit = _THICKEST_CHIP * tool.diameter * (tool.flutes or most_flutes)
    if per_turn > limit:
        yield (
            f"{advances}, a chip load that would break it in steel. Check feed and spindle: at this speed, a feed "
            f"above {at_most(limit * tool.spindle)} is implausible."
        )
    if per_turn < _THINNEST_CHIP * tool.diameter * (tool.flutes or fewest_flutes):
        yield f"{advances}, a chip load so low that it rubs. Check feed and spindle."
    usual = default_step_down(tool.diameter, tool.step_over)
    if tool.kind is END_MILL and min(tool.step_down, depth) > _MAX_STEP_DOWN_FACTOR * usual:
        yield (
            f"{name} cuts at a depth of {length_text(min(tool.step_down, depth))}, {length_text(tool.step_over)} "
            f"wide, which is implausible in steel. A step_down of {at_most(usual)} is usual, or a smaller step_over."
        )
    if tool.flute_length and tool.flute_length < depth - 1e-9:
        yield (
            f"The flutes of {name} are too short for a depth of {length_text(depth)}. It cuts in steps, and its "
            "shank rubs the wall unless it is relieved."
        )
    elif not tool.flute_length and depth > _MAX_OVERHANG * tool.diameter:
        yield (
            f"{name} must reach a depth of {depth / tool.diameter:.3g} diameters. Give its flute_length, "
            "or use a larger tool."
        )
