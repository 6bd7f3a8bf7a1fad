"""Known parts in random layouts. Each file gives the true part, or a question whose answer gives the true part."""

import re

import numpy as np
import pytest
from layouts import BASE_RADIUS, ROLLER, random_cam, random_probing

import camcad

SHAFT = {"polygon": {"type": "P3G", "diameter": 32, "eccentricity": 1.12}}
SEEDS = [pytest.param(seed, marks=[pytest.mark.slow] if seed >= 16 else []) for seed in range(80)]


def answering(run, answers):
    """Call `run` with no keys, and then with each key that an error names, until it gives a result."""
    given = {}
    while True:
        try:
            return run(given)
        except camcad.JobError as error:
            asked = [key for key in answers if key not in given and re.search(rf"\b{key}\b", str(error))]
            assert asked, f"this names no key that is still open: {error}"
            if {"full_lift", "unit"} & given.keys() or "full_lift" in asked:
                asked = [key for key in asked if key != "unit"] or asked
            given |= {key: answers[key] for key in asked}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_a_cam_in_any_layout(tmp_path, seed):
    true_contour, answers = random_cam(np.random.default_rng(seed), path := tmp_path / "table.csv")

    def copy(keys):
        is_contour = answers["kind"] != "lift"
        size = {} if is_contour and seed % 2 else {"base_radius": BASE_RADIUS}
        return camcad.Cam(follower=camcad.RollerFollower(radius=ROLLER), table={"file": path, **keys}, **size)

    cam = answering(copy, answers)
    assert np.abs(cam.contour.distance(true_contour)).max() < 0.01, cam.read_as


@pytest.mark.parametrize("seed", SEEDS)
def test_a_probed_part_in_any_layout(tmp_path, seed):
    error, ball, answers = random_probing(np.random.default_rng(seed), path := tmp_path / "points.txt")
    result = answering(lambda keys: camcad.inspect(SHAFT, path, probe_radius=ball, **keys), answers)
    assert result["size_error"] == pytest.approx(error, abs=0.0005), result["read_as"]
    assert result["form_error"] == pytest.approx(0.004, abs=0.001)
