import re
import tomllib

import numpy as np
import pytest
from examples import CAM, H6, HUB, P3G, cam_job, grind, program_of
from independent import as_linuxcnc, canonical_calls, p3g_distance, rs274, timed_blocks

import camcad

FULL_SPEED = {"post": "fanuc"}  # it looks ahead where C moves
WRAPPED = "[AXIS_C]\nWRAPPED_ROTARY = 1\n"


LOBE = """thickness = 14
[cam]
base_radius = 18
follower = { type = "flat" }
motion = [{law = "poly345", span = 85, to = 7}, {law = "poly345", span = 85, to = 0}, {law = "dwell", span = 190}]
"""
STAGES = {"stock": 0.1, "infeed": 0.04, "finish_stock": 0.02, "finish_infeed": 0.01}
SHAFT = """lobes = [{ z = -10 }, { z = -40, phase = 47 }]
journals = [{ z = -75, diameter = 24, width = 25 }]
"""


def blocks(path):
    """X, C and minutes at the nodes of a program with one plunge, from where C starts to where it stops."""
    x, _, c, minutes = timed_blocks(as_linuxcnc(path.read_text()))
    turning = np.flatnonzero(np.isfinite(minutes[1:]) & (np.diff(c) > 0))
    return np.array([x, c, minutes])[:, turning[0] : turning[-1] + 2]


def p3g_gap(x, c, diameter=300, phase=0):
    """Of a wheel at these places."""
    centres = (x + diameter / 2) * np.exp(1j * np.radians(c - phase))
    return p3g_distance(centres) - diameter / 2


def dynamics(x, c, minutes):
    """Speeds per second, of C and of X, with the rest before and after; and the seconds between them."""
    seconds = 60 * minutes[1:]
    return *(np.pad(np.diff(each) / seconds, 1) for each in (c, x)), np.convolve(seconds, [0.5, 0.5])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"post": "fanuc", "c_mode": "incremental"},
        {"post": "haas", "c_direction": "cw"},
        {"post": "sinumerik", "x_diameter": True},
        {"c_mode": "wrapped", "x_diameter": True},
        {"cut": ["bore"], "wheel_diameter": 10},
        {"wheel_diameter": "flat"},
    ],
    ids=str,
)
def test_the_wheel_spirals_in_and_sparks_out_at_size(job, tmp_path, options):
    inside, radius = "cut" in options, options.get("wheel_diameter", 300)
    path, entry = program_of(job((HUB + "angle = 20\n" if inside else P3G) + grind(**options)), tmp_path)
    moves = rs274(as_linuxcnc(path.read_text()), ini=WRAPPED if options.get("c_mode") == "wrapped" else None)
    x, c = moves.xy.real[~moves.rapid][12:], moves.c[~moves.rapid][12:]
    turn, air = np.exp(1j * np.radians(20 * inside)), -1 if inside else 1
    heading = np.exp(1j * np.radians(c) * (-1 if "c_direction" in options else 1))
    if radius == "flat":
        gap = x - 16 + 1.12 * (heading**3).real
    else:
        gap = air * p3g_distance((x + air * radius / 2) * heading / turn) - radius / 2
    start = np.mean((c - (0.06 - gap) / 0.03 * 360)[(gap > 0.01) & (gap < 0.05) & (c < c[-1] - 360)])
    turned = (c - start) / 360
    cutting, at_size = (turned > 0.01) & (turned < 3.98), (turned > 2.02) & (turned < 3.98)
    assert gap[cutting] == pytest.approx((0.06 - 0.03 * turned[cutting]).clip(0), abs=0.003)
    assert np.abs(gap[at_size]).max() == pytest.approx(entry["deviation"], abs=2e-4)
    assert (gap[0], gap[-1]) == pytest.approx((0.06 + 0.05, 0.05), abs=0.003)  # it starts and stops in the air
    assert -0.25 < turned[0] < 0
    assert 4 < turned[-1] < 4.25
    assert entry["deviation"] <= 0.002


