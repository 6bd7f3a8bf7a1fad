"""Linear cams and rings, with their followers placed by brute force."""

import math
import random
import re

import numpy as np
import pytest
import shapely
from examples import program_of
from independent import dxf_points, rs274, signed_distance
from roller import position

import camcad

ROLLER = {"type": "roller", "radius": 6}
RAMP = [{"law": "dwell", "span": 20}, {"law": "linear", "span": 40, "to": 20}, {"law": "dwell", "span": 20}]


def linear(motion, top=None, **cam):
    whole = {"type": "linear", "length": sum(each["span"] for each in motion), "height": 25, "follower": ROLLER}
    return {"name": "cam", "cam": whole | {"motion": motion} | cam} | (top or {})


def random_motion(seed):
    dice = random.Random(seed)
    laws = [dice.choice(["cycloidal", "harmonic", "poly345"]) for _ in range(3)]
    return [{"law": law, "span": dice.randint(35, 60), "to": dice.uniform(-6, 6)} for law in laws]


@pytest.mark.parametrize(
    ("seed", "cam"),
    [(1, {}), (2, {"follower": {"type": "knife"}}), (3, {"groove_depth": 4, "groove_clearance": 0.2})],
)
def test_the_follower_runs_along_a_linear_cam(seed, cam, tmp_path):
    import cadquery

    job = linear(random_motion(seed), **cam)
    summary = camcad.build(job, tmp_path, formats="dxf,step,stl")
    radius, length, depth = job["cam"]["follower"].get("radius", 0), job["cam"]["length"], cam.get("groove_depth", 0)
    x = np.linspace(7 * bool(depth), length - 7 * bool(depth), 200)
    centres = x + 1j * (25 + radius + position(job["cam"]["motion"], x))
    outline = dxf_points(tmp_path / "cam.dxf")
    flank = dxf_points(tmp_path / "cam.dxf", "GROOVE") if depth else outline
    assert signed_distance(flank, centres) == pytest.approx(-6.1 if depth else radius, abs=1e-3)
    assert [outline.real.min(), outline.imag.min(), outline.real.max()] == pytest.approx([0, 0, length], abs=1e-9)
    areas = [shapely.Polygon(np.c_[each.real, each.imag]).area for each in (outline, flank)]
    solid = cadquery.importers.importStep(str(tmp_path / "cam.step")).val()
    assert [solid.Volume(), summary["part"]["volume"]] == pytest.approx(
        [10 * areas[0] - depth * areas[1]] * 2, rel=1e-4
    )


def test_a_linear_cam_speaks_in_lengths(tmp_path):
    motion = [{"law": "polynomial", "span": 1, "to": 0.1, "end_velocity": 0.2}, {"law": "linear", "span": 2, "to": 0.5}]
    job = linear(motion, {"units": "inch"}, height=1, follower={"type": "roller", "radius": 0.25})
    summary = camcad.build(job, tmp_path, formats="csv,dxf")
    assert (summary["cam"]["max_velocity"], summary["cam"]["segments"][1]["span"]) == pytest.approx((0.2, 2))
    assert summary["cam"]["max_pressure_angle"] == pytest.approx(math.degrees(math.atan(0.2)))
    assert summary["outline"]["size"] == pytest.approx([3, 1.75 - 0.25 * math.hypot(1, 0.2)])
    rows = (tmp_path / "cam.motion.csv").read_text().splitlines()
    assert rows[0].startswith("x [in],position [in],velocity [in/in]") and rows[-1].startswith("3,0.5,0.2,")
    assert not summary["warnings"]
    with pytest.raises(camcad.JobError, match=re.escape("add up to 3 in, not 3.5 in. Add 0.5 in.")):
        camcad.check(job | {"cam": job["cam"] | {"length": 3.5}})


def test_a_ramp_needs_trimming_for_a_roller():
    with pytest.raises(camcad.DesignError, match=r"jumps at x = 60 mm.*from 0.5 mm/mm to 0 mm/mm"):
        camcad.check(linear(RAMP))
    (undercut,), slope = camcad.check(linear(RAMP, trim=True))["cam"]["undercuts"], math.atan(0.5)
    assert undercut["corner"] == pytest.approx([60 + 6 * math.tan(slope / 2), 45])
    assert undercut["position_error"] == pytest.approx(6 - 6 * math.sqrt(1 - math.tan(slope / 2) ** 2), abs=1e-3)


