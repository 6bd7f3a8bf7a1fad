"""A sweep gives what `check` gives for each edited job."""

import json
import shutil
import tomllib

import numpy as np
import pytest
from examples import CAM, SAMPLES, cam_job, mill

import camcad
from camcad.job.studies.sweep import steps_between


@pytest.mark.parametrize("top", ["", 'units = "inch"'], ids=["mm", "inch"])
def test_each_variant_equals_the_check_of_its_job(job, top):
    scale = 25 if top else 1

    def text(base, lift):
        return cam_job(f'type = "roller", radius = {10 / scale}', base=base, lift=lift, top=top)

    bases, lifts = [8 / scale, 40 / scale], [10 / scale, 30 / scale]
    result = camcad.sweep(job(text(1, 1)), {"cam.base_radius": bases, "cam.motion[1].to": lifts})
    values = [tuple(variant["values"].values()) for variant in result["variants"]]
    assert values == [(base, lift) for base in bases for lift in lifts]
    assert {variant["ok"] for variant in result["variants"]} == {True, False}
    for variant, each in zip(result["variants"], values, strict=True):
        checked = camcad.check(job(text(*each)))
        assert (variant["ok"], variant["checks"]) == (checked["ok"], checked["checks"])
        assert result["units"] == checked["units"]


def test_a_refused_variant_has_the_error_of_check(job):
    (variant,) = camcad.sweep(job(CAM + mill()), {"mill.stock_diameter": [20]})["variants"]
    with pytest.raises(camcad.CamcadError) as refusal:
        camcad.check(job(CAM + mill(stock_diameter=20)))
    assert not variant["ok"]
    assert str(refusal.value) == f"job.toml: {variant['error']}"


def test_the_command_gives_json_or_a_table_and_writes_nothing(cli, job, tmp_path):
    path = job(cam_job(cam="max_pressure_angle = 30"))
    before = path.read_bytes()
    variants = json.loads(cli("sweep", path, "cam.base_radius=5:30:2", "--json").out)["variants"]
    assert [list(each) for each in variants] == [["values", "ok", "checks", "error"], ["values", "ok", "checks"]]
    run = cli("sweep", path, "cam.base_radius=5:30:2")
    assert run.status == 0
    assert "1 of 2 variants pass" in run.out
    assert "REFUSED" in run.out
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("cam.base_radius", "is no range"),
        ("cam.base_radius=1:2", "is no range"),
        ("cam.base_radius=1:nan:2", "finite"),
        ("cam.base_radius=1:2:0", "whole count"),
        ("cam.base_radius=1:2:2.5", "whole count"),
        ("cam.base_radius=1:2:1", "count of 1"),
        ("cam.base_radius=1:2:2 cam.base_radius=1:2:2", "twice"),
        ("cam.base_radius=1:2:40 thickness=1:2:40", "1000 variants"),
        ("cam.base_radus=1:2:2", "base_radius"),
        ("cam.base_radus=1:1:1", "base_radius"),
        ("cam.motion=1:2:2", "table or a list"),
        ("cam.motion[9].to=1:2:2", "no such table or entry"),
        ("cam.motion[0].to=1:2:2", "is no key"),
        ("cam.rotation=1:2:2", "rotation"),
    ],
)
def test_a_wrong_range_is_an_error(cli, job, words, message):
    run = cli("sweep", job(CAM), *words.split())
    assert (run.status, run.out) == (2, "")
    assert message in " ".join(run.err.split())


@pytest.mark.parametrize("ranges", [{}, {"thickness": []}, {"thickness": 3}, {"thickness": [object()]}])
def test_wrong_ranges_from_python(ranges):
    with pytest.raises(camcad.JobError):
        camcad.sweep(tomllib.loads(CAM), ranges)


def test_a_mapping_is_swept_over_arrays_and_words():
    ranges = {"cam.base_radius": np.array([30.0]), "cam.motion[1].law": ["harmonic", "nothing"]}
    variants = camcad.sweep(tomllib.loads(CAM), ranges)["variants"]
    assert ["error" in variant for variant in json.loads(json.dumps(variants))] == [False, True]


@pytest.mark.slow
def test_files_beside_the_job_are_found(tmp_path):
    for name in ("measured-cam.toml", "measured-cam-lift.csv"):
        shutil.copy(SAMPLES / name, tmp_path)
    assert "error" not in camcad.sweep(tmp_path / "measured-cam.toml", {"thickness": [12]})["variants"][0]


def test_steps_have_no_rounding_noise():
    assert steps_between(-0.1, 0.2, 4) == [-0.1, 0, 0.1, 0.2]
    assert steps_between(3, 1, 3) == [3, 2, 1]
