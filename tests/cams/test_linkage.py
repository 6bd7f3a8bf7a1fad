"""The motion is stated at the tool. Closed forms give the follower's, and contact shows that the cam makes it."""

import numpy as np
import pytest
from independent import contact_gap, cycloidal, dxf_points
from scipy.optimize import brentq

import camcad

ARM = {"type": "roller", "radius": 10, "pivot": [130, 0], "arm": 70, "arm_angle": 215}
LEVER = {"lever": 150, "lever_angle": -10, "rod": 200, "slide_at": [150, 0], "slide_angle": 90}
TURN = np.arange(0.0, 360, 3)


def job(linkage, stroke=100, follower=ARM, **keys):
    motion = [("cycloidal", 120, stroke), ("dwell", 60, None), ("cycloidal", 120, 0), ("dwell", 60, None)]
    rows = [dict(zip(("law", "span", "to"), row, strict=True)) for row in motion]
    return {"cam": {"follower": follower, "linkage": linkage, "motion": rows, **keys}}


def slide(swing):
    angle = np.radians(swing - 10)
    return 150 * np.sin(angle) + np.sqrt(200**2 - (150 * np.cos(angle) - 150) ** 2)


def inverse(function, values, most):
    return np.array([brentq(lambda at, x=x: function(at) - function(0) - x, -1e-6, most, xtol=1e-13) for x in values])


def columns(given, tmp_path):
    summary = camcad.build(given, tmp_path, formats="dxf,csv,report")
    return summary["cam"], np.genfromtxt(tmp_path / "job.motion.csv", delimiter=",", names=True)


def test_a_lever_with_a_rod_and_a_slide(tmp_path):
    figures, table = columns(job(LEVER), tmp_path)
    assert (figures["stroke"], table["position_deg"][60]) == pytest.approx((39.9775, 19.1872), abs=1e-4)
    assert figures["max_acceleration"] == pytest.approx(58.7836, abs=1e-4)
    assert figures["tool"]["stroke"] == pytest.approx(100)
    swing = inverse(slide, cycloidal(TURN, 100, 120), 60)
    assert table["position_deg"][:360:3] == pytest.approx(swing, abs=2e-9)
    assert np.abs(contact_gap(dxf_points(tmp_path / "job.dxf"), ARM, None, TURN, swing)).max() < 0.0011
    page = (tmp_path / "job.html").read_text("utf-8")
    assert page.count('class="bar"') >= 5
    assert "<td>cycloidal</td><td>0</td><td>120</td><td>100</td><td>95.49</td><td>143.2</td>" in page


def test_a_base_radius_puts_the_arm_on_the_side_that_makes_a_lobe():
    placed = {key: value for key, value in ARM.items() if key != "arm_angle"}
    for linkage in (LEVER, LEVER | {"lever_angle": 10, "slide_angle": -90}):
        assert camcad.check(job(linkage, follower=placed, base_radius=70))["outline"]["min_radius"] == pytest.approx(70)


def test_a_ratio_scales_the_motion_and_the_loads():
    roller, keys = {"type": "roller", "radius": 10}, {"base_radius": 40, "rpm": 900}
    loads = {"mass": 0.2, "preload": 100, "spring_rate": 8, "follower_mass": 0.1}
    geared = camcad.check(job({"ratio": 2}, 20, roller, loads=loads, **keys))
    plain = camcad.check(job(None, 10, roller, loads={"mass": 0.9, "preload": 200, "spring_rate": 32}, **keys))
    assert geared["outline"] == pytest.approx(plain["outline"])
    geared["cam"]["loads"]["least_preload"] *= 2
    assert geared["cam"]["loads"] == pytest.approx(plain["cam"]["loads"])


def test_the_torque_is_the_rate_of_the_energy(tmp_path):
    loads = {"mass": 4, "follower_inertia": 0.03, "spring_on": "follower", "preload": 30, "spring_rate": 0.5}
    loads["forces"] = [{"from": 0, "to": 360, "force": 200}]
    _, table = columns(job(LEVER, rpm=90, loads=loads) | {"csv": {"step": 0.25}}, tmp_path)
    angles, speed = table["cam_angle_deg"], 3 * np.pi
    x = cycloidal(angles, 100, 120)
    swing, step = inverse(slide, x, 60), np.radians(0.25)
    rates = [np.gradient(each, step) * speed for each in (x / 1000, np.radians(swing))]
    energy = 2 * rates[0] ** 2 + 0.015 * rates[1] ** 2 + 0.2 * x + np.radians(30 * swing + 0.25 * swing**2)
    assert table["camshaft_torque_N_m"] == pytest.approx(np.gradient(energy, step), abs=0.01)


PUSHROD = {
    "driver": "rocker",
    "links": [{"name": "rocker", "angle": 80}, {"name": "rod"}, {"name": "tappet"}],
    "joints": [
        {"type": "revolute", "links": ["frame", "rocker"]},
        {"type": "revolute", "links": ["rocker", "rod"], "at": [[40, 0], [120, 0]]},
        {"type": "revolute", "links": ["rod", "tappet"]},
        {"type": "prismatic", "links": ["tappet", "frame"], "at": [[0, 0], [0, 38]]},
    ],
}


def test_any_mechanism_with_a_follower_that_is_not_its_driver(tmp_path):
    given = job({"output_lever": "rocker", "input": "tappet"}, "-20°", {"type": "flat"}, base_radius=40)
    _, table = columns(given | {"mechanism": PUSHROD}, tmp_path)
    angle = np.radians(80 + cycloidal(TURN, -20, 120))
    tappet = 40 * np.cos(angle) - np.sqrt(120**2 - (40 * np.sin(angle) - 38) ** 2)
    assert table["position_mm"][:360:3] == pytest.approx(tappet - tappet[0], abs=2e-9)
    gaps = contact_gap(dxf_points(tmp_path / "job.dxf"), {"type": "flat"}, 40, TURN, tappet - tappet[0])
    assert np.abs(gaps).max() < 0.0011


def test_a_dead_point_is_refused_with_its_angle():
    reach = slide(np.linspace(0, 100, 100001)).max() - slide(0)
    angle = brentq(lambda at: cycloidal(at, 160 + reach / 2, 120) - reach, 0, 120)
    with pytest.raises(camcad.DesignError, match=rf"at {angle:.1f}° \(cam.motion\[1\]\).*dead point.*{reach:.2f} mm"):
        camcad.check(job(LEVER, 160 + reach / 2))
    stuck = job({"output_lever": "rocker", "input": "tappet"}, -115, {"type": "flat"}, base_radius=90)
    with pytest.raises(camcad.DesignError, match="dead point"):  # the tappet turns back
        camcad.check(stuck | {"mechanism": PUSHROD})


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (job(LEVER | {"rod": 1}), "does not reach"),
        (job(LEVER | {"lever_angle": 90, "slide_at": [0, 0]}), "starts at a dead point"),
        (job(LEVER, follower={"type": "flat"}), "needs a pivoted follower"),
        (job({"output_slide": "ram"}), "needs `mechanism`"),
        (job({"output_slide": "rod"}) | {"mechanism": PUSHROD}, "no prismatic joint"),
        (job({"ratio": 2}) | {"mechanism": PUSHROD}, "To join them"),
    ],
)
def test_a_slip_names_its_cause(given, cause):
    with pytest.raises(camcad.CamcadError, match=cause):
        camcad.check(given)
