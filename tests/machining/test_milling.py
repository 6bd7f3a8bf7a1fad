"""LinuxCNC's interpreter runs the programs, and shapely measures the moves that it reports."""

import re

import numpy as np
import pytest
import shapely
from examples import CAM, H6, HUB, MILL_POSTS, P3G, P4C, cam_job, mill, program_of
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from independent import as_linuxcnc, pn_points, rs274, signed_distance

import camcad
from camcad.verify.gcode.reader import read_program
from camcad.verify.segments import Segments

KEYED = "[circle]\ndiameter = 50\n[bore]\ndiameter = 20\nkeyway = { width = 6, depth = 2.8 }\n"
GROOVE = cam_job(cam="groove_depth = 6\nouter_diameter = 150\ngroove_clearance = 0.1")
CHORDS = 1e-4  # of these checks' polygons, and rs274's four decimals


def run(path, diameter=8):
    return rs274(as_linuxcnc(path.read_text()), diameter)


def swept(moves, radius, z):
    low = (moves.z[1:] <= z) & (moves.z[:-1] <= z)
    ends = np.unique(np.c_[moves.xy[:-1], moves.xy[1:]][low], axis=0)
    return shapely.union_all(shapely.buffer(shapely.linestrings(np.stack([ends.real, ends.imag], axis=-1)), radius))


def polygon(points):
    return shapely.Polygon(np.c_[points.real, points.imag])


@pytest.mark.parametrize(
    ("post", "compensation"),
    [(post, kind) for post in ("linuxcnc", "fanuc", "haas", "sinumerik") for kind in ("path", "control")]
    + [("grbl", "path")],
)
@pytest.mark.parametrize("direction", ["climb", "conventional"])
def test_the_cutter_follows_the_offset(job, tmp_path, post, compensation, direction):
    path, entry = program_of(
        job(P3G + mill(post=post, compensation=compensation, direction=direction, step_down=4)), tmp_path
    )
    moves = run(path)
    below = moves.z < 0
    gap = signed_distance(pn_points(3, 16, 1.12), moves.xy[below]) - 4
    assert -gap.min() == pytest.approx(entry["gouge"], abs=2 * CHORDS)
    assert -gap.min() <= 0.002
    on_wall = (gap < 0.002) & (moves.z[below] == -10)
    turn = np.unwrap(np.angle(moves.xy[below][on_wall]))
    assert 0 < (turn[0] - turn[-1]) * (1 if direction == "climb" else -1) - 2 * np.pi < 0.2  # once, and an overlap
    assert gap[0] > 0.5  # it goes down clear of the wall
    assert np.diff(np.unique(np.append(moves.z[below][gap < 0.3], 0))).max() <= 4
    assert moves.z[-1] >= 5
    steps = [step for step in read_program(path.read_text(), post, "mm", tool_radius=4).steps if min(step.z) < 0]
    ours = Segments(*(np.array([getattr(step, name) for step in steps]) for name in ("first", "last", "sweep")))
    assert ours.distance(moves.xy[below]).max() < 0.001


def test_an_inch_program(job, tmp_path):
    text = (
        'units = "inch"\nthickness = 0.5\n'
        + P3G.replace("32", "2").replace("1.12", "0.07")
        + mill(post="haas", tool_diameter="1/4", feed=20)
    )
    path, entry = program_of(job(text), tmp_path)
    moves = run(path)
    assert signed_distance(pn_points(3, 1, 0.07), moves.xy[moves.z < 0]).min() == pytest.approx(0.125, abs=0.0002)
    assert (moves.z.min(), entry["tolerance"]) == pytest.approx((-0.5, 0.0002))
    assert "G20" in path.read_text()


