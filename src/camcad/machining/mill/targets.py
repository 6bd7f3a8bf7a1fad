"""The targets of a milling job: each wall or pattern of holes that is cut, with the tools that cut it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from camcad.bodies.feature import Feature, Layer
from camcad.errors import DesignError
from camcad.geometry.contour import incircle
from camcad.geometry.regions import grown, region
from camcad.machining.mill.milling import MILLING_ORDER, USUAL_ALLOWANCE, Milling
from camcad.machining.mill.wall_paths import WallPath, find_wall_path, largest_radius
from camcad.machining.setup.tools import DRILL, SPOT_DRILL, Tool
from camcad.units import at_least, at_most

_FACING_MARGIN = 0.5  # Round a boss within a frame, the stock is faced this many mm past the outline's slot.
# A roughing path is no more accurate than this share of the cutter's radius, or than this many mm.
_LEAST_ALLOWANCE_SHARE, _LEAST_ALLOWANCE = 1 / 30, 0.04
_ALLOWANCE_WITH_TABS = 0.15  # With tabs, the allowance is at most this share of the finisher's radius.
_KEEP_OUT = 0.25  # On a lathe, the cutter's centre stays up to this share of its radius from the axis.
_LEAST_REAMING_STOCK = 0.05  # In mm on the diameter. With less, a reamer rubs.
_ENTRY_GAP = 0.05  # A cutter that only finishes goes down at least this many mm from the stock.
_HELIX_HOLE_RATIO = 1.3  # In a hole this many times as wide as a cutter, a helix goes down quickly.


class Pilot(NamedTuple):
    """A hole that is there before milling, at its full radius down to `floor`."""

    radius: float = 0.0
    floor: float = math.inf


_NO_PILOT = Pilot()


class DrilledHole(NamedTuple):
    """A hole that a drill makes before any milling, from the Z `top` down."""

    name: str
    tool: Tool
    top: float
    tip: float  # The drill's point goes down to this Z.


@dataclass(frozen=True, eq=False)
class Target:
    """A wall, or the two walls of a groove, between two heights, with the tools that cut it.

    A pattern of holes is one target. Its wall is the first hole's, and `copies` holds the shift to each hole.
    """

    name: str
    walls: tuple[Feature, ...]
    top: float
    floor: float
    copies: tuple[complex, ...] = (0j,)
    drilling: DrilledHole | None = None
    reaming: DrilledHole | None = None  # If the hole is reamed, its wall here is that of the smaller hole before that.
    pilot: Pilot = _NO_PILOT
    roughers: tuple[Tool, ...] = ()  # The largest comes first.
    finisher: Tool | None = None
    wall_paths: tuple[WallPath, ...] = ()  # The finisher's paths, one for each wall.
    allowance: float = 0.0
    keep_out: float = 0.0  # On a lathe, a cutter's centre stays outside this radius round the axis.

    @property
    def layer(self) -> Layer:
        return self.walls[0].layer

    @property
    def axial_cuts(self) -> list[DrilledHole]:
        return [each for each in (self.drilling, self.reaming) if each]

    @property
    def cutters(self) -> tuple[Tool, ...]:
        return (*self.roughers, self.finisher) if self.finisher else self.roughers


def targets_of(milling: Milling) -> list[Target]:
    """Return the targets in the order in which one tool would cut them. Holes that no tool makes are left out."""
    targets: list[Target] = []
    for layer in (layer for layer in MILLING_ORDER if layer in milling.settings.cut):
        walls = tuple(milling.plate.on(layer))
        if layer == Layer.HOLES:
            targets += _hole_targets(milling)
        elif reamer := milling.reamer_for(walls[0]):
            targets.append(_reamed(milling, Target(walls[0].name, walls, *_heights(milling, walls[0])), reamer))
        else:
            target = Target(walls[0].name, walls, *_heights(milling, walls[0]))
            targets.append(_with_cutters(milling, _with_bore_pilot(milling, target) if layer == Layer.BORE else target))
    return targets


def spot_for(milling: Milling, target: Target) -> DrilledHole | None:
    """Return the spot that centres a target's drill, if the job has a spot drill and that clears the boss.

    The spot is narrower than the drill, so that none of it is left.
    """
    tool = next((tool for tool in milling.settings.tools if tool.kind is SPOT_DRILL), None)
    drilling, circle = target.drilling, target.walls[0].circle
    if not (tool and drilling):
        return None
    from_boss = abs(circle.centre) - milling.plate.diameter_above / 2 if circle else 0.0
    if drilling.top < 0 and from_boss < tool.radius + USUAL_ALLOWANCE:
        return None
    depth = min(0.7 * min(tool.radius, drilling.tool.radius) * tool.point_slope, (drilling.top - drilling.tip) / 2)
    return DrilledHole(drilling.name, tool, drilling.top, drilling.top - depth)


def facing_region(milling: Milling, boss: Target) -> Any:
    """Return the region that is cut away round a boss within a frame: past the outline's slot, with space to turn."""
    widest = milling.settings.end_mills[0].diameter
    slot = grown(region(milling.plate.outline), widest + boss.allowance + _FACING_MARGIN)
    return slot.union(grown(region(boss.walls[0].contour), 1.5 * widest + boss.allowance))


