"""A size of "auto" is the smallest that passes; and the gap and the clearance of a conjugate pair."""

import cadquery
import numpy as np
import pytest
from examples import basel, cam_job
from independent import cycloidal, dxf_points, signed_distance

import camcad
from camcad.profiles.standards import sizes

LOADS = {"mass": 2, "preload": 2500}
ROLLER = camcad.RollerFollower(radius=10)
ARM = camcad.PivotedRollerFollower(pivot=(95, 0), arm=70, radius=10)
SHAFT = {"thickness": 30, "material": "42CrMo4"}


def failures(design):
    return [check.name for check in design.checks if check.status == "fail"]


@pytest.mark.parametrize(
    ("follower", "limit", "keys"),
    [
        (ROLLER, 1000, {}),
        (camcad.FlatFollower(), 500, {"max_pressure_angle": None}),
        (ARM, 1000, {"loads": {"inertia": 0.002, "preload": 160}, "max_pressure_angle": 50}),
        (ROLLER, 1000, {"groove_depth": 12, "thickness": 20, "outer_diameter": 260}),
        pytest.param(ROLLER, 1000, {"conjugate": True}, marks=pytest.mark.slow),
        pytest.param(ROLLER, 1000, {"loads": LOADS | {"stiffness": 200}}, marks=pytest.mark.slow),
        pytest.param(ROLLER, 1000, {"nurbs": "exact"}, marks=pytest.mark.slow),
    ],
)
def test_the_base_radius_that_the_stress_sets(follower, limit, keys):
    material = {"name": "Mine", "hertz_limit": limit}
    usual = {"rpm": 200, "thickness": 12, "loads": LOADS, "material": material, "max_pressure_angle": 40}
    cam = camcad.Cam(basel(), follower, "auto", **usual | keys)
    assert cam.results.cam.binding_limit == "Hertz stress"
    assert failures(cam) == []
    smaller = cam.replace(base_radius=cam.base_radius - (2 if "nurbs" in keys else 0.01))
    assert failures(smaller)[0].startswith("Hertz stress")


def test_a_load_that_no_size_bears():
    with pytest.raises(camcad.DesignError, match="no base radius passes the check of the Hertz stress"):
        _ = camcad.Cam(basel(), ROLLER, "auto", max_pressure_angle=30, rpm=60, loads=LOADS, material="C45").results


@pytest.mark.slow
def test_the_base_radius_that_a_polygon_bore_sets():
    keys = {"bore": {"type": "P3G", "size": 32}, "strength": {"torque": 600}, "material": "C45", "thickness": 30}
    cam = camcad.Cam(basel(), ROLLER, "auto", max_pressure_angle=40, **keys)
    assert cam.results.cam.binding_limit == "hub wall"
    assert "Hub wall" not in failures(cam)
    assert "Hub wall" in failures(cam.replace(base_radius=cam.base_radius - 0.02))


@pytest.mark.parametrize("kind", ["P3G", "P4C"])
@pytest.mark.parametrize("torque", [40, pytest.param(700, marks=pytest.mark.slow)])
def test_the_smallest_standard_shaft(kind, torque):
    joint = camcad.PolygonJoint(kind, "auto", strength={"torque": torque}, **SHAFT)
    series = [size for size in sizes(kind) if size.eccentricity]
    chosen = [size.name for size in series].index(joint.results.polygon.size)
    assert failures(joint) == []
    assert 1000 * torque / (np.pi / 16 * joint.results.polygon.inspection.inscribed_diameter**3) <= 40
    assert failures(joint.replace(size=series[chosen - 1].diameter))


def test_another_torque_chooses_afresh():
    joint = camcad.PolygonJoint("P3G", "auto", strength={"torque": 40}, **SHAFT)
    assert joint.replace(strength={"torque": 180}).results.polygon.size == "P3G 32"


def test_the_smallest_standard_bore():
    job = {"thickness": 30, "material": "C45", "circle": {"diameter": 80}, "strength": {"torque": 600}}
    summary = camcad.check(job | {"bore": {"type": "P3G", "size": "auto"}})
    series = [size.diameter for size in sizes("P3G") if size.eccentricity]
    smaller = series[series.index(summary["bore"]["diameter"]) - 1]
    assert summary["ok"]
    assert not camcad.check(job | {"bore": {"type": "P3G", "size": smaller}})["ok"]


def test_a_shaft_is_not_sized_without_a_limit_for_its_torsion():
    keys = {"strength": {"torque": 180}, "thickness": 35}
    with pytest.raises(camcad.JobError, match=r"material\.shear_limit"):
        camcad.PolygonJoint("P3G", "auto", material="AlMgSi1", **keys)
    joint = camcad.PolygonJoint("P3G", "auto", material={"name": "AlMgSi1", "shear_limit": 30}, **keys)
    assert joint.results.strength.nominal_torsional_stress <= 30


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "needs the torque"),
        ({"strength": {"torque": 100}}, "needs a limit"),
        (SHAFT | {"strength": {"torque": 1e6}}, "too weak"),
        (SHAFT | {"strength": {"torque": 180}, "hub": {"outer_diameter": 38}}, "Make the hub wider"),
    ],
)
def test_no_standard_size(keys, words):
    with pytest.raises(camcad.CamcadError, match=words):
        camcad.PolygonJoint("P3G", "auto", **keys)


@pytest.mark.slow
def test_a_conjugate_s_clearance_and_gap(job, tmp_path):
    text = cam_job(cam="conjugate = true\nconjugate_clearance = 0.04\nconjugate_gap = 3", top="thickness = 8")
    summary = camcad.build(job(text), tmp_path, formats="dxf,step")
    angles = np.arange(0.5, 360, 5)
    lift, back = cycloidal(angles, 18), np.exp(-1j * np.radians(angles))
    first, second = dxf_points(tmp_path / "job.dxf"), dxf_points(tmp_path / "job.conjugate.dxf")
    apart = 40 + summary["conjugate"]["cam"]["base_radius"] + 10  # The rollers' distance, as at position 0.
    assert signed_distance(first, (40 + lift) * back) == pytest.approx(10, abs=0.0015)
    assert signed_distance(second, (40 + lift - apart) * back) == pytest.approx(10.04, abs=0.0015)
    solids = cadquery.importers.importStep(str(tmp_path / "job.assembly.step")).solids().vals()
    heights = sorted((solid.BoundingBox().zmin, solid.BoundingBox().zmax) for solid in solids)
    assert np.ravel(heights) == pytest.approx([0, 8, 11, 19], abs=1e-4)
