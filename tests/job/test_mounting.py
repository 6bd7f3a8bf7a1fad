"""Holes, bosses and shanks: volumes in closed form, and files read by other libraries."""

import re
from math import pi

import cadquery
import ezdxf
import numpy as np
import pytest
from examples import SAMPLES, cam_job
from step_text import solids

import camcad

DISC = {"circle": {"diameter": 60}}
BOLTS = {"diameter": 6, "at": [20, 0], "count": 4}
MOUNTED = DISC | {
    "bore": {"diameter": 10},
    "holes": [BOLTS | {"counterbore": {"diameter": 10, "depth": 4}}, {"diameter": 4, "at": [17, 17], "depth": 3}],
    "boss": {"diameter": 24, "height": 7},
    "shank": {"diameter": 16, "length": 30},
}
VOLUME = pi * (900 * 10 + 144 * 7 + 64 * 30 - 25 * 47 - 4 * (9 * 6 + 25 * 4) - 4 * 3)


def test_every_format_holds_every_feature(tmp_path):
    summary = camcad.build(MOUNTED, tmp_path)
    assert summary["part"]["volume"] == pytest.approx(VOLUME)
    assert summary["holes"][0] == BOLTS | {"depth": 10, "counterbore": {"diameter": 10, "depth": 4}}
    assert (summary["boss"], summary["shank"]) == (MOUNTED["boss"], MOUNTED["shank"])
    (solid,) = solids((tmp_path / "job.step").read_text())
    assert (solid.name, solid.faults, solid.volume) == ("job", [], pytest.approx(VOLUME))
    box = cadquery.importers.importStep(str(tmp_path / "job.step")).val().BoundingBox()
    assert (box.zmin, box.zmax) == pytest.approx((-30, 17))
    circles = [
        (each.dxf.layer, round(each.dxf.center.x, 9), round(each.dxf.center.y, 9), each.dxf.radius)
        for each in ezdxf.readfile(tmp_path / "job.dxf").modelspace()
    ]
    assert {("BOSS", 0, 0, 12), ("SHANK", 0, 0, 8), ("HOLES", 0, -20, 3), ("HOLES", -20, 0, 5)} < set(circles)
    assert len(circles) == 13
    corners = np.frombuffer((tmp_path / "job.stl").read_bytes(), "3<f4,(3,3)<f4,<u2", offset=84)["f1"]
    assert np.linalg.det(corners.astype(float)).sum() / 6 == pytest.approx(VOLUME, rel=2e-4)
    for suffix in ("svg", "csv", "nurbs.json", "arcs.dxf", "nurbs.dxf", "html"):
        assert all(layer in (tmp_path / f"job.{suffix}").read_text("utf-8") for layer in ("HOLES", "BOSS", "SHANK"))
    assert "Holes 1: counterbore" in (tmp_path / "job.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("outline", "diameter"),
    [
        ({"polygon": {"type": "P3G", "size": 32}}, 40),
        ({"polygon": {"type": "P3G", "size": 32}}, 32),
        ({"polygon": {"type": "P3G", "size": 32}}, 34.24),
        ({"polygon": {"type": "P3G", "size": 32}}, 29.76),
        ({"polygon": {"type": "P3G", "size": 32, "taper": "1:20"}}, 33),
        ({"polygon": {"type": "P4C", "size": "35x30"}}, 35),
        ({"circle": {"diameter": 30}}, 30),
        ({"reuleaux": {"width": 30}}, 30),
        ({"polygon": {"type": "P3G", "size": 32}}, 29.7601),
        ({"ellipse": {"a": 20, "b": 10}}, 39.9999),
        ({"polygon": {"type": "P3G", "size": 32}}, 34.2400009),
    ],
    ids=[
        *("wider", "crossing", "touching outside", "touching inside", "tapered", "flush", "the same", "corners"),
        *("a sliver inside", "a sliver outside", "a gap that the kernel minds"),
    ],
)
def test_a_shank_of_any_width(tmp_path, outline, diameter):
    summary = camcad.build(outline | {"shank": {"diameter": diameter, "length": 20}}, tmp_path, formats="step,stl")
    volume = camcad.check(outline)["part"]["volume"] + 5 * pi * diameter**2
    (solid,) = solids((tmp_path / "job.step").read_text())
    assert (solid.faults, solid.volume, summary["part"]["volume"]) == ([], *[pytest.approx(volume, rel=1e-5)] * 2)


