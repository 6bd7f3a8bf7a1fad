"""One list of checks decides whether a design passes, and every output shows it."""

import html
import json
import math
import re

import numpy as np
import pytest
from examples import CAM, P3G, cam_job
from pdfminer.high_level import extract_text

import camcad

ROLLER = camcad.RollerFollower(radius=17.5)
LOBE = camcad.Motion().move(to=25, span=90, law="modified-sine").move(to=0, span=90, law="modified-sine").dwell("rest")
GROOVE = camcad.Cam(LOBE, ROLLER, 60, rpm=120, groove_depth=5, outer_diameter=260, thickness=20, loads={"mass": 10})
BARREL = camcad.BarrelCam(
    LOBE, camcad.RollerFollower(8), outer_diameter=160, groove_depth=8, rpm=120, loads={"mass": 10}
)
SWING = camcad.Motion().move(to=10, span=180).move(to=0, span=180)
STEEP_CONJUGATE = """[cam]
base_radius = 60
rpm = 120
conjugate = true
conjugate_base_radius = 55
follower = { type = "roller", radius = 17.5, pivot = [140, 0], arm = 100 }
motion = [
    { law = "modified-sine", span = 100, to = 23 },
    { law = "dwell", span = 80 },
    { law = "modified-sine", span = 100, to = 0 },
    { law = "dwell", span = "rest" },
]
"""
OVERLOADED = f"thickness = 30\n{P3G}[hub]\nouter_diameter = 120\n[strength]\ntorque = 4000\nallowable_stress = 200\n"
FAILING = {
    "conjugate": (STEEP_CONJUGATE, [("Pressure angle", "conjugate")]),
    "shaft": (OVERLOADED, [("Nominal surface pressure", ""), ("Nominal torsional stress", "")]),
    "roller": (
        cam_job(cam="rpm = 120\nloads = { mass = 2, preload = 8000, roller_rating = 4000 }"),
        [("Roller load", "")],
    ),
}


def failures(design):
    return [(check.name, check.part) for check in design.checks if check.status == "fail"]


@pytest.mark.parametrize("name", FAILING)
def test_every_output_shows_the_same_failed_checks(name, job, cli, tmp_path):
    text, expected = FAILING[name]
    path = job(text)
    built = cli("build", path, "--formats", "drawing,report")
    summary = json.loads((tmp_path / "out/job.json").read_text("utf-8"))
    checks = summary["checks"]
    assert (built.status, summary["ok"]) == (0, False)
    assert [(x["name"], x["part"]) for x in checks if x["status"] == "fail"] == expected
    assert checks == camcad.check(path)["checks"]
    assert failures(camcad.load_design(path)) == expected
    assert built.err.count("warning:") >= len(expected)
    page = html.unescape((tmp_path / "out/job.html").read_text("utf-8"))
    report = re.sub(r"<[^>]*>", " ", re.search(r'(?s)<table id="checks".*?</table>', page)[0])
    drawing = extract_text(tmp_path / "out/job.drawing.pdf")
    for shown in (cli("check", path).out, built.out, report, drawing):
        assert shown.count("FAIL") == len(expected)
        assert [x["name"] for x in checks if x["name"] not in " ".join(shown.split())] == []
        assert "passes" not in shown
    assert "passes" not in re.search(r'<p class="verdict.*', page)[0]


def test_check_leads_with_the_verdict_and_the_checks(job, cli):
    lines = cli("check", job(CAM)).out.splitlines()
    assert lines[0] == "job: The design passes its checks."
    assert lines[3].split()[:2] == ["Pressure", "angle"]


@pytest.mark.parametrize("arguments", [["check"], ["check", "--json"], ["build"], ["build", "--formats", "report"]])
def test_strict_exits_with_1_and_writes_nothing(arguments, job, cli, tmp_path):
    run = cli(*arguments, job(OVERLOADED), "--strict")
    assert run.status == 1
    assert "torsional stress" in run.err
    assert [path.name for path in tmp_path.iterdir()] == ["job.toml"]


