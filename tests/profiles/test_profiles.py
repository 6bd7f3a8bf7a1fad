import json
import math
import re

import cadquery
import numpy as np
import pytest
from examples import P3G, P4C, table
from independent import dxf_points, pn_points

import camcad
from camcad.geometry.primitives import Arc
from camcad.profiles.standards import fit_zone, sizes

DIRECTIONS = np.exp(1j * np.linspace(0, math.pi, 181))


def widths(contour):
    return np.ptp((contour.points(1e-6)[:, None] / DIRECTIONS).real, axis=0)


@pytest.mark.parametrize(("lobes", "eccentricity"), [(3, 1.12), (3, 2), (4, 0.9), (5, 0.5), (7, 0.3)])
def test_closed_forms_of_pn_curves(lobes, eccentricity):
    contour = camcad.png_profile(lobes, diameter=32, eccentricity=eccentricity)
    assert contour.length == pytest.approx(32 * math.pi, rel=1e-12)
    assert contour.area == pytest.approx(math.pi * (256 - (lobes**2 - 1) * eccentricity**2 / 2), rel=1e-12)
    assert (np.ptp(widths(contour)) < 1e-5) == (lobes % 2 == 1)


def test_exported_points_lie_on_the_rabinowitz_curve(job, tmp_path):
    """His curve of constant width has the support function 9 + cos 3θ: a P3G after a half turn."""

    def residual(points):
        x, square = -points.real, np.abs(points) ** 2
        mixed = x**2 - 3 * points.imag**2
        value = (
            square**4 - 45 * square**3 - 41283 * square**2 + 7950960 * square + 16 * mixed**3 + 48 * square * mixed**2
        )
        return np.abs((value + x * mixed * (16 * square**2 - 5544 * square + 266382)) / 720**3 - 1).max()

    camcad.build(job(table("polygon", type="P3G", diameter=18, eccentricity=1)), tmp_path, formats="dxf-nurbs")
    points = dxf_points(tmp_path / "job.nurbs.dxf", count=50)
    assert residual(points) < 1e-12
    assert residual(points + 1e-3) > 1e-8


def test_p4c_flanks_end_on_the_circle():
    contour = camcad.pnc_profile(4, outer_diameter=35, inner_diameter=30, eccentricity=5)
    assert math.degrees(contour.pieces[0].end) == pytest.approx(6.08, abs=0.005)
    assert [abs(corner.point) for corner in contour.corners] == pytest.approx([17.5] * 8, abs=1e-12)
    assert [piece.radius for piece in contour.pieces if isinstance(piece, Arc)] == [17.5] * 4
    assert contour.min_radius == pytest.approx(15)


@pytest.mark.parametrize(("sides", "corner"), [(3, 0), (5, 0), (7, 2)])
def test_reuleaux_polygons(sides, corner):
    contour = camcad.reuleaux_profile(sides, width=20, corner_radius=corner)
    assert widths(contour) == pytest.approx(20, abs=1e-5)
    assert contour.length == pytest.approx(20 * math.pi)
    assert contour.points(1e-6).real.min() == pytest.approx(-contour.max_radius, abs=1e-5)


@pytest.mark.parametrize("size", sizes("P3G") + sizes("P4C"), ids=lambda size: size.name)
@pytest.mark.slow
def test_every_size_builds_and_says_how_far_to_trust_it(job, tmp_path, size):
    text = table("polygon", type=size.type, size=size.diameter, fit="g6")
    if size.eccentricity is None:
        with pytest.raises(camcad.JobError, match=r"not known for certain.*Give `eccentricity`"):
            camcad.check(job(text))
        text += f"eccentricity = {3.4 if size.type == 'P3G' else 5}"
    has_solid = size.diameter % 20 == 0  # the others have the same faces
    summary = camcad.build(job(text), tmp_path, formats="dxf,dxf-nurbs,dxf-arcs" + ",step" * has_solid)
    assert [file["exact"] for file in summary["files"]] == [False, True, False] + [True] * has_solid
    assert any("one source" in warning for warning in summary["warnings"]) == (size.evidence == "one source")
    assert size.evidence in summary["polygon"]["source"].lower()


@pytest.mark.parametrize(
    ("fit", "diameter", "micrometres"),
    [
        ("g6", 32, (-25, -9)),
        ("k6", 32, (2, 18)),
        ("H7", 32, (0, 25)),
        ("H7", 30, (0, 21)),
        ("p6", 50, (26, 42)),
        ("js6", 20, (-6.5, 6.5)),
        ("K7", 32, (-18, 7)),
        ("F8", 60, (30, 76)),
        ("k8", 32, (0, 39)),
    ],
)
def test_iso_286(fit, diameter, micrometres):
    assert 1000 * np.array(fit_zone(fit, diameter, hole=fit[0].isupper())) == pytest.approx(micrometres)


