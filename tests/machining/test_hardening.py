"""The route through hardening: a soft program that leaves stock, and hard ones that only take it off."""

import re

import height_map
import numpy as np
import pytest
from independent import cycloidal, p3g_distance, rs274
from shop_floor import header, left_by, programs

import camcad

STOCK, CELL = 0.3, 0.15
CUTTER = {"tool_diameter": 8, "bolt_down": True}
GRIND = {"post": "fanuc", "wheel_diameter": 200, "stock": 0.1, "infeed": 0.05, "work_speed": 2000}
RING = {"material": "16MnCr5", "thickness": 4, "circle": {"diameter": 36}, "bore": {"diameter": 16}}
KEYED = RING | {"bore": {"diameter": 16, "angle": 40, "keyway": {"width": 5, "depth": 2.3}}}
MOTION = [
    {"law": "cycloidal", "span": 150, "to": 6},
    {"law": "dwell", "span": 60},
    {"law": "cycloidal", "span": 120, "to": 0},
    {"law": "dwell", "span": 30},
]


def hardened(part=RING, soft=None, hard=None, **keys):
    return part | {"mill": CUTTER | (soft or {}), "hardening": {"stock": STOCK, "mill": CUTTER | (hard or {})} | keys}


def in_turn(texts, blank, soft_diameter=8):
    """The soft program on the blank, and then the hard one on what that left."""
    soft = height_map.simulate(texts["mill"], {1: cutter(soft_diameter)}, blank, CELL)
    return soft, height_map.simulate(texts["hard"], {1: cutter(8)}, left_by(soft, blank), CELL)


def cutter(diameter):
    return height_map.Tool(diameter, 0.4 * diameter, diameter / 2, 100)


def warnings_of(job):
    return " ".join(camcad.check(job)["warnings"])


def faults_of(job, text, path):
    path.write_text(text)
    return " ".join(camcad.verify_file(job, path)["faults"])


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    return programs(hardened(), tmp_path_factory.mktemp("ring"))[0]


@pytest.mark.parametrize(
    "keys",
    [
        {},
        pytest.param({"post": "fanuc", "compensation": "control"}, marks=pytest.mark.slow),
        pytest.param({"post": "sinumerik", "direction": "conventional"}, marks=pytest.mark.slow),
    ],
)
def test_the_hard_program_takes_just_what_the_soft_one_left(keys, tmp_path):
    texts, _ = programs(hardened(soft=keys, hard=keys), tmp_path)
    soft, hard = in_turn(texts, height_map.bar(42, -4))
    for result, stock in ((soft, STOCK), (hard, 0)):
        radii = np.abs(result.points[result.heights > -4])
        assert radii.min() == pytest.approx(8 - stock, abs=0.01)
        assert radii.max() == pytest.approx(18 + stock, abs=0.01)
    assert hard.volume == pytest.approx(4 * 2 * np.pi * (18.15 + 7.85) * STOCK, rel=0.05)
    assert hard.rapid_volume == 0
    assert hard.plunge_share == 0


def test_the_hard_cutter_goes_down_clear_of_a_part_that_has_warped_by_its_stock(ring):
    warped = height_map.bar(36 + 4 * STOCK, -4, pre_bore=16 - 4 * STOCK)
    result = height_map.simulate(ring["hard"], {1: cutter(8)}, warped, 0.05)
    assert result.rapid_volume == 0
    assert result.plunge_share == 0


def test_a_keyway_is_cut_to_size_and_gives_the_angle(tmp_path):
    soft_keys = {"tool_diameter": 4, "corners": "accept", "cut": ["bore"], "pre_bore": 12}
    texts, _ = programs(hardened(KEYED, soft_keys, walls=["bore"]), tmp_path)
    soft, hard = in_turn(texts, height_map.bar(24, -4, pre_bore=12), soft_diameter=4)
    turned = soft.points / np.exp(1j * np.radians(40))
    keyway = turned[np.isneginf(soft.heights) & (np.abs(turned) > 8.1) & (np.abs(turned) < 11.5)]
    assert keyway.real.max() == pytest.approx(10.3, abs=0.03)
    assert np.abs(keyway.imag).max() == pytest.approx(2.5, abs=0.03)
    taken = np.abs(soft.points[hard.heights < soft.heights])
    assert [taken.min(), taken.max()] == pytest.approx([8 - STOCK, 8], abs=0.01)
    assert "CENTRE THE KEYWAY AT 40 DEGREES" in header(texts["hard"])