def test_strict_builds_only_the_jobs_that_pass(job, cli, tmp_path):
    run = cli("build", job(OVERLOADED, "bad"), job(CAM, "good"), "--strict", "--formats", "svg")
    assert run.status == 1
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["good.json", "good.svg"]


def test_strict_from_python(job, tmp_path):
    path = job(STEEP_CONJUGATE)
    for call in (
        lambda: camcad.check(path, strict=True),
        lambda: camcad.build(path, tmp_path / "out", strict=True),
        lambda: camcad.load_design(path).export(tmp_path / "out", strict=True),
        lambda: camcad.load_part(path).export(tmp_path / "out", strict=True),
    ):
        with pytest.raises(camcad.DesignError, match=r"Pressure angle \(conjugate\)"):
            call()
    assert not (tmp_path / "out").exists()


def test_checks_are_in_the_job_s_units():
    strength = {"torque": 10_000, "allowable_stress": 30_000}
    job = {"units": "inch", "polygon": {"type": "P3G", "diameter": 1, "eccentricity": 0.04}, "strength": strength}
    shear = camcad.check(job)["checks"][1]
    assert (shear["unit"], shear["status"]) == ("psi", "fail")
    assert shear["value"] == pytest.approx(16 * 10_000 / (math.pi * 0.92**3))
    assert shear["limit"] == pytest.approx(30_000 / math.sqrt(3))


def test_a_stress_without_a_limit_is_not_said_to_pass():
    hub = camcad.Circle(80, bore={"type": "P3G", "size": 20}, strength={"torque": 2000})
    assert {check.status for check in hub.checks} == {"unjudged"}
    assert "passes" not in hub.verdict
    assert not hub.replace(strength={"torque": 2000, "allowable_stress": 200}).ok


def test_a_given_limit_takes_the_place_of_the_customary_one():
    steep = camcad.Cam(LOBE, camcad.RollerFollower(5), 25)
    assert failures(steep) == [("Pressure angle", "")]
    assert steep.replace(max_pressure_angle=40).ok
    assert failures(steep.replace(max_pressure_angle={"rise": 40})) == [("Pressure angle, return", "")]


def test_an_impact_is_above_any_rating():
    jerky = camcad.Motion().move(to=5, span=180, law="linear").move(to=0, span=180, law="linear")
    cam = camcad.Cam(jerky, ROLLER, 60, trim=True, rpm=10, loads={"mass": 1, "preload": 50, "roller_rating": 1e5})
    assert ("Roller load", "") in failures(cam)


@pytest.mark.parametrize(
    ("cam", "flank"), [(GROOVE, 5), (BARREL, 8), (GROOVE.replace(groove_depth=None, outer_diameter=None), 20)]
)
def test_a_roller_carries_only_where_the_flank_is(cam, flank):
    def stress(width):
        return cam.replace(loads={"mass": 10, "preload": 100, "width": width}).results.cam.loads.max_stress

    assert stress(40) == pytest.approx(stress(flank))
    assert stress(flank / 4) == pytest.approx(2 * stress(flank))


def test_the_stress_in_a_shallow_groove():
    assert GROOVE.replace(loads={"mass": 10, "width": 18}).results.cam.loads.max_stress == pytest.approx(
        199.9, abs=0.05
    )


@pytest.mark.parametrize("cam", [GROOVE, BARREL, BARREL.replace(track="rib", roller_spacing=30)])
def test_play_under_a_reversing_force_is_named(cam):
    def is_named(**changes):
        return any("not modelled" in warning for warning in cam.replace(**changes).warnings)

    assert is_named(groove_clearance=0.5)
    assert not is_named(groove_clearance=0)
    assert not is_named(groove_clearance=0.5, loads={"mass": 10, "preload": 2000})


