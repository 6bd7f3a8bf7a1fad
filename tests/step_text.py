"""Solids read from the text of a STEP file (ISO 10303-21) and judged by ISO 10303-42, without a CAD kernel.

Lengths are in the file's unit and angles in radians. An assembly's placements are ignored: they change no volume.
Not judged: whether loops or faces cross each other. A face that goes round its surface needs a seam.
"""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline, NdBSpline
from scipy.spatial import KDTree

GAP = 1e-5  # the farthest that a vertex may lie from its curve, or an edge from its surface
_TOKEN = re.compile(r"/\*.*?\*/|('(?:[^']|'')*'|[(),;=]|[^\s(),;=']+)", re.DOTALL)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


class Solid(NamedTuple):
    name: str
    volume: float
    faults: list[str]


class Entity(dict):
    """Attributes by type. A simple instance has one type, and a complex one several."""

    label = ""

    @property
    def kind(self):
        return next(iter(self))

    @property
    def fields(self):
        """Those of a simple instance, after its name."""
        return self[self.kind][1:]

    def __hash__(self):
        return id(self)

    def __eq__(self, other):
        return self is other


class Shape(NamedTuple):
    """A curve or a surface. Parameters have a row for each point, and a column for each dimension."""

    at: Callable  # parameters -> the points, then their derivatives by each parameter
    find: Callable  # points -> the parameters nearest to them
    knots: tuple = ()  # of the last parameter


def solids(text):
    """Each solid's product name, volume and faults."""
    entities = parse(text)
    found = []
    for entity in entities:
        if entity.kind == "SHAPE_DEFINITION_REPRESENTATION":
            shape, representation = entity[entity.kind]
            for item in representation.fields[0]:
                if item.kind == "MANIFOLD_SOLID_BREP":
                    product = shape.fields[1].fields[1].fields[1]
                    found.append(Solid(product.fields[0], *_judge(item.fields[0])))
    if len(found) != sum(entity.kind in ("MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS") for entity in entities):
        raise NotImplementedError("a solid has voids, or belongs to no product")
    return found


def parse(text):
    """The instances of the data section, with their references resolved."""
    tokens = filter(None, _TOKEN.findall(re.sub(r"[\r\n]", "", text)))
    entities = defaultdict(Entity)

    def value(token):
        if token == "(":
            return [value(each) for each in iter(tokens.__next__, ")") if each != ","]
        if token[0] == "#":
            return entities[token]
        if token[0] == "'":
            return re.sub(r"\\X2\\(\w*)\\X0\\", _unescaped, token[1:-1].replace("''", "'"))
        if token[0].isalpha():
            return {token: value(next(tokens))}
        return {".T.": True, ".F.": False}.get(token, token) if token[0] in ".$*" else float(token)

    for token in tokens:
        if token[0] == "#":
            _, body = next(tokens), value(next(tokens))
            entities[token].label = token
            for part in body if isinstance(body, list) else [body]:
                entities[token].update(part)
    if missing := [label for label, entity in entities.items() if not entity]:
        raise ValueError(f"undefined instances: {missing}")
    return list(entities.values())


def _unescaped(match):
    return bytes.fromhex(match[1]).decode("utf-16-be")


def _xyz(entity):
    """A point, a vertex, a direction or a vector."""
    if entity.kind == "VERTEX_POINT":
        return _xyz(entity.fields[0])
    if entity.kind == "VECTOR":
        return _xyz(entity.fields[0]) * entity.fields[1]
    xyz = np.array(entity.fields[0])
    return xyz / np.linalg.norm(xyz) if entity.kind == "DIRECTION" else xyz


def _frame(placement):
    origin, axis, reference = placement.fields
    z = np.eye(3)[2] if axis == "$" else _xyz(axis)
    y = np.cross(z, np.eye(3)[int(abs(z[0]) == 1)] if reference == "$" else _xyz(reference))
    y /= np.linalg.norm(y)
    return _xyz(origin), np.cross(y, z), y, z


def _linear(origin, *axes):
    axes = np.array(axes)
    return Shape(
        lambda t: (origin + t @ axes, *(np.tile(axis, (len(t), 1)) for axis in axes)),
        lambda points: (points - origin) @ np.linalg.pinv(axes),
    )


def _cone(placement, radius, half_angle=0.0):
    (origin, x, y, z), slope = _frame(placement), np.tan(half_angle)

    def at(uv):
        u, v = uv[:, :1], uv[:, 1:]
        out, round_, r = np.cos(u) * x + np.sin(u) * y, np.cos(u) * y - np.sin(u) * x, radius + slope * v
        return origin + r * out + v * z, r * round_, slope * out + z

    def find(points):
        points = points - origin
        return np.c_[np.arctan2(points @ y, points @ x), points @ z]

    return Shape(at, find)


