"""Seeded barrel cams, and their rollers placed by brute force. It shares no code with camcad."""

import random

import numpy as np
from independent import canonical_calls
from scipy.spatial import KDTree

LAWS = {
    "cycloidal": lambda x: x - np.sin(2 * np.pi * x) / (2 * np.pi),
    "harmonic": lambda x: (1 - np.cos(np.pi * x)) / 2,
    "poly345": lambda x: x**3 * (10 - 15 * x + 6 * x**2),
    "dwell": lambda x: x,
}
_RISE = [{"law": "cycloidal", "span": 90, "to": 40}, {"law": "dwell", "span": 90}]
STEEP = {
    "name": "cam",
    "thickness": 80,
    "cam": {
        "type": "barrel",
        "outer_diameter": 100,
        "groove_depth": 15,
        "start": 20,
        "rotation": "cw",
        "follower": {"type": "roller", "radius": 10},
        "motion": [*_RISE, {"law": "cycloidal", "span": 90, "to": 0}, {"law": "dwell", "span": 90}],
    },
}


def position(segments, places):
    """Of segments with those laws, at cam angles or along a linear cam."""
    total, start, level = np.zeros(np.shape(places)), 0, 0
    for each in segments:
        to = each.get("to", level)
        total += (to - level) * LAWS[each["law"]](np.clip((places - start) / each["span"], 0, 1))
        start, level = start + each["span"], to
    return total


def random_barrel(seed, track=None, pivoted=None):
    dice = random.Random(seed)
    track, radius = track or dice.choice(["groove", "rib", "face"]), dice.uniform(4, 7)
    follower, lift = {"type": "roller", "radius": radius}, dice.choice([1, -1]) * dice.uniform(4, 12)
    if dice.random() < 0.5 if pivoted is None else pivoted:
        side = dice.choice([1, -1])
        follower |= {"pivot": [-side * 59, 24], "arm": 60, "arm_angle": 90 - side * 90 - lift / 2}
    spans = [dice.randint(80, 150), dice.choice([0, 30]), dice.randint(80, 150)]
    laws = [dice.choice(["cycloidal", "harmonic", "poly345"]) for _ in range(2)]
    motion = [
        {"law": laws[0], "span": spans[0], "to": lift},
        {"law": "dwell", "span": spans[1]},
        {"law": laws[1], "span": spans[2], "to": 0},
        {"law": "dwell", "span": 360 - sum(spans)},
    ]
    cam = {
        "type": "barrel",
        "track": track,
        "outer_diameter": dice.uniform(50, 70),
        "groove_depth": dice.uniform(3, 6),
        "rotation": dice.choice(["cw", "ccw"]),
        "follower": follower,
        "motion": [each for each in motion if each["span"]],
    }
    cam |= {} if "pivot" in follower else {"start": 24 - lift / 2}
    cam |= {} if track == "face" else {"groove_clearance": dice.choice([0.04, 0.2])}
    cam |= {"roller_spacing": 2 * radius + 12} if track == "rib" else {}
    way = cam.get("groove_clearance", 0) + 2 * radius
    mill = {
        "tool_diameter": dice.choice([way, way * 0.8]),
        "feed": 300,
        "spindle": 3000,
        "a_direction": dice.choice(["cw", "ccw"]),
        "direction": dice.choice(["climb", "conventional"]),
    }
    return {"name": "cam", "thickness": 30 if track == "face" else 48, "cam": cam, "mill": mill}


def rollers(cam, angles):
    """For each flank: y + iz of the roller that touches it, and the side of the roller on which it lies."""
    follower, s = cam["follower"], position(cam["motion"], angles)
    if "pivot" in follower:
        along = np.exp(1j * np.radians(follower["arm_angle"] + s))
        centre, up = complex(*follower["pivot"]) + follower["arm"] * along, 1j * along * np.sign(along.real)
    else:
        centre, up = 1j * (cam["start"] + s), 1j
    sides = (-1,) if cam.get("track") == "face" else (-1, 1)
    return [(centre - side * up * cam.get("roller_spacing", 0) / 2, side) for side in sides]


