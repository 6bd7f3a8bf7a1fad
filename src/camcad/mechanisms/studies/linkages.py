"""The `[four_bar]` and `[five_bar]` jobs."""

import cmath
import math
from typing import Any

import numpy as np

from camcad.errors import DesignError
from camcad.figures import Quantity, degrees
from camcad.geometry.calculus import is_closed
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points, Reals
from camcad.geometry.loops import crossings, loop_areas, one_lap, path_length
from camcad.geometry.pieces import regular_pieces
from camcad.geometry.primitives import Arc
from camcad.mechanisms.five_bar import FiveBar
from camcad.mechanisms.four_bar import FourBar
from camcad.mechanisms.linkage import Assembly, Linkage
from camcad.mechanisms.plane_motion import Instant
from camcad.mechanisms.study import FRAMES, Study, angle_figure, drawn, length_figure, point_figure, unit_name
from camcad.units import angle_text

_POOR_TRANSMISSION = 30.0  # degrees from a straight line
_REACH = 3.0  # construction curves are cut off at this many times the linkage's size
_POLES = ("pole", "acceleration_pole", "jerk_pole")
_POINTS = ("crank_pin", "coupler_joint", "point", *_POLES, "ball_point", "ball_point_on_coupler")
_CIRCLES = ("inflection_circle", "stationary_circle", "normal_jerk_circle", "tangential_jerk_circle")


def four_bar(
    *,
    crank_pivot: complex = 0,
    rocker_pivot: complex,
    crank: float,
    coupler: float,
    rocker: float,
    assembly: Assembly = "left",
    point: complex | None = None,
    at: float | None = None,
    unit: float = 1.0,
) -> Study:
    """`point` is in the coupler's frame, with the origin at A and x towards B; by default the middle of AB."""
    linkage = FourBar(
        crank_pivot=crank_pivot,
        rocker_pivot=rocker_pivot,
        crank=crank,
        coupler=coupler,
        rocker=rocker,
        assembly=assembly,
        at=at,
    )
    study = _study(linkage, (crank_pivot, rocker_pivot), point, unit, {"grashof": linkage.grashof})
    if linkage.grashof == "change-point":
        study.warnings.append(
            "All four links come into line, and there the linkage can go on in two ways. The curve follows the smooth "
            "one; a real linkage needs a guide or a flywheel to do so."
        )
    return study


def five_bar(
    *,
    crank_pivot: complex = 0,
    second_pivot: complex,
    crank: float,
    coupler: float,
    second_coupler: float,
    second_crank: float,
    ratio: float,
    phase: float = 0.0,
    assembly: Assembly = "left",
    point: complex | None = None,
    at: float | None = None,
    unit: float = 1.0,
) -> Study:
    """`point` is in the frame of `coupler`, with the origin at the crank pin; by default the coupler's middle."""
    linkage = FiveBar(
        crank_pivot=crank_pivot,
        second_pivot=second_pivot,
        crank=crank,
        coupler=coupler,
        second_coupler=second_coupler,
        second_crank=second_crank,
        ratio=ratio,
        phase=phase,
        assembly=assembly,
        at=at,
    )
    return _study(linkage, (crank_pivot, second_pivot), point, unit, {})


def curve_summary(curve: Curve, unit: float) -> dict[str, Any]:
    """The length, the crossings and, if the curve is closed, the areas."""
    found, length, areas = crossings(curve), path_length(curve), None
    if is_closed(curve):  # one that only runs to and fro has no loop
        areas = [area / unit**2 for area in loop_areas(curve, found) if abs(area) > 1e-12 * max(length**2, 1)]
    return {
        "length": length_figure(length, unit),
        "area": Quantity(None if areas is None else sum(areas, 0.0), f"{unit_name(unit)}²"),
        "loop_areas": Quantity(areas, f"{unit_name(unit)}²"),
        "self_intersections": point_figure([crossing.point for crossing in found], unit),
    }


def animation(
    linkage: Linkage, pivots: tuple[complex, complex], point: complex, unit: float
) -> tuple[Reals, list[Points], dict[str, Reals]]:
    """The inputs, bars and plots of one trip round the circuit."""
    period = linkage.circuit.period
    state = linkage.circuit.state(np.linspace(0, period, FRAMES * round(period / math.tau), endpoint=False), 0)
    inputs, pin, anchor = np.degrees(state.crank_angle[0]), state.pin[0], state.anchor[0]
    joint, traced = pin + linkage.coupler * state.axis[0], pin + point * state.axis[0]
    chains = [(pivots[0], pin), (pin, joint, traced, pin), (joint, anchor)]
    if isinstance(linkage, FiveBar):
        chains.append((pivots[1], anchor))
    plots = {
        "Transmission angle (°)": linkage.transmission_angle(inputs),
        "Coupler angle (°)": np.degrees(np.unwrap(np.angle(state.axis[0]))),
        "Output link angle (°)": np.degrees(np.unwrap(np.angle(joint - anchor))),
        f"Coupler point x ({unit_name(unit)})": traced.real / unit,
        f"Coupler point y ({unit_name(unit)})": traced.imag / unit,
    }
    return inputs, [np.column_stack(np.broadcast_arrays(*chain)) for chain in chains], plots


