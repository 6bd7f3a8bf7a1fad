"""Cycloidal discs: reference values, refusals, and pins that are placed in the files by brute force."""

import re

import numpy as np
import pytest
import shapely
from independent import step_points
from placed_rollers import Wall, circles, free_turn, on_disc

import camcad
from camcad import DesignError

REFERENCE = {"pins": 12, "pin_circle_diameter": 90, "pin_diameter": 8, "eccentricity": 2.5}
OUTPUT = {"pins": 6, "circle_diameter": 50, "pin_diameter": 8}
MILL = {"tool_diameter": 6, "feed": 500, "spindle": 8000, "tabs": 3}
GRIND = {"wheel_diameter": 8, "stock": 0.1, "infeed": 0.05, "work_speed": 300}
TOLERANCE = 1e-4


def reducer(**changes):
    return camcad.CycloidalDisc(**REFERENCE | changes)


def refusal(**changes):
    with pytest.raises(DesignError) as caught:
        _ = reducer(**changes).results
    return str(caught.value)


def ring_of(count, radius=45):
    return radius * np.exp(2j * np.pi * np.arange(count) / count)


def one_pitch(count, steps=48):
    return np.linspace(0, 2 * np.pi / count, steps, endpoint=False)


def drawn(t, count, radius, pin_radius, eccentricity):
    """The equation that is commonly published for SolidWorks. It runs clockwise."""
    angle = np.arctan2(np.sin((1 - count) * t), radius / (eccentricity * count) - np.cos((1 - count) * t))
    return radius * np.exp(-1j * t) - pin_radius * np.exp(-1j * (t + angle)) - eccentricity * np.exp(-1j * count * t)


def test_the_reference_disc_has_its_sizes():
    design = reducer()
    outline, figures = design.results.outline, design.results.cycloid
    assert (outline.area, outline.length) == pytest.approx((5387.007, 290.018), abs=5e-4)
    assert (outline.min_radius, outline.max_radius) == pytest.approx((38.5, 43.5))
    assert design._gearing.disc.distance(np.array([41.741703 + 6.820464j])) == pytest.approx(0, abs=1e-6)
    assert design._gearing.undercut_radius == pytest.approx(12.332169, abs=1e-6)
    assert (figures.ratio, figures.least_clearance, figures.backlash) == (11, 0, 0)
    assert "no clearance" in design.warnings[0]


def test_the_published_equation_gives_the_same_disc():
    design = reducer(pins=11, pin_circle_diameter=200, pin_diameter=16, eccentricity=7)
    points = drawn(np.linspace(0, 2 * np.pi, 500), 11, 100, 8, 7)
    assert np.abs(design._gearing.disc.distance(points)).max() < 1e-9


@pytest.mark.parametrize(
    ("equidistant", "radial", "gap", "minutes"),
    [
        (0.05, 0, 0.05, (12.514, 12.770)),
        (0, -0.05, 0.03725, (9.329, 9.679)),
        (-0.02, -0.05, 0.01725, (4.326, 4.562)),
        (0.08, 0.03, 0.05, (14.421, 14.623)),
    ],
)
def test_the_modifications_give_the_reference_play(equidistant, radial, gap, minutes):
    figures = reducer(equidistant=equidistant, radial=radial).results.cycloid
    assert figures.least_clearance == pytest.approx(gap, abs=1e-5)
    assert (60 * figures.min_backlash, 60 * figures.backlash) == pytest.approx(minutes, rel=1e-3)


def test_clearance_at_the_root_does_not_prove_that_the_disc_is_free():
    message = refusal(equidistant=-0.03, radial=-0.04)
    assert "the disc binds" in message
    least = float(re.search(r"at least (\S+),", message)[1])
    assert reducer(equidistant=least, radial=-0.04).results.cycloid.least_clearance < 1e-4
    assert "at least 0," in refusal(equidistant=-0.05)