def test_a_cam_is_ground_at_an_even_speed_with_no_tiny_moves(job, tmp_path):
    path, entry = program_of(job(CAM + grind(**FULL_SPEED)), tmp_path)
    x, c, minutes = blocks(path)
    outline, last = camcad.load_part(job(CAM)).outline, (c > 1080 - 0.001) & (c < 1440.001)
    ring = outline.points(1e-6)
    contact = ring[np.abs(((x + 150) * np.exp(1j * np.radians(c)))[last, None] - ring).argmin(axis=1)]
    assert np.abs(np.diff(contact)) / minutes[last][1:] == pytest.approx(3000, rel=0.1)
    assert minutes[last][1:].sum() == pytest.approx(outline.length / 3000, rel=1e-3)
    assert entry["cycle_time"] > 60 * minutes.sum()
    assert np.abs(np.diff(x))[np.diff(x) != 0].min() > 0.00099
    table = np.loadtxt(tmp_path / "job.grind.csv", delimiter=",", skiprows=1)
    assert np.interp(table[:, 0], c[last] - 1080, x[last], period=360) == pytest.approx(table[:, 1], abs=0.0011)


def test_the_machines_limits_slow_it_down(job, tmp_path):
    limits = {"max_rpm": 15, "max_x_feed": 900, "max_x_acceleration": 25, "max_inverse_time": 3000}
    x, c, minutes = blocks(program_of(job(CAM + grind(work_speed=50000, **limits)), tmp_path)[0])
    speed = np.diff(x) / minutes[1:]
    assert (np.diff(c) / minutes[1:] / 360).max() == pytest.approx(15, rel=1e-3)
    assert np.abs(speed).max() <= 900
    assert (np.abs(np.diff(speed)) / (minutes[2:] + minutes[1:-1]) * 2 / 3600).max() <= 25
    assert (1 / minutes[1:]).max() <= 3000.5


@pytest.mark.parametrize(("text", "cut"), [(H6, "outline"), (HUB, "bore")])
def test_a_wheel_too_large_is_refused_with_the_largest_that_reaches(job, tmp_path, text, cut):
    with pytest.raises(camcad.DesignError, match="largest that can") as refusal:
        camcad.check(job(text + grind(cut=cut)))
    largest = float(re.search(r"wheel_diameter = ([0-9.]*[0-9])", str(refusal.value))[1])
    assert program_of(job(text + grind(cut=cut, wheel_diameter=largest)), tmp_path)[1]["deviation"] <= 0.002


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        (cam_job(), {"work_speed": 500, "max_rpm": 5}),
        ("[circle]\ndiameter = 2\n", {"work_speed": 40, "max_rpm": 8}),
        ('[polygon]\ntype = "P3G"\nsize = 32\n', {"work_speed": 8, "max_rpm": 3, "max_x_acceleration": 1}),
    ],
    ids=["cam", "round", "slow"],
)
def test_no_block_meets_the_least_feed_of_linuxcnc(job, tmp_path, shape, options):
    path = job('units = "inch"\n' + shape + grind(wheel_diameter=4, stock=0.002, infeed=0.001, **options))
    program, entry = program_of(path, tmp_path)
    x, c, minutes = blocks(program)
    written = [1 / float(each) for each in re.findall(r"C[0-9.]+ F([0-9.]+)", program.read_text())]
    assert minutes[1:] == pytest.approx(written, rel=2e-3)
    assert (np.diff(c) / minutes[1:] / 360).max() == pytest.approx(entry["max_rpm"], rel=2e-3)
    assert entry["max_rpm"] <= options["max_rpm"]
    assert np.count_nonzero(np.diff(x)) > 50


