"""Holes and bores with a fit: spotted, drilled or milled undersize, and reamed."""

import re

import height_map
import numpy as np
import pytest
from independent import as_linuxcnc, rs274_blocks
from shop_floor import header, programs

import camcad

DISC = {"material": "C45", "thickness": 6, "circle": {"diameter": 40}}
BORE = {"bore": {"diameter": 8, "fit": "H7"}}
HOLE = {"diameter": 8, "fit": "H7", "at": [11, 0]}
END_MILL, REAMER = {"number": 1, "diameter": 5}, {"number": 4, "type": "reamer", "diameter": 8}
SPOT, DRILL = {"number": 2, "type": "spot-drill", "diameter": 10}, {"number": 3, "type": "drill", "diameter": 7.8}
TOOLS = {
    1: height_map.Tool(5, 2, 2.5, 100),
    2: height_map.Tool(10, 2, 2.5, 100, 120),
    3: height_map.Tool(7.8, 2, 2.5, 100, 118),
}


def reaming(feature, *tools, **keys):
    return DISC | feature | {"mill": {"tools": [*tools], "cut": list(feature)} | keys}


def blocks_of(text):
    return list(rs274_blocks(as_linuxcnc(text), {1: 5, 2: 10, 3: 7.8, 4: 8}))


def before_the_reamer(text):
    return text.partition("(- T4, REAMER")[0] + "M2\n"


@pytest.mark.parametrize("post", ["linuxcnc", "fanuc", "grbl"])
def test_a_hole_is_spotted_drilled_and_reamed_with_a_feed_out(post, tmp_path):
    job = reaming({"holes": [HOLE]}, END_MILL, REAMER, DRILL, SPOT, post=post)
    text = programs(job, tmp_path)[0]["mill"]
    in_hole = [block for block in blocks_of(text) if min(block.start[1], block.end[1]) < 0]
    assert list(dict.fromkeys(block.tool for block in in_hole)) == [2, 3, 4]
    assert {block.end[0] for block in in_hole} == {11}
    spot_depth = -min(block.end[1] for block in in_hole if block.tool == 2)
    assert 2 * spot_depth * np.tan(np.radians(60)) < 7.8
    down, up = (block for block in in_hole if block.tool == 4)
    assert down.end[1] < -6.5  # its lead passes through
    assert up.end[1] > 0
    assert up.feed == down.feed > 0
    assert "FOR 8 MM H7" in header(text)


@pytest.mark.parametrize(
    ("feature", "centre"), [(BORE, 0), ({"holes": [HOLE]}, 11), ({"holes": [HOLE | {"depth": 4}]}, 11)]
)
def test_without_a_drill_it_is_milled_undersize(feature, centre, tmp_path):
    text = programs(reaming(feature, END_MILL, REAMER), tmp_path)[0]["mill"]
    result = height_map.simulate(before_the_reamer(text), TOOLS, height_map.bar(32, -6), cell=0.1)
    opened = 2 * np.abs(result.points[(result.heights < -3) & (np.abs(result.points) < 16)] - centre).max()
    assert 0.1 < 8 - opened < 0.3
    assert blocks_of(text)[-1].tool == 4


def test_a_reamer_stops_at_the_floor_of_a_blind_hole(tmp_path):
    texts, summary = programs(reaming({"holes": [HOLE | {"depth": 4}]}, END_MILL, REAMER, DRILL), tmp_path)
    assert min(block.end[1] for block in blocks_of(texts["mill"])) == pytest.approx(-4)
    assert "is blind" in " ".join(summary["warnings"])


def test_the_checker_finds_a_reamer_with_no_hole(tmp_path):
    job = reaming(BORE, END_MILL, REAMER, DRILL)
    text = programs(job, tmp_path)[0]["mill"]
    path = tmp_path / "other.mill.nc"
    path.write_text(re.sub(r"(G8[13] .*)Z-[\d.]+", r"\1Z-0.5", text))
    assert "a reamer meets a hole that is too small" in " ".join(camcad.verify_file(job, path)["faults"])


def test_a_reamer_that_no_tool_opens_for_is_refused_with_the_drills_that_would():
    large = END_MILL | {"diameter": 10}
    with pytest.raises(camcad.DesignError, match="no tool opens the bore") as error:
        camcad.check(reaming(BORE, large, REAMER))
    for diameter in re.search(r"a drill of ([\d.]+) to ([\d.]+)", str(error.value)).groups():
        assert camcad.check(reaming(BORE, large, REAMER, DRILL | {"diameter": float(diameter)}))["ok"]


def test_a_reamer_never_runs_on_the_numbers_of_an_end_mill():
    job = reaming(BORE, END_MILL, REAMER, feed=400, spindle=6000)
    del job["material"]
    with pytest.raises(camcad.JobError, match="in T4 itself"):
        camcad.check(job)


def test_a_bore_that_keeps_stock_for_hardening_is_not_reamed(tmp_path):
    job = reaming(BORE, END_MILL, REAMER) | {"material": "16MnCr5", "hardening": {"walls": ["bore"]}}
    assert 4 not in {block.tool for block in blocks_of(programs(job, tmp_path)[0]["mill"])}
