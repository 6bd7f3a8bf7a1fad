"""Barrel indexers and globoidal cams: reference values, refusals, and rollers placed in the files as read back."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from spatial_rollers import fit, random_indexer, sample, step_cloud, stl_cloud, stl_triangles, table_of, turned

import camcad
from camcad.export import cutters
from camcad.verify.cad.patch import Patch

COARSE = {"tolerance": 0.01}
GLOBOIDAL, SWING, BARREL = "globoidal-indexer", "globoidal-swing", "barrel-indexer"


def design_of(job):
    keys = dict(table_of(job))
    kind = camcad.BarrelIndexer if keys.pop("type") == "barrel" else camcad.GloboidalCam
    return kind(**keys, thickness=job["thickness"])


def changed(job, **keys):
    name = "indexer" if "indexer" in job else "cam"
    return job | {name: job[name] | keys}


def other_hand(job):
    return changed(job, hand="left" if table_of(job).get("hand") == "right" else "right")


@pytest.mark.parametrize(
    ("name", "start", "cam_angle", "along", "side", "point", "pressure_angle", "radius"),
    [
        (GLOBOIDAL, -22.5, 40, 84, 1, (77.740129, -53.090033, 1.415641), 25.009958, 59.760235),
        (GLOBOIDAL, -22.5, 40, 84, -1, (72.348552, -72.849324, -37.526640), 25.009958, 152.139864),
        (SWING, -40, 60, 57, 1, (35.804202, -52.563369, -11.213683), 28.201014, None),
        (BARREL, -15, 60, 52.5, 1, (28.297889, -44.283985, -4.277636), 31.419538, 95.465646),
    ],
)
def test_a_contact_has_its_reference_values(name, start, cam_angle, along, side, point, pressure_angle, radius):
    job = sample(name)
    carving = design_of(job)._carving
    state = carving.swing.state(np.radians([cam_angle]), np.radians(start))
    touched = carving.turret.contact_line(state, side * carving.half_width)(along).T
    contact = carving.turret.contact(state, np.array([along]), side)
    assert turned(touched, -cam_angle)[0] - [0, 0, job["thickness"] / 2] == pytest.approx(point, abs=2e-6)
    assert np.degrees(np.arccos(abs(contact.cosine[0]))) == pytest.approx(pressure_angle, abs=2e-6)
    if radius:
        assert 1 / contact.curvatures[0, 0] - carving.half_width == pytest.approx(radius, abs=1e-3)


def test_the_results_have_their_reference_values():
    indexer = camcad.check(sample(GLOBOIDAL))["indexer"]
    assert indexer["max_pressure_angle"] == pytest.approx(37.0205, abs=1e-3)
    assert indexer["min_convex_radius"] == pytest.approx(40.1777, abs=1e-2)
    assert indexer["min_rib_width"] == pytest.approx(7.7888, abs=1e-3)
    assert indexer["min_engaged_length"] == pytest.approx(24)
    assert camcad.check(sample(SWING))["cam"]["max_pressure_angle"] == pytest.approx(33.9245, abs=1e-3)


def test_a_short_cam_leaves_the_turret_loose():
    with pytest.raises(camcad.DesignError, match=r"the turret is loose from .* a greater thickness"):
        camcad.check(sample(GLOBOIDAL, top={"thickness": 40}))


def _sharp_swing(share):
    """Return a job whose roller has this share of the radius at which the flank at its tip is undercut."""
    tip, distance, span, stroke = 64, 120, np.radians(40), np.radians(16)
    x = np.linspace(0, 2 * np.pi, 4001)
    angle = stroke * ((x - np.sin(x)) / (2 * np.pi) - 0.5)
    velocity, acceleration = stroke / span * (1 - np.cos(x)), stroke / span**2 * 2 * np.pi * np.sin(x)
    radial = distance - tip * np.cos(angle)
    speed, slope = np.hypot(radial, tip * velocity), np.arctan2(tip * velocity, radial)
    bend = np.cos(slope) * (tip * acceleration - radial * np.sin(angle))
    mean = np.abs(bend - 2 * tip * velocity * np.sin(angle) * np.sin(slope)) / (2 * speed**2)
    radius = share / (mean + np.hypot(mean, velocity * distance / speed**2)).max()
    rise, dwell = {"law": "cycloidal", "span": 40}, {"law": "dwell", "span": 140}
    return sample(
        SWING,
        top=COARSE | {"thickness": 70},
        motion=[rise | {"to": 16}, dwell, rise | {"to": 0}, dwell],
        turret={"pitch_radius": 57, "angles": [-8]},
        roller={"radius": radius, "length": 14},
        groove_depth=np.hypot(tip, radius) - 50 + 0.02,
    )


def test_a_roller_just_too_large_is_refused_for_undercut():
    with pytest.raises(camcad.DesignError, match="flank is undercut from"):
        camcad.check(_sharp_swing(1.03))


def test_a_roller_just_small_enough_is_accepted():
    assert 0 < camcad.check(_sharp_swing(0.97))["cam"]["min_convex_radius"] < 1


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The job of a small right-hand globoidal indexer with two grooves, and the folder of its STL and its tables."""
    job, out = random_indexer(1, "globoidal"), tmp_path_factory.mktemp("globoidal")
    camcad.build(job, out, formats="stl,csv")
    return job, out


