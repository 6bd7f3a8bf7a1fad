import errno
import json
import math
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pytest
from examples import CAM, P3G, ROOT, SAMPLES, cam_job, mill

import camcad

OLD, NEW, FORMATS = P3G + mill(), P3G.replace("32", "36") + mill(), "dxf,gcode,svg"
# tests/released/ builds the others.
RELEASED = {path.read_bytes() for path in ROOT.glob("tests/released/samples-*/*.toml")}
QUICK = ("h6-shaft", "indexing-axis", "ring-cam")
NEW_SAMPLES = [x for x in sorted(SAMPLES.glob("*.toml")) if x.stem in QUICK or x.read_bytes() not in RELEASED]


def contents(folder):
    return {path.name: path.read_bytes() if path.is_file() else None for path in folder.iterdir()}


@pytest.mark.parametrize("path", NEW_SAMPLES, ids=lambda path: path.stem)
@pytest.mark.slow
def test_every_sample_builds_within_its_tolerance(path, tmp_path):
    summary = camcad.build(path, tmp_path)
    assert json.loads((tmp_path / f"{path.stem}.json").read_text()) == summary
    assert set(contents(tmp_path)) == {f"{path.stem}.json", *(file["path"] for file in summary["files"])}
    files = summary["files"][: -1 if "ecam" in summary else None]  # its report draws no curve
    assert all(0 <= file["deviation"] <= (1e-9 if file["exact"] else file["tolerance"]) for file in files)


@pytest.mark.slow
def test_the_same_job_gives_the_same_bytes_in_another_process(job, tmp_path):
    path = job('formats = "all"\n' + CAM + mill(step_down=10))
    summary = camcad.build(path, tmp_path / "first")
    subprocess.run(
        [sys.executable, "-m", "camcad", "build", path, "-o", tmp_path / "second"], check=True, capture_output=True
    )
    assert contents(tmp_path / "first") == contents(tmp_path / "second")
    assert camcad.check(path) == {key: value for key, value in summary.items() if key != "files"}


def test_a_refusal_leaves_earlier_files_and_says_so(job, tmp_path):
    camcad.build(job(OLD), tmp_path / "out", formats=FORMATS)
    before = contents(tmp_path / "out")
    for text in (OLD.replace("1.12", "3"), "[polygon"):
        with pytest.raises(camcad.CamcadError, match=r"job.mill.nc.*are from an earlier build"):
            camcad.build(job(text), tmp_path / "out")
    assert contents(tmp_path / "out") == before


def test_a_superseded_program_goes_stale(job, cli, tmp_path):
    camcad.build(job(OLD), tmp_path / "out", formats=FORMATS)
    camcad.build(job(OLD, "job-2"), tmp_path / "out", formats="gcode")
    run = cli("build", job(NEW + 'post = "heidenhain"'), "--formats", "gcode,dxf")
    assert {name for name in contents(tmp_path / "out") if ".mill." in name} == {
        "job.mill.h",
        "job.mill.nc.stale",
        "job-2.mill.nc",
    }
    assert "earlier build: job.svg" in run.err


@pytest.mark.parametrize(
    ("method", "calls", "code"),
    [
        ("write_bytes", 2, errno.ENOSPC),
        ("mkdir", 0, errno.EROFS),
        ("replace", 2, errno.EACCES),
        ("replace", 6, errno.ENOSPC),
    ],
)
def test_a_failing_disk_changes_nothing(job, tmp_path, monkeypatch, method, calls, code):
    camcad.build(job(OLD), tmp_path / "out", formats=FORMATS)
    before, path, true, count = contents(tmp_path / "out"), job(NEW), getattr(Path, method), iter(range(99))

    def failing(*arguments, **options):
        if next(count) == calls:
            raise OSError(code, "The disk fails")
        return true(*arguments, **options)

    monkeypatch.setattr(Path, method, failing)
    with pytest.raises(camcad.JobError, match=r"cannot write.*The disk fails"):
        camcad.build(path, tmp_path / "out", formats=FORMATS)
    assert contents(tmp_path / "out") == before


