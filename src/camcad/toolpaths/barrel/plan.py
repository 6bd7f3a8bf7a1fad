"""A barrel's whole program. A groove is opened by a shallow slot; a rib or a face is reached from the barrel's end."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from camcad.bodies.feature import Layer
from camcad.bodies.track import Track
from camcad.geometry.jet import Reals
from camcad.shop.tools import Tool
from camcad.toolpaths.barrel.lanes import Band, Lane, bands, missed
from camcad.toolpaths.barrel.laps import ABOVE, Feeds, Lapper
from camcad.toolpaths.barrel.scheme import Scheme
from camcad.toolpaths.mill.load import finishing_limit, roughing_feed, slot_depth
from camcad.toolpaths.moves import Fact, Operation, Program, Turn, wrapping_facts
from camcad.units import length_text

_OFF_THE_WALL = 0.5  # mm, before the cutter goes up


def plan_barrel(scheme: Scheme) -> Program:
    milling, part, target = scheme.milling, scheme.milling.part, f"the {scheme.milling.part.kind}"
    is_one_cut = part.kind == "groove" and not scheme.room(scheme.rougher)
    rough = Lapper(scheme, scheme.rougher, 0.0)
    (_rough_groove if part.kind == "groove" else _rough_open)(scheme, rough)
    operations = [Operation("finish" if is_one_cut else "rough", target, scheme.rougher, tuple(rough.moves))]
    if not is_one_cut or milling.spring_passes:
        _finish(scheme, finish := Lapper(scheme, scheme.finisher, rough.t), is_spring=is_one_cut)
        operations.append(Operation("finish", target, scheme.finisher, tuple(finish.moves)))
    return Program(
        process="mill",
        facts=tuple(_facts(scheme, operations)),
        operations=tuple(operations),
        tolerance=milling.tolerance,
        number=milling.program_number,
        spindle=None,
        coolant=milling.coolant,
        safe_z=milling.top + milling.safe_z,
        axis=milling.axis,
    )


def _sense(scheme: Scheme, track: Track) -> float:
    """With a right-hand spindle, a rising t climbs on a flank that faces up."""
    return track.side * (1 if scheme.milling.direction == "climb" else -1)


def _levels(scheme: Scheme) -> list[Band]:
    low, high = scheme.milling.tip, scheme.milling.part.outer
    return bands(low, high, math.ceil((high - low) / scheme.rougher.step_down - 1e-9))


def _allowance(scheme: Scheme) -> float:
    """In a narrow groove, the slot itself leaves less."""
    allowance = min(scheme.milling.finish_allowance, scheme.finisher.step_over)
    return min(allowance, scheme.room(scheme.rougher)) if scheme.milling.part.kind == "groove" else allowance


def _error(scheme: Scheme) -> float:
    """Of a roughing block."""
    return max(_allowance(scheme) / 5, scheme.fit)


def _side_cuts(tool: Tool, band: Band) -> Feeds:
    def feeds(widths: Reals) -> Reals:
        steps, index = np.unique(np.ceil(widths / tool.step_over * 25).clip(1), return_inverse=True)
        return np.array([roughing_feed(tool, each * tool.step_over / 25, band[1] - band[0]) for each in steps])[index]

    return feeds


def _constant(feed: float) -> Feeds:
    return lambda widths: np.full(widths.shape, feed)


def _widen(scheme: Scheme, lapper: Lapper, track: Track, band: Band) -> None:
    """From the roller's axis to the allowance."""
    tool, most = scheme.rougher, scheme.room(scheme.rougher) - _allowance(scheme)
    for aside in np.linspace(0, most, max(math.ceil(most / tool.step_over - 1e-9), 0) + 1)[1:].tolist():
        lapper.lap(Lane(track, band, aside), _sense(scheme, track), _side_cuts(tool, band), _error(scheme))


def _rough_groove(scheme: Scheme, lapper: Lapper) -> None:
    tool, tracks, levels = scheme.rougher, scheme.milling.part.tracks, _levels(scheme)
    lapper.come_down(Lane(tracks[0], levels[0]))
    for band in levels:
        for slot in bands(*band, math.ceil((band[1] - band[0]) / slot_depth(tool) - 1e-9)):
            feed = roughing_feed(tool, tool.diameter, slot[1] - slot[0])
            feed = feed if scheme.room(tool) else min(feed, tool.finish_feed)
            lapper.lap(Lane(tracks[0], slot), _sense(scheme, tracks[0]), _constant(feed), _error(scheme))
        for track in tracks:
            _widen(scheme, lapper, track, band)
            lapper.shift(Lane(track, band))
    lapper.go_up()