@pytest.mark.parametrize("cutter", [8, 12])
def test_a_linear_groove_is_milled_right_through(cutter, tmp_path):
    mill = {"tool_diameter": cutter, "feed": 400, "spindle": 4000, "cut": ["groove"]}
    job = linear(random_motion(4)[:1], {"mill": mill}, groove_depth=2)
    moves, length = rs274(program_of(job, tmp_path)[0].read_text(), cutter), job["cam"]["length"]
    x = np.linspace(-30, length + 30, 6001)
    track = shapely.LineString(np.c_[x, 31 + position(job["cam"]["motion"], x)])
    cutting = moves.xy[moves.z < 0]
    assert shapely.distance(track, shapely.points(cutting.real, cutting.imag)).max() == pytest.approx(
        6 - cutter / 2, abs=2e-3
    )
    assert cutting.real.min() < -6 and cutting.real.max() > length + 6 and moves.z.min() == -2


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (linear(RAMP, height=None), "needs `height`"),
        (linear(RAMP, length=None), "needs `length`"),
        (linear([{"law": "cycloidal", "span": 90, "to": -30}]), "Use a height above 30.02"),
        (linear(RAMP, rpm=10), "does not take `rpm`"),
        (linear(RAMP, {"bore": {"diameter": 5}}), "does not take `bore`"),
        (linear(random_motion(1), groove_depth=2, outer_height=30), "Use an outer_height above"),
        (
            linear(random_motion(1), {"holes": [{"diameter": 5, "at": [4, 25]}]}, groove_depth=2),
            "breaks through the groove",
        ),
    ],
)
def test_a_wrong_linear_cam_is_refused(job, message):
    with pytest.raises(camcad.CamcadError, match=re.escape(message)):
        camcad.check(job)


LOBE = [
    {"law": "cycloidal", "span": 100, "to": 8},
    {"law": "poly345", "span": 140, "to": 0},
    {"law": "dwell", "span": 120},
]


def ring(**cam):
    whole = {"type": "internal", "base_radius": 45, "outer_diameter": 110, "follower": ROLLER, "motion": LOBE}
    return {"name": "cam", "cam": whole | cam}


@pytest.mark.parametrize(
    ("follower", "sense"),
    [(ROLLER | {"offset": 5}, 1), ({"type": "knife"}, -1), (ROLLER | {"pivot": [20, -25], "arm": 30}, -1)],
)
def test_the_follower_runs_inside_a_ring(follower, sense, tmp_path):
    job, angles = ring(follower=follower, rotation="ccw" if sense > 0 else "cw"), np.arange(0.5, 360, 2)
    cam = camcad.build(job, tmp_path, formats="dxf")["cam"]
    s, radius, offset = position(LOBE, angles), follower.get("radius", 0), follower.get("offset", 0)
    centres = math.sqrt((45 - radius) ** 2 - offset**2) - s + 1j * offset
    if "pivot" in follower:
        centres = 20 - 25j + 30 * np.exp(1j * np.radians(cam["arm_angle"] + s))
    assert abs(centres[0]) == pytest.approx(45 - radius, abs=1e-3) and abs(centres[50]) < abs(centres[0]) - 3
    bore = dxf_points(tmp_path / "cam.dxf", "BORE")
    assert signed_distance(bore, centres * np.exp(-1j * sense * np.radians(angles))) == pytest.approx(-radius, abs=1e-3)
    assert camcad.simulate(job, tmp_path / "cam.dxf")["position_error"] < 3e-3


def test_a_ring_is_sized_and_loaded():
    angles = np.linspace(0, 360, 36001)
    s = position(LOBE, angles)
    least = (np.abs(np.gradient(s, np.radians(angles))) / math.tan(math.radians(20)) + s).max() + 6
    assert camcad.check(ring(base_radius="auto", max_pressure_angle=20))["cam"]["base_radius"] == pytest.approx(
        least, abs=1e-3
    )
    loads = camcad.check(ring(motion=[{"law": "dwell", "span": 360}], rpm=60, loads={"mass": 0, "preload": 100}))[
        "cam"
    ]["loads"]
    assert loads["max_stress"] == pytest.approx(math.sqrt(100 * (1 / 6 - 1 / 45) / (math.pi * 10) * 210_000 / 1.82))
    assert loads["max_roller_rpm"] == pytest.approx(60 * 45 / 6)
