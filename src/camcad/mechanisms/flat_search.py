"""Searches all places of the joint A for double straight-line guides, and draws their design chart."""

from collections.abc import Sequence
from functools import cache
from typing import Literal

import numpy as np

from camcad.arguments import require_positive
from camcad.charts import ChartAxis, ColourMaps, Panel
from camcad.errors import DesignError, JobError
from camcad.geometry.jet import Flags, Points
from camcad.mechanisms.double_flat import DoubleFlat, Joints, candidates, rank_guides

# The joint A is sought on these rays from the pole, in the right half of the plane. The other half holds the mirror
# images. The rays crowd towards the pole tangent, since narrow Vs need A close to it.
_RAYS = np.radians(np.concatenate([-np.geomspace(0.05, 19, 30), np.geomspace(0.05, 89, 50)]))
_RADII = np.geomspace(0.02, 4, 90)  # Each ray is sampled at these radii, in diameters of the inflection circle.
_BISECTIONS = 36
_MAX_SPREAD = 100.0  # Lengths further apart than this factor make no linkage that can be built.

_TITLES = {"tangent_angle": "Tangent angle between the straight parts", "coupler_angle": "Coupler angle BAC"}
# The chart's angle axis is stretched within ± this many degrees, where the most useful guides are.
_STRETCHED = 8.0
_CHART_ANGLES = _STRETCHED * np.sinh(np.linspace(np.arcsinh(-22 / _STRETCHED), np.arcsinh(89.9 / _STRETCHED), 170))
_CHART_RADII = np.geomspace(0.02, 2, 150)
_ORDINALS = ("Smallest", "2nd", "3rd", "4th", "5th", "6th")


def find_double_flats(tangent_angle: float, *, scale: float = 1.0, count: int = 6) -> list[DoubleFlat]:
    """Return the best `count` guides whose straight parts meet at `tangent_angle`, from 0° (parallel) to 180°.

    `scale` is the diameter of the inflection circle, in mm. Such guides form curves in the plane of A. They are taken
    where those curves cross 80 rays from the pole.

    >>> from camcad.mechanisms import find_double_flats
    >>> (guide,) = find_double_flats(90, scale=1000, count=1)
    >>> round(guide.tangent_angle, 3), guide.crank_driven
    (90.0, True)
    """
    require_positive(scale=scale, count=count)
    if not 0 <= tangent_angle <= 180:
        raise JobError(f"tangent_angle is {tangent_angle:g}°. Use 0° (parallel) to 180° (in line).")

    def parity(points: Points) -> Flags:
        """Tell whether an odd number of the solutions at each point A lie beyond the wanted angle.

        This changes whenever one solution passes that angle, so the solutions need not be told apart.
        """
        joints = candidates(points)
        beyond = np.sin(2 * joints.tilt) > 0 if tangent_angle in (0, 180) else joints.tangent_angle > tangent_angle
        return np.asarray(beyond.sum(axis=1) % 2 == 1)

    # Bracket each change of parity along the rays, and close in on it by bisection.
    mesh = np.exp(1j * _RAYS)[:, None] * _RADII
    state = parity(mesh.ravel()).reshape(mesh.shape)
    changes = np.diff(state, axis=1)
    low, high, before = mesh[:, :-1][changes], mesh[:, 1:][changes], state[:, :-1][changes]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        same = parity(middle) == before
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    joints = candidates(low)
    hits = np.flatnonzero((np.abs(joints.tangent_angle - tangent_angle) < 1e-7) & (joints.spread < _MAX_SPREAD))
    best = hits[np.argsort(joints.penalty.ravel()[hits], kind="stable")[: 2 * count]]
    best_joints = Joints(*(joint.ravel()[best] for joint in joints))
    guides = rank_guides(best_joints, scale)[:count]
    if not guides:
        raise DesignError(
            f"no guide with {tangent_angle:g}° between its straight parts was found whose lengths lie within a factor "
            f"of {_MAX_SPREAD:g}. Use an angle further from 0° and 180°."
        )
    return guides


@cache
def _chart_joints() -> Joints:
    """Return the four-bars for every place of A on the chart's grid."""
    return candidates((_CHART_RADII[:, None] * np.exp(1j * np.radians(_CHART_ANGLES))).ravel())


def double_flat_chart(
    marks: Sequence[complex] = (), quantity: Literal["tangent_angle", "coupler_angle"] = "tangent_angle"
) -> str:
    """Return the design chart as SVG text, with one panel for each of the up to six four-bars of a joint A.

    - `marks`: places of A to mark, complex, in diameters of the inflection circle.
    - `quantity`: the angle that the colours show, "tangent_angle" or "coupler_angle".

    >>> from camcad.mechanisms import double_flat_chart
    >>> double_flat_chart([0.48 + 0.13j])[:4]
    '<svg'
    """
    if quantity not in _TITLES:
        raise JobError(f'there is no chart of "{quantity}". Use "tangent_angle" or "coupler_angle".')
    joints = _chart_joints()
    order = np.argsort(joints.tangent_angle, axis=1)
    sheets, transmissions = (
        np.take_along_axis(values, order, axis=1).T.reshape(6, len(_CHART_RADII), len(_CHART_ANGLES))
        for values in (getattr(joints, quantity), joints.transmission)
    )
    # Marks at x < 0 show as mirror images.
    mirrored_marks = np.array([complex(abs(mark.real), mark.imag) for mark in marks])
    return ColourMaps(
        title=f"{_TITLES[quantity]}, for each of the four-bars of a joint A\n"
        "White: no four-bar. Pale: no crank can drive it. Lines: the worst transmission angle with a crank.",
        x=ChartAxis("angle (°)", _CHART_ANGLES, (-20, -10, -5, 0, 5, 10, 20, 45, 90)),
        y=ChartAxis("r", _CHART_RADII, (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2)),
        panels=[
            Panel(f"{ordinal} tangent angle", values, np.isnan(transmission), transmission)
            for ordinal, values, transmission in zip(_ORDINALS, sheets, transmissions, strict=True)
        ],
        colour_label=f"{_TITLES[quantity]} (°)",
        bands=range(0, 181, 15),
        levels=(15, 30, 45),
        level_format="%d°",
        marks=(np.degrees(np.angle(mirrored_marks)), np.abs(mirrored_marks)),
    ).svg()