def test_a_hub_from_bar_to_size(job, tmp_path):
    path, _ = program_of(
        job(HUB + mill(stock_diameter=80, step_down=5, finish_allowance=0.3, spring_passes=1)), tmp_path
    )
    moves, bore = run(path), pn_points(3, 16, 1.12, 4000)
    below = moves.xy[moves.z < 0]
    assert (np.abs(below) < 30).tolist() == sorted(np.abs(below) < 30, reverse=True)  # the bore comes first
    cut, waste = (
        swept(moves, 4, -10),
        shapely.Point(0, 0).buffer(40, 90) - shapely.Point(0, 0).buffer(30, 90) | polygon(bore),
    )
    assert (waste - cut).buffer(-0.02).is_empty
    assert signed_distance(bore, below[np.abs(below) < 30]).max() <= -4 + 0.002 + CHORDS
    first_level = (moves.z < 0) & (np.arange(len(moves.z)) < (moves.z <= -5).argmax())
    slope = -np.diff(moves.z[first_level]) / np.abs(np.diff(moves.xy[first_level]))
    assert slope.max() < np.tan(np.radians(3.1))  # a helix, not a plunge


def test_roughing_keeps_its_step_over_and_out_of_the_air(job, tmp_path):
    moves = run(program_of(job(CAM + mill(stock_diameter=100, step_over=3)), tmp_path)[0])
    cutting = moves.xy[(moves.z == -10) & ~moves.rapid]
    rings = np.unique(
        signed_distance(camcad.load_part(job(CAM)).outline.points(1e-4), cutting[np.abs(cutting) < 50]).round(1)
    )
    assert np.diff(rings).max() <= 3.05
    assert np.abs(cutting).max() < 50 + 4 + 2


def test_a_pre_bore_is_the_only_way_down_to_roughing(job, tmp_path):
    moves = run(program_of(job(HUB + mill(cut="bore", pre_bore=12, step_down=5)), tmp_path)[0])
    bore, down = pn_points(3, 16, 1.12, 4000), (np.diff(moves.z) < 0) & (moves.z[1:] < 0)
    roughing = np.arange(len(down)) < (moves.z == -10).argmax()
    assert np.abs(moves.xy[1:][down & roughing]).max() <= 6 - 4
    assert signed_distance(bore, moves.xy[1:][down]).max() < -4 - 0.3  # every plunge is clear of the wall
    assert (polygon(bore) - shapely.Point(0, 0).buffer(6) - swept(moves, 4, -10)).buffer(-0.02).is_empty


def test_spring_passes_repeat_the_last_pass(job, tmp_path):
    moves = run(program_of(job(P3G + mill(step_down=5, spring_passes=2)), tmp_path)[0])
    low = moves.xy[moves.z == -10]
    on_wall = low[signed_distance(pn_points(3, 16, 1.12), low) < 4.002]
    assert np.ptp(np.unwrap(np.angle(on_wall))) == pytest.approx(3 * 2 * np.pi, abs=0.2)


def test_a_groove_is_cleared_to_its_floor(job, tmp_path):
    moves = run(program_of(job(GROOVE + mill(cut=["groove"], step_down=4)), tmp_path)[0])
    pitch = camcad.Cam(
        camcad.Motion().move(to=18, span=150).dwell(60).move(to=0, span=120).dwell(30), camcad.RollerFollower(10), 30
    ).pitch_curve.points(1e-5)
    assert moves.z.min() == -6
    assert np.abs(signed_distance(pitch, moves.xy[moves.z < 0])).max() == pytest.approx(10.05 - 4, abs=0.002 + CHORDS)
    assert (polygon(pitch).exterior.simplify(0.001).buffer(10) - swept(moves, 4, -6)).is_empty


def test_tabs_hold_the_part(job, tmp_path):
    assert "frees the part" in camcad.check(job(CAM + mill()))["warnings"][0]
    text = CAM + mill(stock_diameter=120) + "tabs = { count = 4, width = 5, height = 1.5 }"
    assert not camcad.check(job(text))["warnings"]
    moves, outline = run(program_of(job(text), tmp_path)[0]), polygon(camcad.load_part(job(CAM)).outline.points(0.001))
    rim = outline.buffer(1.5) - outline.buffer(0.05)
    assert [tab.area > 5 * 1.4 for tab in (rim - swept(moves, 4, -8.501)).geoms] == [True] * 4
    blank = shapely.Point(0, 0).buffer(59.9, 90)
    assert (blank - outline.buffer(0.05) - swept(moves, 4, -8.5)).is_empty
    held = blank - swept(moves, 4, -8.501)
    assert (held.geom_type, len(held.interiors), held.exterior.length) == ("Polygon", 4, pytest.approx(blank.length))
    assert "opens the frame" in camcad.check(job(text.replace("= 120\ntabs", "= 100\ntabs")))["warnings"][0]


