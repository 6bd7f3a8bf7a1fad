"""Planning a barrel cam's whole program.

A groove is opened by a shallow slot and then widened. A rib or a face is cut from the barrel's end.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from camcad.bodies.feature import Layer
from camcad.bodies.track import Track
from camcad.geometry.jet import Reals
from camcad.machining.cutting import finishing_feed_limit, level_count, roughing_feed, slot_depth
from camcad.machining.moves import InverseTimeMove, Note, Operation, Program
from camcad.machining.rotary.layout import BarrelLayout
from camcad.machining.rotary.open_passes import OpenPassBuilder
from camcad.machining.rotary.passes import CLEARANCE, Feeds, PassBuilder
from camcad.machining.rotary.paths import Band, OffsetPath, left_at_band_ends, split_into_bands
from camcad.machining.setup.tools import Tool
from camcad.units import length_text

_LEAD_OUT = 0.5  # The cutter moves this many mm off the flank before it goes up.


def plan_barrel(layout: BarrelLayout) -> Program:
    """Plan the roughing and finishing of a barrel cam. A cutter that fills a groove does both in one operation."""
    milling, part, target = layout.milling, layout.milling.part, f"the {layout.milling.part.kind}"
    if milling.settings.finishing_stock:
        finish = _builder(layout, layout.finisher, 0.0)
        _finish(layout, finish, is_spring=False)
        return _program(layout, [Operation("finish", target, layout.finisher, tuple(finish.moves))])
    is_one_cut = part.kind == "groove" and not layout.side_play(layout.rougher)
    rough = _builder(layout, layout.rougher, 0.0)
    if part.kind == "groove":
        for tracks in part.track_sets:
            _rough_groove(layout, rough, tracks)
    else:
        _rough_from_end(layout, rough)
    operations = [Operation("finish" if is_one_cut else "rough", target, layout.rougher, tuple(rough.moves))]
    if not is_one_cut or milling.settings.spring_passes:
        finish = _builder(layout, layout.finisher, rough.t)
        _finish(layout, finish, is_spring=is_one_cut)
        operations.append(Operation("finish", target, layout.finisher, tuple(finish.moves)))
    return _program(layout, operations)


def _builder(layout: BarrelLayout, tool: Tool, t: float) -> PassBuilder:
    kind = PassBuilder if layout.milling.part.tracks[0].is_closed else OpenPassBuilder
    return kind(layout, tool, t)


def _program(layout: BarrelLayout, operations: Sequence[Operation]) -> Program:
    return Program(
        process="mill",
        notes=tuple(_setup_notes(layout, operations)),
        operations=tuple(operations),
        settings=layout.milling.settings,
        safe_z=layout.milling.travel_z,
    )


def _sense(layout: BarrelLayout, track: Track) -> float:
    """Return +1 if the passes along this flank go with a rising t, and −1 if not.

    With a right-hand spindle, a rising t climbs on a flank that faces up.
    """
    return track.side * (1 if layout.milling.settings.direction == "climb" else -1)


def _levels(layout: BarrelLayout) -> list[Band]:
    """Return the bands of depth in which the rougher cuts, from the top down."""
    low, high = layout.milling.tip, layout.milling.part.outer
    return split_into_bands(low, high, level_count(layout.rougher, high - low, layout.rougher.step_down))


def _allowance(layout: BarrelLayout) -> float:
    """Return the stock that roughing leaves on a flank. In a narrow groove the slot leaves less than the job asks."""
    allowance = min(layout.milling.settings.finish_allowance, layout.finisher.step_over)
    return min(allowance, layout.side_play(layout.rougher)) if layout.milling.part.kind == "groove" else allowance


def _roughing_error(layout: BarrelLayout) -> float:
    """Return how far a roughing block may stray from its path."""
    return max(_allowance(layout) / 5, layout.fit_tolerance)


def _side_cut_feeds(tool: Tool, band: Band) -> Feeds:
    """Return the feeds for roughing beside an earlier pass. Widths are rounded up to 25ths of the step-over."""

    def feeds(widths: Reals) -> Reals:
        steps, index = np.unique(np.ceil(widths / tool.step_over * 25).clip(1), return_inverse=True)
        step_feeds = [roughing_feed(tool, step * tool.step_over / 25, band[1] - band[0]) for step in steps]
        return np.array(step_feeds)[index]

    return feeds


def _constant_feeds(feed: float) -> Feeds:
    return lambda widths: np.full(widths.shape, feed)


def _widen(layout: BarrelLayout, builder: PassBuilder, track: Track, band: Band) -> None:
    """Cut passes that step over from the roller's axis towards the flank, until only the allowance is left."""
    tool, last_offset = layout.rougher, layout.side_play(layout.rougher) - _allowance(layout)
    count = max(math.ceil(last_offset / tool.step_over - 1e-9), 0)
    for offset in np.linspace(0, last_offset, count + 1)[1:].tolist():
        builder.cut_pass(
            OffsetPath(track, band, offset), _sense(layout, track), _side_cut_feeds(tool, band), _roughing_error(layout)
        )


def _rough_groove(layout: BarrelLayout, builder: PassBuilder, tracks: Sequence[Track]) -> None:
    """Rough a groove level by level: cut a slot along its middle in shallow passes, and widen it towards each flank."""
    tool, levels = layout.rougher, _levels(layout)
    builder.come_down(OffsetPath(tracks[0], levels[0]))
    for band in levels:
        for slot in split_into_bands(*band, level_count(tool, band[1] - band[0], slot_depth(tool))):
            feed = roughing_feed(tool, tool.diameter, slot[1] - slot[0])
            feed = feed if layout.side_play(tool) else min(feed, tool.finish_feed)
            builder.cut_pass(
                OffsetPath(tracks[0], slot), _sense(layout, tracks[0]), _constant_feeds(feed), _roughing_error(layout)
            )
        for track in tracks:
            _widen(layout, builder, track, band)
            builder.move_to(OffsetPath(track, band))
    builder.go_up()


