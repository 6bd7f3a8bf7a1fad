"""Speeds and feeds: from a surface speed and a feed for each tooth, from the material, and within the machine."""

import math
import re

import pytest
from independent import rs274
from shop_floor import header, programs

import camcad

DISC = {"thickness": 3, "circle": {"diameter": 30}, "bore": {"diameter": 14}}
HOLED = {"thickness": 3, "circle": {"diameter": 30}, "holes": [{"diameter": 5, "at": [8, 0]}]}
END_MILL, DRILL = {"number": 1, "diameter": 10}, {"number": 2, "type": "drill", "diameter": 5}
SILLY = DISC | {"mill": {"tool_diameter": 10, "feed": 4000, "spindle": 48000, "cut": ["bore"]}}


def boring(**keys):
    return DISC | {"mill": {"tool_diameter": 10, "cut": ["bore"], "pre_bore": 13} | keys}


def drilling(drill=None, **keys):
    return HOLED | {"mill": {"tools": [END_MILL, DRILL | (drill or {})], "cut": ["holes"]} | keys}


def speed_and_feed(text, radius):
    """The rpm, and the feed at the cutting edge of a cutter of 10 mm as it finishes a bore of this radius."""
    moves = rs274(text, 10)
    on_wall = (abs(abs(moves.xy) - (radius - 5)) < 1e-3) & ~moves.rapid
    return float(re.search(r"\bS(\d+)", text)[1]), moves.feed[on_wall].max() * radius / (radius - 5)


@pytest.mark.parametrize(("machine", "rpm"), [({}, 3183), ({"max_spindle": 2000}, 2000)])
def test_speed_and_feed_follow_the_tool_and_the_machine(machine, rpm, tmp_path):
    job = boring(surface_speed=100, feed_per_tooth=0.03, flutes=3, machine=machine)
    assert speed_and_feed(programs(job, tmp_path)[0]["mill"], 7) == pytest.approx((rpm, rpm * 0.09), rel=0.005)


def test_an_inch_job_gives_feet_a_minute(tmp_path):
    mill = {"tool_diameter": 0.375, "surface_speed": 300, "feed_per_tooth": 0.001, "flutes": 4, "cut": ["bore"]}
    job = {"units": "inch", "thickness": 0.1, "circle": {"diameter": 1.5}, "bore": {"diameter": 0.6}, "mill": mill}
    assert f"S{round(300 * 12 / (math.pi * 0.375))} " in programs(job, tmp_path)[0]["mill"]


def test_harder_material_is_cut_more_slowly(tmp_path):
    job = boring() | {"material": "16MnCr5", "hardening": {"walls": ["bore"], "mill": {"tool_diameter": 10}}}
    steel, _ = programs(job, tmp_path / "steel")
    light, _ = programs(boring() | {"material": "aluminium"}, tmp_path / "light")
    texts = ((light["mill"], 7), (steel["mill"], 6.8), (steel["hard"], 7))
    speeds = [speed_and_feed(text, radius)[0] * math.pi * 10 / 1000 for text, radius in texts]
    assert speeds == pytest.approx([120, 45, 25], rel=0.001)
    assert "RUN AS CARBIDE IN HARDENED STEEL" in header(steel["hard"])


def test_a_feed_that_does_not_slow_with_the_spindle_gets_a_warning():
    job = boring(surface_speed=200, feed=600, machine={"max_spindle": 3183})
    assert "chips are 2 times as thick" in " ".join(camcad.check(job)["warnings"])


def test_with_a_material_a_drill_has_its_own_numbers(tmp_path):
    texts, summary = programs(drilling(feed=600, spindle=4000) | {"material": "C45"}, tmp_path)
    moves = rs274(texts["mill"], {1: 10, 2: 5})
    assert "S955 " in texts["mill"]  # 15 m/min
    assert 0.04 < moves.feed.max() / 955 < 0.1
    assert not any("takes its" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("own", "taken"), [({}, ["feed and spindle"]), ({"feed": 80}, ["spindle"]), ({"feed": 80, "spindle": 900}, [])]
)
def test_a_drill_takes_no_number_of_an_end_mill_in_silence(own, taken):
    warnings = " ".join(camcad.check(drilling(own, feed=600, spindle=4000))["warnings"])
    assert re.findall(r"The drill T2 takes its (.*?) from \[mill\]", warnings) == taken


def test_a_tool_with_no_data_is_refused():
    with pytest.raises(camcad.JobError, match=r"needs `spindle`.*`material`"):
        camcad.check(boring(feed=300))


def test_an_implausible_speed_is_a_failed_check(tmp_path):
    failed = [check.name for check in camcad.load_design(SILLY).checks if check.status == "fail"]
    assert failed == ["Surface speed of T1"]
    assert not camcad.check(SILLY)["ok"]
    with pytest.raises(camcad.DesignError, match="1508 m/min"):
        camcad.build(SILLY, tmp_path, formats="gcode", strict=True)
    assert not list(tmp_path.iterdir())


def test_the_hard_program_has_its_own_limit():
    job = boring(surface_speed=200) | {"material": "16MnCr5"}
    assert camcad.check(job)["ok"]
    summary = camcad.check(job | {"hardening": {"mill": {"tool_diameter": 10, "surface_speed": 200}}})
    assert not summary["ok"]
    assert "T1 of [hardening.mill] runs at 200 m/min" in " ".join(summary["warnings"])


def test_a_drill_is_judged_as_high_speed_steel_unless_the_job_says_otherwise():
    summary = camcad.check(drilling({"surface_speed": 150}) | {"material": "C45"})
    assert not summary["ok"]
    assert 'made_of = "carbide"' in " ".join(summary["warnings"])
    assert camcad.check(drilling({"surface_speed": 150, "made_of": "carbide"}) | {"material": "C45"})["ok"]