def _torus(placement, major, minor):
    """Its second parameter runs from 0 to 2π, so a face may not cross the outer equator."""
    origin, x, y, z = _frame(placement)

    def at(uv):
        u, v = uv[:, :1], uv[:, 1:]
        out, round_, r = np.cos(u) * x + np.sin(u) * y, np.cos(u) * y - np.sin(u) * x, major + minor * np.cos(v)
        return origin + r * out + minor * np.sin(v) * z, r * round_, minor * (np.cos(v) * z - np.sin(v) * out)

    def find(points):
        points = points - origin
        plan = points @ x + 1j * (points @ y)
        return np.c_[np.angle(plan), np.arctan2(points @ z, np.abs(plan) - major) % (2 * np.pi)]

    return Shape(at, find)


def _steps(derivatives, moves):
    """The changes of the parameters that come nearest to making these moves in space."""
    return np.einsum("nij,nj->ni", np.linalg.pinv(np.stack(derivatives, axis=-1)), moves)


def _finder(at, knots):
    """Newton's method, from the nearest point of a grid."""
    count = 128 if len(knots) == 1 else 48
    ticks = [np.interp(np.linspace(0, len(k) - 1, count + 8 * len(k)), np.arange(len(k)), k) for k in knots]
    grid = np.stack(np.meshgrid(*ticks), axis=-1).reshape(-1, len(knots))

    def find(points):
        t = grid[KDTree(at(grid)[0]).query(points)[1]]
        for _ in range(30):
            here, *derivatives = at(t)
            if np.abs(points - here).max() < 1e-9:
                break
            t = np.clip(t + _steps(derivatives, points - here), grid[0], grid[-1])
        return t

    return find


def _spline(entity, kind):
    size = 1 if kind == "B_SPLINE_CURVE" else 2
    fields = entity[kind] + entity[f"{kind}_WITH_KNOTS"] if kind in entity else entity.fields
    degrees, counts, values = [int(d) for d in fields[:size]], fields[-1 - 2 * size : -1 - size], fields[-1 - size : -1]
    vectors = [np.repeat(v, np.array(c, int)) for v, c in zip(values, counts, strict=True)]
    poles = np.array([_xyz(p) if size == 1 else [_xyz(q) for q in p] for p in fields[size]])
    weights = np.array(entity.get(f"RATIONAL_{kind}", [np.ones(poles.shape[:-1])])[0])[..., None]
    net = np.concatenate([poles * weights, weights], axis=-1)
    spline = BSpline(vectors[0], net, degrees[0]) if size == 1 else NdBSpline(tuple(vectors), net, tuple(degrees))

    def at(t):
        orders = np.eye(size + 1, size, -1, dtype=int)
        h, *slopes = (spline(t[:, 0], nu=nu[0]) if size == 1 else spline(t, nu=nu) for nu in orders)
        points = h[:, :3] / h[:, 3:]
        return points, *((d[:, :3] - points * d[:, 3:]) / h[:, 3:] for d in slopes)

    knots = [np.unique(vector[degree:-degree]) for vector, degree in zip(vectors, degrees, strict=True)]
    return Shape(at, _finder(at, knots), tuple(knots[-1]))


def _curve(entity):
    if entity.kind == "LINE":
        return _linear(*map(_xyz, entity.fields))
    if entity.kind == "CIRCLE":
        cylinder = _cone(*entity.fields)
        return Shape(lambda t: cylinder.at(np.c_[t, 0 * t])[:2], lambda points: cylinder.find(points)[:, :1])
    if "B_SPLINE_CURVE_WITH_KNOTS" in entity:
        return _spline(entity, "B_SPLINE_CURVE")
    raise NotImplementedError(f"{entity.label}: {' '.join(entity)}")


def _extrusion(swept, vector):
    curve, axis = _curve(swept), _xyz(vector)
    flatten = np.eye(3) - np.outer(axis, axis) / (axis @ axis)
    shadow = curve.knots and _finder(lambda t: [each @ flatten for each in curve.at(t)], [curve.knots])

    def at(uv):
        points, tangents = curve.at(uv[:, :1])
        return points + uv[:, 1:] * axis, tangents, np.tile(axis, (len(uv), 1))

    def find(points):
        u = shadow(points @ flatten) if shadow else curve.find(points)
        return np.c_[u, (points - curve.at(u)[0]) @ axis / (axis @ axis)]

    return Shape(at, find)


