"""Python objects do what job files do."""

import math
import pickle
import tomllib
from xml.etree import ElementTree

import numpy as np
import pytest
from examples import SAMPLES
from independent import contact_gap, cycloidal, dxf_points
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from pdfminer.high_level import extract_text

import camcad

MOTION = camcad.Motion().move(to=18, span=150).dwell(60).move(to=0, span=120).dwell("rest")
RAMP = camcad.Motion().dwell(20).move(to=10, span=400).dwell("rest")
ROLLER = camcad.RollerFollower(radius=8)
DISC = camcad.Cam(MOTION, ROLLER, base_radius=30)
DESIGNS = {
    "disc": lambda: DISC,
    "groove": lambda: DISC.replace(groove_depth=5, outer_diameter=150, groove_clearance=0.05),
    "conjugate": lambda: DISC.replace(conjugate=True),
    "ring": lambda: camcad.InternalCam(MOTION, ROLLER, base_radius=70, outer_diameter=170),
    "bar": lambda: camcad.LinearCam(RAMP, ROLLER, length=500, height=20),
    "barrel": lambda: camcad.BarrelCam(MOTION, ROLLER, outer_diameter=90, groove_depth=12, start=15),
    "camshaft": lambda: camcad.Camshaft([{"cam": DISC, "z": 0}, {"job": DISC, "z": 20, "phase": 90}]),
    "joint": lambda: camcad.PolygonJoint("P3G", 32, fit="g6", hub={"outer_diameter": 60}),
    "gears": lambda: camcad.Ellipse(30, 24, about="focus", gear={"ratio": 1}),
    "ecam": lambda: camcad.ElectronicCam(camcad.Motion().move(to=90, span=120).dwell("rest")),
    "four-bar": lambda: camcad.FourBarLinkage(rocker_pivot=100, crank=30, coupler=90, rocker=70),
}
CLASSES = {
    "disc": camcad.Cam,
    "internal": camcad.InternalCam,
    "linear": camcad.LinearCam,
    "barrel": camcad.BarrelCam,
    "globoidal": camcad.GloboidalCam,
    "cycloid": camcad.CycloidalDisc,
    "polygon": camcad.PolygonJoint,
    "reuleaux": camcad.Reuleaux,
    "circle": camcad.Circle,
    "ellipse": camcad.Ellipse,
    "ecam": camcad.ElectronicCam,
    "four_bar": camcad.FourBarLinkage,
    "five_bar": camcad.FiveBarLinkage,
    "minkowski": camcad.MinkowskiLinkage,
}
INDEXERS = {"parallel": camcad.ParallelIndexer, "barrel": camcad.BarrelIndexer, "globoidal": camcad.GloboidalCam}
JOBS = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in sorted(SAMPLES.glob("*.toml"))}
METRIC = [
    name
    for name, job in JOBS.items()
    if job.get("units", "mm") == "mm" and not {"camshaft", "mechanism", "double_flat"} & job.keys()
]


