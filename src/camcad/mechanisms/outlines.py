"""The outlines of a mechanism's links, as an animation shows them."""

from collections.abc import Sequence

import numpy as np

from camcad.geometry.contour import Contour
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Points
from camcad.mechanisms.model import FRAME, Mechanism, Prismatic, Revolute, Rolling, Sliding, Trace
from camcad.mechanisms.solver import Poses

_OUTLINE = 72  # points that draw a shape


def link_shapes(model: Mechanism) -> list[tuple[str, tuple[Curve, ...]]]:
    return [
        (link, shape.pieces if isinstance(shape, Contour) else (shape,))
        for joint in model.joints
        if isinstance(joint, Rolling | Sliding)
        for link, shape in zip(joint.links, joint.shapes, strict=True)
    ]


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
    for link, pieces in link_shapes(model):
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
