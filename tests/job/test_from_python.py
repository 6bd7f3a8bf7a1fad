"""Verified files with no job file: from a Part, and from a mapping."""

import tomllib

import numpy as np
import pytest
from examples import P3G, SAMPLES, grind, mill

import camcad

MILL, GRIND = tomllib.loads(mill(leave=0.06))["mill"], tomllib.loads(grind())["grind"]
SHAFT = camcad.Part(camcad.png_profile(3, diameter=32, eccentricity=1.12))


def test_a_part_gives_the_files_of_its_job(job, tmp_path):
    summary = SHAFT.export(tmp_path / "part", name="job", mill=MILL, grind=GRIND)
    assert summary["files"] == camcad.build(job(P3G + mill(leave=0.06) + grind()), tmp_path / "job")["files"]
    for name in ("job.dxf", "job.step", "job.mill.nc", "job.grind.nc"):
        assert (tmp_path / "part" / name).read_bytes() == (tmp_path / "job" / name).read_bytes()
        assert camcad.verify_file(SHAFT, tmp_path / "job" / name, mill=MILL, grind=GRIND)["ok"]
        other = camcad.Part(SHAFT.outline.offset(0.01))
        assert not camcad.verify_file(other, tmp_path / "job" / name, mill=MILL, grind=GRIND)["ok"]


def test_a_mapping_is_a_job(tmp_path):
    path = SAMPLES / "flanged-cam.toml"
    mapping = tomllib.loads(path.read_text()) | {"name": "flanged-cam"}
    mapping["holes"][0]["at"], mapping["holes"][1]["at"], mapping["thickness"] = (29, 0), -29 + 0j, np.int64(14)
    assert camcad.check(mapping) == camcad.check(path)
    assert camcad.simulate(mapping) == camcad.simulate(path)
    assert camcad.load_part(mapping).export(tmp_path, formats="svg")["part"] == camcad.check(path)["part"]


def test_the_job_names_its_formats(tmp_path):
    job = {"circle": {"diameter": 30}, "formats": ["DXF", "svg"], "mill": MILL}
    summary = camcad.build(job, tmp_path)
    assert [file["format"] for file in summary["files"]] == ["dxf", "svg"]
    assert "No program was written" in summary["warnings"][-1]
    assert [file["format"] for file in camcad.build(job, tmp_path, formats="stl")["files"]] == ["stl"]
    assert len(camcad.build(job, tmp_path, formats="all")["files"]) == 13


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: SHAFT.export(name="../up"), "name cannot"),
        (lambda: SHAFT.export(formats="gcode"), "no program"),
        (lambda: SHAFT.export(mill=MILL | {"fed": 1}), "'fed' in mill.*'feed'"),
        (lambda: SHAFT.export(mill=8), "mill must be a table"),
        (lambda: SHAFT.export(None), "out must be a path"),
        (lambda: camcad.Part(SHAFT.outline, holes=[{"diameter": 3}]), r"holes\[1\].at is missing"),
        (lambda: camcad.Part(SHAFT.outline, boss=20), "boss must be a table"),
        (lambda: camcad.build(SHAFT), "not a Part"),
        (lambda: camcad.check({"circle": {"diameter": 9}, "formats": ["dfx"]}), "formats.*'dxf'"),
        (lambda: camcad.verify_file({"circle": {"diameter": 9}}, "a.nc", mill=MILL), "go with a Part"),
    ],
)
def test_a_wrong_call_is_named_and_writes_nothing(call, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(camcad.JobError, match=cause):
        call()
    assert not list(tmp_path.iterdir())