GROOVED = cam_job(cam="groove_depth = 4\ngroove_clearance = 0.1\nouter_diameter = 160")


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ({"holes": [BOLTS | {"at": [27.5, 0]}]}, r"holes\[1\] breaks through the outline"),
        ({"holes": [BOLTS | {"at": [50, 0]}]}, r"holes\[1\] breaks through the outline"),
        ({"holes": [BOLTS], "bore": {"diameter": 35}}, r"holes\[1\] breaks through the bore"),
        ({"holes": [BOLTS | {"count": 24}]}, r"holes\[1\] breaks through the next of its pattern"),
        ({"holes": [BOLTS, {"diameter": 2, "at": [0, 20]}]}, r"holes\[2\] breaks through holes\[1\]"),
        ({"holes": [BOLTS | {"counterbore": {"diameter": 21, "depth": 2}}]}, r"counterbore of holes\[1\].*outline"),
        ({"holes": [BOLTS | {"counterbore": {"diameter": 5, "depth": 2}}]}, "no shoulder"),
        ({"holes": [BOLTS | {"depth": 12}]}, r"holes\[1\] is 12 mm deep"),
        ({"holes": [BOLTS], "boss": {"diameter": 36, "height": 5}}, r"holes\[1\] breaks into the boss"),
        ({"holes": [BOLTS], "shank": {"diameter": 36, "length": 5}}, r"holes\[1\] breaks into the shank"),
        ({"boss": {"diameter": 61, "height": 5}}, "the boss overhangs the outline"),
        ({"boss": {"diameter": 20, "height": 5}, "bore": {"diameter": 20}}, "the bore touches the boss"),
        ({"shank": {"diameter": 20, "length": 5}, "bore": {"diameter": 22}}, "the bore breaks through the shank"),
    ],
)
def test_a_feature_that_breaks_another_is_refused_by_name(features, cause):
    with pytest.raises(camcad.DesignError, match=cause):
        camcad.check(DISC | features)


def test_holes_keep_out_of_a_groove(job, tmp_path):
    for x in (15, 70):
        assert camcad.build(job(f"{GROOVED}[[holes]]\ndiameter = 5\nat = [{x}, 0]"), tmp_path, formats="step,stl")
    for table in ("[[holes]]\ndiameter = 5\nat = [40, 0]", "[boss]\ndiameter = 70\nheight = 3"):
        with pytest.raises(camcad.DesignError, match="the groove"):
            camcad.check(job(GROOVED + table))


def test_a_solid_that_lacks_a_feature_fails(tmp_path):
    camcad.build(MOUNTED, tmp_path, formats="step,dxf")
    deeper = [MOUNTED["holes"][0], MOUNTED["holes"][1] | {"depth": 3.01}]
    for change in ({"holes": deeper}, {"holes": deeper[:1]}, {"shank": None}, {"boss": {"diameter": 24, "height": 8}}):
        assert not camcad.verify_file(MOUNTED | change, tmp_path / "job.step")["ok"]
    assert not camcad.verify_file(MOUNTED | {"holes": None}, tmp_path / "job.dxf")["ok"]
    more = [*MOUNTED["holes"], {"diameter": 1, "at": [-17, 17]}]
    assert not camcad.verify_file(MOUNTED | {"holes": more}, tmp_path / "job.dxf")["ok"]


def test_the_follower_runs_on_the_flank_and_not_on_the_boss(tmp_path):
    camcad.build(SAMPLES / "flanged-cam.toml", tmp_path, formats="step")
    result = camcad.simulate(SAMPLES / "flanged-cam.toml", tmp_path / "flanged-cam.step")
    assert (result["position_error"] < 0.001, result["warnings"]) == (True, [])


def test_an_assembly_names_its_bodies_and_instances(tmp_path):
    camcad.build(SAMPLES / "p3g-shaft.toml", tmp_path, formats="step")
    text = (tmp_path / "p3g-shaft.assembly.step").read_text()
    for entity in (r"MANIFOLD_SOLID_BREP\(", r"NEXT_ASSEMBLY_USAGE_OCCURRENCE\('\d',"):
        assert re.findall(entity + r"\s*'([^']*)'", text) == ["p3g-shaft", "p3g-shaft.hub"]
