"""Judges of parallel indexers and cycloidal discs. They place rollers and pins in the files, with no envelope."""

from typing import NamedTuple

import ezdxf
import numpy as np
import shapely
from independent import _ring
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import BSpline
from scipy.spatial import cKDTree

_ACCELERATIONS = {  # The shape of each law's acceleration, at any scale.
    "cycloidal": lambda x: np.sin(2 * np.pi * x),
    "harmonic": lambda x: np.cos(np.pi * x),
    "parabolic": lambda x: np.sign(0.5 - x),
    "poly345": lambda x: x * (1 - x) * (1 - 2 * x),
    "modified-sine": lambda x: np.sin(np.pi * np.interp(x, [0, 1 / 8, 7 / 8, 1], [0, 0.5, 1.5, 2])),
    "modified-trapezoid": lambda x: np.sin(
        np.pi * np.interp(x, np.array([0, 1, 3, 5, 7, 8]) / 8, [0, 0.5, 0.5, 1.5, 1.5, 2])
    ),
}
LAWS = tuple(_ACCELERATIONS)


def index_motion(law, stops, period, degrees):
    """Return the turret's angle in radians and its two rates, by integrating the law's acceleration."""
    x = np.linspace(0, 1, 40001)
    acceleration = _ACCELERATIONS[law](x)
    velocity = cumulative_trapezoid(acceleration, x, initial=0)
    position = cumulative_trapezoid(velocity, x, initial=0)
    scale, span = 2 * np.pi / stops / position[-1], np.radians(period)
    turns, share = degrees // 360, degrees % 360 / period
    return (
        scale * (np.interp(share, x, position) + turns * position[-1]),
        scale / span * np.interp(share, x, velocity, right=0),
        scale / span**2 * np.interp(share, x, acceleration, right=0),
    )


class Wall:
    """A closed line of short chords, which finds its nearest point to any other."""

    def __init__(self, points):
        self.polygon = shapely.Polygon(np.c_[points.real, points.imag]).segmentize(0.1)
        self.points = shapely.get_coordinates(self.polygon.exterior)[:-1] @ [1, 1j]
        self._tree = cKDTree(np.c_[self.points.real, self.points.imag], compact_nodes=False, balanced_tree=False)
        shapely.prepare(self.polygon)

    @classmethod
    def of_dxf(cls, path, layer="OUTLINE", unit=1.0):
        """Read a layer's one contour, in chords that stray by about 0.00001 mm. `unit` is the file's, in mm."""
        runs = []
        for entity in ezdxf.readfile(path).modelspace().query(f'*[layer=="{layer}"]'):
            for each in entity.virtual_entities() if entity.dxftype() == "LWPOLYLINE" else [entity]:
                if each.dxftype() == "SPLINE":
                    knots, poles = np.array(each.knots), np.array(each.control_points)[:, :2] @ [1, 1j]
                    weights = np.array(each.weights) if len(each.weights) else np.ones(len(poles))
                    spans = np.unique(knots)
                    at = np.interp(np.linspace(0, 1, 250 * len(spans)), np.linspace(0, 1, len(spans)), spans)
                    above, below = (BSpline(knots, terms, each.dxf.degree)(at) for terms in (poles * weights, weights))
                    runs.append(above / below)
                else:
                    runs.append(np.array([complex(point.x, point.y) for point in each.flattening(1e-5 / unit)]))
        return cls(unit * _ring(runs))

    def nearest(self, points):
        """Return the distances of the points, which are positive outside, and the nearest points of the wall."""
        index = self._tree.query(np.stack([points.real, points.imag], axis=-1))[1]
        start, feet = self.points[index], []
        for step in (-1, 1):
            chord = self.points[(index + step) % len(self.points)] - start
            feet.append(start + chord * ((points - start) * chord.conj()).real.clip(0) / (np.abs(chord) ** 2 + 1e-30))
        foot = np.where(np.abs(points - feet[0]) < np.abs(points - feet[1]), *feet)
        is_inside = shapely.contains_xy(self.polygon, points.real, points.imag)
        return np.where(is_inside, -1, 1) * np.abs(points - foot), foot


def circles(path, layer, unit=1.0):
    """Return the centres and the radii of the circles on a layer."""
    found = ezdxf.readfile(path).modelspace().query(f'CIRCLE[layer=="{layer}"]')
    centres = np.array([complex(each.dxf.center.x, each.dxf.center.y) for each in found])
    return unit * centres, unit * np.array([each.dxf.radius for each in found])


class Placed(NamedTuple):
    """Each roller at each cam angle. The arrays have the shape (roller, cam angle)."""

    gap: np.ndarray  # From the roller's axis to its disc.
    cosine: np.ndarray  # Between the push of the disc and the roller's way onwards.

    def best(self, way, reach):
        """Return the cosine of the roller that pushes best in one way, of those whose axes are within `reach`."""
        return np.where(self.gap < reach, way * self.cosine, 0).max(axis=0)

    def hold_angle(self, reach):
        """Return the pressure angle of the best roller at its worst. It is 90° if the turret is ever loose."""
        return np.degrees(np.arccos(min(self.best(way, reach).min() for way in (1, -1))))


def place_rollers(discs, holes, distance, degrees, turret_angles):
    """Turn the discs counter-clockwise and the turret clockwise, with a roller in each of its `holes`.

    The first hole counter-clockwise from the line of centres is the lower disc's, and the others take turns.
    """
    holes = holes[np.argsort(np.angle(-holes) % (2 * np.pi))]
    arms = holes[:, None] * np.exp(-1j * turret_angles)
    back = np.exp(-1j * np.radians(degrees))
    centres, onwards = (distance + arms) * back, -1j * arms / np.abs(arms) * back
    gap, cosine = np.zeros((2, *centres.shape))
    for first, disc in enumerate(discs):
        gap[first::2], feet = disc.nearest(centres[first::2])
        cosine[first::2] = np.cos(np.angle((centres[first::2] - feet) / onwards[first::2]))
    return Placed(gap, cosine)


def on_disc(points, eccentricity, lobes, inputs, turned=0.0):
    """Return points of the ring as the disc sees them, with a row for each input angle in radians."""
    inputs = inputs[:, None]
    return (points - eccentricity * np.exp(1j * inputs)) * np.exp(1j * (inputs / lobes - turned))


def free_turn(disc, pins, pin_radius, eccentricity, inputs):
    """Return the angle in degrees through which the disc can turn at each input angle, by halving."""
    lobes, play = len(pins) - 1, 0.0
    for way in (1, -1):
        free, stuck = np.zeros(len(inputs)), np.full(len(inputs), np.pi / lobes)
        for _ in range(19):
            middle = (free + stuck) / 2
            gaps = disc.nearest(on_disc(pins, eccentricity, lobes, inputs, way * middle[:, None]))[0]
            bites = gaps.min(axis=1) < pin_radius
            free, stuck = np.where(bites, free, middle), np.where(bites, middle, stuck)
        play = play + free
    return np.degrees(play)
