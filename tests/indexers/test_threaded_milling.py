"""Barrel indexers' programs, as rs274 runs them."""

import re

import numpy as np
import pytest
from examples import program_of
from independent import as_linuxcnc
from roller import four_axis_moves
from scipy.spatial import KDTree
from spatial_rollers import random_indexer, rollers, turned

import camcad

TOLERANCE = 0.01


def milled(seed, share=1.0, **mill):
    """Return a barrel indexer's job, with a cutter whose width is this share of the grooves'."""
    job = random_indexer(seed, "barrel")
    width = 2 * (job["indexer"]["roller"]["radius"] + job["indexer"]["clearance"])
    return job | {"mill": {"tool_diameter": share * width, "feed": 300, "spindle": 3000, "tolerance": TOLERANCE} | mill}


TWO_GROOVES = milled(1)


def moves_of(job, out):
    text = as_linuxcnc(program_of(job, out)[0].read_text())
    ini = "[AXIS_A]\nWRAPPED_ROTARY = 1\n" if job["mill"].get("a_mode") == "wrapped" else None
    return four_axis_moves(text, {1: job["mill"]["tool_diameter"]}, ini)


def cut_gaps(moves, job):
    """Return the gaps between the rollers and what the moves leave, at three depths. They are negative where one binds.

    Only rollers that lie wholly between the barrel's ends are judged, each on both its sides.
    """
    indexer, sense = job["indexer"], -1 if job["mill"].get("a_direction") == "cw" else 1
    outer, reach = indexer["outer_diameter"] / 2, indexer["roller"]["radius"] + indexer["clearance"]
    along = np.append(0, np.cumsum(np.linalg.norm(np.diff(moves[:, :4], axis=0) * [1, 1, 1, outer / 57.3], axis=1)))
    x, y, z, a = (np.interp(np.arange(0, along[-1], 0.08), along, column) for column in moves.T[:4])
    placed = [(angle, middle) for angle in np.arange(3.3, 360, 18) for middle, *_ in rollers(job, angle)]
    placed = [(angle, at) for angle, at in placed if reach < at[2] < job["thickness"] - reach and at[1] < outer]
    gaps, half_circle = [], reach * np.exp(1j * np.linspace(0.3, np.pi - 0.3, 200))
    for u in outer - indexer["roller"]["length"] * np.array([1, 0.43, 0]):
        low = z <= u + 1e-3
        axis = (u - 1j * y[low]) * np.exp(1j * np.radians(sense * a[low]))  # X, Y and Z are right-handed.
        tree = KDTree(np.c_[axis.real, axis.imag, x[low]], balanced_tree=False)
        for angle, (_, beside, height) in placed:
            for rim in (half_circle, -half_circle):
                points = turned(np.c_[np.full(len(rim), u), beside + rim.real, height + rim.imag], -angle)
                gaps.append(job["mill"]["tool_diameter"] / 2 - tree.query(points)[0].max())
    return np.array(gaps)


def assert_safe_between_cuts(moves, job):
    """Require that rapids stay above the barrel, and that the cutter goes down and up only beyond its ends."""
    outer, radius = job["indexer"]["outer_diameter"] / 2, job["mill"]["tool_diameter"] / 2
    starts, ends = moves[:-1], moves[1:]
    is_rapid, is_sideways = ends[:, 4] == 0, (starts != ends)[:, [0, 1, 3]].any(axis=1)
    assert ends[is_rapid, 2].min() > outer
    assert starts[is_rapid & is_sideways, 2].min() >= outer + 5 - 1e-4
    in_depth = (starts[:, 2] != ends[:, 2]) & (np.minimum(starts[:, 2], ends[:, 2]) < outer)
    assert not is_sideways[in_depth].any()
    assert np.abs(ends[in_depth, 0] - job["thickness"] / 2).min() > job["thickness"] / 2 + radius
    assert moves[-1, 2] > outer + 100


