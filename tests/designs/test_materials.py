"""Materials and the checks that rest on them, against hand calculations."""

import numpy as np
import pytest
from independent import cycloidal

import camcad

G, RPM = 9.80665, 120
ANGLES = np.arange(0.01, 360, 0.02)
STEEL = 2 * (1 - 0.3**2) / 210_000  # The compliance of two steel bodies.
ROLLER = camcad.RollerFollower(radius=10)


def motion(lift=18):
    rise = camcad.Motion().move(to=lift, span=150, law="cycloidal").dwell(60)
    return rise.move(to=0, span=120, law="cycloidal").dwell(30)


def cam(follower=ROLLER, lift=18, **keys):
    usual = {"base_radius": 40, "thickness": 12, "rpm": RPM, "loads": {"mass": 3, "preload": 400}}
    return camcad.Cam(motion(lift), follower, **usual | keys)


def shaft(**keys):
    return camcad.PolygonJoint("P3G", **{"size": 32, "thickness": 30, "strength": {"torque": 200}} | keys)


def law(lift=18):
    """The position, and its first two derivatives per radian."""
    step = 0.01
    before, at, after = (cycloidal(ANGLES + each, lift) for each in (-step, 0, step))
    return at, (after - before) / np.radians(2 * step), (after - 2 * at + before) / np.radians(step) ** 2


def named(design, name, part=""):
    return next(check for check in design.checks if (check.name, check.part) == (name, part))


def roller_contact(effort):
    """The normal force on the roller under an effort along its slide, and the radius of its pitch curve."""
    s, v, a = law()
    r = 50 + s
    return effort * np.hypot(r, v) / r, np.hypot(r, v) ** 3 / (r**2 + 2 * v**2 - r * a)


def inertia_force(mass):
    return mass * law()[2] / 1000 * (RPM * np.pi / 30) ** 2


@pytest.mark.parametrize(
    ("material", "compliance", "limit"),
    [
        ("16MnCr5", STEEL, 1500),
        ("C45", STEEL, 170 + 190),
        ({"name": "42CrMo4", "hardness": "300-340 HV"}, STEEL, round(1.313 * 300 + 373)),
        ("EN-GJL-250", STEEL / 2 + (1 - 0.26**2) / 110_000, round(1.033 * 190 + 132)),
        ({"name": "Mine", "modulus": 90_000, "poisson": 0.2, "hertz_limit": 250}, STEEL / 2 + 0.96 / 90_000, 250),
        ("100Cr6", STEEL, None),
    ],
)
def test_hertz_stress_of_a_roller(material, compliance, limit):
    force, pitch = roller_contact(400 + inertia_force(3))
    stress = np.sqrt(force * (1 / 10 + 1 / (pitch - 10)) / (np.pi * 12 * compliance)).max()
    check = named(cam(material=material), "Hertz stress")
    assert check.value == pytest.approx(stress, rel=1e-5)
    assert check.limit == limit
    assert check.status == ("unjudged" if limit is None else "pass" if stress < limit else "fail")
    assert check.is_second_hand == (limit not in (None, 250))


def test_hertz_stress_of_a_flat_face():
    s, _, a = law()
    stress = np.sqrt((400 + inertia_force(3)) / (40 + s + a) / (np.pi * 12 * STEEL)).max()
    check = named(cam(camcad.FlatFollower(), material="C45"), "Hertz stress")
    assert check.value == pytest.approx(stress, rel=1e-5)


def test_leave_to_trim_does_not_fail_a_cam_that_needs_none():
    plain, trimmed = (named(cam(material="16MnCr5", trim=trim), "Hertz stress") for trim in (False, True))
    assert trimmed.value == plain.value


def test_an_unbounded_stress_is_not_blamed_on_the_size():
    check = named(cam(camcad.KnifeFollower(), material="16MnCr5"), "Hertz stress")
    assert check.status == "fail"
    assert "Use a roller" in check.advice


def test_a_roller_s_life_and_the_rating_that_is_advised():
    force, _ = roller_contact(400 + inertia_force(3))
    s, v, a = law()
    r = 50 + s
    # The roller runs along the flank, which is the pitch curve less its radius.
    turns = (np.hypot(r, v) - 10 * (r**2 + 2 * v**2 - r * a) / (r**2 + v**2)) / 10
    life = 1e6 / (60 * RPM * np.mean(turns * (force / 2000) ** (10 / 3)))
    loads = {"mass": 3, "preload": 400, "roller_rating": 2000, "roller_static_rating": 405, "min_roller_life": 2 * life}
    design = cam(loads=loads)
    assert named(design, "Roller life").value == pytest.approx(life, rel=0.005)
    assert named(design, "Roller load, static").status == "fail"
    advised = float(named(design, "Roller life").advice.split("at least ")[1].split()[0])
    assert named(cam(loads=loads | {"roller_rating": advised}), "Roller life").status == "pass"


@pytest.mark.parametrize("tilt", [0, 60, 90, 180])
def test_gravity_torque_and_power_of_a_slide(tilt):
    forces = [{"from": 0, "to": 150, "force": 100}]
    effort = 400 + inertia_force(3) + 3 * G * np.cos(np.radians(tilt)) + 100 * (ANGLES < 150)
    torque, speed = effort * law()[1] / 1000, RPM * np.pi / 30
    loads = cam(loads={"mass": 3, "preload": 400, "gravity": {"angle": tilt}, "forces": forces}).results.cam.loads
    assert loads.max_force == pytest.approx(roller_contact(effort)[0].max(), rel=1e-5)
    assert loads.drive.rms_torque == pytest.approx(np.sqrt(np.mean(torque**2)), rel=1e-5)
    assert loads.drive.drive_power == pytest.approx(np.sqrt(np.mean(torque**2)) * speed, rel=1e-5)
    assert loads.drive.max_power == pytest.approx(np.abs(torque).max() * speed, rel=1e-5)
    assert loads.drive.mean_power == pytest.approx(100 * 0.018 * RPM / 60)