def _rough_from_end(layout: BarrelLayout, builder: PassBuilder) -> None:
    """Rough a rib or a face from the barrel's end. Each pass is less like a circle, and more like the track."""
    tool, part = layout.rougher, layout.milling.part
    offset = min(layout.side_play(tool) - _allowance(layout), 0)
    for track in part.tracks:
        end = part.length + tool.radius + CLEARANCE if track.side > 0 else -tool.radius - CLEARANCE
        furthest = max(abs(end - z - track.half_width) for z in track.heights) - offset
        shares = np.linspace(1, 0, math.ceil(furthest / tool.step_over) + 1).tolist()
        builder.come_down(OffsetPath(track, _levels(layout)[0], offset, 1.0, end))
        for band in _levels(layout):
            outside, *paths = (OffsetPath(track, band, offset, share, end) for share in shares)
            builder.move_to(outside)
            for path in paths:
                builder.cut_pass(path, _sense(layout, track), _side_cut_feeds(tool, band), _roughing_error(layout))
            _widen(layout, builder, track, band)
            builder.move_to(paths[-1])
            builder.move_to(outside)
        builder.go_up()


def _finish(layout: BarrelLayout, builder: PassBuilder, *, is_spring: bool) -> None:
    """Finish each flank band by band. With `is_spring`, the flanks are at size and only the spring passes are cut.

    A cutter that fills a groove finishes both flanks at once.
    """
    tool, milling, play = layout.finisher, layout.milling, layout.side_play(layout.finisher)
    is_groove = milling.part.kind == "groove"
    fills_groove = is_groove and not play
    tracks = [lower for lower, *_ in milling.part.track_sets] if fills_groove else milling.part.tracks
    repeats = milling.settings.spring_passes if is_spring else milling.settings.spring_passes + 1
    lead_out = min(_LEAD_OUT, play) if is_groove else _LEAD_OUT
    for track in tracks:
        sense = _sense(layout, track)
        left = max(left_at_band_ends(track, band, layout.side_play(layout.rougher)) for band in _levels(layout))
        width = milling.settings.finishing_stock or _allowance(layout) + _roughing_error(layout) + left
        if fills_groove:
            width *= 2
        for _ in range(repeats):
            builder.come_down(OffsetPath(track, layout.finishing_bands[0], play))
            for band in layout.finishing_bands:
                feeds = _constant_feeds(min(tool.finish_feed, finishing_feed_limit(tool, width, band[1] - band[0])))
                builder.cut_pass(OffsetPath(track, band, play), sense, feeds, layout.fit_tolerance)
            if lead_out:
                off_flank = OffsetPath(track, band, play - lead_out)
                builder.cut_pass(off_flank, sense, feeds, layout.fit_tolerance, goes_round=False)
            builder.go_up()


def _setup_notes(layout: BarrelLayout, operations: Sequence[Operation]) -> Iterator[Note]:
    """Yield the header's notes on the zero, the rotary axis, the tools, the blank, its holding and the floor."""
    milling, part, axis = layout.milling, layout.milling.part, layout.milling.settings.axis
    yield Note(
        "Zero", "X0 on the lower end of the barrel as drawn, X plus towards its upper end. Y0 and Z0 on the axis"
    )
    yield Note(None, f"Z0 is not on the surface of the barrel. The surface is at Z {length_text(part.outer)}")
    yield Note(None, f"At {axis.letter}0 the X axis of the drawing points along plus Z of the machine")
    sense = "clockwise" if axis.sense > 0 else "counter-clockwise"
    yield Note(
        axis.letter, f"{axis.mode}, about X. As {axis.letter} increases, the part turns {sense}, seen from X plus"
    )
    if axis.is_linear:
        yield Note(None, "The cross slide is not programmed. Lock it with the tool over the axis")
    tip = length_text(milling.tip)
    for tool in dict.fromkeys(operation.tool for operation in operations if operation.tool):
        size = length_text(tool.diameter)
        text = f"T{tool.number}, centre-cutting flat end mill, diameter {size}, down to Z {tip}"
        yield Note("Tool", f"{text}, {tool.remark}" if tool.remark else text, tool)
    blank = f"round, diameter {length_text(2 * part.outer)}, {length_text(part.length)} long"
    finished = [layer.lower() for layer in Layer if layer != Layer.OUTLINE and part.blank.on(layer)]
    if finished:
        blank += f", with its {', '.join(finished)} already finished"
    if stock := milling.settings.finishing_stock:
        blank += f". The {part.kind} is there, with at most {length_text(stock)} on each flank"
    yield Note("Blank", blank)
    cutter_edges = [
        move.x + side * operation.tool.radius
        for operation in operations
        for move in operation.moves
        for side in (1, -1)
        if operation.tool and isinstance(move, InverseTimeMove)
    ]
    span = f"from X {length_text(min(cutter_edges))} to X {length_text(max(cutter_edges))}"
    yield Note("Hold", f"{span}, keep jaws, mandrel and tailstock below Z {tip}")
    yield Note(None, "The tool centre is programmed, in inverse time. Keep tool centre point control off")
    if not part.is_tube:
        left = math.ceil(22 * milling.left_on_floor + 0.2) / 20  # This adds a tenth, and rounds up to 0.05 mm.
        text = f"a flat cutter leaves up to {length_text(left)} on the floor, most in the corners"
        if layout.side_play(layout.finisher):
            text += ". Keep the end of the roller at least that far above the floor"
        yield Note("Floor", text)
