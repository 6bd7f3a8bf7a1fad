"""The `[mechanism]` job."""

import itertools
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from camcad.arguments import require_finite, require_positive
from camcad.errors import JobError
from camcad.figures import Quantity
from camcad.geometry.contour import Contour
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Jet, Points, Reals
from camcad.geometry.loops import one_lap
from camcad.geometry.pieces import add_piece, regular_pieces
from camcad.geometry.primitives import Arc, Line
from camcad.geometry.search import local_maxima
from camcad.mechanisms.model import FRAME, Joint, Link, Mechanism, Prismatic, Revolute, Rolling, Sliding, Trace
from camcad.mechanisms.solver import Poses, Solution, solve
from camcad.mechanisms.studies.linkages import curve_summary
from camcad.mechanisms.study import FRAMES, Study, angle_figure, drawn, point_figure, unit_name

_OUTLINE = 72  # points that draw a shape in the animation
_ROUNDS = 4  # of refining an extreme: its place to 1e-5 of a grid step, and so its value to the square of that

PoseFunction = Callable[[Poses], Jet]


def mechanism(
    *,
    links: Sequence[Link],
    joints: Sequence[Joint],
    driver: str,
    sweep: float = 360.0,
    traces: Sequence[Trace] = (),
    rpm: float | None = None,
    unit: float = 1.0,
) -> Study:
    """Each of `traces` gives a layer. Without any, the moving hinges and the slides' points are traced.

    Velocities and accelerations are per radian of input, with angles in degrees. `rpm` adds those per second.
    """
    model = Mechanism(links=links, joints=joints, driver=driver, sweep=sweep)
    require_positive(rpm=rpm)
    traces = list(traces) or _default_traces(model)
    layers = _layers(model, traces)
    solution = solve(model)
    paths = {trace: one_lap(solution.path(trace.link, trace.at)) for trace in traces}
    start = links[model.index(driver) - 1].angle
    inputs = start + np.linspace(0, sweep, FRAMES * math.ceil(abs(sweep) / 720), endpoint=not solution.is_cyclic)
    poses, on_grid, length = solution.at(inputs), solution.at(solution.grid), unit_name(unit)
    plots: dict[str, Reals] = {}

    def peak(function: Callable[[Poses], Reals]) -> float:
        sampled = function(on_grid)
        if np.ptp(sampled) < 1e-9:
            return float(sampled.max())

        def values(angles: Reals) -> Reals:
            return sampled if angles is solution.grid else function(solution.at(angles))

        return float(local_maxima(values, solution.grid, rounds=_ROUNDS, most=4)[0].max())

    def rates(quantity: PoseFunction, name: str) -> dict[str, Quantity]:
        velocity, acceleration = (peak(lambda p, k=k: np.abs(quantity(p)[k])) for k in (1, 2))  # type: ignore[misc]
        found = {
            "max_velocity": Quantity(velocity, f"{name}/rad"),
            "max_acceleration": Quantity(acceleration, f"{name}/rad²"),
        }
        if rpm is not None:
            speed = rpm * math.tau / 60
            found |= {
                "max_velocity_per_second": Quantity(velocity * speed, f"{name}/s"),
                "max_acceleration_per_second": Quantity(acceleration * speed**2, f"{name}/s²"),
            }
        return found

    def coordinate(part: str | int, title: str, name: str, quantity: PoseFunction) -> dict[str, Quantity]:
        values, dead = quantity(poses), solution.dead_centres(part)
        if part != driver and np.abs(values[1]).max() > 1e-9:
            plots[f"{title} ({name})"] = values[0]
            plots[f"{title}, velocity ({name}/rad)"] = values[1]
            plots[f"{title}, acceleration ({name}/rad²)"] = values[2]
        extremes = quantity(solution.at(np.append(dead, solution.grid), order=0))[0]
        limits = {"start": values[0][0], "min": extremes.min(), "max": extremes.max()}
        return {
            **{key: Quantity(float(value), name) for key, value in limits.items()},
            **rates(quantity, name),
            "dead_centres": angle_figure(dead.tolist()),
        }

    def link_summary(name: str) -> dict[str, Any]:
        return coordinate(name, f"Angle of {name}", "°", lambda p: p.angle(name) * (180 / math.pi))

    def slide_summary(index: int) -> dict[str, Any]:
        first, second = joints[index].links
        found = coordinate(index, f"Travel of {second} on {first}", length, lambda p: p.travel(index) / unit)
        stroke = Quantity(found["max"].value - found["min"].value, length)
        return {"joint": index + 1, "links": [first, second], "stroke": stroke, **found}

    def trace_summary(trace: Trace) -> dict[str, Any]:
        point = poses.point(trace.link, trace.at)
        plots[f"Speed of {trace.name} ({length}/rad)"] = np.abs(point[1]) / unit
        return {
            "start": point_figure(complex(point[0][0]), unit),
            **curve_summary(paths[trace], unit),
            **rates(lambda p: p.point(trace.link, trace.at) / unit, length),
        }

    curves = {layer: _pieces(solution, paths[trace]) for layer, trace in layers.items()}
    return Study(
        summary={
            "freedoms": 1,
            "redundant_constraints": 1 - model.freedoms,
            "loops": solution.loops,
            "input_range": angle_figure([start, start + sweep]),
            "cyclic": solution.is_cyclic,
            "links": {link.name: link_summary(link.name) for link in links},
            "slides": [slide_summary(index) for index, joint in enumerate(joints) if isinstance(joint, Prismatic)],
            "traces": {trace.name: trace_summary(trace) for trace in traces},
        },
        curves=drawn(curves),
        construction=drawn({"SHAPES": _shapes(model, poses)}),
        warnings=[
            *(
                f'The point "{layers[layer].name}" does not move, so it has no curve.'
                for layer in layers
                if not curves[layer]
            ),
            *([] if traces else ["No point is traced, so there are no curves to write. Add a trace."]),
        ],
        inputs=inputs,
        bars=link_outlines(model, traces, poses),
        pivots=fixed_hinges(model),
        plots=plots,
    )