@pytest.mark.slow
def test_a_groove_keeps_stock_on_both_flanks(tmp_path):
    follower = {"type": "roller", "radius": 5}
    cam = {"base_radius": 15, "groove_depth": 2, "outer_diameter": 72, "follower": follower, "motion": MOTION}
    job = {"material": "16MnCr5", "thickness": 5, "cam": cam | {"groove_clearance": 0}}
    texts, _ = programs(hardened(job, {"cut": ["groove"], "bolt_down": False}, {"bolt_down": False}), tmp_path)
    soft, hard = in_turn(texts, height_map.bar(72, -5))
    angles = np.arange(0, 360, 0.2)
    pitch = (20 + cycloidal(angles, 6)) * np.exp(-1j * np.radians(angles))
    for result, half_width in ((soft, 5 - STOCK), (hard, 5)):
        floor = result.points[result.heights == -2][::7]
        assert np.abs(floor[:, None] - pitch).min(axis=1).max() == pytest.approx(half_width, abs=0.01)
    assert hard.rapid_volume == hard.plunge_share == 0


def test_the_hard_sheet_draws_the_keyway(tmp_path):
    def drawn(part):
        job = part | {"name": "part", "hardening": {"walls": ["bore"], "mill": {"tool_diameter": 8}}}
        camcad.build(job, tmp_path, formats="gcode,report")
        sheet = (tmp_path / "part.html").read_text("utf-8").rpartition("Milling, after hardening")[2]
        return re.findall(r'<path[^>]* d="([^"]*)"', sheet.partition("</svg>")[0])

    assert drawn(KEYED) != drawn(RING)


def test_the_checker_finds_a_hard_program_that_goes_down_in_the_stock(ring, tmp_path):
    text = ring["hard"].replace("(- FINISH THE BORE)", "G0 X3.95 Y0.\nG0 Z25.\nG0 Z-3.\nG0 Z25.")
    assert "rapid" in faults_of(hardened(), text, tmp_path / "part.hard.nc")


def test_the_checker_finds_a_hard_program_that_stops_short(ring, tmp_path):
    assert faults_of(hardened(), ring["hard"], tmp_path / "part.hard.nc") == ""
    text = ring["hard"].replace("G1 Z-4.", "G1 Z-3.5")
    assert "leaves" in faults_of(hardened(), text, tmp_path / "part.hard.nc")


def test_the_checker_finds_a_soft_program_that_cuts_to_size(tmp_path):
    text = programs(RING | {"mill": CUTTER}, tmp_path)[0]["mill"]
    assert re.search(r"0\.30?\d* mm off", faults_of(hardened(), text, tmp_path / "other.mill.nc"))


def test_each_header_gives_the_part_as_that_program_finds_it(tmp_path):
    job = RING | {"mill": CUTTER, "grind": [GRIND, GRIND | {"cut": ["bore"], "wheel_diameter": 10}]}
    texts, _ = programs(job, tmp_path)
    assert list(texts) == ["mill", "grind-bore", "grind"]
    assert "THE BORE, NOW OF DIAMETER 15.8 MM" in header(texts["grind-bore"])
    assert "THE BORE, NOW OF DIAMETER 16 MM" in header(texts["grind"])
    assert "FINISHES THE BORE BEFORE THIS ONE" in header(texts["grind"])
    assert "FINISHES THE BORE BEFORE THIS ONE" not in header(texts["grind-bore"])


def test_a_polygon_is_set_up_by_a_true_point_and_by_a_mark(tmp_path):
    shaft = {"thickness": 4, "polygon": {"type": "P3G", "size": 32}, "shank": {"diameter": 36, "length": 20}}
    keys = {"bolt_down": False}
    texts, _ = programs(hardened(shaft | {"material": "16MnCr5"}, keys, keys), tmp_path)
    angle, radius = map(float, re.search(r"AT (\d+) DEGREES.*? RADIUS ([\d.]+) MM", header(texts["hard"])).groups())
    assert p3g_distance(np.array([radius * np.exp(1j * np.radians(angle))]))[0] == pytest.approx(STOCK, abs=0.002)
    assert "MARK THE TOP OF THE PART" in header(texts["mill"])
    assert "CHECK BY THE MARK" in header(texts["hard"])


@pytest.mark.parametrize(("diameter", "is_made"), [(9, True), (3, False)])
def test_only_a_hole_that_is_made_gives_the_angle(diameter, is_made, tmp_path):
    part = RING | {"circle": {"diameter": 50}, "holes": [{"diameter": diameter, "at": [16, 0]}]}
    texts, _ = programs(hardened(part, {"tool_diameter": 6}, walls=["bore"]), tmp_path)
    assert ("PUT THE HOLE" in header(texts["hard"])) == is_made


def test_the_stubs_of_tabs_are_in_both_headers(tmp_path):
    texts, _ = programs(hardened(soft={"bolt_down": False, "tabs": 3, "stock_diameter": 44}), tmp_path)
    assert "DRESS THE TABS" in header(texts["mill"])
    assert "NO STUB OF A TAB" in header(texts["hard"])


