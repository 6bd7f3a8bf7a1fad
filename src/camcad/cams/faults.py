"""Why a cam cannot be made, or will run badly: the checks, in the words that users read."""

import math
from collections.abc import Callable

import numpy as np

from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.axis import MotionScale
from camcad.cams.motions.cycle import Cycle, Jump, SmoothSegment
from camcad.cams.mounts import FaceMount, Swinging
from camcad.cams.sizing import Limits, smallest
from camcad.errors import DesignError
from camcad.geometry.jet import Jet, Reals
from camcad.geometry.search import intervals, local_maxima
from camcad.units import at_least, length_text

_UNDERCUT = -1e-7  # mm: a radius of curvature of zero is a sharp point, not yet a loop


def cusps(kinematics: CamKinematics, depth: float) -> list[tuple[float, float]]:
    """The ranges of cam angle over which the flank `depth` inside the pitch curve runs backwards."""

    def within(segment: SmoothSegment) -> list[tuple[float, float]]:
        def radius(angle: Reals) -> Reals:
            return kinematics.flank_radius(segment, angle, depth)

        _, dips = local_maxima(lambda angle: -radius(angle), segment.grid(), rounds=3)
        return intervals(lambda angle: radius(angle) < _UNDERCUT, np.union1d(segment.grid(), dips))

    merged: list[tuple[float, float]] = []
    for start, end in (found for segment in kinematics.cycle.segments for found in within(segment)):
        merged.append((merged.pop()[0] if merged and start - merged[-1][1] < 1e-9 else start, end))
    if kinematics.cycle.repeats and len(merged) > 1 and merged[0][0] < 1e-9 and merged[-1][1] > math.tau - 1e-9:
        merged[0] = (merged.pop()[0], merged[0][1] + math.tau)
    return merged


def larger_cam(kinematics: CamKinematics, limits: Limits) -> str:
    """The start of a remedy: the size that keeps the limits."""
    if not limits.size_key:
        return "Use"
    size = smallest(kinematics, limits)
    if size is None:
        called = limits.size_key.removeprefix("conjugate_").replace("_", " ")
        return f"No {called} cures it with this follower: change its place or size, or use"
    mount = kinematics.mount.resized(size.value + 0.005)
    if isinstance(mount, Swinging):
        arm = f"arm_angle = {math.degrees(mount.arm_angle) % 360:.3f}"
        radius = f"{limits.size_key} = {at_least(size.value)}"
        return (
            f"Use {radius} ({arm}), or"
            if mount.outward > 0
            else f"Use {arm} (the base radius is then {length_text(mount.base_radius)}), or"
        )
    return f"Use {limits.size_key} ≥ {at_least(size.value)}, or"


def check_follower(kinematics: CamKinematics, limits: Limits) -> None:
    """Refuse a follower that no contour can drive."""
    cycle = kinematics.cycle
    for drop in cycle.drops:
        if isinstance(kinematics.mount, FaceMount):
            raise DesignError(f"{drop.segment.drop}: a flat face cannot fall off a step. Use a knife edge or a roller.")
        if kinematics.mount.outward * (drop.after - drop.before) > 0:
            raise DesignError(
                f"{drop.segment.drop}: this drop leads away from the axis, so the follower would run into a wall. "
                "Use a law with a span."
            )
    share, at = cycle.greatest(kinematics.face_speed_ratio, rounds=3)
    if share >= 1:
        raise DesignError(
            f"at {cycle.where_is(at)} the flat follower swings {share:.2f} times as fast as the cam "
            "turns, so no contour can touch it. Use a longer span or less swing.",
            angle=at,
        )
    reach, at = cycle.least(kinematics.dwell_radius, rounds=3)
    if reach <= 0:
        raise DesignError(
            f"at {cycle.where_is(at)} the follower reaches {length_text(abs(reach))} past the cam's "
            f"axis. {larger_cam(kinematics, limits)} less travel.",
            angle=at,
        )
    steepest, at = cycle.greatest(kinematics.abs_pressure_angle, rounds=3)
    if steepest >= math.pi / 2:
        raise DesignError(
            f"at {cycle.where_is(at)} the pressure angle passes 90°, so the follower jams. "
            f"{larger_cam(kinematics, limits)} less travel.",
            angle=at,
        )


def sharp_jumps(kinematics: CamKinematics, depth: float) -> list[Jump]:
    """The jumps in velocity that would need the flank to cross itself."""

    def untraceable(jump: Jump) -> bool:
        position = jump.segment.jet(np.full(2, jump.segment.start), 0)[0]
        contact = kinematics.mount.contact(Jet.of([position, np.array([jump.before, jump.after])]), kinematics.sense)
        return kinematics.mount.misses_jump(contact, kinematics.sense, depth)

    return [jump for jump in kinematics.cycle.jumps if jump.order == 1 and untraceable(jump)]