def _heights(milling: Milling, wall: Feature) -> tuple[float, float]:
    """Return the Z of a wall's top, and the Z to which it is cut, with any breakthrough."""
    floor = milling.floor(wall)
    if milling.goes_through(wall):
        floor -= milling.settings.breakthrough
    return wall.top - milling.depth, floor


def _with_bore_pilot(milling: Milling, bore: Target) -> Target:
    """Return the bore with its pilot hole: the job's pre-bore, or else a drilled hole if a drill suits."""
    if milling.settings.finishing_stock:
        return bore
    if milling.settings.pre_bore:
        return replace(bore, pilot=Pilot(milling.settings.pre_bore / 2, -math.inf))
    return _with_pilot_drill(milling, bore, 0.0, bore.walls[0].contour.min_radius)


def _with_pilot_drill(milling: Milling, hole: Target, top: float, radius: float) -> Target:
    """Return the hole with a pilot that is drilled from the Z `top`, or unchanged if no drill suits.

    The drill is the largest that leaves an allowance within `radius`. The first end mill must fit into its hole.
    """
    smallest = _with_cutters(milling, hole).roughers[0].radius
    drills = [
        tool
        for tool in milling.settings.tools
        if tool.kind is DRILL and smallest <= tool.radius <= radius - USUAL_ALLOWANCE
    ]
    drill = max(drills, key=lambda tool: tool.radius, default=None)
    if drill is None or drill.point_length >= hole.top - hole.floor:
        return hole
    pilot = Pilot(drill.radius, hole.floor + drill.point_length)
    return replace(hole, drilling=DrilledHole(hole.name, drill, top, hole.floor), pilot=pilot)


def _reamed(milling: Milling, hole: Target, reamer: Tool) -> Target:
    """Return a round hole that is drilled, or else milled, a little smaller, and then reamed.

    The reamer's lead goes right through. A blind hole is always milled first, for its flat floor.
    """
    wall, settings = hole.walls[0], milling.settings
    is_through, top = milling.goes_through(wall), 0.0 if wall.layer == Layer.BORE else milling.face
    tip = min(hole.floor, milling.floor(wall) - reamer.lead) if is_through else hole.floor
    hole = replace(hole, reaming=DrilledHole(hole.name, reamer, top, tip))
    most = min(0.1 + 0.03 * reamer.diameter, 0.5)  # The stock that a reamer may take, on the diameter.
    drills = [
        tool
        for tool in settings.tools
        if tool.kind is DRILL and _LEAST_REAMING_STOCK <= reamer.diameter - tool.diameter <= most
    ]
    if drills and is_through:
        drill = max(drills, key=lambda tool: tool.diameter)
        return replace(hole, drilling=DrilledHole(hole.name, drill, top, hole.floor - drill.point_length))
    smaller = replace(wall, contour=wall.contour.offset(-most / 3))
    if not milling.finishers_for(smaller):
        sizes = f"{at_least(reamer.diameter - most)} to {at_most(reamer.diameter - _LEAST_REAMING_STOCK)}"
        remedy = (
            f"a drill of {sizes}, or a smaller end mill" if is_through else "a smaller end mill, for its flat floor"
        )
        raise DesignError(f"mill: no tool opens {hole.name} for the reamer T{reamer.number}. Add {remedy}.")
    hole = replace(hole, walls=(smaller,))
    if wall.layer == Layer.BORE:
        return _with_cutters(milling, _with_bore_pilot(milling, hole))
    return _with_cutters(milling, _with_pilot_drill(milling, hole, top, reamer.radius - most / 3))