def _rough_open(scheme: Scheme, lapper: Lapper) -> None:
    """Each lap is a little less of a circle, and more like the track."""
    tool, part = scheme.rougher, scheme.milling.part
    base = min(scheme.room(tool) - _allowance(scheme), 0)
    for track in part.tracks:
        end = part.length + tool.radius + ABOVE if track.side > 0 else -tool.radius - ABOVE
        furthest = max(abs(end - z - track.depth) for z in track.heights) - base
        shares = np.linspace(1, 0, math.ceil(furthest / tool.step_over) + 1).tolist()
        lapper.come_down(Lane(track, _levels(scheme)[0], base, 1.0, end))
        for band in _levels(scheme):
            outside, *lanes = (Lane(track, band, base, share, end) for share in shares)
            lapper.shift(outside)
            for lane in lanes:
                lapper.lap(lane, _sense(scheme, track), _side_cuts(tool, band), _error(scheme))
            _widen(scheme, lapper, track, band)
            lapper.shift(lanes[-1])
            lapper.shift(outside)
        lapper.go_up()


def _finish(scheme: Scheme, lapper: Lapper, *, is_spring: bool) -> None:
    """A cutter that fills a groove finishes both flanks at once."""
    tool, milling, room = scheme.finisher, scheme.milling, scheme.room(scheme.finisher)
    is_groove = milling.part.kind == "groove"
    for track in milling.part.tracks[: 1 if is_groove and not room else 2]:
        rough = max(missed(track, band, scheme.room(scheme.rougher)) for band in _levels(scheme))
        width = (_allowance(scheme) + _error(scheme) + rough) * (2 if is_groove and not room else 1)
        for _ in range(milling.spring_passes + (not is_spring)):
            lapper.come_down(Lane(track, scheme.finishing[0], room))
            for band in scheme.finishing:
                feeds = _constant(min(tool.finish_feed, finishing_limit(tool, width, band[1] - band[0])))
                lapper.lap(Lane(track, band, room), _sense(scheme, track), feeds, scheme.fit)
            if clear := min(_OFF_THE_WALL, room) if is_groove else _OFF_THE_WALL:
                lapper.lap(Lane(track, band, room - clear), _sense(scheme, track), feeds, scheme.fit, goes_round=False)
            lapper.go_up()


def _facts(scheme: Scheme, operations: Sequence[Operation]) -> Iterator[Fact]:
    milling, part, blank = scheme.milling, scheme.milling.part, scheme.milling.part.blank
    yield Fact(
        "Zero", "X0 on the lower end of the barrel as drawn, X plus towards its upper end. Y0 and Z0 on the axis"
    )
    yield Fact(None, f"Z0 is not the surface, which lies at Z {length_text(part.outer)}")
    yield Fact(None, "At A0 the plus X of the drawing points up to the tool")
    way = f"{'counter-' * (milling.axis.sense < 0)}clockwise"
    yield Fact("A", f"{milling.axis.c_mode}, about X. As it rises, the part turns {way}, seen from X plus")
    yield from wrapping_facts(milling.axis)
    for tool in dict.fromkeys(each.tool for each in operations if each.tool):
        size, tip = length_text(tool.diameter), length_text(milling.tip)
        yield Fact("Tool", f"T{tool.number}, centre-cutting flat end mill, diameter {size}, down to Z {tip}")
    made = [each.lower() for each in Layer if each != Layer.OUTLINE and blank.on(each)]
    turned = f"round, diameter {length_text(2 * part.outer)}, {length_text(part.length)} long"
    yield Fact("Blank", turned + f", with its {', '.join(made)} finished" * bool(made))
    reach = [
        move.x + side * each.tool.radius
        for each in operations
        for move in each.moves
        for side in (1, -1)
        if each.tool and isinstance(move, Turn)
    ]
    span = f"from X {length_text(min(reach))} to X {length_text(max(reach))}"
    yield Fact("Hold", f"so that jaws, mandrel and tailstock stay below Z {length_text(milling.tip)} {span}")
    yield Fact(None, "The tool centre is programmed, in inverse time. Use no tool centre point control")
    if not part.is_tube:
        most = math.ceil(22 * milling.corner + 0.2) / 20  # a tenth more, in steps of 0.05 mm
        text = f"a flat cutter leaves up to {length_text(most)} on it, most in the corners"
        yield Fact("Floor", text + ". Keep the end of the roller that far off it" * bool(scheme.room(scheme.finisher)))
