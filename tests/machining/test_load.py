"""The whole way of a program: rs274 runs it, and a height map that shares no code with camcad measures the cuts."""

import re
from pathlib import Path

import numpy as np
import pytest
import shapely
from examples import SAMPLES
from independent import rs274
from random_jobs import random_job
from scipy import ndimage
from shop_floor import CUTTER, mapping, milled, most_engagement, simulated

import camcad

JOBS = Path(__file__).parent / "jobs"
KEYED = {"circle": {"diameter": 40}, "bore": {"diameter": 16, "keyway": {"width": 5, "depth": 2.3}}}


def within_limits(job, result):
    assert result.peak_load <= 1.3, result.peak_load_at
    assert result.peak_engagement <= most_engagement(job["mill"]), result.peak_engagement_at
    assert (result.plunge_share < 0.1, result.rapid_volume < 0.01) == (True, True)


@pytest.mark.parametrize(
    ("path", "most_time"),
    [
        (JOBS / "hem-bore.toml", 1.6),
        (JOBS / "three-lobe.toml", 1.4),
        (JOBS / "narrow-frame.toml", 1.4),
        (JOBS / "plate-cam.toml", 1.6),
        (JOBS / "shaft-end.toml", 1.7),
        (SAMPLES / "p4c-hub.toml", 1.6),
        (SAMPLES / "groove-cam.toml", 1.6),
    ],
    ids=lambda value: getattr(value, "stem", ""),
)
@pytest.mark.slow
def test_load_engagement_air_and_time(path, most_time, tmp_path):
    job = mapping(path)
    text, entry, warnings = milled(job, tmp_path)
    result = simulated(job, text, window=0.5)
    within_limits(job, result)
    assert (result.air_share <= 0.1, result.cycle_seconds <= most_time * result.bound_seconds) == (True, True)
    assert not [
        warning for warning in warnings if not re.search("relief|pressure angle|no tabs|only 2.8 mm wide", warning)
    ]
    assert "shank" not in job or not warnings
    # The checker's own figures agree.
    assert (entry["cycle_time"], entry["time_bound"]) == pytest.approx(
        (result.cycle_seconds, result.bound_seconds), rel=0.03
    )
    assert entry["peak_load"] == pytest.approx(result.radius_load, abs=0.05)  # as the manual says
    assert entry["air_share"] == pytest.approx(result.air_share, abs=min(0.01, 0.3 * result.air_share))
    assert entry["peak_engagement"] == pytest.approx(result.peak_engagement, abs=10)
    assert result.retracts <= 12
    assert len(re.findall("(?m)^G1 X", text)) < len(re.findall("(?m)^G[23] X", text)) / 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 7, 12, 68, 210, 604])
def test_random_jobs(seed, tmp_path):
    job = random_job(seed)
    job["mill"]["post"] = "linuxcnc"
    result = simulated(job, milled(job, tmp_path).text)
    within_limits(job, result)
    part, thickness = camcad.load_part(job), job["thickness"] + (job["boss"] or {}).get("height", 0)
    assert result.lowest_z >= -thickness - job["mill"].get("breakthrough", 0) - 1.6
    if part.bore:
        inside = part.bore.offset(-1.7).points(0.01)
        cleared = shapely.contains_xy(
            shapely.Polygon(np.c_[inside.real, inside.imag]), result.points.real, result.points.imag
        )
        assert (result.heights[cleared] < 0.001 - thickness).all()


@pytest.mark.parametrize("diameter", [4, 5])
def test_a_keyway_is_no_deep_slot(diameter, tmp_path):
    job = KEYED | {"mill": CUTTER | {"tool_diameter": diameter, "cut": ["bore"], "corners": "accept"}}
    within_limits(job, simulated(job, milled(job, tmp_path).text, window=0.5))


def test_no_lead_opens_the_frame(tmp_path):
    job = mapping(JOBS / "narrow-frame.toml")
    job["mill"]["stock_diameter"] = 92
    text, _, warnings = milled(job, tmp_path)
    result = simulated(job, text)
    pieces = np.bincount(ndimage.label(np.isfinite(result.heights))[0].ravel())[1:]
    assert [warning for warning in warnings if "only 1.8 mm wide" not in warning] == []
    assert np.count_nonzero(pieces > 3) == 1  # the map's points are scattered, which leaves specks
    assert np.isfinite(result.heights[(np.abs(result.points) > 44.5) & (np.abs(result.points) < 45.9)]).all()


def test_a_large_cutter_roughs_and_a_small_one_takes_the_keyway(tmp_path):
    job = mapping(SAMPLES / "feed-cam.toml")
    del job["mill"]["tool_diameter"]
    job["mill"]["tools"] = [{"number": 2, "diameter": 4}, {"number": 7, "diameter": 12}]
    text, entry, _ = milled(job, tmp_path)
    assert entry["cycle_time"] < 2508 / 3
    assert re.findall(r"T(\d+) M6", text) == ["7", "2", "7"]
    moves = rs274(text, {2: 4, 7: 12})
    assert np.abs(moves.xy[(moves.tool == 2) & (moves.z < 0)]).max() < 12
    within_limits(job, simulated(job, text, cell=0.14))


def test_the_manuals_defaults_spare_the_cutter(tmp_path):
    job = {"thickness": 20, "circle": {"diameter": 30}, "mill": CUTTER | {"tool_diameter": 6, "stock_diameter": 36}}
    text = milled(job, tmp_path).text
    rough, finish = (set(re.findall(r"G1 Z(-[\d.]+)", part)) for part in text.split("FINISH THE"))
    assert (len(rough), finish) == (7, {"-20."})