def _hole_targets(milling: Milling) -> Iterator[Target]:
    """Yield for each pattern of holes its counterbores, and then the holes below them."""
    drilled = iter(milling.plate.drilled)
    for pattern in milling.plate.holes:
        holes = [next(drilled) for _ in range(pattern.count)]
        wall, *counterbores = holes[0]
        copies = tuple(centre - pattern.at for centre in pattern.centres)
        hole = Target(wall.name, (wall,), *_heights(milling, wall), copies)
        drill = milling.drill_for(wall)
        if reamer := milling.reamer_for(wall):
            hole = _reamed(milling, hole, reamer)
        elif drill and milling.finishers_for(wall):
            # The drill's point stops at the floor. An end mill takes the cone that it leaves, unless that is all below
            # the part.
            hole = replace(hole, drilling=DrilledHole(hole.name, drill, milling.face, hole.floor))
            is_through = milling.goes_through(wall) and milling.settings.breakthrough >= drill.point_length - 1e-9
            if not is_through:
                hole = _with_cutters(milling, replace(hole, top=min(hole.top, hole.floor + drill.point_length)))
        elif drill:
            tip = hole.floor - drill.point_length if milling.goes_through(wall) else hole.floor
            hole = replace(hole, drilling=DrilledHole(hole.name, drill, milling.face, tip))
        elif milling.finishers_for(wall):
            hole = _with_cutters(milling, _with_pilot_drill(milling, hole, milling.face, pattern.diameter / 2))
        if counterbores and milling.finishers_for(counterbores[0]):
            # The drilling moves to the counterbore's target, so that it comes first and serves as its pilot.
            wide_wall, drilling = counterbores[0], hole.drilling
            counterbore = Target(wide_wall.name, (wide_wall,), *_heights(milling, wide_wall), copies)
            pilot = Pilot(drilling.tool.radius, drilling.tip + drilling.tool.point_length) if drilling else _NO_PILOT
            yield _with_cutters(milling, replace(counterbore, pilot=pilot, drilling=drilling))
            hole = replace(hole, drilling=None)
        if hole.drilling or hole.finisher or hole.reaming:
            yield hole