@pytest.mark.parametrize(
    "text", [KEYED, "[circle]\ndiameter = 60\n" + P4C.replace("polygon", "bore")], ids=["keyway", "p4c"]
)
def test_corners_are_refused_accepted_or_relieved(job, tmp_path, text):
    with pytest.raises(camcad.DesignError, match=r"up to [0-9.]+ mm stays, at [0-9.]+°"):
        camcad.check(job(text + mill(tool_diameter=4)))
    corners = np.array([corner.point for corner in camcad.load_part(job(text)).bore.corners if corner.turn > 0])
    for corner_rule in ("accept", "relief"):
        path, entry = program_of(job(text + mill(tool_diameter=4, corners=corner_rule, cut="bore")), tmp_path)
        moves = run(path, 4)
        left = np.abs(moves.xy[moves.z == -10][:, None] - corners).min(axis=0).max() - 2
        assert left == pytest.approx(entry["left_on_wall"], abs=0.003)
        assert (left < 0.003) == (corner_rule == "relief")


@pytest.mark.parametrize("text", [H6, HUB, GROOVE], ids=["flank", "bore", "groove"])
def test_a_cutter_too_large_is_refused_with_the_largest_that_fits(job, tmp_path, text):
    with pytest.raises(camcad.DesignError, match="largest that fits") as refusal:
        camcad.check(job(text + mill(tool_diameter=200)))
    largest = float(re.search(r"tool_diameter = ([0-9.]*[0-9])", str(refusal.value))[1])
    assert program_of(job(text + mill(tool_diameter=largest)), tmp_path)[1]["deviation"] <= 0.002
    with pytest.raises(camcad.DesignError, match="largest that fits"):
        camcad.check(job(text + mill(tool_diameter=largest + 0.1)))


def test_the_cutting_edge_keeps_its_feed(job, tmp_path):
    text = program_of(
        job("[circle]\ndiameter = 40\n[bore]\ndiameter = 24\n" + mill(pre_bore=23.9, link_feed=800)), tmp_path
    )[0].read_text()
    feeds = {float(feed) for feed in re.findall(r" F([0-9.]+)", text)}
    assert {round(400 * 8 / 12, 1), 400 * 24 / 20} <= feeds
    assert max(feeds) <= 800


def test_milling_can_leave_stock_for_grinding(job, tmp_path):
    moves = run(program_of(job(P3G + mill(leave=0.1)), tmp_path)[0])
    assert signed_distance(pn_points(3, 16, 1.12), moves.xy[moves.z < 0]).min() == pytest.approx(4.1, abs=0.002)


@pytest.mark.parametrize(
    "text",
    [
        P4C + mill(post="fanuc", tool_diameter=4, tabs=3, compensation="control"),
        P4C + mill(tool_diameter=5.7, tabs=3, compensation="control"),
        cam_job('type = "knife"', lift=5, law="linear")
        + mill(post="haas", tool_diameter=2, corners="accept", compensation="control"),
    ],
    ids=["a tab by a mitred corner", "a tab by a rolled corner", "a short arc in an inside corner"],
)
def test_compensation_at_corners(job, tmp_path, text):
    assert program_of(job(text), tmp_path)[1]["gouge"] <= 0.002


@pytest.mark.parametrize("compensation", ["path", "control"])
def test_the_cutter_advised_for_a_relief_works(job, tmp_path, compensation):
    options = {"corners": "relief", "compensation": compensation}
    with pytest.raises(camcad.DesignError, match="too close together") as refusal:
        camcad.check(job(KEYED + mill(**options)))
    advised = float(re.search(r"tool_diameter ≤ ([0-9.]*[0-9])", str(refusal.value))[1])
    assert program_of(job(KEYED + mill(tool_diameter=advised, **options)), tmp_path)[1]["left_on_wall"] <= 0.002