def test_the_checker_knows_the_least_feed(job, tmp_path):
    path = job(
        'units = "inch"\n[circle]\ndiameter = 2\n' + grind(stock=0.0005, infeed=0.0005, work_speed=40, max_rpm=8)
    )
    spiral = [f"G1 X{1.0005 - 0.0005 * min(n / 12, 1):.5f} C{30 * n}. F72." for n in range(1, 37)]
    lines = ["G20 G90 G94", "G0 X1.1", "G0 C0.", "G1 X1.0005 F1.", "G93", *spiral, "G94", "G0 X1.1", "M2"]
    (program := tmp_path / "floor.nc").write_text("\n".join(lines))
    _, c, minutes = blocks(program)
    result = camcad.verify_file(path, program)
    assert result["max_rpm"] == pytest.approx((np.diff(c) / minutes[1:] / 360).max(), rel=1e-3)
    assert result["max_rpm"] > 200
    assert "max_rpm" in str(result["faults"])
    assert camcad.verify_file(path, program, post="fanuc")["max_rpm"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("post", "of_c", "of_x"), [("fanuc", 1500, 1e6), ("mach4", 400, 1e6), ("quick.toml", 5e3, 150)]
)
def test_the_speed_is_smooth_and_no_slower_than_it_must_be(job, tmp_path, post, of_c, of_x):
    (tmp_path / "quick.toml").write_text('extends = "mach4"\nmax_inverse_time = 99999.999')
    limits = {"post": post, "max_c_acceleration": of_c, "max_x_acceleration": of_x, "work_speed": 6000}
    program, entry = program_of(job(LOBE + grind(**limits)), tmp_path)
    x, c, minutes = blocks(program)
    turn, slide, between = dynamics(x, c, minutes)
    steps, rates = np.abs(np.diff(turn)), np.abs(np.diff(turn)) / between
    assert steps.max() <= 0.02 * turn.max()
    assert rates.max() <= of_c
    assert (np.abs(np.diff(slide)) / between).max() <= of_x
    assert (entry["max_c_acceleration"], entry["max_speed_step"]) == pytest.approx(
        (rates.max(), steps.max() / turn.max()), rel=0.01
    )
    # A bound on a lap's time: at each angle the least of the caps, widened by what C's acceleration allows.
    angles, ring = np.linspace(0, 360, 721), camcad.load_part(job(LOBE)).outline.points(1e-6)
    normals = -1j * (np.roll(ring, -1) - np.roll(ring, 1))
    centres = ring + 150 * normals / np.abs(normals)
    direction, way = np.degrees(np.unwrap(np.angle(centres))), np.cumsum(np.abs(ring - np.roll(ring, 1)))
    length = np.diff(np.interp(angles + direction[0], direction, way))
    bend = np.abs(np.gradient(np.gradient(np.interp(angles + direction[0], direction, np.abs(centres)), 0.5), 0.5))[1:]
    caps = np.minimum(100 * 0.5 / length, 360)
    if of_x < 1e6:  # with no help from the acceleration of C, so this is no strict bound
        caps = np.minimum(caps, np.sqrt(of_x / bend.clip(1e-9)))
    apart = np.abs((angles[1:, None] - angles[1:] + 180) % 360 - 180)
    least = (0.5 / np.sqrt((caps**2 + 2 * of_c * apart).min(axis=1))).sum()
    lap = np.diff(np.interp([c[0] + 720, c[0] + 1080], c, 60 * np.append(0, minutes[1:].cumsum())))[0]
    assert 0.97 * least < lap < 1.1 * least


def test_each_stage_has_its_own_stock_infeed_and_speed(job, tmp_path):
    speeds = {"work_speed": 1500, "finish_speed": 800, "spark_out_speed": 400}
    x, c, minutes = blocks(program_of(job(P3G + grind(**STAGES, **speeds, **FULL_SPEED)), tmp_path)[0])
    laps, length = np.arange(1, 9) * 360.0, 2 * np.pi * 16
    assert p3g_gap(np.interp(laps, c, x), laps) == pytest.approx([0.1, 0.06, 0.02, 0.02, 0.01, 0, 0, 0], abs=0.002)
    times = np.diff(np.interp(laps, c, np.append(0, minutes[1:].cumsum())))
    assert length / times == pytest.approx([1500, 1500, 1500, 800, 800, 400, 400], rel=0.03)


def test_it_stops_between_stages_with_the_wheel_away_and_starts_it_again(job, tmp_path):
    options = STAGES | {"stops": ["rough", "finish"], "spindle": 2000, "z": -5, "safe_z": 30}
    text = program_of(job(P3G + grind(**options)), tmp_path)[0].read_text()
    rough, finish, spark_out = text.split("\nM0\n")
    for before, after, left in ((rough, finish, 0.02), (rough + "\n" + finish, spark_out, 0)):
        x, z, c, _ = timed_blocks(before + "\nM2\n")
        assert (x[-1], z[-1]) == (pytest.approx(18.22), 30)
        passes = np.isfinite(x + c)
        assert p3g_gap(x[passes], c[passes])[-400:].min() == pytest.approx(left, abs=0.002)
        assert before.endswith("M5")
        assert after.index("M3") < after.index("G0 Z30.") < after.index("G0 X")
    unpowered = program_of(job(P3G + grind(stops="rough")), tmp_path)[0].read_text()
    assert "M5" not in unpowered.split("\nM0\n")[0]