def test_fit_and_allowance_are_offsets_that_leave_material(job):
    shaft = camcad.check(job(P3G + 'fit = "g6"\nallowance = 0.1'))["outline"]
    hub = camcad.check(
        job("[circle]\ndiameter = 60\n" + P3G.replace("polygon", "bore") + 'fit = "H7"\nallowance = 0.1\nangle = 20')
    )
    assert shaft["min_radius"] == pytest.approx(14.88 - 0.0085 + 0.1)
    assert hub["bore"]["min_radius"] == pytest.approx(14.88 + 0.00625 - 0.1)
    assert hub["part"]["thinnest_wall"] == pytest.approx(30 - hub["bore"]["max_radius"])
    assert hub["bore"]["inspection"]["width_over_corners"] == pytest.approx(32 + 0.0125 - 0.2)


@pytest.mark.parametrize("shape", [P3G, P4C])
@pytest.mark.parametrize(("fit", "kind"), [("g6", "clearance"), ("p6", "interference")])
def test_shaft_and_hub_from_step(job, tmp_path, shape, fit, kind):
    summary = camcad.build(job(f'{shape}fit = "{fit}"\n[hub]\nouter_diameter = 60'), tmp_path, formats="step")
    shaft, hub = cadquery.importers.importStep(str(tmp_path / "job.assembly.step")).solids().vals()
    assert summary["fit"]["kind"] == kind
    assert (shaft.intersect(hub).Volume() > 1) if kind == "interference" else not shaft.intersect(hub).Solids()


def test_clearance_backlash_inspection_and_strength(job):
    summary = camcad.check(
        job(
            f'thickness = 30\n{P3G}fit = "g6"\n[hub]\nouter_diameter = 50\n[strength]\ntorque = 400\nallowable_stress '
            "= 200"
        )
    )
    fit, strength, inspection = summary["fit"], summary["strength"], summary["polygon"]["inspection"]
    assert (fit["min_clearance"], fit["max_clearance"]) == pytest.approx((0.009, 0.050))
    # The support functions touch when 2e·sin(3δ/2) is the radial gap.
    assert fit["max_backlash"] == pytest.approx(math.degrees(4 / 3 * math.asin(0.025 / 2.24)), rel=1e-5)
    d, e = 32 - 0.017, 1.12
    assert inspection["polar_moment"] == pytest.approx(math.pi * (d**4 / 32 - 3 * d**2 * e**2 / 4 - 6 * e**4))
    assert (inspection["inscribed_diameter"], inspection["circumscribed_diameter"]) == pytest.approx(
        (d - 2 * e, d + 2 * e)
    )
    assert summary["hub"]["bore"]["inspection"]["largest_cutter"] == pytest.approx(32.0125 - 16 * e)
    assert strength["nominal_surface_pressure"] == pytest.approx(4e5 / (30 * (0.75 * math.pi * e * 32 + 0.05 * 32**2)))
    assert strength["nominal_least_hub_wall"] == pytest.approx(1.44 * math.sqrt(4e5 / 6000))
    assert "thinnest wall" in summary["warnings"][0]


def test_a_taper_is_an_exact_solid_and_no_drawing(job, tmp_path):
    path = job(f'thickness = 40\n{P3G}taper = "1:20"')
    summary = camcad.build(path, tmp_path)
    assert [(file["format"], file["exact"]) for file in summary["files"][:2]] == [("step", True), ("stl", False)]
    volume = cadquery.importers.importStep(str(tmp_path / "job.step")).val().Volume()
    assert volume == pytest.approx(math.pi * 40 * ((16**3 - 15**3) / 3 - 4 * 1.12**2), rel=1e-7)
    with pytest.raises(camcad.DesignError, match="cannot hold a taper"):
        camcad.build(path, tmp_path, formats="dxf")


@pytest.mark.parametrize(
    ("values", "key"),
    [
        ({"type": "P3G", "diameter": 32, "eccentricity": 3}, "eccentricity"),
        ({"type": "H6", "diameter": 32, "eccentricity": 4}, "eccentricity"),
        ({"type": "P4C", "inner_diameter": 30, "outer_diameter": 50, "eccentricity": 5}, "outer_diameter"),
    ],
)
def test_impossible_dimensions_get_a_range_that_works(job, values, key):
    with pytest.raises(camcad.DesignError) as refusal:
        camcad.check(job(table("polygon", **values)))
    limit = re.search(rf"{key} (?:≤|between \S+ and) ([0-9.]*[0-9])", str(refusal.value))[1]
    assert camcad.check(job(table("polygon", **values | {key: float(limit)})))["outline"]["area"] > 0