KILLED = """
import os, pathlib, sys, camcad
true, count = pathlib.Path.replace, iter(range(99))
pathlib.Path.replace = lambda *paths: os._exit(9) if next(count) == int(sys.argv[3]) else true(*paths)
camcad.build(sys.argv[1], sys.argv[2], formats="dxf,gcode,svg")
"""


@pytest.mark.parametrize("moves", [2, 6])
@pytest.mark.slow
def test_a_kill_leaves_no_mix_and_no_summary(job, tmp_path, moves):
    out = tmp_path / "out"
    camcad.build(job(OLD), out, formats=FORMATS)
    old = contents(out)
    assert subprocess.run([sys.executable, "-c", KILLED, job(NEW), out, str(moves)]).returncode == 9
    left = {name: content for name, content in contents(out).items() if not name.startswith(".")}
    camcad.build(job(NEW), out, formats=FORMATS)
    assert left and "job.json" not in left
    assert left.items() <= (old if moves == 2 else contents(out)).items()
    assert set(contents(out)) == set(old)


def test_an_input_is_never_overwritten(job, tmp_path):
    table = (SAMPLES / "measured-cam-lift.csv").read_bytes()
    (tmp_path / "job.csv").write_bytes(table)
    with pytest.raises(camcad.JobError, match="its own inputs"):
        camcad.build(
            job('[cam]\nbase_radius = 30\nfollower = { type = "flat" }\ntable = { file = "job.csv" }'),
            tmp_path,
            formats="csv",
        )
    assert (tmp_path / "job.csv").read_bytes() == table


def test_a_refused_design_can_be_looked_at(job, cli, tmp_path):
    run = cli("build", job(cam_job('type = "flat"', base=5)), "--formats", "report")
    assert (run.status, list(contents(tmp_path / "out"))) == (1, ["job.html"])
    assert "job.html" in run.err
    page = (tmp_path / "out/job.html").read_text("utf-8")
    assert 'class="fault"' in page and "Refused: the contour is undercut" in page


@pytest.mark.parametrize("pool", [None, ThreadPoolExecutor, ProcessPoolExecutor])
def test_one_bad_job_does_not_stop_the_others(job, tmp_path, pool):
    executor = pool and pool(2)
    results = camcad.build_many(
        [job(P3G, "a"), job(P3G.replace("1.12", "3"), "b"), job(CAM, "c")],
        tmp_path / "out",
        formats="dxf,step",
        executor=executor,
    )
    if executor:
        executor.shutdown()
    assert [results[0]["name"], type(results[1]), results[2]["name"]] == ["a", camcad.DesignError, "c"]
    assert len(contents(tmp_path / "out")) == 6


def test_two_jobs_with_one_name_are_an_error(job, tmp_path):
    with pytest.raises(camcad.JobError, match="both named"):
        camcad.build_many([job(P3G, "a"), job('name = "A"\n' + CAM, "b")], tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("sweep", [360, 540, -720, 1080])
def test_a_curve_that_repeats_is_measured_once(job, sweep):
    text = f"""[mechanism]
driver = "crank"
sweep = {sweep}
links = [{{ name = "crank" }}]
joints = [{{ type = "revolute", links = ["frame", "crank"] }}]
traces = [{{ name = "pin", link = "crank", at = [10, 0] }}]
"""
    pin = camcad.check(job(text))["mechanism"]["traces"]["pin"]
    assert (pin["length"], pin["area"]) == pytest.approx((20 * math.pi, 100 * math.pi))


def test_a_users_own_files_are_not_touched(job, cli, tmp_path):
    out = tmp_path / "out"
    camcad.build(job(OLD), out, formats="gcode")
    own = {"job.mill.pdf": b"%PDF", "job.grind.nc": b"G0 X1.", "job.mill.bak": (out / "job.mill.nc").read_bytes()}
    for name, content in own.items():
        (out / name).write_bytes(content)
    run = cli("build", job(NEW), "--formats", "svg")
    assert own.items() < contents(out).items()
    assert set(contents(out)) - set(own) == {"job.json", "job.svg", "job.mill.nc.stale"}
    assert "earlier" not in run.err