def _study(
    linkage: Linkage, pivots: tuple[complex, complex], point: complex | None, unit: float, own: dict[str, Any]
) -> Study:
    point = linkage.coupler / 2 if point is None else point
    curve, warnings = one_lap(linkage.coupler_curve(point)), []
    low, high = linkage.transmission_range
    if limits := linkage.circuit.limits:
        warnings.append(
            f"The crank cannot turn fully: it rocks between {angle_text(limits[0])} and {angle_text(limits[1])}, "
            f"through {angle_text(sum(limits) / 2)}. "
            "The curve runs through both dead points, so it covers both assemblies."
        )
    elif min(low, 180 - high) < _POOR_TRANSMISSION:
        warnings.append(
            f"The transmission angle runs from {low:.1f}° to {high:.1f}°. Outside {_POOR_TRANSMISSION:g}° to "
            f"{180 - _POOR_TRANSMISSION:g}° a linkage tends to bind: lengthen the coupler or shorten the crank."
        )
    try:
        instant = linkage.instant()
    except DesignError as error:
        instant = None
        warnings.append(f"There are no poles or circles: {error}")
    inputs, bars, plots = animation(linkage, pivots, point, unit)
    summary = {
        **own,
        "crank_turns_fully": limits is None,
        "crank_range": angle_figure(None if linkage.crank_range is None else list(linkage.crank_range)),
        "min_transmission_angle": angle_figure(low),
        "max_transmission_angle": angle_figure(high),
        "coupler_curve": curve_summary(curve, unit),
        "at": angle_figure(linkage.reference_angle),
        **_instant_summary(instant, linkage.coupler, point, unit),
    }
    everywhere = np.concatenate([bar.ravel() for bar in bars])
    centre = complex(everywhere.mean())
    return Study(
        summary=summary,
        curves=drawn({"COUPLER": regular_pieces(curve)}),
        construction=_construction(linkage, instant, centre, _REACH * float(np.abs(everywhere - centre).max())),
        warnings=warnings,
        inputs=inputs,
        bars=bars,
        pivots=[complex(pivot) for pivot in pivots],
        plots=plots,
    )


def _instant_summary(instant: Instant | None, coupler: float, point: complex, unit: float) -> dict[str, Any]:
    points: dict[str, complex | None] = dict.fromkeys(_POINTS)
    summary: dict[str, Any] = dict.fromkeys(("coupler_angle", "coupler_angle_derivatives", *_CIRCLES))
    if instant:
        pin, axis, ball = instant.origin[0], cmath.rect(1, instant.angle[0]), instant.ball_point
        values = (pin, pin + coupler * axis, pin + point * axis, *map(instant.pole, (1, 2, 3)))
        points = dict(zip(points, (*values, ball, None if ball is None else (ball - pin) / axis), strict=True))
        summary.update(coupler_angle=degrees(instant.angle[0]), coupler_angle_derivatives=list(instant.angle[1:]))
        for name in _CIRCLES:
            if circle := getattr(instant, name):
                summary[name] = {
                    "centre": point_figure(circle.centre, unit),
                    "radius": length_figure(circle.radius, unit),
                }
    return {name: point_figure(value, unit) for name, value in points.items()} | summary


def _construction(
    linkage: Linkage, instant: Instant | None, centre: complex, reach: float
) -> dict[str, tuple[Curve, ...]]:
    layers = {"FIXED_CENTRODE": regular_pieces(linkage.motion.fixed_centrode, centre=centre, reach=reach)}
    if instant:
        rolling = linkage.motion.moving_centrode.moved(cmath.rect(1, instant.angle[0]), instant.origin[0])
        layers["MOVING_CENTRODE"] = regular_pieces(rolling, centre=centre, reach=reach)
        for name in _CIRCLES:
            if (circle := getattr(instant, name)) and 1e-9 * reach < circle.radius < 100 * reach:
                layers[name.upper()] = (Arc(circle.centre, circle.radius),)
        if (pole := instant.pole()) is not None and abs(pole - centre) < 10 * reach:
            layers["STATIONARY_CURVATURE"] = instant.stationary_curvature_cubic(reach + abs(pole - centre))
    return drawn(layers)