@pytest.mark.parametrize("name", METRIC)
@pytest.mark.slow
def test_a_sample_s_keys_are_the_arguments_of_its_class(name, tmp_path, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    top = {key: value for key, value in JOBS[name].items() if key not in ("format", "name", "units", "formats")}
    table = next(key for key in top if key in ("cam", "indexer", *CLASSES))
    own = dict(top.pop(table))
    kinds = INDEXERS if table == "indexer" else CLASSES
    kind = kinds[own.pop("type", "disc") if table in ("cam", "indexer") else table]
    formats = {"ecam": "csv", "polygon": "stl"}.get(table, "svg")
    from_objects = kind(**own, **top).export(tmp_path / "objects", name=name, formats=formats)
    assert from_objects == camcad.build(f"{name}.toml", tmp_path / "job", formats=formats)


@pytest.mark.parametrize(("name", "units"), [("smallest-cam", "inch"), ("p3g-shaft", "mm"), ("cam-set", "mm")])
@pytest.mark.slow
def test_a_loaded_design_writes_the_files_of_its_job(name, units, tmp_path):
    path, formats = SAMPLES / f"{name}.toml", "dxf,csv,drawing"
    camcad.load_design(path).export(tmp_path / "objects", name=name, formats=formats, units=units)
    camcad.build(path, tmp_path / "job", formats=formats)
    objects, job = ({x.name: x.read_bytes() for x in (tmp_path / each).iterdir()} for each in ("objects", "job"))
    assert objects == job


def test_a_cam_from_objects_drives_its_follower(tmp_path):
    camcad.Cam(MOTION, camcad.RollerFollower(radius=10), 30).part(thickness=12).export(tmp_path, formats="dxf")
    angles, roller = np.arange(0.5, 360, 3), {"type": "roller", "radius": 10}
    gaps = contact_gap(dxf_points(tmp_path / "part.dxf"), roller, 30, angles, cycloidal(angles, 18), 1)
    assert np.abs(gaps).max() < 0.0011


def test_rest_times_and_repeats_are_worked_out():
    rest = camcad.Motion().move(to=20, span=100).move(to=0, span=100).dwell("rest")
    assert camcad.Cam(rest, ROLLER, 60).results.cam.segments[2].span == 160
    lobe = camcad.Motion().move(to=3, time=0.1).move(to=0, span=40).dwell("rest")
    cam = camcad.Cam(lobe, ROLLER, 60, rpm=100, repeat=3)
    assert [each.span for each in cam.results.cam.segments] == [60, 40, 20]
    assert cam.actual_motion([60, 180, 300]) == pytest.approx([3, 3, 3])


def test_a_linear_cam_speaks_of_lengths():
    results = DESIGNS["bar"]().results.cam
    assert results.max_velocity == pytest.approx(2 * 10 / 400)
    assert results.max_acceleration == pytest.approx(2 * math.pi * 10 / 400**2)
    with pytest.raises(camcad.JobError, match=r"add up to 420 mm, not 500 mm\. Add 80 mm"):
        camcad.LinearCam(camcad.Motion().dwell(20).move(to=10, span=400), ROLLER, length=500, height=20)
    with pytest.raises(camcad.DesignError, match=r"undercut between x = 2[0-9.]+ mm"):
        camcad.LinearCam(
            camcad.Motion().dwell(20).move(to=10, span=10).dwell("rest"), ROLLER, length=50, height=20
        ).part()


def test_results_are_metric_whatever_the_job_s_units():
    motion = [{"law": "harmonic", "span": 180, "to": to} for to in (1, 0)]
    cam = {"base_radius": 2, "rpm": 60, "follower": {"type": "flat"}, "motion": motion}
    job = {"units": "inch", "cam": cam | {"loads": {"mass": 0, "preload": 10, "spring_rate": 5}}}
    assert camcad.check(job)["cam"]["loads"]["max_force"] == pytest.approx(15)
    assert camcad.load_design(job).results.cam.loads.max_force == pytest.approx(15 * 4.4482216152605)


@pytest.mark.parametrize("name", [name for name in DESIGNS if name not in ("ecam", "four-bar")])
def test_every_part_is_a_valid_solid_with_its_volume(name):
    design = DESIGNS[name]()
    for part in design.parts.values():
        solid = part.to_cadquery().val()
        assert solid.isValid()
        # The kernel's usual integration ignores the knots of a spline.
        BRepGProp.VolumePropertiesGK_s(solid.wrapped, measured := GProp_GProps(), 1e-6, False, True)
        assert measured.Mass() == pytest.approx(part.volume, rel=1e-4)
        assert part.design is design


def test_load_part_gives_a_barrel():
    part = camcad.load_part(SAMPLES / "barrel-cam.toml")
    assert part.volume == camcad.check(SAMPLES / "barrel-cam.toml")["part"]["volume"]
    assert part.outline.max_radius == pytest.approx(JOBS["barrel-cam"]["cam"]["outer_diameter"] / 2)
    with pytest.raises(camcad.JobError, match="no plane contour"):
        part.to_geomdl()


@pytest.mark.parametrize(("name", "role"), [("barrel", ""), ("conjugate", "conjugate"), ("camshaft", "cam2")])
def test_a_part_s_drawing_and_report_show_the_motion(name, role, tmp_path):
    DESIGNS[name]().part(role).export(tmp_path, formats="drawing,report")
    assert "cycloidal" in extract_text(tmp_path / "part.drawing.pdf")
    assert "cycloidal" in (tmp_path / "part.html").read_text("utf-8")


def test_a_change_reaches_the_loads():
    cam = DISC.replace(rpm=100, loads={"mass": 1, "preload": 500})
    thin, thick = (cam.part(thickness=each).design.results.cam.loads.max_stress for each in (5, 20))
    assert thin == pytest.approx(2 * thick)


def test_a_refused_design_stays_with_its_error():
    with pytest.raises(camcad.DesignError, match="undercut") as caught:
        camcad.Cam(MOTION, camcad.FlatFollower(), 2).part()
    assert "Refused" in caught.value.design._repr_svg_()
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize(
    "make", [*DESIGNS.values(), lambda: MOTION, lambda: RAMP, lambda: DISC.contour, DISC.part], ids=[*DESIGNS, *"abcd"]
)
def test_a_notebook_shows_a_picture_and_a_short_repr(make):
    value = make()
    picture = ElementTree.fromstring(value._repr_svg_())
    assert picture.findall(".//{*}polyline") or picture.findall(".//{*}path")
    assert repr(value).startswith(f"<{type(value).__name__}")
    assert len(repr(value)) < 120


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: camcad.Motion().dwell("long"), r'span must be a number or "rest"'),
        (lambda: camcad.Motion().move(to="up", span=90), "to must be a number"),
        (lambda: camcad.Motion().move(to=5), "`span` or a `time`"),
        (lambda: MOTION("noon"), "angle must be"),
        (lambda: MOTION(0, derivative=-1), "derivative must be"),
        (lambda: camcad.Cam(MOTION, base_radius=30), "needs `follower`"),
        (lambda: camcad.RollerFollower("8"), "radius must be a number"),
        (lambda: camcad.RollerFollower(raduis=8), "'raduis'.*'radius'"),
        (lambda: camcad.PivotedRollerFollower(pivot=90, radius=8), "missing.*'arm'"),
        (lambda: camcad.Cam(MOTION, camcad.RollerFollower(math.inf), 30), "follower: radius is inf"),
        (lambda: camcad.png_profile(3, diameter=None, eccentricity=1), "diameter must be a number"),
        (lambda: camcad.Contour(None), "pieces must be a list"),
        (lambda: camcad.table_motion("all", [1]), "angles must be a number or an array"),
        (lambda: camcad.spline_motion(points=None), "points must be a list"),
        (lambda: camcad.simulate(DISC, off_centre=1), "off_centre must be a pair"),
        (lambda: camcad.build_many([], executor="pool"), "executor must be"),
        (lambda: DISC.part(12), r"role must be a str.*thickness=12"),
        (lambda: setattr(DISC, "thickness", 30), r"replace\(thickness="),
        (lambda: DISC.replace(bore={"diameter": 20, "fit": "Q7"}), "bore cannot use its `fit`"),
        (lambda: DISC.replace(mill={"post": "fanuk"}), "mill.post.*'fanuc'"),
        (lambda: camcad.Cam(MOTION, ROLLER, 30, "cw"), "by position"),
        (lambda: DISC.replace(base_radus=30), "`base_radus`.*'base_radius'"),
        (lambda: DISC.replace(rpm=math.nan), "rpm is nan"),
        (lambda: DISC.replace(rpm=60, loads={"mas": 1}), "'mas' in loads.*'mass'"),
        (lambda: DISC.replace(loads={"mass": 1}), "needs `rpm`"),
        (lambda: DISC.replace(groove_depth=5), "needs `outer_diameter`"),
        (lambda: DISC.replace(mechanism="lever"), "mechanism must be"),
        (lambda: DISC.part(thickness=-1), "thickness = -1"),
        (lambda: DISC.part("hub"), "no part 'hub'"),
        (lambda: DISC.export(units="furlong"), "units cannot be"),
        (lambda: camcad.InternalCam(MOTION, ROLLER, 70), "needs `outer_diameter`"),
        (lambda: DESIGNS["ring"]().replace(bore={"diameter": 5}), "InternalCam does not take `bore`"),
        (lambda: DESIGNS["barrel"]().replace(track="thread"), "track cannot be"),
        (lambda: DESIGNS["barrel"]().part().export(grind={}), "no key 'grind'"),
        (
            lambda: camcad.Camshaft([{"cam": DESIGNS["ring"](), "z": z} for z in (0, 20)]),
            r"cams\[1\].cam must be a disc",
        ),
        (lambda: camcad.PolygonJoint("P3G"), "needs `diameter`"),
        (lambda: camcad.Outline(MOTION), "contour must be a Contour"),
    ],
)
def test_a_wrong_argument_is_named(call, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(camcad.JobError, match=cause):
        call()
    assert not list(tmp_path.iterdir())


def test_a_design_stands_for_a_job_in_every_study(tmp_path):
    cam = camcad.Cam(MOTION, ROLLER, 30)
    assert camcad.build(cam, tmp_path, formats="dxf") == cam.export(tmp_path, formats="dxf")
    assert camcad.verify_file(cam, tmp_path / "design.dxf")["ok"]
    assert not camcad.verify_file(cam.replace(base_radius=30.1), tmp_path / "design.dxf")["ok"]
    assert camcad.simulate(cam, off_centre=(0.05, 0))["position_error"] == pytest.approx(0.05, abs=0.005)
    points = cam.contour.offset(0.02).points(0.01)
    (tmp_path / "probed.csv").write_text("".join(f"{each.real},{each.imag}\n" for each in points[:-1]))
    assert camcad.inspect(cam, tmp_path / "probed.csv")["size_error"] == pytest.approx(0.02, abs=1e-4)


def test_a_base_radius_of_nothing_is_a_design_error():
    with pytest.raises(camcad.DesignError, match="base_radius above 0"):
        camcad.Cam(MOTION, ROLLER, 0)


def test_a_timed_motion_has_a_picture():
    assert camcad.Motion().move(to=5, time=0.1).move(to=0, time=0.2).dwell("rest")._repr_svg_().count("<polyline") == 3