@pytest.mark.parametrize("arm_angle", [140, 220])
@pytest.mark.parametrize("lift", [15, -15])
def test_gravity_on_an_arm_that_swings_either_way(arm_angle, lift):
    """The spring always presses the roller onto the cam, and the weight always pulls down."""
    s, v, _ = law(lift)
    outward = -1 if arm_angle < 180 else 1
    moment = outward * 5 + 4 * G * 0.06 * np.cos(np.radians(25 + s))
    torque = moment * np.radians(v)
    follower = camcad.PivotedRollerFollower(pivot=(95, 0), arm=70, radius=10, arm_angle=arm_angle)
    loads = {"inertia": 0, "preload": 5, "gravity": {"mass": 4, "radius": 60, "angle": 25}}
    results = camcad.Cam(motion(lift), follower, rpm=RPM, loads=loads).results.cam.loads
    assert results.max_torque == pytest.approx(np.abs(torque).max(), rel=1e-5)
    assert results.drive.rms_torque == pytest.approx(np.sqrt(np.mean(torque**2)), rel=1e-5)


def test_an_elastic_follower_s_weight_acts_as_a_preload():
    loads = {"mass": 3, "stiffness": 300}
    weighed = cam(material="C45", loads=loads | {"preload": 400, "gravity": True})
    pressed = cam(material="C45", loads=loads | {"preload": 400 + 3 * G})
    assert named(weighed, "Hertz stress, elastic").value == pytest.approx(named(pressed, "Hertz stress, elastic").value)


def test_an_inch_job_gives_the_same_verdict():
    pound, lbf, psi = 0.45359237, 4.4482216, 0.00689476
    moves = [("cycloidal", 150, 18 / 25.4), ("cycloidal", 60, 18 / 25.4), ("cycloidal", 120, 0), ("cycloidal", 30, 0)]
    job = {
        "units": "inch",
        "thickness": 12 / 25.4,
        "material": {"name": "Mine", "hertz_limit": 60_000, "modulus": 30e6},
        "cam": {
            "base_radius": 40 / 25.4,
            "rpm": RPM,
            "follower": {"type": "roller", "radius": 10 / 25.4},
            "motion": [{"law": name, "span": span, "to": to} for name, span, to in moves],
            "loads": {"mass": 3 / pound, "preload": 400 / lbf, "gravity": True},
        },
    }
    metric = cam(material={"name": "Mine", "modulus": 30e6 * psi}, loads={"mass": 3, "preload": 400 + 3 * G})
    check = next(check for check in camcad.check(job)["checks"] if check["name"] == "Hertz stress")
    assert check["value"] * psi == pytest.approx(named(metric, "Hertz stress").value, rel=1e-5)
    assert check["limit"] == pytest.approx(60_000)


def test_a_joint_s_limits_and_its_rivals():
    design = shaft(material="42CrMo4", hub={"outer_diameter": 60, "material": "C45"})
    own, key, reuleaux = design.results.strength.comparison
    assert named(design, "Nominal surface pressure").limit == pytest.approx(340 / 1.75)
    assert named(design, "Nominal torsional stress").limit == 40
    assert own.nominal_surface_pressure == pytest.approx(200e3 / (30 * (0.75 * np.pi * 1.12 * 32 + 0.05 * 32**2)))
    assert key.nominal_surface_pressure == pytest.approx(200e3 / 16 / (3 * 30))  # A key 10 × 8 stands out by 3 mm.
    assert key.nominal_torsional_stress == pytest.approx(200e3 / (np.pi / 16 * 27**3))
    assert reuleaux.nominal_torsional_stress == pytest.approx(200e3 / (np.pi / 16 * (0.8453 * 32) ** 3), rel=1e-4)
    assert reuleaux.nominal_surface_pressure is None


@pytest.mark.parametrize(("torque", "status"), [(200, "unjudged"), (2000, "fail")])
def test_one_known_limit_can_fail_a_joint_but_not_pass_it(torque, status):
    design = shaft(material="C45", hub={"outer_diameter": 60, "material": "100Cr6"}, strength={"torque": torque})
    check = named(design, "Nominal surface pressure")
    assert check.status == status
    assert ("needs hub.material" in check.source) == (status == "unjudged")


@pytest.mark.parametrize(
    ("changes", "holds"),
    [
        ({"hardness": "200-240 HB"}, False),
        ({"tensile_strength": 600}, False),
        ({"hardness": "30-36 HRC"}, True),
        ({"treatment": "induction-hardened", "hardness": "50 HRC"}, True),
    ],
)
def test_a_softer_steel_does_not_keep_the_listed_strength(changes, holds):
    check = named(shaft(material={"name": "42CrMo4"} | changes), "Nominal surface pressure")
    assert check.limit == (900 / 1.75 if holds else None)


@pytest.mark.parametrize(
    ("material", "words"),
    [
        ("1.7131", "give a table"),
        ({"name": "C45", "hardness": "55 HRC"}, "Give its treatment"),
        ({"name": "C45", "hardness": "hard"}, "58-62 HRC"),
        ({"name": "C45", "case_depth": 1}, "without a treatment"),
        ({"name": "PA6", "treatment": "nitrided"}, "neither steel nor iron"),
        ({"name": "Mine", "yield_strength": 9, "tensile_strength": 8}, "Swap"),
    ],
)
def test_a_material_that_is_refused(material, words):
    with pytest.raises(camcad.JobError, match=words):
        shaft(material=material)
