"""Warnings of a polynomial or a spline that swings past the positions that it was given."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from camcad.cams.motions.axis import MotionScale
from camcad.cams.motions.cycle import Cycle, SmoothSegment, rate
from camcad.cams.motions.program import MotionProgram
from camcad.units import units_of_messages

_FREE_LAWS = ("polynomial", "blend")
_SLACK = 1e-4  # of the stroke


def program_overshoots(program: MotionProgram, scale: MotionScale) -> Iterator[str]:
    """Warn of each polynomial or blend that passes one of its own ends."""
    cycle = program.cycle
    laps = list(zip(program.moves, program.first_lap(cycle), strict=True))
    blends = {part.segments[0].place for move, part in laps if move.law == "blend"}
    for part in (part for move, part in laps if move.law in _FREE_LAWS):
        low, high = sorted(part.segments[0].ends(0)[0].tolist())
        for words, passed in _overshoots(cycle, part, low, high, scale):
            yield f"{words} {_remedy(blends, cycle, part.segments[0], passed, scale)}"


def spline_overshoots(
    cycle: Cycle, dwells: Sequence[float], points: Sequence[float], scale: MotionScale
) -> Iterator[str]:
    """Warn if a spline passes a dwell that is the highest or the lowest of its given positions."""
    low = min(dwells) if min(dwells) <= min(points, default=math.inf) else -math.inf
    high = max(dwells) if max(dwells) >= max(points, default=-math.inf) else math.inf
    if low < high:
        yield from (f"{words} Add a point there." for words, _ in _overshoots(cycle, cycle, low, high, scale))


def _overshoots(cycle: Cycle, part: Cycle, low: float, high: float, scale: MotionScale) -> Iterator[tuple[str, float]]:
    """Yield a sentence for each bound that a part of the cycle passes, and that bound."""
    slack = _SLACK * (cycle.travel[1] - cycle.travel[0])
    for sign, bound in ((-1, low), (1, high)):
        found = part.greatest(rate(0, sign), rounds=3)
        if found.value > sign * bound + slack:
            reached, given = (scale.dimension().in_message(x, 5) for x in (sign * found.value, round(bound, 9) + 0.0))
            where = f"{cycle.axis.place_text(found.at)} ({part.segments[0].place})"
            yield f"The motion overshoots at {where}: it reaches {reached}, past the position {given} given.", bound


def _remedy(blends: set[str], cycle: Cycle, own: SmoothSegment, passed: float, scale: MotionScale) -> str:
    """Advise on a segment that overshoots its end at the position `passed`. `blends` holds the places of all blends."""
    ends = own.ends(2)
    side = 1 if abs(ends[0][1] - passed) < 1e-9 else 0  # the end that is passed
    rise, is_still = float(np.diff(ends[0])[0]), np.abs(ends[1]) < 1e-9
    index = cycle.segments.index(own) + side
    meeting = [cycle.segments[at % len(cycle.segments)].place for at in (index - 1, index)]
    if not is_still[side] and blends.issuperset(meeting):
        return f"To turn back at that position, give end_velocity = 0 in {meeting[0]}."
    if is_still.all() and abs(ends[2][side]) < 1e-9 and rise:
        # A quintic that ends at rest stays within its rise up to this acceleration at its other end.
        most = 0.999 * 20 * rise / (own.end - own.start) ** 2
        key, most = ("start_acceleration", most) if side else ("end_acceleration", -most)
        return f"Shorten its span, or give it {key} = {scale.quantity(most, units_of_messages(), 2).value:.4g}."
    return "Shorten its span, or let it travel further, so that it suits the rates at its ends."