def test_a_conjugate_s_drawing_has_its_own_height(tmp_path):
    lever = camcad.PivotedRollerFollower(pivot=(95, 0), arm=70, radius=12)
    pair = camcad.Cam(SWING, lever, 36, conjugate=True, thickness=20)
    summary = camcad.Camshaft([{"cam": pair, "z": 40}, {"cam": pair, "z": 100}]).export(tmp_path, formats="drawing")
    assert [row["z"] for row in summary["camshaft"]["cams"]] == [40, 60, 100, 120]
    assert "At z = 60 mm" in extract_text(tmp_path / "design.cam1_conjugate.drawing.pdf")


@pytest.mark.parametrize(
    ("neighbour", "part"),
    [
        (camcad.Cam(SWING, ROLLER, 80), "cam2"),
        (camcad.Cam(SWING, camcad.RollerFollower(5), 30, groove_depth=4, outer_diameter=150), "cam2"),
        (camcad.Cam(SWING, ROLLER, 40, conjugate=True, conjugate_base_radius=90), "cam2_conjugate"),
    ],
)
def test_a_cam_that_sweeps_over_its_neighbour_s_pivot_fails(neighbour, part):
    small = camcad.Cam(SWING, camcad.PivotedRollerFollower(pivot=(70, 0), arm=60, radius=12), 40)
    shaft = camcad.Camshaft([{"cam": small, "z": 0}, {"cam": neighbour, "z": 14, "phase": 100}])
    assert failures(shaft) == [("Clearance to the pivot of cam1", part)]
    assert any("sweeps over the follower's pivot" in warning for warning in shaft.warnings)


RISE = (
    camcad.Motion().move(to=20, span=120, law="modified-sine").move(to=0, span=120, law="modified-sine").dwell("rest")
)
AUTO = camcad.Cam(RISE, ROLLER, "auto", max_pressure_angle=30)


@pytest.mark.parametrize(
    ("changes", "size"),
    [
        ({"bore": {"diameter": 35}}, 18.5),
        ({"bore": {"diameter": 35}, "conjugate": True}, 18.5),
        ({"bore": {"diameter": 35}, "groove_depth": 4, "outer_diameter": 200, "groove_clearance": 0.2}, 18.6),
        ({"bore": {"diameter": 35, "angle": 60, "keyway": {"width": 10, "depth": 3.3}}}, math.hypot(20.8, 5) + 1),
        ({"holes": [{"diameter": 6, "at": (10, 17.3205081)}]}, 24),
        ({"boss": {"diameter": 44, "height": 5}}, 22),
        ({"bore": {"diameter": 35}, "follower": camcad.RollerFollower(60)}, 18.5),
    ],
)
def test_auto_gives_the_smallest_cam_that_holds_its_features(changes, size):
    """The dwell is at 0° to 120° of the drawing, so there the cam's radius is its base radius."""
    cam = AUTO.replace(**changes)
    assert cam.base_radius == pytest.approx(size, abs=0.002)
    assert cam.ok


def test_auto_leaves_a_cam_that_holds_its_bore_as_it_is():
    assert AUTO.replace(bore={"diameter": 2 * AUTO.base_radius - 0.5}).base_radius == AUTO.base_radius


def test_auto_holds_a_keyway_at_the_cam_s_phase():
    keyed = AUTO.replace(bore={"diameter": 35, "angle": 240, "keyway": {"width": 10, "depth": 3.3}})
    shaft = camcad.Camshaft([{"cam": keyed, "z": 0}, {"cam": keyed, "z": 20, "phase": 180}])
    walls = [each.part.thinnest_wall for each in shaft.results.cams.values()]
    assert np.array(walls) == pytest.approx([1, 1], abs=0.003)


def test_auto_gives_the_smallest_barrel_that_holds_its_bore():
    barrel = BARREL.replace(outer_diameter="auto", max_pressure_angle=45, bore={"diameter": 80})
    assert barrel.results.cam.outer_diameter == pytest.approx(80 + 2 * (1 + 8), abs=0.002)
    assert barrel.results.cam.binding_limit == "bore"