def _surface(entity):
    if entity.kind == "PLANE":
        return _linear(*_frame(*entity.fields)[:3])
    if entity.kind in ("CYLINDRICAL_SURFACE", "CONICAL_SURFACE"):
        return _cone(*entity.fields)
    if entity.kind == "TOROIDAL_SURFACE":
        return _torus(*entity.fields)
    if entity.kind == "SURFACE_OF_LINEAR_EXTRUSION":
        return _extrusion(*entity.fields)
    if "B_SPLINE_SURFACE_WITH_KNOTS" in entity:
        return _spline(entity, "B_SPLINE_SURFACE")
    raise NotImplementedError(f"{entity.label}: {' '.join(entity)}")


def _gauss(start, end, knots):
    """Nodes and weights that integrate from start to end, span by span."""
    low, high = sorted((start, end))
    cuts = np.array([low, *(knot for knot in knots if low < knot < high), high])
    half = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel() * np.sign(end - start)


def _trace(edge, faults):
    """Points along an edge, and the move that each stands for in an integral from its first vertex to its last."""
    first, last, geometry, same_sense = edge.fields
    if geometry.kind in ("SURFACE_CURVE", "SEAM_CURVE"):
        geometry = geometry.fields[0]
    curve, ends, sense = _curve(geometry), np.array([_xyz(first), _xyz(last)]), 1 if same_sense else -1
    t = curve.find(ends)
    if (gap := np.linalg.norm(curve.at(t)[0] - ends, axis=1).max()) > GAP:
        faults.append(f"edge {edge.label} has a vertex {gap:.2g} off its curve")
    start, end = t[:, 0]
    if geometry.kind == "CIRCLE":
        end = start + sense * ((sense * (end - start)) % (2 * np.pi) or 2 * np.pi)
    elif first is last:
        start, end = (curve.knots[0], curve.knots[-1])[::sense]
    if sense * (end - start) <= 0:
        faults.append(f"edge {edge.label} runs against its curve")
    nodes, weights = _gauss(start, end, curve.knots)
    points, tangents = curve.at(nodes[:, None])
    return points, tangents * weights[:, None]


def _enclosed(surface, points, moves):
    """A loop's area in the parameter plane, the flux of (x, y, z)/3 through it, and its distance from the surface.

    By Green's theorem, ∬ f du dv = −∮ (∫ f dv) du. Both are positive for f > 0 if the loop runs counterclockwise.
    """
    uv = surface.find(points)
    here, *derivatives = surface.at(uv)
    du, base = _steps(derivatives, moves)[:, 0], uv[:, 1].min()
    inner = [_gauss(base, v, surface.knots) for v in uv[:, 1]]
    counts = [len(nodes) for nodes, _ in inner]
    nodes, weights = map(np.concatenate, zip(*inner, strict=True))
    inside, by_u, by_v = surface.at(np.c_[np.repeat(uv[:, 0], counts), nodes])
    flux = np.sum(inside * np.cross(by_u, by_v), axis=1) / 3
    gap = np.linalg.norm(here - points, axis=1).max()
    return -(uv[:, 1] - base) @ du, -flux @ (weights * np.repeat(du, counts)), gap


def _judge(shell):
    volume, faults, uses = 0.0, [], defaultdict(list)
    trace = cache(lambda edge: _trace(edge, faults))
    for face in shell.fields[0]:
        bounds, geometry, same_sense = face.fields
        surface, areas = _surface(geometry), {}
        for bound in bounds:
            loop, forward = bound.fields
            edges = [oriented.fields[2:] for oriented in loop.fields[0]]
            ends = [edge.fields[:2][:: 1 if along else -1] for edge, along in edges]
            if any(ends[i - 1][1] is not ends[i][0] for i in range(len(ends))):
                faults.append(f"loop {loop.label} is not connected")
            points, moves = [], []
            for edge, along in edges:
                uses[edge].append(along == forward)
                points.append(trace(edge)[0])
                moves.append(trace(edge)[1] * (1 if along == forward else -1))
            area, flux, gap = _enclosed(surface, np.concatenate(points), np.concatenate(moves))
            if gap > GAP:
                faults.append(f"loop {loop.label} lies {gap:.2g} off its surface")
            areas[bound] = area if same_sense else -area
            volume += flux
        outer = max(bounds, key=lambda bound: abs(areas[bound]))
        for bound in bounds:
            role, sign = ("outer", 1) if bound is outer else ("inner", -1)
            if not sign * areas[bound] > 0:
                faults.append(f"face {face.label} has the material on the right of its {role} bound {bound.label}")
            if bound.kind == "FACE_OUTER_BOUND" and bound is not outer:
                faults.append(f"face {face.label} calls its inner bound {bound.label} the outer one")
    for edge, senses in uses.items():
        if sorted(senses) != [False, True]:
            faults.append(f"edge {edge.label} is not used once in each direction")
    if not volume > 0:
        faults.append("the volume is not positive")
    return float(volume), faults
