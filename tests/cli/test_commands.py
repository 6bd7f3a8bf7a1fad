import cmath
import io
import json
import math
import re
import shutil
import subprocess
import sys
import time

import pytest
from examples import CAM, P3G, SAMPLES, mill

import camcad
from camcad.cli.new import KINDS
from camcad.figures import Quantity, text
from camcad.progress import report_progress


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_every_starter_builds_without_a_warning(cli, tmp_path, kind):
    shutil.copy(SAMPLES / "measured-cam-lift.csv", tmp_path / "lift.csv")
    assert cli("new", kind).status == 0
    run = cli("build", f"{kind}.toml")
    assert (run.status, f"{kind}.dxf" in run.out) == (0, True)
    assert [line for line in run.err.splitlines() if "warning" in line] == []
    assert ".hub.hub." not in f".{run.out}".replace(" ", ".").replace("/", ".")


def test_new_never_overwrites(cli, job):
    path = job("mine")
    assert cli("new", "cam", path).status == 2
    assert path.read_text() == "mine"
    assert "Did you mean 'polygon'" in cli("new", "poligon").err


def test_check_prints_tables_or_json_alone(cli, job):
    path = job(CAM + mill())
    run = cli("check", path, "--json")
    assert json.loads(run.out) == camcad.check(path)
    assert "frees the part" in run.err
    assert "max pressure angle" in cli("check", path).out


def test_a_size_prints_what_it_resolved_to(cli, job):
    assert "1.12 mm" in cli("build", job('[polygon]\ntype = "P3G"\nsize = 32'), "--formats", "dxf").out
    assert "one source" in cli("sizes", "p4c").out


@pytest.mark.parametrize(
    "arguments",
    [
        ["build"],
        ["build", "none.toml"],
        ["build", "job.toml", "--formats", "dfx"],
        ["build", "job.toml", "--formats", "gcode"],
        ["check", "."],
        ["simulate", "job.toml"],
        ["hodograph", "job.toml"],
        ["verify", "job.toml", "job.toml"],
        ["sizes", "H6"],
        ["preview", "none.toml"],
    ],
    ids=" ".join,
)
def test_a_wrong_call_exits_with_2(cli, job, arguments):
    job(P3G)
    run = cli(*arguments)
    assert (run.status, run.out, bool(run.err)) == (2, "", True)


def test_many_jobs_and_the_worst_status(cli, job, tmp_path):
    run = cli("build", job(P3G, "good"), job(P3G.replace("1.12", "3"), "bad"), "--formats", "dxf")
    assert (run.status, run.err.startswith("bad.toml")) == (1, True)
    assert (tmp_path / "out/good.dxf").exists()


def test_verify_and_simulate(cli, job):
    cli("build", job(CAM), "--formats", "step")
    assert json.loads(cli("verify", "job.toml", "out/job.step", "--json").out)["ok"]
    assert json.loads(cli("simulate", "job.toml", "out/job.step", "--json").out)["position_error"] < 0.001
    run = cli("verify", job(CAM.replace("18", "18.1")), "out/job.step")
    assert (run.status, "mm off near" in run.err) == (1, True)


def test_posts_and_hodograph(cli, tmp_path):
    assert "None of these posts has run on a real machine" in cli("posts").out
    regions = json.loads(cli("hodograph", SAMPLES / "rocker-cam.toml", "--json", "-o", "out").out)["regions"]
    assert [region["max_radius"] for region in regions] == pytest.approx([55.1931, 53.1475], abs=1e-4)
    assert (tmp_path / "out/rocker-cam-hodograph.svg").exists()


@pytest.mark.parametrize(
    ("arguments", "absent"), [(["--help"], "numpy"), (["check", str(SAMPLES / "flat-cam.toml")], "OCP")]
)
def test_light_commands_stay_light(arguments, absent):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "camcad", *arguments], capture_output=True, text=True, check=True
    )
    assert "typer" in done.stderr
    assert absent not in done.stderr and "cadquery" not in done.stderr


def test_every_public_name_exists():
    assert all(getattr(camcad, name).__name__ == name for name in camcad.__all__)


@pytest.mark.parametrize("limit", [35, 40, 45])
def test_the_hodograph_s_pivots_keep_the_job_s_limit(cli, job, limit):
    text = (SAMPLES / "rocker-cam.toml").read_text().replace("[cam]", f"[cam]\nmax_pressure_angle = {limit}")
    pivots = re.findall(r"pivot = \[(.*)\]", cli("hodograph", job(text)).out)
    assert len(pivots) == 2
    for pivot in pivots:
        placed = job(
            re.sub(r"pivot = \[.*?\]", f"pivot = [{pivot}]", text.partition("[bore]")[0].partition("[mill]")[0])
        )
        assert limit - 0.001 < camcad.check(placed)["cam"]["max_pressure_angle"] <= limit


def test_a_mechanism_s_figures_show_their_units(cli):
    out = cli("check", SAMPLES / "four-bar.toml").out
    for label, unit in (("min transmission angle", "°"), ("length", " mm"), ("area", " mm²"), ("radius", " mm")):
        assert re.search(rf"{label} +[0-9.]+{unit} *\n", out)