def test_the_rollers_fit_the_mesh(built):
    job, out = built
    bite, play = fit(stl_cloud(out / "cam.stl"), job)
    assert bite < 0.005
    assert play < 0.005


@pytest.mark.parametrize(
    ("spoil", "field", "least"),
    [
        (other_hand, "bite", 1),
        (lambda job: changed(job, law="modified-sine"), "bite", 0.1),
        (lambda job: changed(job, clearance=job["indexer"]["clearance"] + 0.02), "bite", 0.015),
        (lambda job: changed(job, clearance=job["indexer"]["clearance"] - 0.02), "play", 0.015),
    ],
)
def test_the_judge_finds_rollers_that_do_not_fit(built, spoil, field, least):
    job, out = built
    assert getattr(fit(stl_cloud(out / "cam.stl", 30_000), spoil(job)), field) > least


@pytest.mark.parametrize("kind", ["barrel", "globoidal"])
@pytest.mark.parametrize(("hand", "sign"), [("left", 1), ("right", -1)])
def test_the_hand_is_that_of_a_thread(kind, hand, sign, tmp_path):
    """A right-hand thread rises counter-clockwise, so a flank that faces up also faces clockwise."""
    camcad.build(changed(random_indexer(0, kind), hand=hand) | {"tolerance": 0.05}, tmp_path, formats="stl")
    corners = stl_triangles(tmp_path / "cam.stl")
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    x, y, _ = corners.mean(axis=1).T
    lean = (x * normals[:, 1] - y * normals[:, 0]) * np.sign(normals[:, 2])
    assert sign * lean.sum() > 0.8 * np.abs(lean).sum()


