"""`camcad inspect` judges a flank by the profile tolerance of its drawing."""

import tomllib

import numpy as np
import pytest
from examples import CAM, SAMPLES
from independent import cycloidal, dxf_points

import camcad

ANGLES = np.arange(1.0, 360, 3)
FREE = tomllib.loads(CAM) | {"drawing": {"profile_tolerance": 0.02}}
BORED = FREE | {"bore": {"diameter": 20}}


def flank(off=0.0):
    """Points of the cam's flank, from the roller's path, moved outwards along their normals."""

    def pitch(angles):
        return (40 + cycloidal(angles, 18)) * np.exp(-1j * np.radians(angles))

    tangents = pitch(ANGLES + 1e-4) - pitch(ANGLES - 1e-4)
    return pitch(ANGLES) + (off - 10) * 1j * tangents / np.abs(tangents)


@pytest.fixture
def inspect(tmp_path):
    def run(job, points, **options):
        np.savetxt(tmp_path / "points.csv", np.c_[points.real, points.imag], "%.6f", ",", header="X,Y", comments="")
        return camcad.inspect(job, tmp_path / "points.csv", **options)

    return run


@pytest.mark.parametrize(("off", "is_within"), [(0, True), (0.009, True), (0.011, False), (-0.011, False)])
def test_the_zone_lies_evenly_about_the_flank(inspect, off, is_within):
    result = inspect(BORED, flank(off + 1.5) * np.exp(0.3j), probe_radius=1.5, origin="datum")
    assert result["within_profile"] is is_within
    assert result["profile_deviation"] == pytest.approx(abs(off), abs=2e-5)


@pytest.mark.parametrize(
    ("job", "origin", "is_within", "words"),
    [
        (BORED, "datum", False, "about the datum axis"),
        (BORED, "free", True, "its place on the datum is not judged"),
        (BORED, None, None, "Give --origin"),
        (FREE, None, True, "within"),
    ],
)
def test_an_eccentric_flank(inspect, job, origin, is_within, words):
    result = inspect(job, flank() + 0.04 + 0.03j, origin=origin)
    assert result["within_profile"] is is_within
    assert words in result["verdict"]


def test_a_verdict_says_when_it_takes_the_origin_for_the_datum(inspect):
    assert "if that is the origin" in inspect(BORED, flank())["verdict"]


def test_a_flank_in_its_zone_passes_though_least_squares_would_move_it_out(inspect):
    off = np.where(np.cos(np.radians(ANGLES)) > 0, 0.009, -0.009)
    off[[2, 62]] *= -1
    result = inspect(FREE, flank(off) + 7 - 4j)
    assert result["within_profile"] is True
    assert result["profile_deviation"] == pytest.approx(0.009, abs=2e-4)


def test_a_linear_cam_is_held_to_its_edges(inspect, tmp_path):
    job = tomllib.loads((SAMPLES / "linear-cam.toml").read_text()) | {"drawing": {"profile_tolerance": 0.02}}
    for key in ("groove_depth", "groove_clearance"):
        del job["cam"][key]
    job = {key: job[key] for key in ("cam", "drawing")}
    camcad.build(job, tmp_path, formats="dxf")
    ring = dxf_points(tmp_path / "job.dxf")
    along = np.append(0, np.abs(np.diff(ring)).cumsum())
    points = np.interp(np.linspace(1, along[-1] - 1, 120), along, ring)
    assert inspect(job, points, origin="datum")["within_profile"] is True
    assert inspect(job, points + 0.05j, origin="datum")["within_profile"] is False


def test_files_that_are_coarser_than_the_zone_are_refused():
    with pytest.raises(camcad.CamcadError, match=r"`tolerance` well below 0\.01"):
        camcad.check(FREE | {"tolerance": 0.05})