def test_the_hub_wall_of_a_conjugate_is_judged():
    follower = camcad.PivotedRollerFollower(pivot=(95, 0), arm=70, radius=12)
    joint = {"bore": {"type": "P3G", "size": 50}, "strength": {"torque": 900, "allowable_stress": 200}}
    pair = camcad.Cam(SWING, follower, 50, conjugate=True, conjugate_base_radius=45, thickness=20, **joint)
    assert failures(pair) == [("Hub wall", "conjugate")]
    wall = next(check for check in pair.checks if check.status == "fail")
    assert wall.limit == pytest.approx(1.2 * math.sqrt(900_000 / (200 * 20)))
    assert wall.value == pair.results.conjugate.part.thinnest_wall


def test_every_cam_of_a_shaft_is_judged_at_its_speed():
    rocker = camcad.Cam(SWING, camcad.PivotedRollerFollower(pivot=(95, 0), arm=70, radius=12), 25)
    shaft = camcad.Camshaft([{"cam": camcad.Cam(SWING, ROLLER, 30, rpm=3000), "z": 0}, {"cam": rocker, "z": 20}])
    assert rocker.ok
    assert failures(shaft) == [("Pressure angle", "cam2")]


def test_a_connection_carries_only_where_the_profiles_meet():
    strength = {"torque": 100, "allowable_stress": 200}
    thin = camcad.Circle(90, thickness=5, bore={"type": "P3G", "size": 20}, strength=strength)
    claimed = thin.replace(strength=strength | {"length": 200})
    assert claimed.results.strength == thin.results.strength
    assert not claimed.ok
    assert any("strength.length is 200 mm" in warning for warning in claimed.warnings)
    with_boss = claimed.replace(boss={"diameter": 80, "height": 15}).results.strength
    assert with_boss.nominal_surface_pressure == pytest.approx(thin.results.strength.nominal_surface_pressure / 4)


def test_a_thin_shank_fails():
    strength = {"torque": 300, "allowable_stress": 200}
    shaft = camcad.PolygonJoint("P3G", size=32, thickness=40, shank={"diameter": 8, "length": 30}, strength=strength)
    assert failures(shaft) == [("Torsional stress in the shank", "")]
    assert shaft.checks[-1].value == pytest.approx(16 * 300_000 / (math.pi * 8**3))


def test_auto_moves_a_groove_clear_of_its_holes():
    holes = [{"diameter": 8, "at": (25, 0), "count": 4}]
    keys = {"max_pressure_angle": 20, "groove_depth": 5, "outer_diameter": 240, "holes": holes}
    cam = camcad.Cam(SWING, camcad.RollerFollower(10), "auto", **keys)
    assert (cam.results.cam.binding_limit, cam.base_radius) == ("holes", pytest.approx(30, abs=0.01))


def test_auto_makes_a_barrel_wider_than_its_boss():
    barrel = BARREL.replace(outer_diameter="auto", max_pressure_angle=30, boss={"diameter": 170, "height": 5})
    assert barrel.results.cam.outer_diameter == pytest.approx(172, abs=0.002)


def test_a_crowded_sheet_still_names_every_check(tmp_path):
    pair = camcad.Cam(SWING, camcad.PivotedRollerFollower(pivot=(95, 0), arm=70, radius=12), 45, conjugate=True)
    shaft = camcad.Camshaft([{"cam": pair, "z": 30 * number} for number in range(2)])
    shaft.part("cam2").export(tmp_path, formats="drawing")
    words = " ".join(extract_text(tmp_path / "part.drawing.pdf").split())
    assert "Cam2: Pressure angle" in words
    assert words.count("Pressure angle") == 4


def test_a_length_that_no_part_has_is_not_said_to_pass():
    shaft = camcad.PolygonJoint("P3G", size=32, strength={"torque": 100, "allowable_stress": 200, "length": 40})
    assert shaft.verdict.endswith("Not judged: Length of the connection.")
    assert shaft.replace(thickness=40).verdict == "The design passes its checks."