def _with_cutters(milling: Milling, target: Target) -> Target:
    """Return the target with its end mills, their paths along its walls, and the allowance that roughing leaves."""
    settings, wall = milling.settings, target.walls[0]
    finishers = [tool for tool in settings.end_mills if "finish" in tool.use]
    if wall.layer == Layer.GROOVE:
        free_radius = largest_radius(milling.plate, wall)
    elif wall.is_hole:
        free_radius = incircle(wall.contour)[1]
    else:
        free_radius = math.inf
    if settings.finishing_stock:
        finishers = _entering(finishers, target, free_radius - settings.finishing_stock - _ENTRY_GAP)
    finisher, wall_paths = _choose_finisher(milling, target, finishers)
    roughers = _choose_roughers(settings.end_mills, target, finisher, free_radius)
    largest = max(roughers[0].radius, finisher.radius)

    allowance = settings.finish_allowance
    if allowance is None:
        allowance = min(USUAL_ALLOWANCE, finisher.radius / 5)
    allowance = min(allowance, finisher.step_over)
    if settings.tabs and wall.layer == Layer.OUTLINE:  # Behind each tab the cutter goes straight down in the allowance.
        allowance = min(allowance, _ALLOWANCE_WITH_TABS * finisher.radius)
    allowance = max(allowance, _LEAST_ALLOWANCE_SHARE * largest, _LEAST_ALLOWANCE)

    if settings.finishing_stock:
        allowance, roughers = settings.finishing_stock, ()

    keep_out = 0.0
    is_hole_on_lathe = settings.axis and wall.is_hole and wall.layer != Layer.GROOVE
    if is_hole_on_lathe and wall.signed_distance(np.zeros(1, complex))[0] > 0:  # The axis lies within the hole.
        keep_out = max(min(_KEEP_OUT * finisher.radius, (free_radius - largest) / 3), 0.0)
    return replace(
        target, roughers=roughers, finisher=finisher, wall_paths=wall_paths, allowance=allowance, keep_out=keep_out
    )


def _entering(tools: list[Tool], target: Target, largest: float) -> list[Tool]:
    """Return the tools whose radius is at most the `largest` that goes down beside a pre-formed wall's stock."""
    fitting = [tool for tool in tools if tool.radius <= largest + 1e-9]
    if not fitting:
        remedy = f"Use a cutter of at most {at_most(2 * largest)}" if largest > 0 else "Leave less stock"
        raise DesignError(f"mill: T{tools[-1].number} cannot go down into {target.name} beside its stock. {remedy}.")
    return fitting


def _choose_roughers(mills: list[Tool], target: Target, finisher: Tool, free_radius: float) -> tuple[Tool, ...]:
    """Return the end mills that rough a target, the largest first. No circle above `free_radius` fits beside its wall.

    The first is the largest that fits, and in a round hole the largest that goes down quickly. Except at a round wall,
    smaller ones follow it, down to the finisher.
    """
    wall = target.walls[0]
    roughers = (tool for tool in mills if "rough" in tool.use)
    fitting = [tool for tool in roughers if tool.radius <= free_radius - _wall_margin(wall, tool, finisher)]
    # A pilot 1.15 times as wide as the cutter lets it go straight down.
    entry_radius = max(free_radius, target.pilot.radius * _HELIX_HOLE_RATIO / 1.15)
    quick = [tool for tool in fitting if _HELIX_HOLE_RATIO * tool.radius <= entry_radius or not wall.circle]
    if quick:
        first = quick[0]
    elif fitting:
        first = fitting[-1]
    else:
        first = finisher
    if wall.circle:
        return (first,)
    smaller = (tool for tool in mills if finisher.radius <= tool.radius < first.radius)
    return (first, *(tool for tool in smaller if "rest" in tool.use or tool is finisher))


def _wall_margin(wall: Feature, tool: Tool, finisher: Tool) -> float:
    """Return the space that a rougher needs beyond its radius. Only the finisher may touch the wall."""
    return -1e-9 if tool is finisher else 0.1 * tool.radius + USUAL_ALLOWANCE


def _choose_finisher(milling: Milling, target: Target, tools: list[Tool]) -> tuple[Tool, tuple[WallPath, ...]]:
    """Return the largest tool that reaches all of the target, or else the smallest, with its path along each wall.

    A tool that nearly fills a hole is passed over, unless it is the smallest.
    """
    strict = replace(milling, settings=replace(milling.settings, corners="refuse")) if len(tools) > 1 else milling
    for tool in tools[:-1]:
        is_tight = target.walls[0].is_hole and _HELIX_HOLE_RATIO * tool.radius > incircle(target.walls[0].contour)[1]
        try:
            if not is_tight:
                return tool, tuple(find_wall_path(strict, wall, tool) for wall in target.walls)
        except DesignError:
            continue
    return tools[-1], tuple(find_wall_path(milling, wall, tools[-1]) for wall in target.walls)