@pytest.mark.skipif(sys.platform == "win32", reason="SIGTERM cannot be caught there")
def test_a_batch_that_is_stopped_tidies_up_and_says_so(job, tmp_path):
    out, jobs = tmp_path / "out", [job(CAM, f"cam{number}") for number in range(40)]
    with subprocess.Popen(
        [sys.executable, "-m", "camcad", "build", *jobs, "-o", out], stderr=subprocess.PIPE, text=True
    ) as build:
        while build.poll() is None and not any(out.glob(".*.building-*")):
            time.sleep(0.01)
        build.terminate()
        assert "cam39. Their files in" in build.communicate()[1]
    assert not any(out.glob(".*"))


def test_a_batch_shows_a_progress_bar_on_a_terminal(cli, job, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(io, "StringIO", Terminal)
    monkeypatch.setenv("TERM", "xterm")
    run = cli("build", job(P3G, "a"), job(P3G, "b"), "--formats", "svg")
    assert (run.status, "50%" in run.err, "100%" in run.err) == (0, True, True)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_build_says_what_it_is_at(cli, job, monkeypatch, is_terminal):
    class Stream(io.StringIO):
        def isatty(self):
            return is_terminal

    def slowly(doing):
        report_progress(doing)
        deadline = time.monotonic() + 10
        while doing not in sys.stderr.getvalue() and time.monotonic() < deadline:
            time.sleep(0.02)

    monkeypatch.setattr(io, "StringIO", Stream)
    for name in ("_QUIET", "_QUIET_LOG"):
        monkeypatch.setattr(f"camcad.cli.waiting.{name}", 0)
    monkeypatch.setattr("camcad.deliver.delivery.report_progress", slowly)
    run = cli("build", job(P3G), "--formats", "svg")
    assert "Measuring job.svg, file 1 of 1" in run.err and "Measuring" not in run.out
    assert run.err.endswith(" \r" if is_terminal else "1\n")


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [
        (18.00004, "mm", "18 mm"),
        (31.98349, "mm", "31.983 mm"),
        (1.259843, "in", "1.2598 in"),
        (0.00091234, "mm", "0.000912 mm"),
        (0.0000512, "mm", "0.000051 mm"),
        (0.00000123, "mm", "0.0000012 mm"),
        (0.00000021, "in", "0.00000021 in"),
        (-7e-8, "mm", "0 mm"),
        (-0.0, "mm", "0 mm"),
        (-2.5e-10, "°", "0°"),
        (1.4e-14, "N", "0 N"),
        (6.1e-7, "mm/mm³", "6.1e-07 mm/mm³"),
        (19.56789, "°", "19.57°"),
        (12345.678, "N", "12346 N"),
        (12.34, "s", "12.3 s"),
        (59.7, "s", "1 min 0 s"),
        (1768.4, "s", "29 min 28 s"),
        (3725.0, "s", "1 h 2 min 5 s"),
    ],
)
def test_figures_are_rounded_for_people(value, unit, shown):
    assert text(Quantity(value, unit)) == shown


@pytest.mark.parametrize(
    "call",
    [
        "check {}/traverse-cam.toml",
        "check {}/feed-cam.toml",
        "check {}/cam-and-lever.toml",
        "build {}/flat-cam.toml --formats csv",
        "simulate {}/feed-cam.toml",
        "hodograph {}/rocker-cam.toml",
        "compare",
        "sizes",
    ],
)
def test_no_table_shows_noise_or_needless_digits(cli, call):
    run = cli(*(word.format(SAMPLES) for word in call.split()))
    assert run.status == 0
    tables = "\n".join(line for line in run.out.splitlines() if "pivot = " not in line)  # that line is for copying
    assert re.findall(r"\de-\d+", tables) == []
    assert re.findall(r"-0(?![.\d])", tables) == []
    assert re.findall(r"(?<![.\d])(?:[1-9]\d*\.\d{4,}|0\.[1-9]\d{4,})", tables) == []


def test_a_found_size_is_rounded_in_the_terminal_but_not_in_json(cli):
    path = SAMPLES / "traverse-cam.toml"
    assert re.search(r"base radius +18\.783 mm", cli("check", path).out)
    assert json.loads(cli("check", path, "--json").out)["cam"]["base_radius"] == pytest.approx(18.783205, abs=1e-6)


def test_a_small_measured_error_stays_readable_beside_noise(cli, job, tmp_path):
    points = [cmath.rect(20.0004, step * math.tau / 24) for step in range(24)]
    (tmp_path / "probed.csv").write_text("".join(f"{point.real:.9f},{point.imag:.9f}\n" for point in points))
    out = cli("inspect", job("[circle]\ndiameter = 40"), "probed.csv").out
    assert re.search(r"size error +0\.0004 mm", out)
    assert re.search(r"form error +0 mm", out)
    assert re.search(r"centre +\(0, 0\) mm", out)


def test_verify_shows_a_perfect_alignment_as_zero(cli, job):
    cli("build", job(P3G), "--formats", "dxf-nurbs")
    run = cli("verify", "job.toml", "out/job.nurbs.dxf", "--align")
    assert run.status == 0
    assert re.findall(r"\de-\d+", run.out) == []


def test_the_terminal_gives_times_in_minutes_and_json_in_seconds(cli, job, tmp_path):
    run = cli("build", job(CAM + mill(feed=50)), "--formats", "gcode")
    seconds = json.loads((tmp_path / "out/job.json").read_text())["files"][0]["cycle_time"]
    assert "{} min {} s".format(*divmod(round(seconds), 60)) in run.out
