"""A cam's brief."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from camcad.cams.faults import customary_pressure_angle
from camcad.cams.kinematics import CamKinematics
from camcad.cams.motions.cycle import rate
from camcad.cams.mounts import FLAT, FaceMount, Swinging
from camcad.deliver.datasheet import Datasheet, Limit
from camcad.deliver.report.shapes import RING
from camcad.figures import Quantity, degrees, text
from camcad.geometry.jet import Points
from camcad.job.design.cams.result import CamDesign
from camcad.job.schema.cam import CamTable
from camcad.job.schema.motion import Programmed, SegmentTable

_TYPES = {"disc": "Disc cam", "internal": "Internal cam", "linear": "Linear cam", "barrel": "Barrel cam"}
_SHAPING = ("a", "b", "constant_velocity", "skew")
_EDGE = np.array([0.15 + 0.05j, 0, 0.15 - 0.05j])  # a knife edge on +x


def cam_brief(table: CamTable, cam: CamDesign, figures: Mapping[str, Any], *, is_conjugate: bool = False) -> Datasheet:
    """`figures` are those under "cam". A refused cam has none."""
    sense = 0.0 if table.length else cam.kinematics.sense
    rows = list(_rows(table, cam, figures, is_conjugate=is_conjugate))
    motion = segment_table(table, figures, cam.phase) if "segments" in figures else []
    kinematics = cam.conjugate if is_conjugate and cam.conjugate else cam.kinematics
    follower = (
        _follower_lines(kinematics, cam.phase, cam.facing(is_conjugate=is_conjugate)) if kinematics.mount.spin else []
    )
    brief = Datasheet(rows, motion, _positions(cam), sense=sense, follower=follower)
    if is_conjugate:
        return brief
    angles = list(_pressure_angles(table, cam))
    limits, steepest = (
        [*angles, *_curvature(table, cam), *_loads(table, figures, cam)],
        sorted({x.limit or 0 for x in angles}),
    )
    lines = {"pressure angle": tuple(side * each for each in steepest for side in (1, -1))}
    lines |= {"curvature": (1 / cam.gauge(table.min_curvature_radius).value,)} if table.min_curvature_radius else {}
    lines |= {"contact force": (0.0,), "true contact force": (0.0,)} if len(cam.flanks) == 1 else {}
    return brief._replace(limits=limits, lines=lines)


def segment_table(table: Programmed, figures: Mapping[str, Any], phase: float = 0.0) -> list[list[str]]:
    rows = [
        [_law(segment), _later(row["start"], phase), text(row["span"]), text(row["to"])]
        for segment, row in zip(table.motion or (), figures["segments"], strict=True)
    ]
    return [["Law", "From", "Span", "End position"], *rows]


def _later(place: Quantity, phase: float) -> str:
    return text(Quantity(round(place.value + phase, 9) % 360, "°") if phase else place)


def _law(segment: SegmentTable) -> str:
    """With all that changes its shape, since the name alone would state another motion."""
    given = segment.model_dump(exclude_none=True)
    words = [f"{name.replace('_', ' ')} {given[name]:g}" for name in _SHAPING if name in given]
    words += ["mirrored" if segment.mirror else "not mirrored"] * ("mirror" in given)
    words += ["end rates as in the job"] * any(name.startswith(("start_", "end_")) for name in given)
    return ", ".join([segment.law, *words])


def _positions(cam: CamDesign) -> list[list[str]]:
    travel = cam.travel
    angles = np.arange(0, 360, 10).reshape(3 if travel.run else 4, -1).T
    positions = cam.kinematics.cycle.sample(rate(0), angles - cam.phase)
    positions = (positions / (size := 1 / travel(1.0).value)).round(3 + (size > 1)) * size
    cells = [
        [text(x) for at, s in zip(*row, strict=True) for x in (travel.place(float(at)), travel(float(s)))]
        for row in zip(angles, positions, strict=True)
    ]
    return [["At", "Position"] * angles.shape[1], *cells]


def _follower_lines(kinematics: CamKinematics, phase: float, facing: complex) -> list[Points]:
    """Its roller, face or edge, and the way to its pivot or along its stem."""
    mount, angle = kinematics.mount, np.array([(-phase - 1e-9) % 360])  # before any drop
    point = complex(kinematics.cycle.sample(lambda stretch, at: kinematics.contact(stretch, at).point, angle)[0])
    normal = complex(kinematics.cycle.sample(lambda stretch, at: kinematics.contact(stretch, at).normal, angle)[0])
    size, centre = abs(point), point + mount.radius * normal
    if isinstance(mount, FaceMount):
        tip = point + 0.6j * size * normal * np.array([-1, 1])
    else:
        tip = centre + (mount.radius * RING if mount.radius else mount.side * size * _EDGE)
    end = mount.pivot if isinstance(mount, Swinging) else centre + mount.side * (0.4 * size + mount.radius)
    return [facing * tip, facing * np.array([centre, end])]


def _rows(
    table: CamTable, cam: CamDesign, figures: Mapping[str, Any], *, is_conjugate: bool
) -> Iterator[tuple[str, str]]:
    gauge, track = cam.gauge, table.track if table.type == "barrel" else "groove" * bool(table.groove_depth)
    kind = "Conjugate cam" if is_conjugate else _TYPES[table.type]
    yield "Type", kind + f" with {'an end ' if track == 'face' else 'a '}{track}" * bool(track)
    if not table.length:
        speed = f", at {text(Quantity(table.rpm, 'rpm'))}" * bool(table.rpm)
        yield "Rotation", f"{'Counter-clockwise' if table.rotation == 'ccw' else 'Clockwise'}, seen from +Z{speed}"
    yield "Follower", _follower(table, cam, figures) + ": the second of the rigid pair" * is_conjugate
    at_rest = " at position 0" + ", without the clearance" * bool(table.groove_clearance)
    for name, label, words in (
        ("base_radius", "Base radius", at_rest),
        ("outer_diameter", "Outer diameter", ""),
        ("floor_diameter", "Floor diameter", ""),
        ("start", "Rollers' middle" if track == "rib" else "Roller's axis", " from the lower end at position 0"),
        ("length", "Length", ""),
        ("height", "Flank's height", at_rest),
        ("stroke", "Stroke", ""),
    ):
        if name in figures:
            yield label, text(Quantity(figures[name].value, figures[name].unit)) + words
    if table.has_two_flanks:
        width = 2 * (table.follower.radius or 0) + table.groove_clearance
        size = f"{text(gauge(width))} wide, " * (track == "groove") + f"{text(gauge(table.groove_depth))} deep"
        yield track.capitalize(), f"{size}, with a clearance of {text(gauge(table.groove_clearance))}"
    if not table.motion:
        yield "Motion", f"Measured, from {table.table.file}" if table.table else "An optimal spline"
    if table.repeat > 1:
        yield "Motion", f"Runs {table.repeat} times"
    if cam.tool.is_apart:
        ratio = f" of ratio {table.linkage.ratio:g}" if table.linkage and table.linkage.ratio else ""
        yield "Motion", "That of the tool, " + (f"through a linkage{ratio}" if table.linkage else "with a polydyne cam")
    if undercuts := figures.get("undercuts"):
        error = max((each["position_error"] for each in undercuts), key=lambda each: each.value)
        yield "Trimmed", f"The follower rides on a corner, up to {text(error)} off the tables"
    for drop in figures.get("drops", ())[:3]:
        falls, lands = (_later(drop[name], cam.phase) for name in ("at", "lands_at"))
        yield "Drop", f"At {falls}. The follower is on the tables again from {lands}"


def _follower(table: CamTable, cam: CamDesign, figures: Mapping[str, Any]) -> str:
    follower, gauge = table.follower, cam.gauge
    called = {"flat": "flat face", "knife": "knife edge"}.get(
        follower.type, f"roller Ø{text(gauge(2 * (follower.radius or 0)))}"
    )
    sizes = {
        "a pair, apart by": table.roller_spacing and gauge(table.roller_spacing),
        "offset": figures.get("offset")
        or (gauge(follower.offset) if isinstance(follower.offset, float) and follower.offset else None),
        "pivot at": None if follower.pivot is None else gauge(follower.pivot),
        "arm": follower.arm and gauge(follower.arm),
        "arm angle": figures.get("arm_angle"),
        "face offset": follower.face_offset and gauge(follower.face_offset),
        "face used": figures.get("face_width"),
        "turned by": follower.angle and Quantity(follower.angle, "°"),
    }
    kind = "Sliding" if follower.pivot is None else "Pivoted"
    return ", ".join([f"{kind} {called}", *(f"{name} {text(size)}" for name, size in sizes.items() if size)])


def _pressure_angles(table: CamTable, cam: CamDesign) -> Iterator[Limit]:
    for name, kinematics in (("", cam.kinematics), (" of the conjugate", cam.conjugate)):
        if kinematics is None:
            continue
        parts = cam.limits.steepest(kinematics)
        for key, (cycle, limit) in parts.items():
            way = f", {key.partition('.')[2]}" * ("." in key)
            steepest = degrees(cycle.greatest(kinematics.abs_pressure_angle, rounds=3).value)
            yield Limit(f"Pressure angle{name}{way}", steepest, round(math.degrees(limit), 9))
        if not parts and (usual := customary_pressure_angle(kinematics.mount, table.rpm)):
            steepest = degrees(kinematics.cycle.greatest(kinematics.abs_pressure_angle, rounds=3).value)
            yield Limit(f"Pressure angle{name}", steepest, usual, source="customary")


def _curvature(table: CamTable, cam: CamDesign) -> Iterator[Limit]:
    radius = min(cam.limits.least_radius(each, 3) for each in (cam.kinematics, cam.conjugate) if each)
    least = cam.gauge(table.min_curvature_radius or 0.0).value
    value = cam.gauge(radius if radius < FLAT else None)
    name = "Convex radius of curvature" + ", of both flanks as cut" * table.has_two_flanks
    yield Limit(name, value, least, False, "for no undercut" * (not least))


def _loads(table: CamTable, figures: Mapping[str, Any], cam: CamDesign) -> Iterator[Limit]:
    loads, elastic = figures.get("loads", {}), figures.get("elastic", {})
    for name, own, key in (("Lift-off speed", loads, "lift_off_rpm"), ("Jump speed, elastic", elastic, "jump_rpm")):
        if key in own:
            yield Limit(name, own[key], table.rpm, False, "its speed")
    if "max_residual_vibration" in elastic:
        bound = table.spline and table.spline.max_vibration
        most = 1.001 * cam.tool_travel(bound).value if bound else None  # as the synthesis holds it
        yield Limit("Residual vibration", elastic["max_residual_vibration"], most)
    for name, key in (("Hertz stress", "max_stress"), ("Roller life", "roller_life")):
        if key in loads:
            yield Limit(name, loads[key])
