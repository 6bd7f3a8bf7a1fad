"""A motion from its segments, or from a spline's conditions."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from camcad.cams.motions.cycle import Cycle, SmoothSegment, rate
from camcad.cams.motions.laws import END_CONDITIONS, RESHAPING
from camcad.cams.motions.motion import Motion, cycle_of, require_spans
from camcad.deliver.deliverable import Notes
from camcad.errors import JobError
from camcad.figures import UnitSystem
from camcad.job.design.cams.result import Travel
from camcad.job.design.cams.tool import oscillator_of, speeds_of
from camcad.job.schema.cam import CamTable
from camcad.job.schema.motion import MAX_SEGMENTS, Programmed, SplineTable
from camcad.units import angle_text, span_text

_FREE_LAWS = ("polynomial", "blend")
_OVERSHOOT = 1e-4  # of the stroke


def programmed(table: Programmed, motion: Motion) -> Motion:
    """`motion` is an empty one of the kind wanted."""
    segments, spans, advance = table.motion or [], _spans(table, motion._table), 0.0
    if table.repeat * len(segments) > MAX_SEGMENTS:
        raise JobError(f"{motion._table}: with `repeat` it has more than {MAX_SEGMENTS} segments. Use fewer.")
    for _ in range(table.repeat):
        motion, advance = replace(motion, _segments=0), motion._position
        for segment, span in zip(segments, spans, strict=True):
            parameters = segment.given("a", "b", *RESHAPING, *END_CONDITIONS)
            to = motion._position if segment.to is None else segment.to + advance
            motion = motion.move(to=to, span=span, law=segment.law, mirror=segment.mirror, **parameters)
    return motion


def _spans(table: Programmed, place: str) -> list[float]:
    segments, whole = table.motion or [], 360 / table.repeat
    if not table.rpm and (times := [each.time for each in segments if each.time]):
        fitting = f" = {whole / 6 / sum(times):.10g}" * (not any(each.span for each in segments))
        if getattr(table, "length", None):
            raise JobError(f"{place}: a linear cam has no speed. Give each span as a length, and no `time`.")
        raise JobError(f"{place}: a span given as `time` needs the cam's speed. Add rpm{fitting}.")
    spans = [each.span or 6 * (each.time or 0) * (table.rpm or 0) for each in segments]
    total = sum(span for span in spans if not isinstance(span, str))
    if spans.count("rest") > 1:
        raise JobError(f'{place}: only one span can be "rest". Give the others as numbers.')
    if "rest" not in spans:
        require_spans(total, whole, place)
    elif whole - total < 0.001:
        raise JobError(
            f"{place}: the other spans take {span_text(total)} of {span_text(whole)}, "
            'and leave no "rest". Shorten them.'
        )
    return [whole - total if isinstance(span, str) else span for span in spans]


def optimised(cam: CamTable, table: SplineTable, gauge: UnitSystem) -> tuple[Motion, Notes]:
    from camcad.cams.motions.synthesis import Dwell, Point, spline_motion

    base = None if isinstance(cam.base_radius, str) else cam.base_radius
    is_sliding = cam.follower.pivot is None and not cam.linkage
    is_support = cam.follower.type == "flat" and is_sliding  # the spline is then the cam's own shape
    shaped, warnings = table.is_shaped, []
    if not is_support and shaped:
        warnings.append(
            "The perimeter and curvature in [cam.spline] are those of the cam for a sliding flat follower, "
            "not of this one."
        )
    if not is_sliding and (shaped or table.diameter):
        raise JobError(
            "cam.spline: diameter, perimeter and curvature need a sliding follower. "
            f"Remove them, or the {'linkage' if cam.linkage else 'pivot'}."
        )
    inherits = is_support and base is not None and not cam.trim
    oscillator = oscillator_of(cam, gauge) if table.max_vibration else None
    motion = spline_motion(
        points=[Point(each.at, each.position, each.velocity, each.acceleration) for each in table.points],
        dwells=[Dwell(each.start, each.to, each.position) for each in table.dwells],
        order=table.order,
        spans=table.spans,
        knots=table.knots,
        minimize=table.minimize,
        base_radius=base if is_support or shaped or table.diameter else None,
        diameter=table.diameter,
        perimeter=table.perimeter,
        convex=inherits if table.convex is None else table.convex,
        min_curvature_radius=table.min_curvature_radius or (cam.min_curvature_radius if inherits else None),
        max_vibration=(table.max_vibration or 0) / oscillator.gain if oscillator else None,
        frequency_ratios=tuple(oscillator.ratios(np.array(speeds_of(cam)))) if oscillator else None,
        damping=oscillator.damping if oscillator else 0.0,
    )
    return motion, Notes({}, warnings)


def first_lap(table: Programmed, cycle: Cycle, place: str) -> list[Cycle]:
    """The stretches of each segment; none for a drop."""
    found: dict[str, Cycle] = {f"{place}[{number}]": Cycle(()) for number, _ in enumerate(table.motion or (), 1)}
    for stretch in cycle.segments:
        if stretch.middle[0] < math.tau / table.repeat and stretch.place in found:
            found[stretch.place] = Cycle((*found[stretch.place].segments, stretch))
    return list(found.values())


def overshoots(table: Programmed, spline: SplineTable | None, motion: Motion, travel: Travel) -> Iterator[str]:
    """Where a polynomial passes its own ends, or a spline the dwells that are its highest or lowest positions."""
    cycle, bounds, blends = cycle_of(motion), list[tuple[Cycle, float, float]](), set[str]()
    for segment, part in zip(table.motion or (), first_lap(table, cycle, motion._table), strict=True):
        if segment.law in _FREE_LAWS:
            low, high = sorted(part.segments[0].ends(0)[0].tolist())
            bounds.append((part, low, high))
        if segment.law == "blend":
            blends.add(part.segments[0].place)
    if spline and spline.dwells and not spline.diameter:
        rests = [each.position for each in spline.dwells]
        given = rests + [each.position for each in spline.points if each.position is not None]
        low = min(rests) if min(rests) == min(given) else -math.inf
        high = max(rests) if max(rests) == max(given) else math.inf
        bounds += [(cycle, low, high)] * (low < high)
    slack = _OVERSHOOT * (cycle.travel[1] - cycle.travel[0])
    for part, low, high in bounds:
        for sign, limit in ((-1, low), (1, high)):
            if (found := part.greatest(rate(0, sign), rounds=3)).value > sign * limit + slack:
                reached, asked = travel(sign * found.value), travel(round(limit, 9) + 0.0)
                remedy = "Add a point there." if spline else _remedy(blends, cycle, part.segments[0], limit, travel)
                yield (
                    f"The motion overshoots at {angle_text(found.at)} ({part.segments[0].place}): it reaches "
                    f"{reached.value:.5g} {reached.unit}, past the position {asked.value:.5g} given. {remedy}"
                )


def _remedy(blends: set[str], cycle: Cycle, own: SmoothSegment, passed: float, travel: Travel) -> str:
    """For a segment that overshoots its end at the position `passed`. `blends` are the places of those."""
    ends = own.ends(2)
    side, rise, is_still = int(abs(ends[0][1] - passed) < 1e-9), float(np.diff(ends[0])[0]), np.abs(ends[1]) < 1e-9
    index = cycle.segments.index(own) + side
    meeting = [cycle.segments[at % len(cycle.segments)].place for at in (index - 1, index)]
    if not is_still[side] and blends.issuperset(meeting):
        return f"To turn back at that position, give end_velocity = 0 in {meeting[0]}."
    if is_still.all() and abs(ends[2][side]) < 1e-9 and rise:
        # A quintic that ends at rest stays within its rise up to this acceleration at its other end.
        most = travel(0.999 * 20 * rise / (own.end - own.start) ** 2 * (2 * side - 1), "/rad²").value
        return f"Shorten its span, or give it {('end', 'start')[side]}_acceleration = {most:.4g}."
    return "Shorten its span, or let it travel further, so that it suits the rates at its ends."