def test_the_rollers_fit_what_a_full_width_cutter_leaves(tmp_path):
    moves = moves_of(TWO_GROOVES, tmp_path)
    assert np.abs(cut_gaps(moves, TWO_GROOVES)).max() < TOLERANCE
    assert_safe_between_cuts(moves, TWO_GROOVES)


def test_the_judge_finds_a_program_that_is_shifted(tmp_path):
    moves = moves_of(TWO_GROOVES, tmp_path) + np.array([0.04, 0, 0, 0, 0])
    assert cut_gaps(moves, TWO_GROOVES).min() < -2 * TOLERANCE


def test_the_header_tells_how_far_the_cutter_runs_past_the_ends(tmp_path):
    moves, radius = moves_of(TWO_GROOVES, tmp_path), TWO_GROOVES["mill"]["tool_diameter"] / 2
    span = re.search(r"HOLD - FROM X (\S+) MM TO X (\S+) MM", (tmp_path / "cam.mill.nc").read_text()).groups()
    cuts = moves[moves[:, 4] > 0, 0]
    assert list(map(float, span)) == pytest.approx([cuts.min() - radius, cuts.max() + radius], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "job",
    [
        milled(0, 0.85, a_mode="wrapped", direction="conventional"),
        milled(2, post="fanuc", a_mode="incremental", a_direction="cw"),
    ],
)
def test_other_cutters_posts_and_modes_make_the_same_cut(job, tmp_path):
    moves = moves_of(job, tmp_path)
    assert np.abs(cut_gaps(moves, job)).max() < TOLERANCE
    assert_safe_between_cuts(moves, job)


@pytest.mark.slow
def test_a_groove_that_dwells_just_within_an_end_is_verified(tmp_path):
    turret, roller = {"rollers": 8, "pitch_radius": 70}, {"radius": 13.55, "length": 3}
    indexer = {"type": "barrel", "hand": "right", "stops": 8, "index_period": 54, "law": "poly345"}
    indexer |= {"centre_distance": 65, "outer_diameter": 386, "turret": turret, "roller": roller}
    mill = {"tool_diameter": 27.1, "feed": 400, "spindle": 3000, "tolerance": 0.02}
    assert (
        program_of({"name": "cam", "thickness": 102.45, "indexer": indexer, "mill": mill}, tmp_path)[1]["gouge"] < 0.02
    )


def _passes(text):
    """Split a program into what comes before its passes, the passes, and what follows them."""
    body, home, ending = text.rpartition("G53")
    head, *passes = re.split(r"(?m)^(?=G0 A)", body)
    return head, passes, home + ending


def _without_second_groove(text):
    head, passes, ending = _passes(text)
    return head + "".join(passes[: len(passes) // 2]) + "G94\n" + ending


def _without_last_pass(text):
    head, passes, ending = _passes(text)
    return head + "".join(passes[:-1]) + "G94\n" + ending


def _with_last_pass_cut_short(text):
    head, passes, ending = _passes(text)
    lines = passes[-1].splitlines(keepends=True)
    cuts = [index for index, line in enumerate(lines) if line.startswith("G1")]
    return head + "".join([*passes[:-1], *lines[: cuts[3 * len(cuts) // 4]], *lines[cuts[-1] + 1 :]]) + ending


@pytest.mark.parametrize(
    "spoil",
    [_without_second_groove, pytest.param(_without_last_pass, marks=pytest.mark.slow), _with_last_pass_cut_short],
)
def test_a_program_that_leaves_out_some_of_a_groove_fails(spoil, tmp_path):
    path, _ = program_of(TWO_GROOVES, tmp_path)
    path.write_text(spoil(path.read_text()))
    assert "leaves more than" in " ".join(camcad.verify_file(TWO_GROOVES, path)["faults"])


@pytest.mark.slow
def test_a_program_of_the_wrong_hand_fails(tmp_path):
    path, _ = program_of(TWO_GROOVES, tmp_path)
    other = TWO_GROOVES | {"indexer": TWO_GROOVES["indexer"] | {"hand": "left"}}
    assert "cuts into the part" in " ".join(camcad.verify_file(other, path)["faults"])
