"""Parallel indexers: reference values, refusals, and rollers that are placed in the files by brute force."""

import re

import numpy as np
import pytest
from independent import step_points
from placed_rollers import LAWS, Wall, circles, index_motion, place_rollers

import camcad
from camcad import DesignError, JobError
from camcad.job.preview import Preview

DEGREES = np.arange(0.01, 360, 0.25)
TOLERANCE = 1e-4


def keys(*, stops=4, rollers=8, pitch_radius=40, radius=10, shaft=None, pin=None, **others):
    """Return the arguments of the reference design, with changes."""
    turret = {"rollers": rollers, "pitch_radius": pitch_radius} | ({"shaft_diameter": shaft} if shaft else {})
    roller = {"radius": radius} | ({"pin_diameter": pin} if pin else {})
    return {"stops": stops, "index_period": 180, "centre_distance": 100, "turret": turret, "roller": roller} | others


def indexer(**changes):
    return camcad.ParallelIndexer(**keys(**changes))


def refusal(**changes):
    with pytest.raises(DesignError) as caught:
        _ = indexer(**changes).results
    return str(caught.value)


def built(folder, arguments, units="mm"):
    """Build a job, and return its summary, the discs as they are read back, and the turret's holes, in mm."""
    unit = 25.4 if units == "inch" else 1.0
    job = {"name": "x", "units": units, "tolerance": TOLERANCE / unit, "indexer": arguments}
    summary = camcad.build(job, folder, formats="dxf")
    discs = [Wall.of_dxf(folder / name, unit=unit) for name in ("x.dxf", "x.conjugate.dxf")]
    return summary, discs, circles(folder / "x.turret.dxf", "HOLES", unit)[0]


@pytest.fixture(scope="module")
def reference():
    return indexer()


@pytest.fixture(scope="module")
def reference_files(tmp_path_factory):
    return built(tmp_path_factory.mktemp("reference"), keys())[1:]


def test_the_reference_disc_has_its_sizes(reference):
    outline = reference.results.outline
    assert outline.area == pytest.approx(10415.60, abs=0.005)
    assert outline.length == pytest.approx(371.159, abs=5e-4)
    assert (outline.min_radius, outline.max_radius) == pytest.approx((50, 77.644126), abs=1e-6)
    assert (outline.min_convex_radius, outline.min_concave_radius) == pytest.approx((35.8783, 35.9781), abs=1e-4)
    assert reference.results.indexer.max_pressure_angle == pytest.approx(55.2987, abs=1e-4)


def test_the_reference_disc_is_one_run_with_one_tip(reference):
    (run,) = reference._discs[0].runs
    assert np.degrees([run.first, run.last]) == pytest.approx([-260.7719, 141.6647], abs=1e-4)
    for outline, tip in zip(reference._outlines, (-38.555700 - 67.394868j, 38.555700 - 67.394868j), strict=True):
        assert [corner.point for corner in outline.corners] == pytest.approx([tip], abs=1e-6)
    assert np.degrees(reference._hold.pressure_angle.at).round(3) in (141.665, 38.335)


def test_the_second_disc_is_the_mirror_image_of_the_first(reference):
    first, second = reference._outlines
    assert np.abs(second.distance(-first.points(0.01).conj())).max() < 1e-7


def test_the_reference_contact_lies_in_the_file(reference_files):
    discs, holes = reference_files
    assert discs[0].nearest(np.array([24.409448 - 43.726923j]))[0] == pytest.approx(0, abs=2 * TOLERANCE)
    at = np.array([60.0])
    placed = place_rollers(discs, holes, 100, at, index_motion("modified-sine", 4, 180, at)[0])
    assert placed.cosine[0, 0] == pytest.approx(-0.130155, abs=3e-3)


def test_the_judge_passes_the_reference_and_fails_what_is_wrong(reference_files):
    discs, holes = reference_files

    def judged(discs=discs, holes=holes, law="modified-sine", way=1):
        return place_rollers(discs, holes, 100, DEGREES, way * index_motion(law, 4, 180, DEGREES)[0])

    assert judged().gap.min() == pytest.approx(10, abs=2 * TOLERANCE)
    assert judged().hold_angle(10 + 2 * TOLERANCE) == pytest.approx(55.3, abs=0.7)
    assert judged(law="cycloidal").gap.min() < 9.9
    assert judged(way=-1).gap.min() < 9
    assert judged(discs=discs[::-1]).gap.min() < 9
    assert judged(holes=holes * np.exp(1e-4j)).gap.min() < 10 - 10 * TOLERANCE
    assert judged(discs=[discs[0], Wall(0.9999 * discs[1].points)]).hold_angle(10 + 2 * TOLERANCE) == 90