@pytest.mark.parametrize(("count", "eccentricity"), [(12, 3.4), (5, 8.5), (3, 2.5)])
def test_the_limit_of_undercut_is_where_the_contour_crosses_itself(count, eccentricity):
    limit = reducer(pins=count, eccentricity=eccentricity)._gearing.undercut_radius
    for share in (0.99, 1.01):
        points = drawn(np.linspace(0, 2 * np.pi, 20000, endpoint=False), count, 45, share * limit, eccentricity)
        assert shapely.LinearRing(np.c_[points.real, points.imag]).is_simple == (share < 1)


@pytest.mark.parametrize(
    ("changes", "cause", "name"),
    [
        ({"eccentricity": 3.4, "pin_diameter": 16}, "undercut", "pin_diameter"),
        ({"pin_diameter": 24}, "pins overlap", "pin_diameter"),
        ({"eccentricity": 4, "pin_diameter": 2}, "has loops", "eccentricity"),
        ({"ring_diameter": 100}, "no wall behind its pins", "ring_diameter"),
    ],
)
def test_a_size_within_the_stated_limit_is_taken(changes, cause, name):
    message = refusal(**changes)
    assert cause in message
    way, limit = re.search(r"(below|above) (\d+\.?\d*)", message).groups()
    assert reducer(**changes | {name: float(limit) * (0.99 if way == "below" else 1.01)}).results


def test_a_modification_that_takes_all_away_is_named():
    assert "radial modification" in refusal(radial=-50)
    assert "equidistant modification" in refusal(equidistant=-5)
    assert "a smaller equidistant" in refusal(equidistant=15)


@pytest.mark.parametrize("circle", [30, 70])
def test_output_holes_that_do_not_fit_are_given_circles_on_which_they_do(circle):
    message = refusal(output=OUTPUT | {"circle_diameter": circle}, bore={"diameter": 26})
    assert message.startswith("an output hole breaks through")
    for size in re.search(r"from (\S+) to (\S+)\.$", message).groups():
        assert reducer(output=OUTPUT | {"circle_diameter": float(size)}, bore={"diameter": 26}).results


def test_a_large_backlash_is_given_in_full():
    design = reducer(pins=20, pin_diameter=9.36, eccentricity=0.93, equidistant=0.143, radial=-1.008)
    play = free_turn(Wall(design._gearing.disc.points(1e-4)), ring_of(20), 4.68, 0.93, one_pitch(20))
    assert design.results.cycloid.backlash == pytest.approx(play.max(), rel=1e-3)


def test_a_disc_that_slips_past_its_pins_is_refused():
    message = refusal(eccentricity=0.3, equidistant=0.7)
    assert "slips past the pins" in message
    most = float(re.search(r"within (\S+) of 0", message)[1])
    assert reducer(eccentricity=0.3, equidistant=most, radial=-most).results