def _turns(cam, angles):
    return np.exp(1j * np.radians(angles) * (-1 if cam.get("rotation") == "cw" else 1))


def _reach(cam):
    return cam["follower"]["radius"] + cam.get("groove_clearance", 0) / 2


def flank_lines(solid, cam, count=700):
    """Points of the flanks of a CadQuery solid, on three cylinders."""
    lines = []
    for face in solid.Faces():
        if face.geomType() == "BSPLINE":
            surface, (first, last, low, high) = face._geomAdaptor(), face._uvBounds()
            grid = [(u, v) for v in np.linspace(low, high, 3) for u in np.linspace(first, last, count)]
            lines.append(np.array([surface.Value(*each).Coord() for each in grid]))
        elif face.geomType() == "PLANE" and face.Area() and not face.innerWires() and len(face.Edges()) >= 4:
            for edge in (edge for edge in face.Edges() if edge.geomType() == "CIRCLE"):
                lines.append(np.array([point.toTuple() for point in edge.positions(np.linspace(0, 1, count))]))
    points = np.concatenate(lines)
    radii = np.hypot(points[:, 0], points[:, 1])
    return [points[np.abs(radii - radius) < 1e-3] for radius in (radii.min(), cam["outer_diameter"] / 2)], points


def solid_gaps(solid, cam, angles):
    """Between the roller and each flank: at the floor, at the outside, and over all. Zero where they touch."""
    rims, every = flank_lines(solid, cam)
    gaps = []
    for centres, side in rollers(cam, angles):
        for points in (*rims, every):
            seen = (points[:, 0] + 1j * points[:, 1]) * _turns(cam, angles)[:, None]
            away = seen.imag + 1j * points[:, 2] - centres[:, None]
            gaps.append(np.where((seen.real > 0) & (away.imag * side > 0), np.abs(away), np.inf).min(axis=1))
    return np.array(gaps) - _reach(cam)


def four_axis_moves(text, diameters, ini=None):
    """Rows of X, Y, Z and A at the end of each move that rs274 reports, and of its feed, which is 0 in a rapid."""
    rows, feed = [], 0.0
    for name, arguments in canonical_calls(text, diameters, ini):
        if name == "SET_FEED_RATE":
            feed = float(arguments)
        elif name in ("STRAIGHT_TRAVERSE", "STRAIGHT_FEED"):
            rows.append([*map(float, arguments.split(",")[:4]), feed * (name == "STRAIGHT_FEED")])
    return np.array(rows)


def cut_gaps(moves, job, angles):
    """Between the roller and what the moves leave, on each side and at three depths. Negative where it binds."""
    cam, radius = job["cam"], job["mill"]["tool_diameter"] / 2
    outer, sense = cam["outer_diameter"] / 2, -1 if job["mill"].get("a_direction") == "cw" else 1
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(moves[:, :4], axis=0) * [1, 1, 1, outer / 57.3], axis=1)))
    x, y, z, a = (np.interp(np.arange(0, along[-1], 0.08), along, column) for column in moves.T[:4])
    gaps = []
    for u in outer - cam["groove_depth"] * np.array([1, 0.43, 0]):
        low = z <= u + 1e-3
        axis = (u - 1j * y[low]) * np.exp(1j * np.radians(sense * a[low]))  # X, Y and Z are right-handed
        tree = KDTree(np.c_[axis.real, axis.imag, x[low]], balanced_tree=False)
        for centres, side in rollers(cam, angles):
            rim = centres[:, None] + side * _reach(cam) * np.exp(1j * np.linspace(0.3, np.pi - 0.3, 300))
            places = (u + 1j * rim.real) / _turns(cam, angles)[:, None]
            apart = tree.query(np.stack([places.real, places.imag, rim.imag], axis=-1))[0]
            gaps.append(radius - apart.max(axis=1))
    return np.array(gaps)
