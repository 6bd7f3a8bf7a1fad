"""Barrel indexers and globoidal cams, and their rollers placed by brute force. It shares no code with camcad.

A file is read as a cloud of points on its surface. No envelope is computed: the cloud is turned, the rollers are put
where the motion has them, and each point is measured from each roller.
"""

import random
import tomllib
from typing import NamedTuple

import numpy as np
from examples import SAMPLES
from roller import LAWS, position

ANGLES = np.arange(1.7, 360, 9)


def sample(name, *, top=None, **keys):
    """Return a sample's job, with other keys in its [indexer] or [cam], and those of `top` at its top."""
    job = tomllib.loads((SAMPLES / f"{name}.toml").read_text("utf-8")) | {"name": "cam"} | (top or {})
    table_of(job).update(keys)
    return job


def table_of(job):
    return job.get("indexer") or job["cam"]


def random_indexer(seed, kind):
    """Return the job of a small indexer. Its hand and the number of rollers to an index follow from the seed."""
    rng, per_index = random.Random(seed), 1 + seed % 3
    rollers, pitch_radius = 12, rng.uniform(36, 44)
    indexer = {
        "type": kind,
        "hand": ("left", "right")[seed % 2],
        "stops": rollers // per_index,
        "index_period": rng.choice([270, 300, 360]),
        "law": rng.choice(["cycloidal", "harmonic", "poly345"]),
        "clearance": rng.choice([0, 0.05]),
        "turret": {"rollers": rollers, "pitch_radius": pitch_radius},
        "roller": {"radius": rng.uniform(4, 5), "length": rng.uniform(5, 7)},
    }
    if kind == "barrel":
        indexer |= {"centre_distance": 0.97 * pitch_radius, "outer_diameter": rng.uniform(70, 80)}
    else:
        indexer |= {"centre_distance": pitch_radius + rng.uniform(34, 40)}
    return {"name": "cam", "tolerance": 0.005, "thickness": 0.72 * pitch_radius, "indexer": indexer}


def modified_sine(x):
    """Return the modified sine law's position, as the handbooks give it."""
    outer = np.pi * x - np.sin(4 * np.pi * x) / 4
    middle = 2 + np.pi * x - 9 / 4 * np.sin(np.pi / 3 + 4 * np.pi * x / 3)
    return np.select([x < 1 / 8, x < 7 / 8], [outer, middle], 4 + outer) / (4 + np.pi)


def roller_angles(table, cam_angle):
    """Return the angles in radians of all the turret's rollers, at a cam angle from 0 to 360 degrees."""
    count = table["turret"].get("rollers")
    starts = (np.arange(count) - 0.5) * 360 / count if count else np.array(table["turret"]["angles"])
    if "motion" in table:
        motion = [each for each in table["motion"] if each["span"] != "rest"]
        middle = max(each.get("to", 0) for each in motion) / 2 if count else 0
        return np.radians(starts - middle + position(motion, cam_angle))
    law = (LAWS | {"modified-sine": modified_sine})[table["law"]]
    return np.radians(starts + 360 / table["stops"] * law(min(cam_angle / table["index_period"], 1)))


def rollers(job, cam_angle):
    """Yield each roller as the middle of its axis, that axis, and the direction in which it advances."""
    table = table_of(job)
    distance, radius, height = table["centre_distance"], table["turret"]["pitch_radius"], job["thickness"] / 2
    up = -1 if table.get("hand") == "right" else 1
    for angle in roller_angles(table, cam_angle):
        cos, sin = np.cos(angle), np.sin(angle)
        if table["type"] == "barrel":
            x = (table["outer_diameter"] - table["roller"]["length"]) / 2
            yield np.array([[x, distance - radius * cos, height + up * radius * sin], [1, 0, 0], [0, sin, up * cos]])
        else:
            middle = [distance - radius * cos, 0, height + up * radius * sin]
            yield np.array([middle, [-cos, 0, up * sin], [sin, 0, up * cos]])


def turned(points, degrees):
    """Return points that are turned counter-clockwise about z."""
    plan = (points[:, 0] + 1j * points[:, 1]) * np.exp(1j * np.radians(degrees))
    return np.c_[plan.real, plan.imag, points[:, 2]]


class Fit(NamedTuple):
    """How deep any roller bites at the worst, and the widest gap to the nearest flank that holds the turret one way."""

    bite: float
    play: float


def fit(points, job, cam_angles=ANGLES):
    """Place the rollers in a cloud of points. They are made larger by the job's clearance, so both values are 0."""
    table = table_of(job)
    radius, half = table["roller"]["radius"] + table.get("clearance", 0), table["roller"]["length"] / 2
    bite, play = -np.inf, -np.inf
    for cam_angle in cam_angles:
        placed, gaps = turned(points, cam_angle), np.full(2, np.inf)
        placed = placed[placed[:, 0] > 0]
        for middle, axis, onwards in rollers(job, cam_angle):
            near = placed[np.abs(placed[:, 1] - middle[1]) < radius + 1] - middle
            along = near @ axis
            gap = np.linalg.norm(near - along[:, None] * axis, axis=1) - radius
            bite = max(bite, np.minimum(-gap, half - np.abs(along)).max(initial=-np.inf))
            ways = [(np.abs(along) < half) & (way * near @ onwards > 0.2 * radius) for way in (1, -1)]
            gaps = np.minimum(gaps, [gap[way].min(initial=np.inf) for way in ways])
        play = max(play, gaps.max())
    return Fit(bite, play)


def stl_triangles(path):
    """Return the corners of a binary STL file, in the shape (triangle, corner, x y z)."""
    record = [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")]
    return np.frombuffer(path.read_bytes(), record, offset=84)["corners"].astype(float)


def stl_cloud(path, count=100_000):
    """Return random points of an STL file's surface."""
    corners, rng = stl_triangles(path), np.random.default_rng(0)
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    chosen = corners[rng.choice(len(corners), count, p=areas / areas.sum())]
    return (chosen * rng.dirichlet([1, 1, 1], count)[..., None]).sum(axis=1)


def step_cloud(solid, count=150_000):
    """Return random points of a CadQuery solid's faces. They lie on the true surfaces, within the faces' borders."""
    from OCP.BRepAdaptor import BRepAdaptor_Surface
    from OCP.BRepTopAdaptor import BRepTopAdaptor_FClass2d
    from OCP.gp import gp_Pnt2d
    from OCP.TopAbs import TopAbs_IN

    rng, points, faces = np.random.default_rng(0), [], solid.Faces()
    areas = np.array([face.Area() for face in faces])
    for face, share in zip(faces, areas / areas.sum(), strict=True):
        surface, borders = BRepAdaptor_Surface(face.wrapped), BRepTopAdaptor_FClass2d(face.wrapped, 1e-7)
        first, last, low, high = face._uvBounds()
        wanted = len(points) + int(count * share)
        while len(points) < wanted:
            places = rng.uniform([first, low], [last, high], (500, 2)).tolist()
            points += [surface.Value(*uv).Coord() for uv in places if borders.Perform(gp_Pnt2d(*uv)) == TopAbs_IN]
    return np.array(points)