def _default_traces(model: Mechanism) -> list[Trace]:
    return [
        Trace(f"joint {number}", joint.links[side], joint.at[side])
        for number, joint in enumerate(model.joints, 1)
        if isinstance(joint, Prismatic) or (isinstance(joint, Revolute) and FRAME not in joint.links)
        for side in [0 if joint.links[1] == FRAME else 1]
    ]


def _layers(model: Mechanism, traces: Sequence[Trace]) -> dict[str, Trace]:
    layers: dict[str, Trace] = {}
    for trace in traces:
        model.index(trace.link, f'the trace "{trace.name}"')
        require_finite(**{f'`at` of the trace "{trace.name}"': trace.at})
        layer = re.sub("[^A-Z0-9]+", "_", trace.name.upper()).strip("_") or f"TRACE_{len(layers) + 1}"
        if layer in layers:
            raise JobError(f'the traces "{layers[layer].name}" and "{trace.name}" share the layer {layer}. Rename one.')
        layers[layer] = trace
    return layers


def _pieces(solution: Solution, path: Curve) -> tuple[Curve, ...]:
    """The path, also cut where its curvature jumps. Lines and arcs need no such cut."""
    pieces: list[Curve] = []
    for piece in regular_pieces(path):
        if isinstance(piece, Line | Arc):
            add_piece(pieces, piece)
            continue
        # Stop a hair short of each break, so that no piece ends with its neighbour's curvature.
        cuts = [cut for cut in np.radians(solution.breaks).tolist() if piece.start + 1e-6 < cut < piece.end - 1e-6]
        for start, end in itertools.pairwise([piece.start, *cuts, piece.end]):
            if end - start > 1e-6:
                pieces.append(piece.trimmed(start + 1e-9, end - 1e-9) if cuts else piece)
    return tuple(pieces)


def _link_shapes(model: Mechanism) -> list[tuple[str, tuple[Curve, ...]]]:
    return [
        (link, shape.pieces if isinstance(shape, Contour) else (shape,))
        for joint in model.joints
        if isinstance(joint, Rolling | Sliding)
        for link, shape in zip(joint.links, joint.shapes, strict=True)
    ]


def _shapes(model: Mechanism, poses: Poses) -> tuple[Curve, ...]:
    """The contact shapes as they lie at the start."""
    return tuple(
        piece.moved(complex(poses.angle(link).cis()[0][0]), complex(poses.point(link)[0][0]))
        for link, pieces in _link_shapes(model)
        for piece in pieces
        if piece.length > 0
    )


def fixed_hinges(model: Mechanism) -> list[complex]:
    hinges = [joint for joint in model.joints if isinstance(joint, Revolute) and FRAME in joint.links]
    return [complex(joint.at[joint.links.index(FRAME)]) for joint in hinges]


def link_outlines(model: Mechanism, traces: Sequence[Trace], poses: Poses) -> list[Points]:
    """For each link a polygon through its joints and traced points; its shapes; a guide and block per slide."""
    corners: dict[str, list[complex]] = {name: [] for name in model.names}
    outlines: list[tuple[str, Points]] = []
    for index, joint in enumerate(model.joints):
        if isinstance(joint, Revolute | Prismatic):
            for link, point in zip(joint.links, joint.at, strict=True):
                corners[link].append(point)
        if isinstance(joint, Prismatic):
            travel, ways = poses.travel(index)[0], np.exp(1j * np.radians(joint.directions))
            block = 0.04 * np.ptp(travel) * np.array([2 + 1j, -2 + 1j, -2 - 1j, 2 - 1j, 2 + 1j])
            ends = [travel.min(), travel.max()] + ([] if joint.links[0] == FRAME else [0])
            outlines.append((joint.links[0], joint.at[0] + ways[0] * np.array([min(ends), max(ends)])))
            outlines.append((joint.links[1], joint.at[1] + ways[1] * block))
    for link, pieces in _link_shapes(model):
        count = max(_OUTLINE // len(pieces), 8)
        outline = np.concatenate([piece(np.linspace(piece.start, piece.end, count + 1)) for piece in pieces])
        outlines.append((link, outline))
        corners[link].append(complex(outline[0]))  # a spoke shows a round shape turning
    for trace in traces:
        corners[trace.link].append(trace.at)
    for link, points in corners.items():
        if link != FRAME and len(distinct := list(dict.fromkeys(points))) > 1:
            outlines.append((link, np.array(distinct + distinct[: len(distinct) > 2])))
    return [poses.point(link)[0][:, None] + poses.angle(link).cis()[0][:, None] * local for link, local in outlines]