@pytest.mark.parametrize(("post", "line"), [("linuxcnc", "G52 X"), ("fanuc", "G52 X"), ("sinumerik", "TRANS X")])
def test_the_operator_can_change_the_size(job, tmp_path, post, line):
    path = job(P3G + grind(post=post, size_offset=True))
    program, _ = program_of(path, tmp_path)
    program.write_text(program.read_text().replace(f"{line}0.", f"{line}0.01", 1))
    result = camcad.verify_file(path, program)
    assert (result["left_on_wall"], result["gouge"]) == pytest.approx((0.01, 0), abs=0.002)
    if post == "linuxcnc":
        assert "SET_G92_OFFSET" in [name for name, values in canonical_calls(program.read_text()) if "0.0100" in values]


def test_the_stated_wheel_range_holds_and_the_measured_one_is_tight(job, tmp_path):
    program, entry = program_of(job(P3G + grind()), tmp_path)
    x, c, _ = blocks(program)
    at = np.linspace(1080, 1440, 2000)
    stated = [float(each) for each in re.search(r"WHEELS OF ([0-9.]+) TO ([0-9.]+) MM", program.read_text()).groups()]
    least, largest = entry["wheel_range"]

    def error(diameter):
        return np.abs(p3g_gap(np.interp(at, c, x), at, diameter)).max()

    assert least < stated[0] < 299.5 < 300.5 < stated[1] < largest
    assert max(error(least), error(largest)) < 0.00203
    assert min(error(least - 2), error(largest + 2)) > 0.002
    assert np.abs(p3g_gap(np.interp(at, c, x), at, 299) - p3g_gap(np.interp(at, c, x), at)).max() == pytest.approx(
        1e-4, rel=0.1
    )
    program.write_text(re.sub("WHEELS OF [0-9.]+", "WHEELS OF 250", program.read_text()))
    assert "allows a wheel of 250 mm" in str(camcad.verify_file(job(P3G + grind()), program)["faults"])


@pytest.mark.slow
def test_a_set_of_programs_covers_a_range_of_wheels(job, tmp_path):
    path = job(P3G + grind(post="fanuc", wheel_range=[220, 300], infeed=0.06, spark_out=1))
    files = [each for each in camcad.build(path, tmp_path, formats="gcode")["files"] if ".grind-" in each["path"]]
    texts = [(tmp_path / each["path"]).read_text() for each in files]
    ranges = np.array([re.search(r"WHEELS OF ([0-9.]+) TO ([0-9.]+)", text).groups() for text in texts], float)
    assert ranges[0, 1] >= 300
    assert ranges[-1, 0] <= 220
    assert (ranges[1:, 1] >= ranges[:-1, 0]).all()
    assert 2 < len({text.split("\n")[1] for text in texts}) == len(texts) < 6
    x, c, _ = blocks(tmp_path / files[-1]["path"])
    at = np.linspace(720, 1080, 1000)
    assert all(np.abs(p3g_gap(np.interp(at, c, x), at, each)).max() <= 0.002 for each in ranges[-1])
    assert camcad.verify_file(path, tmp_path / files[-1]["path"])["ok"]
    camcad.build(job(P3G + grind()), tmp_path, formats="gcode")
    assert not list(tmp_path.glob("*.grind-?.nc"))


def test_lobes_and_journals_along_a_shaft(job, tmp_path):
    program, _ = program_of(job("thickness = 12\n" + P3G + grind(wheel_width=14) + SHAFT), tmp_path)
    x, z, c, minutes = timed_blocks(program.read_text())
    assert set(z[np.isfinite(minutes)]) == {-10, -40, -69.5, -80.5}
    assert x[1:][z[1:] != z[:-1]] == pytest.approx(18.18)  # along the shaft only when it is clear of every lobe
    for place, phase in ((-10, 0), (-40, 47)):
        own = (z == place) & np.isfinite(minutes)
        at = c[own][-1] - np.linspace(60, 420, 500)
        assert np.abs(p3g_gap(np.interp(at, c[own], x[own]), at, phase=phase)).max() < 0.002
    assert [x[z == place].min() for place in (-69.5, -80.5)] == [12, 12]