def test_the_judge_fails_what_is_wrong():
    disc = Wall(reducer(equidistant=0.05)._gearing.disc.points(1e-4))

    def gap(eccentricity=2.5, lobes=11, turned=0.0):
        return disc.nearest(on_disc(ring_of(12), eccentricity, lobes, one_pitch(12), turned))[0].min() - 4

    assert gap() == pytest.approx(0.05, abs=2e-4)
    assert gap(eccentricity=2.6) < 0
    assert gap(lobes=12) < 0
    assert gap(turned=np.radians(0.2)) < 0


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))])
def test_the_disc_in_the_files_rolls_in_its_ring_and_on_its_output_pins(tmp_path, seed):
    rng = np.random.default_rng(seed)
    count, (units, unit) = (9, 4, 30, 3, 12, 17, 6, 41)[seed], (("mm", 1.0), ("inch", 25.4))[seed % 2]
    eccentricity = rng.uniform(0.3, 0.8) * 45 / count
    pin_radius = rng.uniform(0.2, 0.5) * min(45 * np.sin(np.pi / count), 20)
    lengths = {"pin_circle_diameter": 90, "pin_diameter": 2 * pin_radius, "eccentricity": eccentricity}
    lengths |= {"equidistant": rng.uniform(0.02, 0.1), "radial": rng.uniform(-0.1, 0.01)}
    table = {name: length / unit for name, length in lengths.items()} | {"pins": count}
    if count > 6:
        table["output"] = {"pins": 5, "circle_diameter": 40 / unit, "pin_diameter": 6 / unit}
    job = {"name": "x", "units": units, "tolerance": TOLERANCE / unit, "cycloid": table}
    figures = camcad.build(job, tmp_path, formats="dxf")["cycloid"]
    disc = Wall.of_dxf(tmp_path / "x.dxf", unit=unit)
    ring = Wall.of_dxf(tmp_path / "x.ring.dxf", "BORE", unit)
    pins, inputs = ring_of(count), one_pitch(count)
    assert figures["ratio"] == count - 1
    assert ring.nearest(pins)[0] == pytest.approx(pin_radius, abs=TOLERANCE)

    turn = np.linspace(0, 2 * np.pi, 601)
    gap = disc.nearest(on_disc(pins, eccentricity, count - 1, turn))[0].min() - pin_radius
    assert gap == pytest.approx(figures["least_clearance"] * unit, abs=3 * TOLERANCE)
    play = free_turn(disc, pins, pin_radius, eccentricity, inputs)
    assert (play.min(), play.max()) == pytest.approx((figures["min_backlash"], figures["backlash"]), rel=0.01)
    # No other part of the ring comes nearer to the disc than its pins do.
    wall = ring.points[:: len(ring.points) // 1500]
    assert disc.nearest(on_disc(wall, eccentricity, count - 1, inputs[::8]))[0].min() > gap - 3 * TOLERANCE

    if count > 6:
        centres, radii = circles(tmp_path / "x.dxf", "HOLES", unit)
        output_pins = on_disc(ring_of(5, 20) * np.exp(-1j * turn[:, None] / (count - 1)), eccentricity, count - 1, turn)
        assert np.abs(output_pins[..., None] - centres).min(axis=2) + 3 == pytest.approx(radii[0], abs=1e-6)


@pytest.mark.slow
def test_the_assembly_has_the_disc_in_mesh(tmp_path):
    import cadquery

    reducer(equidistant=0.05, output=OUTPUT).export(tmp_path, name="x", formats="step")
    solids = cadquery.importers.importStep(str(tmp_path / "x.assembly.step")).solids().vals()
    disc, ring = sorted(solids, key=lambda solid: solid.BoundingBox().xlen)
    assert (ring.Center() - disc.Center()).toTuple() == pytest.approx((-2.5, 0, 0), abs=1e-3)
    disc.exportStep(str(tmp_path / "disc.step"))
    (wire,) = ring.faces("<Z").innerWires()
    wall = np.array([complex(point.x, point.y) for point in wire.positions(np.linspace(0, 1, 4000))])
    assert Wall(step_points(tmp_path / "disc.step")).nearest(wall)[0].min() == pytest.approx(0.05, abs=1e-3)


def test_a_list_of_the_discs_walls_does_not_refuse_the_ring():
    job = {"cycloid": REFERENCE | {"equidistant": 0.05, "output": OUTPUT}}
    assert not camcad.check(job | {"mill": MILL | {"cut": ["holes"]}})["warnings"]
    (warning,) = camcad.check(job | {"mill": MILL | {"cut": ["holes", "outline"]}})["warnings"]
    assert "on the ring is the outer rim" in warning


@pytest.mark.slow
def test_the_ring_of_a_ground_disc_is_milled_to_size(tmp_path):
    design = reducer(equidistant=0.05, thickness=2, mill=MILL | {"leave": 0.1}, grind=GRIND)
    files = design.export(tmp_path / "ground", name="x", formats="gcode")["files"]
    assert [file["path"] for file in files if "ring" in file["path"]] == ["x.ring.mill.nc"]
    assert "Only the disc is ground" in design.warnings[0]
    design.replace(mill=MILL, grind=None).export(tmp_path / "milled", name="x", formats="gcode")
    ground, milled = ((tmp_path / name / "x.ring.mill.nc").read_text() for name in ("ground", "milled"))
    assert re.sub(r"\(.*\)", "", ground) == re.sub(r"\(.*\)", "", milled)