def test_the_two_programs_have_two_names_on_the_control(tmp_path):
    texts, summary = programs(hardened(soft={"post": "heidenhain"}, hard={"post": "heidenhain"}), tmp_path)
    assert [text.split()[3] for text in texts.values()] == ["PART_MILL", "PART_HARD"]
    assert "Set hardening.mill.program_name" in " ".join(summary["warnings"])


def test_a_correction_adds_to_the_stock_that_the_hard_program_expects(tmp_path):
    points = 18.1 * np.exp(2j * np.pi * np.arange(36) / 36)
    (tmp_path / "probed.csv").write_text("x,y\n" + "".join(f"{point.real},{point.imag}\n" for point in points))
    texts, _ = programs(hardened(hard={"correction": str(tmp_path / "probed.csv")}), tmp_path)
    assert "AT MOST 0.4 MM PER SIDE" in header(texts["hard"])


def test_the_hard_program_takes_a_cutter_that_may_finish_and_can_go_down(tmp_path):
    tools = [
        {"number": 1, "diameter": 15.8},
        {"number": 2, "diameter": 10, "use": "rough"},
        {"number": 3, "diameter": 6},
    ]
    job = RING | {"hardening": {"walls": ["bore"], "mill": {"tools": tools}}}
    moves = rs274(programs(job, tmp_path)[0]["hard"], {1: 15.8, 2: 10, 3: 6})
    assert set(moves.tool[moves.z < 0]) == {3}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tool_diameter": 20}, r"^hardening\.mill: T1 cannot go down into the bore .* at most 15\.3\."),
        ({"tolerance": 1e-4}, r"Use hardening\.mill\.tolerance ≥"),
        ({"post": "haas-lathe"}, r"^hardening\.mill: the Haas lathe"),
        ({"spindle": 9000, "machine": {"max_spindle": 5000}}, r"^hardening\.mill: T1 asks for 9000 rpm"),
        ({"clamps": [{"at": [24, 0], "diameter": 8, "height": 9}]}, r"^hardening\.mill\.clamps\[1\].* on the part"),
        ({"tools": [{"number": 1, "diameter": 6}]}, r"\[\[hardening\.mill\.tools\]\]"),
        ({"tools": [{"number": 1, "diameter": 16, "type": "reamer"}]}, "Remove its drills and reamers"),
    ],
)
def test_an_error_names_the_hard_table(keys, message):
    with pytest.raises(camcad.CamcadError, match=message):
        camcad.check(hardened(hard=keys))


def test_the_largest_hard_cutter_that_an_error_advises_works(tmp_path):
    assert programs(RING | {"hardening": hardened(hard={"tool_diameter": 15.3})["hardening"]}, tmp_path)[1]["ok"]


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (hardened(soft={"cut": ["outline"]}), "[mill] does not cut the bore"),
        (hardened(soft={"leave": 0.5}), "not the 0.5 mm of mill.leave"),
        (hardened(soft={"post": "fanuc"}), "does not take its `post` from [mill]"),
        (hardened(hard={"cut": ["outline"]}), "No program finishes the bore"),
        (
            hardened(RING | {"holes": [{"diameter": 4, "at": [13, 0]}]}, hard={"bolt_down": False}),
            "hardening.mill: The outline is finished all round",
        ),
        (RING | {"mill": CUTTER}, "will warp the walls"),
    ],
)
def test_a_gap_in_the_route_gets_a_warning(job, message):
    assert message in warnings_of(job)


def test_a_whole_route_gets_no_warning():
    assert warnings_of(hardened()) == ""


def test_aluminium_is_not_hardened():
    with pytest.raises(camcad.JobError, match="aluminium cannot be hardened"):
        camcad.check(hardened() | {"material": "aluminium"})


def test_a_part_goes_the_route_from_python_in_inches(tmp_path):
    part = camcad.Part(camcad.Contour.circle(18), thickness=4, bore=camcad.Contour.circle(8))
    soft = CUTTER | {"feed": 300, "spindle": 3000}
    part.export(tmp_path, formats="gcode", mill=soft, hardening={"stock": STOCK, "mill": CUTTER}, units="inch")
    for label, stock in (("mill", STOCK), ("hard", 0)):
        moves = rs274((tmp_path / f"part.{label}.nc").read_text(), 8)
        radii = 25.4 * np.abs(moves.xy[moves.z < -0.01])
        assert radii[radii < 10].max() == pytest.approx(4 - stock, abs=0.005)
        assert radii[radii > 10].min() == pytest.approx(22 + stock, abs=0.005)