def test_compare(cli, tmp_path):
    run = cli("compare", "--width", 20, "-e", 1, "--json", "-o", "overlay")
    result = json.loads(run.out)
    assert result["equal_area_ratio"] == pytest.approx(0.160201, abs=1e-6)
    assert result["shapes"]["reuleaux"]["area"] == pytest.approx((math.pi - math.sqrt(3)) * 200)
    assert result["shapes"]["circle"]["max_deviation"] == pytest.approx(1)
    assert result["shapes"]["reuleaux"]["max_deviation"] == pytest.approx(20 / math.sqrt(3) - 11)
    assert np.abs(dxf_points(tmp_path / "overlay/compare-p3.dxf", "CIRCLE")) == pytest.approx(10)
    assert "Reuleaux" in cli("compare", "-e", 2.56, "-o", "overlay").out
    assert cli("compare", "--sides", 4).status == 2


def test_the_generating_mechanisms():
    mechanism, angles = camcad.PnMechanism(3, 32, 1.12), np.linspace(0, 360, 50)
    curve = pn_points(3, 16, 1.12, 50)
    assert mechanism.joints(angles)[:, -1] == pytest.approx(curve)
    assert mechanism.tool_centre(angles, 7) * np.exp(1j * np.radians(angles)) == pytest.approx(
        pn_points(3, 23, 1.12, 50)
    )
    ring, planet, *_ = mechanism.pitch_radii
    assert (ring - planet, 1 - ring / planet) == pytest.approx((mechanism.bars[0], -2))


def test_the_drill_for_a_tapered_bore_passes_its_narrow_end(job):
    bore = camcad.check(
        job('thickness = 40\n[circle]\ndiameter = 70\n[bore]\ntype = "P3G"\nsize = 40\ntaper = "1:20"')
    )["bore"]
    assert bore["narrow_end"]["inscribed_diameter"] == pytest.approx(35.2)
    assert bore["inspection"]["pre_bore_diameter"] == 35.0


def test_a_hollow_shaft_is_weaker(job):
    solid, hollow = (
        camcad.check(job(f"{P3G}[strength]\ntorque = 200\n{bore}"))["strength"]
        for bore in ("", "[bore]\ndiameter = 20")
    )
    assert solid["nominal_torsional_stress"] / hollow["nominal_torsional_stress"] == pytest.approx(
        1 - (20 / 29.76) ** 4
    )


def test_interference_on_the_circle_of_a_p4c_is_reported(job):
    summary = camcad.check(job(f'{P4C}fit = "g6"\nouter_fit = "p6"\n[hub]\nouter_diameter = 60\nouter_fit = "H6"'))
    assert summary["fit"]["min_outer_clearance"] == pytest.approx(-0.042)
    assert "interfere" in summary["warnings"][0]


def test_a_taper_that_is_not_rational_is_fitted(job, tmp_path):
    text = 'thickness = 40\n[polygon]\ntype = "H3"\ndiameter = 40\neccentricity = 2\ntaper = "1:5"'
    assert not camcad.build(job(text), tmp_path, formats="step")["files"][0]["exact"]
    t = np.linspace(0, math.tau, 2000, endpoint=False)
    area, length = math.pi * (20**2 - 2 * 2**2), math.tau * np.abs(20 + 4 * np.exp(3j * t)).mean()
    steiner = 40 * (area - length * 4 / 2 + math.pi * 4**2 / 3)
    assert cadquery.importers.importStep(str(tmp_path / "job.step")).val().Volume() == pytest.approx(steiner, rel=2e-5)


def test_a_mate_has_the_same_tapered_bore(job):
    summary = camcad.check(job('[circle]\ndiameter = 40\n[gear]\n[bore]\ndiameter = 10\ntaper = "1:5"'))
    cone = math.pi * 10 * (5**2 + 5 * 4 + 4**2) / 3
    assert summary["mate"]["part"]["volume"] == pytest.approx(math.pi * 20**2 * 10 - cone)
    with pytest.raises(camcad.JobError, match="tapered outline"):
        camcad.check(job(f'{P3G}taper = "1:20"\n[gear]'))
