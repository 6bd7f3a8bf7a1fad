"""Checks that a milling program spares the table and the clamps, and that the part stays held while it is cut."""

import math
from collections.abc import Iterator

import numpy as np

from camcad.bodies.feature import Layer
from camcad.geometry.regions import contains, region
from camcad.machining.setup.tools import DRILL, REAMER
from camcad.units import length_text
from camcad.verify.machining.milling.height_map import CutSegments
from camcad.verify.machining.milling.removal import Removal
from camcad.verify.machining.milling.tool_path import ToolPath
from camcad.verify.machining.model import Finding, Severity, finding_at_first

_USUAL_BREAKTHROUGH = 1.0  # In mm. Other systems' programs often go this far below the part by default.
_SECTORS = 90  # The outline is divided into this many sectors, to tell when it has been cut all round.


def holding_hazards(removal: Removal, path: ToolPath, cuts: CutSegments) -> Iterator[Finding]:
    yield from _too_deep(removal, path)
    yield from _unsafe_sideways_moves(removal, path, cuts)
    yield from _clamp_collisions(removal, path)
    yield from _cut_while_loose(removal, path, cuts)


def _too_deep(removal: Removal, path: ToolPath) -> Iterator[Finding]:
    """Find moves that go further below the part than the job's breakthrough, or past a lathe part's shoulder.

    A drill's point may go deeper where nothing else can open the hole, and so may a reamer and its drill.
    In other systems' programs it may do so anywhere.
    """
    settings = removal.settings
    below = removal.underside - path.z.min(axis=1)
    needed = [removal.drill_of(wall) for wall in removal.walls if wall.bottom <= 0 and not removal.can_be_milled(wall)]
    if any(removal.is_reamed(wall) for wall in removal.walls if wall.bottom <= 0):
        needed += [tool for tool in settings.tools if tool.kind in (DRILL, REAMER)]
    overruns = [tool.point_length + tool.lead if tool.kind.is_axial else 0 for tool in settings.tools]
    usual = np.array(overruns)[path.tool]
    planned = np.where(np.array([tool in needed for tool in settings.tools])[path.tool], usual, 0)
    if settings.axis:
        deep = np.flatnonzero(below > settings.tolerance)
        beside = deep[removal.part.outline.distance(path.segments.last[deep]) > 0] if len(deep) else deep
        yield from finding_at_first(path.line[beside], "the tool goes past the shoulder")
    beyond = below > settings.breakthrough + planned + settings.tolerance
    far_beyond = below > max(settings.breakthrough, _USUAL_BREAKTHROUGH) + usual + settings.tolerance
    if beyond.any():
        text = f"the tool goes {length_text(below[beyond].max())} below the part"
        text += f", and the job's breakthrough is {length_text(settings.breakthrough)}"
        steps, severity = (far_beyond, Severity.FAULT) if far_beyond.any() else (beyond, Severity.STRICT)
        yield Finding(int(path.line[steps.argmax()]), text, severity)


def _unsafe_sideways_moves(removal: Removal, path: ToolPath, cuts: CutSegments) -> Iterator[Finding]:
    """Find rapids that go sideways at or below the top of the stock, and drills that cut sideways."""
    goes_sideways = path.segments.lengths > 0
    low_rapids = path.line[path.rapid & goes_sideways & (path.z.min(axis=1) <= 0)]
    yield from finding_at_first(low_rapids, "a rapid move goes sideways at or below the top of the stock")
    is_drill = np.array([tool.kind.is_axial for tool in removal.settings.tools])[path.tool]
    cutting = cuts.step[cuts.volume > 0]
    yield from finding_at_first(
        path.line[cutting[(is_drill & goes_sideways)[cutting]]], "a drill moves sideways through stock"
    )


def _clamp_collisions(removal: Removal, path: ToolPath) -> Iterator[Finding]:
    """Find moves in which the tool touches a clamp, or may do so because their start is not known."""
    radius, fractions = np.array([tool.radius for tool in removal.settings.tools])[path.tool], np.linspace(0, 1, 257)
    for number, clamp in enumerate(removal.settings.clamps, 1):
        low = np.flatnonzero(path.z.min(axis=1) <= clamp.height)
        touching_distance = radius[low] + clamp.diameter / 2
        near = path.segments.distance_to(low, np.full(len(low), clamp.at)) <= touching_distance
        low, touching_distance = low[near, None], touching_distance[near, None]
        # A sloping move may be near only while it is high.
        is_near = (
            np.abs(path.segments.at(low, fractions) - clamp.at) <= touching_distance + path.segments.lengths[low] / 256
        )
        hit = (is_near & (path.height(low, fractions) <= clamp.height)).any(axis=1)
        yield from finding_at_first(path.line[low[hit, 0]], f"the tool touches clamp {number}")
    if heights := [clamp.height for clamp in removal.settings.clamps]:
        unplaced = path.has_unknown_start & (path.z.min(axis=1) <= max(heights))
        yield from finding_at_first(path.line[unplaced], "it comes from an unknown place, below the top of a clamp")


def _cut_while_loose(removal: Removal, path: ToolPath, cuts: CutSegments) -> Iterator[Finding]:
    """Find a part that is cut after it has come free, or that comes free before it is bolted down.

    With no tabs, the part comes free of the stock once a cutter has been all round it at full depth.
    """
    settings, outline = removal.settings, removal.part.on(Layer.OUTLINE)[0]
    if Layer.OUTLINE not in settings.cut or settings.tabs or (removal.setup.is_held and not settings.bolt_down):
        return
    cutting = np.flatnonzero((cuts.volume > 0) & ~path.rapid[cuts.step])
    is_outside = ~contains(region(outline.contour), cuts.ends[cutting])
    is_at_full_depth = path.z[cuts.step[cutting]].max(axis=1) <= settings.tolerance + removal.underside
    through = cutting[is_outside & is_at_full_depth]
    sectors = (np.angle(cuts.ends[through]) % math.tau * _SECTORS / math.tau).astype(int)
    visited, firsts = np.unique(sectors, return_index=True)
    # The cutter has not been all round if it has visited few sectors, or has left a wide gap between them.
    if len(visited) < _SECTORS / 3 or np.diff(visited, append=sectors.min() + _SECTORS).max() > _SECTORS / 9:
        return
    parted = through[firsts.max()]
    if settings.bolt_down:
        if not path.stops[cuts.step[parted]]:
            yield Finding(int(path.line[cuts.step[parted]]), "it frees the part, and has not stopped to bolt it down")
    else:
        later = cutting[~is_outside & (cutting > parted)]
        yield from finding_at_first(path.line[cuts.step[later]], "it cuts the part after the outline has freed it")