def test_a_wide_wheel_stays_clear_of_the_shoulder(job, tmp_path):
    shape = "thickness = 10\n" + P3G + "[shank]\ndiameter = 40\nlength = 50\n"
    path = job(shape + grind(wheel_width=30, z=-5, safe_z=40))
    program, _ = program_of(path, tmp_path)
    assert np.nanmin(timed_blocks(program.read_text())[1]) - 15 == -10
    program.write_text(program.read_text().replace("Z5.", "Z4."))
    assert "shoulder" in str(camcad.verify_file(path, program)["faults"])


@pytest.mark.parametrize(
    ("built", "asked", "cause"),
    [
        ({"infeed": 0.1}, {"infeed": 0.001}, "takes 0.1"),
        ({}, STAGES, "infeed is 0.01 mm"),
        ({}, {"work_speed": 2000}, "1.5 times the job's work speed"),
        (STAGES, STAGES | {"finish_speed": 1000}, "times the job's work speed"),
        ({}, {"spark_out_speed": 1500}, "2 times the job's work speed"),
        ({}, {"max_c_acceleration": 100}, "max_c_acceleration"),
        ({"wheel_width": 12, "z": 0, "safe_z": 50}, {"wheel_width": 3, "z": 0, "safe_z": 50}, "leaves material at Z"),
        ({"lobes": [{"z": 0, "phase": 1}]}, {"lobes": [{"z": 0}]}, "off"),
        ({"lobes": [{"z": 0}]}, {"lobes": [{"z": 0}, {"z": 50}]}, "leaves material on lobe 2"),
    ],
    ids=str,
)
def test_a_program_that_departs_from_the_job_fails(tmp_path, built, asked, cause):
    shape, usual = {"polygon": {"type": "P3G", "size": 32}}, tomllib.loads(grind(stock=0.1, **FULL_SPEED))["grind"]
    program, _ = program_of(shape | {"name": "job", "grind": usual | built}, tmp_path)
    assert cause in str(camcad.verify_file(shape | {"grind": usual | asked}, program)["faults"])


def test_one_deep_block_or_a_traverse_through_a_lobe_fails(job, tmp_path):
    path = job(P3G + grind(stock=0.1, infeed=0.02) + SHAFT)
    program, _ = program_of(path, tmp_path)
    text = program.read_text()
    block = re.findall(r"G1 X([0-9.]+) (C5[0-9][0-9]\.[0-9]+ )", text)[10]
    for old, new, cause in (
        (f"X{block[0]} {block[1]}", f"X{float(block[0]) - 0.03:.4f} {block[1]}", "in one pass"),
        ("G0 Z-40.", "G0 X15.\nG0 Z-40.", "rapid move runs the wheel"),
    ):
        program.write_text(text.replace(old, new, 1))
        assert cause in str(camcad.verify_file(path, program)["faults"])


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("finish_stock = 0.06", "nothing to rough"),
        ("finish_speed = 100", "Give a finish_stock"),
        ("wheel_width = 2", "Give z and safe_z"),
        ("lobes = [{ z = 0 }, { z = 1 }]", "overlap"),
        ("wheel_width = 60\nlobes = [{ z = 0, width = 8 }, { z = 20, width = 8 }]", "at most 32"),
        ("journals = [{ z = 50, diameter = 20 }]", "place of the outline"),
        ("wheel_range = [2, 300]\ntolerance = 0.0007", "more than 50"),
    ],
)
def test_what_cannot_be_ground_is_refused(job, keys, cause):
    with pytest.raises(camcad.CamcadError, match=cause):
        camcad.check(job(P3G + grind() + keys))