def random_design(seed):
    """Return the arguments of a design that can be made. The seed sets its law and its rollers to an index."""
    rng = np.random.default_rng(seed)
    while True:
        stops = int(rng.choice([1, 2, 3, 4, 6] if seed // 2 % 2 else [2, 3, 4, 6, 8]))
        rollers, pitch_radius = stops * (4 if seed // 2 % 2 else 2), rng.uniform(15, 50)
        arguments = keys(
            stops=stops,
            rollers=rollers,
            pitch_radius=pitch_radius,
            radius=rng.uniform(0.3, 0.8) * min(pitch_radius * np.sin(2 * np.pi / rollers), 20),
            index_period=float(rng.choice([90, 120, 180, 240, 300, 360])),
            law=LAWS[seed % len(LAWS)],
            clearance=float(rng.choice([0, 0.05])),
        )
        try:
            camcad.ParallelIndexer(**arguments)._sound_outlines()
        except DesignError:
            continue
        return arguments


def in_inches(arguments):
    return arguments | {
        "centre_distance": arguments["centre_distance"] / 25.4,
        "clearance": arguments["clearance"] / 25.4,
        "turret": arguments["turret"] | {"pitch_radius": arguments["turret"]["pitch_radius"] / 25.4},
        "roller": {"radius": arguments["roller"]["radius"] / 25.4},
    }


@pytest.mark.parametrize("seed", [1, 2, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, *range(3, 12)))])
def test_rollers_in_the_files_never_bite_and_hold_the_turret_both_ways(tmp_path, seed):
    given = random_design(seed)
    summary, discs, holes = built(tmp_path, in_inches(given), "inch") if seed % 3 == 2 else built(tmp_path, given)
    assert len(holes) == given["turret"]["rollers"]
    assert np.abs(holes) == pytest.approx(given["turret"]["pitch_radius"])
    turret_angles = index_motion(given["law"], given["stops"], given["index_period"], DEGREES)[0]
    placed = place_rollers(discs, holes, 100, DEGREES, turret_angles)
    half_width = given["roller"]["radius"] + given["clearance"]
    assert placed.gap.min() == pytest.approx(half_width, abs=2 * TOLERANCE)
    # A roller that has just left a tip still seems to touch, so the judge finds a slightly better hold.
    assert -1.5 < placed.hold_angle(half_width + 2 * TOLERANCE) - summary["indexer"]["max_pressure_angle"] < 0.2
    reach = max(np.abs(disc.points).max() for disc in discs)
    assert summary["indexer"]["max_shaft_diameter"] * (25.4 if seed % 3 == 2 else 1) < 2 * (100 - reach) + 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(("boss", "levels"), [(None, (0, 17, 34)), ({"diameter": 60, "height": 30}, (0, 23, 46))])
def test_the_assembly_has_the_turret_between_the_discs(tmp_path, boss, levels):
    import cadquery

    indexer(thickness=16, shaft=20, boss=boss, tolerance=TOLERANCE).export(tmp_path, name="x", formats="step")
    solids = cadquery.importers.importStep(str(tmp_path / "x.assembly.step")).solids().vals()
    lower, turret, upper = solids = sorted(solids, key=lambda solid: solid.BoundingBox().zmin)
    assert [solid.BoundingBox().zmin for solid in solids] == pytest.approx(levels, abs=1e-5)
    assert turret.intersect(lower).Volume() == 0
    for name, solid in (("lower", lower), ("upper", upper)):
        solid.exportStep(str(tmp_path / f"{name}.step"))
    discs = [Wall(step_points(tmp_path / f"{name}.step")) for name in ("lower", "upper")]
    wires = turret.faces("<Z").innerWires()
    centres = np.array([complex(wire.Center().x, wire.Center().y) for wire in wires]) - 100
    assert np.sort(np.abs(centres)) == pytest.approx([0] + [40] * 8, abs=1e-6)
    turret_angles = index_motion("modified-sine", 4, 180, DEGREES)[0]
    placed = place_rollers(discs, centres[np.abs(centres) > 1], 100, DEGREES, turret_angles)
    assert placed.gap.min() == pytest.approx(10, abs=2 * TOLERANCE)
    assert placed.hold_angle(10 + 2 * TOLERANCE) == pytest.approx(55.3, abs=0.7)


def test_an_undercut_is_told_from_looseness():
    assert "undercut from 33.1° to 36.3°" in refusal(pitch_radius=46, index_period=120)
    held = indexer(pitch_radius=46, index_period=120)._hold
    assert np.degrees(held.pressure_angle.value) == pytest.approx(50.48, abs=0.01)


def test_a_clean_contour_may_leave_the_turret_loose():
    message = refusal(pitch_radius=50, index_period=90)
    spans = [(float(first), float(last)) for first, last in re.findall(r"from ([\d.]+)° to ([\d.]+)°", message)]
    assert "the turret is loose" in message
    for angle in (39.5, 43):
        assert any(first < angle < last for first, last in spans)
    loose = indexer(pitch_radius=50, index_period=90)._discs
    assert {run.side for run in loose[0].runs} == {1, -1}
    assert not loose[0].undercuts()
    discs = [Wall(disc.outline.points(1e-5)) for disc in loose]
    holes = -50 * np.exp(1j * np.radians(22.5 + 45 * np.arange(8)))
    middles = np.mean(spans, axis=1)
    placed = place_rollers(discs, holes, 100, middles, index_motion("modified-sine", 4, 90, middles)[0])
    assert np.minimum(placed.best(1, 10.0001), placed.best(-1, 10.0001)).max() == 0


def test_a_long_index_with_many_stops_fails_its_check():
    design = indexer(stops=8, rollers=16, radius=6, index_period=300)
    assert design.results.indexer.max_pressure_angle == pytest.approx(83.7, abs=0.05)
    assert not design.ok


def test_a_disc_may_reach_past_the_turrets_axis():
    design = indexer(stops=1, rollers=4, pitch_radius=50, radius=12, index_period=270)
    assert design._discs[0].outline.max_radius == pytest.approx(123.9, abs=0.05)
    with pytest.raises(DesignError):
        design._sound_outlines()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"pitch_radius": 46, "index_period": 120}, "undercut"),
        ({"max_pressure_angle": 50}, "above max_pressure_angle"),
        pytest.param({"pitch_radius": 50, "index_period": 90}, "loose", marks=pytest.mark.slow),
        pytest.param({"index_period": 10}, "loose", marks=pytest.mark.slow),
        pytest.param({"stops": 1, "rollers": 4, "index_period": 300}, "loose", marks=pytest.mark.slow),
        pytest.param(
            {"stops": 2, "rollers": 4, "pitch_radius": 50, "index_period": 330}, "shaft", marks=pytest.mark.slow
        ),
    ],
)
def test_a_refusal_names_a_change_that_works(changes, cause):
    message = refusal(**changes)
    assert cause in message
    remedy, angle = re.search(r"can be made with (.*), which gives a pressure angle of (.*)°", message).groups()
    mended = indexer(**changes | {name: float(value) for name, value in re.findall(r"(\w+) = ([\d.]+)", remedy)})
    assert mended.results.indexer.max_pressure_angle == pytest.approx(float(angle), abs=0.05)