@settings(max_examples=8)
@given(
    st.sampled_from(
        [CAM, P3G, P4C, H6, HUB, KEYED, "[reuleaux]\nwidth = 30\n", cam_job('type = "knife"', law="linear")]
    ),
    st.sampled_from(MILL_POSTS),
    st.integers(8, 24),
    st.fixed_dictionaries(
        {"corners": st.just("accept")},
        optional={
            "stock_diameter": st.just(100),
            "direction": st.just("conventional"),
            "compensation": st.just("control"),
            "tabs": st.just(3),
            "step_down": st.just(6),
        },
    ),
)
@pytest.mark.slow
def test_no_gouge_over_parts_cutters_and_controllers(tmp_path_factory, text, post, halves, options):
    assume(post != "grbl" or "compensation" not in options)
    folder, diameter = tmp_path_factory.mktemp("mill"), halves / 2
    (folder / "job.toml").write_text(text + mill(post=post, tool_diameter=diameter, **options))
    path, entry = program_of(folder / "job.toml", folder)
    assert (entry["gouge"] <= 0.002, entry["rapids_through_stock"], entry["left_on_floor"]) == (True, 0, 0)
    if post != "heidenhain":
        moves, part = run(path, diameter), camcad.load_part(folder / "job.toml")
        points = np.unique(moves.xy[moves.z < 0])
        room = signed_distance(part.outline.points(2e-5), points)
        room = np.maximum(room, -signed_distance(part.bore.points(2e-5), points)) if part.bore else room
        assert room.min() >= diameter / 2 - 0.002 - CHORDS


@pytest.mark.parametrize("angle", [0, 77])
def test_a_cutter_as_wide_as_the_keyway_runs_to_its_end(job, tmp_path, angle):
    text = f"[circle]\ndiameter = 50\n[bore]\ndiameter = 12\nangle = {angle}\nkeyway = {{ width = 4, depth = 4 }}\n"
    moves = run(program_of(job(text + mill(tool_diameter=4, corners="accept", cut="bore")), tmp_path)[0], 4)
    local = moves.xy[moves.z < 0] * np.exp(-1j * np.radians(angle))
    assert local.real.max() == pytest.approx(8, abs=0.002)
    assert np.abs(local[local.real > 5.7].imag).max() < 0.002


@pytest.mark.parametrize("tolerance", [0.1, 1])
def test_what_a_coarse_tolerance_leaves_on_the_wall_is_no_standing_stock(job, tmp_path, tolerance):
    text = HUB + mill(tool_diameter=6, stock_diameter=70, tolerance=tolerance)
    file = program_of(job(text), tmp_path)[1]
    assert 0.03 < file["left_on_wall"] <= tolerance and file["left_on_floor"] == 0


@pytest.mark.parametrize("post", ["linuxcnc", "haas"])
def test_a_shallow_inside_corner_gives_no_tiny_compensated_block(job, tmp_path, post):
    text = cam_job('type = "knife"', lift=0.2, law="linear") + mill(tool_diameter=6, compensation="control", post=post)
    words = re.findall(r"X(\S+) Y(\S+)", program_of(job(text), tmp_path)[0].read_text().partition("G41")[2])
    assert np.abs(np.diff(np.array(words, float) @ [1, 1j])).min() > 0.02


def test_a_wide_cutter_at_a_shallow_step_down_keeps_its_load_on_ramps(job, tmp_path):
    text = cam_job(top="thickness = 3") + mill(tool_diameter=14, step_down=0.3, tabs=3)
    assert program_of(job(text), tmp_path)[1]["peak_load"] < 1.3


def test_a_cutter_that_stops_in_the_mouth_of_a_keyway_leaves_no_floor(job, tmp_path):
    part = "thickness = 4\n[circle]\ndiameter = 60\n[bore]\ndiameter = 20\nkeyway = { width = 6, depth = 2.8 }\n"
    text = part + mill(tool_diameter=5, cut="bore", corners="accept", compensation="control", leave=0.5)
    assert program_of(job(text), tmp_path)[1]["left_on_floor"] == 0


def test_a_large_cutter_in_a_large_bore_is_not_taken_to_leave_stock(job, tmp_path):
    text = "[circle]\ndiameter = 400\n[bore]\ndiameter = 300\n" + mill(tool_diameter=50, cut=["bore"])
    path, entry = program_of(job(text), tmp_path)
    moves = run(path, 50)
    assert entry["left_on_floor"] == 0
    assert np.abs(moves.xy[moves.z < 0]).max() == pytest.approx(125, abs=0.002)