def test_the_header_names_the_kind_of_control_and_doubts_are_warnings(job, tmp_path):
    for post, kind in (("fanuc", "MILL-TYPE"), ("haas", "NOT FOR A LATHE")):
        assert kind in program_of(job(P3G + grind(post=post)), tmp_path)[0].read_text()[:300]
        assert "twice the distance" in str(camcad.check(job(P3G + grind(post=post, x_diameter=True)))["warnings"])
    assert "modulo" in str(camcad.check(job(P3G + grind(post="sinumerik")))["warnings"])
    assert not camcad.check(job(P3G + grind(x_diameter=True, work_speed=250)))["warnings"]


def test_the_shoulder_counts_beside_lobes_and_journals(job, tmp_path):
    shaft = "thickness = 12\n" + P3G + "[shank]\ndiameter = 40\nlength = 100\n" + grind(wheel_width=20, infeed=0.06)
    path = job(shaft + "lobes = [{ z = -6 }]\njournals = [{ z = -60, diameter = 39.9 }]")
    program, _ = program_of(path, tmp_path)
    assert re.findall(r"G0 Z(\S+)", program.read_text()) == ["-2.", "-60."]
    program.write_text(program.read_text().replace("Z-2.", "Z-6."))
    assert "shoulder" in str(camcad.verify_file(path, program)["faults"])
    with pytest.raises(camcad.DesignError, match="run into the shank"):
        camcad.check(job(shaft + "lobes = [{ z = -6 }]\njournals = [{ z = -60, diameter = 30 }]"))


def test_the_way_of_running_is_checked_too(job, tmp_path):
    path = job(P3G + grind(spindle=2000, stops="rough", safe_x=60, max_x_feed=20, infeed=0.06, spark_out=1))
    program, _ = program_of(path, tmp_path)
    text = program.read_text()
    assert "G0 X60.\n(- STOP" in text
    assert re.findall(r"G1 X\S+ (F\S+)", text) == ["F20.", "F20."]
    for old, new, kind, cause in (
        ("S2000", "S20000", "faults", "20000 rpm"),
        (r"(C5[0-9][0-9]\.\S* F\S+)", r"\1\nG4 P1.", "faults", "in the cut"),
        ("\nM0\n", "\n", "warnings", "lacks a stop"),
    ):
        program.write_text(re.sub(old, new, text, count=1))
        assert cause in str(camcad.verify_file(path, program)[kind])
    assert "within the face" in str(camcad.check(job(P3G + grind(z=-5, safe_z=-2)))["warnings"])


def test_the_header_allows_nearly_all_the_wheels_that_were_measured(job, tmp_path):
    program, entry = program_of(job(HUB + grind(cut=["bore"], wheel_diameter=12, stock=0.02)), tmp_path)
    stated = [float(each) for each in re.search(r"WHEELS OF ([0-9.]+) TO ([0-9.]+)", program.read_text()).groups()]
    least, largest = entry["wheel_range"]
    assert least <= stated[0] < stated[1] <= largest
    assert stated[1] - stated[0] > 0.93 * (largest - least)


@pytest.mark.slow
def test_a_worn_wheel_in_a_bore_takes_few_programs(job, tmp_path):
    path = job(HUB + grind(cut=["bore"], wheel_diameter=12, stock=0.02, spark_out=1, wheel_range=[11, 12]))
    files = [each for each in camcad.build(path, tmp_path, formats="gcode")["files"] if ".grind-" in each["path"]]
    assert len(files) <= 1.2 / np.mean([np.ptp(each["wheel_range"]) for each in files]) + 1
    (tmp_path / "unnamed.nc").write_bytes((tmp_path / files[-2]["path"]).read_bytes())
    assert camcad.verify_file(path, tmp_path / "unnamed.nc")["wheel_range"] == files[-2]["wheel_range"]


@pytest.mark.parametrize("machine", [{}, {"rotary_acceleration": 5000}, {"rotary_letter": "Y"}], ids=str)
@pytest.mark.parametrize("speed", [19.685, 78.74])
def test_a_wavy_profile_in_inches_keeps_its_work_speed(machine, speed, tmp_path):
    keys = {"wheel_diameter": 7.874, "stock": 0.002, "infeed": 0.002, "work_speed": speed, "machine": machine}
    job = {"units": "inch", "polygon": {"type": "H6", "diameter": 1.5748, "eccentricity": 0.0394}, "grind": keys}
    assert program_of(job, tmp_path)[1]["max_work_speed"] <= 1.05 * speed
