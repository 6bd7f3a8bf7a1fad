"""A body's tracks and sleeves after the NURBS stage."""

import math
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from camcad.bodies.body import Faces, Ring
from camcad.bodies.track import Track
from camcad.geometry.curve import Curve
from camcad.geometry.jet import Reals
from camcad.geometry.primitives import Arc, Line
from camcad.splines.surface import DEGREE, SpaceCurve, Surface, fit_surface

_AIM = 1e-5  # mm. Edges lie this far off their cylinders, and Boolean operations need them close.


class LevelArc(NamedTuple):
    arc: Arc
    z: float

    def reversed(self) -> "LevelArc":
        return LevelArc(self.arc.reversed(), self.z)


SpaceEdge = SpaceCurve | LevelArc


class Sector(NamedTuple):
    """Of a cylinder round the axis, about the direction `middle`. Its edges run end to end."""

    radius: float
    middle: float
    edges: tuple[SpaceEdge, ...]


class Rest(NamedTuple):
    """The plane part of a flank."""

    z: float
    edges: tuple[Arc | Line, ...]


class Skin(NamedTuple):
    surfaces: tuple[Surface, ...]
    rests: tuple[Rest, ...]
    sectors: tuple[Sector, ...]


def skin_of(faces: Faces, *, tolerance: float) -> Skin:
    fit = partial(fit_surface, aim=min(_AIM, tolerance / 4), tolerance=tolerance / 2)
    fitted = {
        path: fit(partial(track.points, path), path.edges, (track.floor, track.outer))
        for track in faces.tracks
        for path, rests in zip(track.paths, track.rests, strict=True)
        if not rests
    }
    rests = tuple(_rest(track, path) for track in faces.tracks for path in track.paths if path not in fitted)
    sectors = []
    for radius, *rims, _ in faces.sleeves:
        below, above = (_halves(rim, radius, fitted) for rim in rims)
        for (low, low_ends), (high, high_ends) in zip(below, above, strict=True):
            first, last = (_across(radius, *ends) for ends in zip(low_ends, high_ends, strict=True))
            edges = (*low, last, *(edge.reversed() for edge in reversed(high)), first.reversed())
            sectors.append(Sector(radius, float(np.real([low_ends, high_ends]).mean()), edges))
    return Skin(tuple(fitted.values()), rests, tuple(sectors))


def _level(track: Track, path: Curve, radius: float) -> LevelArc:
    first, last = track.polar(path, np.array([path.start, path.end]), radius)[0].tolist()
    return LevelArc(Arc(0j, radius, first.real, last.real - first.real), first.imag)


def _rest(track: Track, path: Curve) -> Rest:
    (outer, z), (inner, _) = (_level(track, path, radius) for radius in (track.outer, track.floor))
    back = inner.reversed()
    return Rest(
        z, (*outer.split(math.pi), Line(outer.last, back.first), *back.split(math.pi), Line(back.last, outer.first))
    )


def _halves(rim: Ring | Track, radius: float, fitted: Mapping[Curve, Surface]) -> list[tuple[list[SpaceEdge], Reals]]:
    """From each seam to the other: the edges, and the two ends as their direction plus i times their height."""

    def level(arc: Arc, z: float) -> list[SpaceEdge]:
        return [LevelArc(part, z) for part in arc.split(math.pi)]

    if isinstance(rim, Ring):
        return [(level(arc, rim.z), arc.angle + np.array([0, arc.sweep]) + 1j * rim.z) for arc in rim.arcs]
    edges = [
        [fitted[path].edge(0 if radius == rim.floor else -1)] if path in fitted else level(*_level(rim, path, radius))
        for path in rim.paths
    ]
    first, second = rim.seams
    start, middle = (rim.polar(rim.paths[at], np.array([rim.paths[at].start]), radius)[0][0] for at in rim.seams)
    return [
        ([edge for own in part for edge in own], np.array(ends))
        for part, ends in (
            (edges[first:second], (start, middle)),
            (edges[second:] + edges[:first], (middle, start + math.tau)),
        )
    ]


def _across(radius: float, first: complex, last: complex) -> SpaceCurve:
    """A seam: a line, or a short helix."""
    from scipy.interpolate import make_interp_spline

    degree = 1 if radius * abs(last.real - first.real) < 1e-7 else DEGREE
    shares = np.linspace(0, 1, 2 if degree == 1 else 17)
    places = first + shares * (last - first)
    rows = np.c_[radius * np.cos(places.real), radius * np.sin(places.real), places.imag]
    spline = make_interp_spline(shares, rows, degree)
    return SpaceCurve(degree, spline.t, spline.c)