@pytest.mark.parametrize(
    ("changes", "cause", "name"),
    [
        pytest.param({"shaft": 50}, "strike the turret's shaft", "shaft", marks=pytest.mark.slow),
        ({"pin": 20}, "thinner than its roller", "pin"),
        ({"radius": 18, "pin": 32}, "holes for the pins meet", "pin"),
        ({"radius": 30}, "rollers on each side of the turret touch", "radius"),
    ],
)
def test_a_size_below_the_stated_limit_is_taken(changes, cause, name):
    message = refusal(**changes)
    assert cause in message
    limit = float(re.search(r"below (\d+\.?\d*)", message)[1])
    assert indexer(**changes | {name: 0.99 * limit}).results


def test_only_counts_of_rollers_that_are_allowed_are_offered():
    with pytest.raises(JobError, match="Use 6 or 12 or 18 rollers"):
        indexer(stops=3)
    with pytest.raises(JobError, match="Use 60 rollers"):
        indexer(stops=30)
    with pytest.raises(JobError, match="Use at most 48 stops"):
        indexer(stops=60)


def test_a_dowel_that_would_strike_the_turret_is_warned_of():
    assert "within 50 mm of the cam's axis" in indexer(holes=[{"diameter": 6, "at": [0, -56]}]).warnings[0]
    assert not indexer(holes=[{"diameter": 6, "at": [0, -46]}]).warnings


def test_the_second_disc_is_milled_without_the_boss_that_it_lacks(tmp_path):
    mill = {"tool_diameter": 20, "feed": 600, "spindle": 3000, "cut": ["boss"]}
    design = indexer(thickness=4, boss={"diameter": 90, "height": 1}, mill=mill)
    assert [file["path"] for file in design.export(tmp_path, name="x", formats="gcode")["files"]] == ["x.mill.nc"]


@pytest.mark.slow
def test_a_refused_design_has_a_preview(job):
    text = "[indexer]\nstops = 4\nindex_period = 120\ncentre_distance = 100\nroller = { radius = 10 }\n"
    preview = Preview(job(text + "turret = { rollers = 8, pitch_radius = 46 }\n"))
    preview._draw(0, whole=False)
    assert "the disc is undercut" in preview.page()
    assert "can be made with" in preview.page()