def test_a_cutter_at_the_poses_touches_both_flanks(built):
    job, out = built
    radius = job["indexer"]["roller"]["radius"] + job["indexer"]["clearance"]
    points = stl_cloud(out / "cam.stl") - [0, 0, job["thickness"] / 2]
    rows = np.loadtxt(out / "cam.poses.csv", delimiter=",", skiprows=1)
    assert set(rows[:, 0]) == {1, 2}
    rows = rows[np.abs(rows[:, 2]) < 8]  # Here the whole cutter is on the cam.
    for _, a, b, x, z, *tip, i, j, k in rows[:: len(rows) // 6]:
        placed, cos, sin = turned(points, a), np.cos(np.radians(b)), np.sin(np.radians(b))
        across, height = placed @ [sin, 0, cos] - x, placed @ [cos, 0, -sin] - z
        gap = np.hypot(across, placed[:, 1]) - radius
        assert np.minimum(-gap, height).max() < 0.005
        assert max(gap[(height > 0) & (side * across > 0)].min() for side in (1, -1)) < 0.005
        assert height[gap < -0.1].max() > -0.1
        assert (points + np.array([0, 0, job["thickness"] / 2]) - tip) @ [i, j, k] - height == pytest.approx(
            0, abs=1e-5
        )


def test_every_roller_that_swings_onto_the_cam_has_a_groove(tmp_path):
    turret, roller = {"pitch_radius": 57, "rollers": 12}, {"radius": 7, "length": 10}
    job = sample(SWING, top={"tolerance": 0.02}, turret=turret, roller=roller)
    camcad.build(job, tmp_path, formats="stl")
    assert fit(stl_cloud(tmp_path / "cam.stl", 30_000), job).bite < 0.02


def test_the_unrolled_grooves_follow_a_law_whose_acceleration_jumps(tmp_path):
    job = changed(random_indexer(1, "barrel"), law="parabolic") | {"tolerance": 0.001}
    assert camcad.build(job, tmp_path, formats="dxf")["files"]


def _barrel(rollers, pitch_radius, radius, length, thickness, **keys):
    turret, roller = {"rollers": rollers, "pitch_radius": pitch_radius}, {"radius": radius, "length": length}
    indexer = {"type": "barrel", "law": "poly345", "turret": turret, "roller": roller} | keys
    return {"name": "cam", "tolerance": 0.01, "thickness": thickness, "indexer": indexer}


@pytest.mark.parametrize(
    "job",
    [
        _barrel(24, 41, 2.7, 3, 17.2, stops=24, index_period=180, centre_distance=39, outer_diameter=58.5),
        _barrel(16, 47, 4.3, 5.8, 21, stops=8, index_period=150, centre_distance=32, outer_diameter=66),
        _barrel(12, 60, 2, 4.3, 35, stops=6, index_period=60, centre_distance=66, outer_diameter=162),
        _barrel(18, 39.8, 4, 8, 26, stops=6, index_period=300, centre_distance=39, outer_diameter=66),
    ],
    ids=["many rollers", "far beside the axis", "steep", "steep at the ends"],
)
def test_an_awkward_barrel_is_meshed_and_verified(job, tmp_path):
    assert camcad.build(job, tmp_path, formats="stl")["files"]


def test_a_rib_that_is_cut_through_only_at_its_foot_is_refused():
    job = _barrel(12, 67, 11.09, 7, 52, stops=12, index_period=54, centre_distance=76, outer_diameter=157)
    assert design_of(job)._carving._rib_width_at(0.0) > 0.05
    with pytest.raises(camcad.DesignError, match="cut through the rib"):
        camcad.check(job)


@pytest.mark.parametrize(
    ("job", "cause"),
    [
        (sample(GLOBOIDAL, top={"thickness": 140}), "wrap too far"),
        (sample(GLOBOIDAL, groove_depth=20), "strike the floor"),
        (sample(BARREL, groove_depth=10), "strike the floor"),
        (sample(BARREL, top={"thickness": 170}, outer_diameter=240), "do not swing clear"),
        (sample(BARREL, outer_diameter=3000), "far side strike"),
    ],
)
def test_the_size_that_a_refusal_names_works(job, cause):
    job = {name: value for name, value in job.items() if name != "mill"}
    with pytest.raises(camcad.DesignError, match=cause) as refusal:
        camcad.check(job)
    key, value = re.search(r"Use an? (\w+) of at \w+ ([0-9.]*[0-9])", str(refusal.value)).groups()
    camcad.check(job | {key: float(value)} if key == "thickness" else changed(job, **{key: float(value)}))


@pytest.mark.slow
@pytest.mark.parametrize(
    "job",
    [sample(GLOBOIDAL), sample(SWING, hand="right"), random_indexer(1, "barrel")],
    ids=["globoidal", "swing", "barrel"],
)
def test_the_rollers_fit_the_solid(job, tmp_path):
    import cadquery

    camcad.build(job, tmp_path, formats="step")
    (solid,) = cadquery.importers.importStep(str(tmp_path / "cam.step")).solids().vals()
    bite, play = fit(step_cloud(solid), job)
    assert solid.isValid()
    assert bite < 0.001
    assert play < 0.001


@pytest.mark.slow
@pytest.mark.parametrize(
    "job",
    [random_indexer(2, "barrel"), random_indexer(3, "barrel"), random_indexer(2, "globoidal"), _sharp_swing(0.97)],
)
def test_the_rollers_fit_other_meshes(job, tmp_path):
    camcad.build(job, tmp_path, formats="stl")
    assert max(fit(stl_cloud(tmp_path / "cam.stl"), job)) < job["tolerance"]


def test_a_face_whose_borders_do_not_quite_meet_is_still_measured():
    corners = np.array([[0, 0], [1, 0], [0, 1.0], [0, 3e-6]])
    poles = np.array([[[0, 0, 0], [0, 1, 0]], [[1, 0, 0], [1, 1, 0.0]]])
    knots, borders = np.array([0, 0, 1, 1.0]), [np.linspace(*corners[i : i + 2], 5) for i in range(3)]
    patch = Patch((1, 1), (knots, knots), poles, np.ones((2, 2)), borders)
    assert patch.contains(np.array([[0.2, 0.2], [0.8, 0.8]])).tolist() == [True, False]


@pytest.mark.slow
def test_a_solid_of_the_wrong_hand_fails(tmp_path):
    job = random_indexer(0, "barrel")
    camcad.build(job, tmp_path, formats="step")
    assert camcad.verify_file(other_hand(job), tmp_path / "cam.step")["deviation"] > 1


@pytest.mark.slow
def test_flanks_that_are_ruled_between_their_rims_fail(monkeypatch, tmp_path):
    true_cutter = cutters._cutter

    def ruled_cutter(carving, groove, top, tolerance):
        def points(groove, cam_angles, across, depth):
            share = np.asarray((depth - top) / (carving.rim.depth - top))[..., None]
            upper, lower = (carving.points(groove, cam_angles, across, each) for each in (top, carving.rim.depth))
            return upper + share * (lower - upper)

        ruled = SimpleNamespace(points=points, rim=carving.rim, stages=carving.stages)
        return true_cutter(ruled, groove, top, tolerance)

    monkeypatch.setattr(cutters, "_cutter", ruled_cutter)
    with pytest.raises(camcad.CamcadError, match=r"cam.step fails verification: .*it is 0\.[12]\d* mm off"):
        camcad.build(sample(GLOBOIDAL), tmp_path, formats="step")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cut", "message"), [(lambda solid, tool: None, "could not cut the grooves"), (lambda solid, tool: solid, "fails")]
)
def test_a_failed_boolean_writes_nothing(cut, message, monkeypatch, tmp_path):
    """The kernel may admit its failure, or return the blank as it was."""
    monkeypatch.setattr("camcad.export.booleans._cut", cut)
    with pytest.raises(camcad.CamcadError, match=message):
        camcad.build(random_indexer(0, "barrel"), tmp_path, formats="csv,step")
    assert not list(tmp_path.iterdir())