def jump_text(jump: Jump, scale: MotionScale) -> str:
    """Both values, with as many digits as tell them apart."""
    larger = max(abs(jump.before), abs(jump.after))
    digits = max(4, 2 + math.ceil(math.log10(larger / abs(jump.after - jump.before))))
    before, after = (
        scale.dimension(jump.order).in_message(scale.rate(value, jump.order), digits)
        for value in (0.0 if abs(each) < 1e-9 * larger else each for each in (jump.before, jump.after))
    )
    return f"from {before} to {after}"


def check_jumps(kinematics: CamKinematics, depth: float, limits: Limits) -> None:
    for jump in sharp_jumps(kinematics, depth):
        place = kinematics.cycle.axis.place_text(jump.segment.start)
        trim = " Or set trim = true, and the roller rounds that corner off." if limits.may_trim and depth else ""
        raise DesignError(
            f"the velocity jumps at {place}, where {jump.segment.place} begins, "
            f"{jump_text(jump, kinematics.scale)}. This follower cannot trace that: the contour would "
            'be undercut at any size. Give one side law = "blend" and no velocities: it takes them from its '
            f"neighbours.{trim}",
            angle=jump.segment.start,
        )


def check_flank(kinematics: CamKinematics, depth: float, limits: Limits, name: str = "the contour") -> None:
    """Refuse an undercut."""
    check_jumps(kinematics, depth, limits)
    radius, at = kinematics.cycle.least(lambda segment, angle: kinematics.flank_radius(segment, angle, depth), rounds=3)
    if radius >= _UNDERCUT:
        return
    place_text = kinematics.cycle.axis.place_text
    spans = dict.fromkeys((place_text(start), place_text(end)) for start, end in cusps(kinematics, depth) or [(at, at)])
    found = [f"at {start}" if start == end else f"between {start} and {end}" for start, end in spans]
    where = ", and ".join(found[:4])
    more = f", and in {len(found) - 4} more places" if len(found) > 4 else ""
    roller = "a smaller roller, or " if kinematics.mount.radius else ""
    raise DesignError(
        f"{name} is undercut {where}{more} ({kinematics.cycle.place(at)}): its radius of curvature falls to "
        f"{length_text(radius)}. {larger_cam(kinematics, limits)} {roller}a gentler motion"
        f"{', such as a longer span' * limits.has_spans}.",
        angle=at,
    )


def check_limits(kinematics: CamKinematics, limits: Limits, name: str = "the cam") -> None:
    cycle = kinematics.cycle
    for key, (part, limit) in limits.steepest(kinematics).items():
        steepest, at = part.greatest(kinematics.abs_pressure_angle)
        if steepest > limit + 1e-9:
            shown = math.ceil(math.degrees(steepest) * 100) / 100  # rounded up, so that it reads as above the limit
            raise DesignError(
                f"the pressure angle of {name} reaches {shown:.2f}° at "
                f"{cycle.where_is(at)}, above {key} = {math.degrees(limit):g}°. "
                f"{larger_cam(kinematics, limits)} a longer span.",
                angle=at,
            )
    for depth in limits.flanks(kinematics) if limits.min_curvature_radius else ():
        radius, at = cycle.least(lambda segment, angle: kinematics.flank_radius(segment, angle, depth))  # noqa: B023
        if radius < (limits.min_curvature_radius or 0) - 1e-7:
            raise DesignError(
                f"the radius of curvature of {name} falls to {length_text(radius)} at "
                f"{cycle.where_is(at)}, below min_curvature_radius = {length_text(limits.min_curvature_radius or 0)}. "
                f"{larger_cam(kinematics, limits)} a longer span.",
                angle=at,
            )


def motion_warnings(
    cycle: Cycle, scale: MotionScale, lash: Callable[[Jump], bool] = lambda _: False, *, may_blend: bool = True
) -> list[str]:
    """Jumps within the `lash` do not reach the follower."""
    effects = {
        1: "velocity jumps at {}: an impact, with unbounded acceleration and jerk",
        2: "acceleration jumps at {}: the jerk is unbounded there",
    }
    jumps: dict[tuple[int, str], list[str]] = {}
    for jump in (jump for jump in cycle.jumps if jump.order and not lash(jump)):
        text = f"{cycle.axis.place_text(jump.segment.start)} {jump_text(jump, scale)}"
        jumps.setdefault((jump.order, jump.segment.place), []).append(text)
    warnings = [
        f"The {effects[order].format(', '.join(at[:4]) + ', …' * (len(at) > 4) + f' ({place})')}."
        for (order, place), at in jumps.items()
    ]
    if warnings and may_blend:
        warnings[-1] += ' A segment with law = "blend" meets its neighbours without a jump.'
    rough = dict.fromkeys(segment.place for segment in cycle.segments if not segment.bounded_jerk)
    return warnings + [
        f"The jerk is unbounded at an end of {place}: an exponent lies between 1 and 2." for place in rough
    ]
