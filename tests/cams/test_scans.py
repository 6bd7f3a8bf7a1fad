"""Dirty scans, other kinds of table, and contours. The true cams are closed forms."""

import re
import tomllib
import warnings

import numpy as np
import openpyxl
import pytest
from examples import CAM
from independent import cycloidal, dxf_points, signed_distance

import camcad

DEGREES, FINE = np.arange(360.0), np.arange(0, 360, 0.25)
POWERS = np.array([2, 10, 18, 26])
TERMS = np.linalg.solve([[np.prod(k - np.arange(d)) for k in POWERS] for d in range(4)], [-1, 0, 0, 0])
FLAT, ROLLER = {"type": "flat"}, {"type": "roller", "radius": 8}


def lobe(degrees):
    """A polydyne lobe. On a base radius of 17 its peak acceleration is 62.1 mm/rad²."""
    return 8 * (1 + (np.abs((degrees - 180) / 65).clip(0, 1)[:, None] ** POWERS) @ TERMS)


def wide(degrees):
    return cycloidal(degrees - 60.0, 8, 100, 20, 100)


def contour(degrees):
    """Of the lobe under a flat tappet, from its support function."""
    slope = (lobe(degrees + 1e-4) - lobe(degrees - 1e-4)) / np.radians(2e-4)
    return (17 + lobe(degrees) - 1j * slope) * np.exp(-1j * np.radians(degrees))


@pytest.fixture
def copy(tmp_path):
    """Writes two columns, or any text, and returns a job for them."""

    def write(first, second=None, head="angle,lift (mm)", digits=2, follower=FLAT, base=17, **keys):
        rows = (f"{a:.4f},{b:.{digits}f}" for a, b in zip(first, second, strict=True)) if second is not None else ()
        (tmp_path / "table.csv").write_text(first if second is None else "\n".join([head, *rows]))
        table = {"file": str(tmp_path / "table.csv"), **keys}
        return {"name": "job", "cam": {"base_radius": base, "follower": follower, "table": table}}

    return write


def said(job):
    try:
        return "\n".join(camcad.check(job)["warnings"])
    except camcad.CamcadError as error:
        return str(error)


def following(job, message):
    job["cam"]["table"] |= tomllib.loads("\n".join(re.findall(r"(?m)^\w+ = .*", message)))
    return job


def lift_of(job, folder):
    summary = camcad.build(job | {"csv": {"step": 0.25}}, folder, formats="csv")
    return np.loadtxt(folder / "job.ecam.csv", delimiter=",", skiprows=1)[:-1, 1], summary


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_the_advice_as_printed_gives_the_lobe_back(copy, tmp_path, seed):
    dice, (law, follower, base) = np.random.default_rng(seed), [(lobe, FLAT, 17), (wide, ROLLER, 30)][seed % 2]
    degrees, centre = np.arange(0, 360, [1, 0.5][seed // 4]), 0.1 * np.exp(1j * dice.uniform(0, 6))
    turned = centre * np.exp(1j * np.radians(degrees))
    slope = np.gradient(law(degrees), np.radians(degrees)) / (base + 8 + law(degrees)) * (follower is ROLLER)
    values = law(degrees) + turned.real + slope * turned.imag + 0.05 * degrees / 360
    values += dice.normal(0, [0.005, 0.002][seed // 2 % 2], len(degrees))
    values[spikes := dice.choice(len(degrees), 3, replace=False)] += dice.uniform(0.04, 0.2, 3)
    message = said(job := copy(degrees, values - values[0], digits=3, follower=follower, base=base))
    assert "base_radius" not in message
    assert all(f"line {at + 2})" in message for at in spikes)
    lift, summary = lift_of(following(job, message), tmp_path)
    table = summary["cam"]["table"]
    assert np.abs(lift - law(FINE)).max() < 0.01
    assert (table["drift"], table["runout"]) == pytest.approx((0.05, 0.1), abs=0.006)
    assert table["removed"] == ["spikes", "drift", "runout"]
    assert "Set these lines" not in str(summary["warnings"])


@pytest.mark.parametrize(
    ("kind", "added"),
    [
        ("spikes", 0.02 * (DEGREES == 180)),
        ("spikes", -0.02 * (DEGREES == 141)),
        ("drift", 0.02 * DEGREES / 360),
        ("runout", 0.02 * np.sin(np.radians(DEGREES + 20))),
    ],
    ids=["on the nose", "on a flank", "drift", "runout"],
)
def test_each_defect_is_found_alone_at_twice_the_resolution(copy, tmp_path, kind, added):
    job = copy(DEGREES, lobe(DEGREES) + added)
    assert f'remove = ["{kind}"]' in (message := said(job))
    assert np.abs(lift_of(following(job, message), tmp_path)[0] - lobe(FINE)).max() < 0.006


@pytest.mark.parametrize("step", [0.2, 2, 5, 10])
@pytest.mark.parametrize(
    "law", [lobe, wide, lambda at: 4 - 4 * np.cos(np.radians(at))], ids=["lobe", "wide", "eccentric"]
)
def test_a_clean_table_has_no_defects_and_does_not_ring(copy, step, law):
    degrees = np.arange(0, 360, step)
    summary = camcad.check(copy(degrees, law(degrees), follower=ROLLER, base=30))
    assert summary["warnings"] == []
    assert summary["outline"]["min_radius"] > 30 - 0.0051
    assert summary["cam"]["stroke"] == pytest.approx(8, abs=0.012)


def test_one_odd_reading_changes_nothing(copy):
    values = lobe(DEGREES).round(2)
    clean = camcad.check(copy(DEGREES, values))["cam"]
    values[150] += 0.0033
    odd = camcad.check(copy(DEGREES, values, digits=4))["cam"]
    assert (odd["table"]["smoothing"], odd["max_acceleration"]) == pytest.approx(
        (0.005, clean["max_acceleration"]), rel=0.02
    )


def test_wide_smoothing_has_no_bias(copy):
    noise = np.random.default_rng(0).normal(0, 0.012, 360) * (lobe(DEGREES) > 1e-9)
    summary = camcad.check(copy(DEGREES, lobe(DEGREES) + noise, smoothing=0.05))
    assert summary["outline"]["min_radius"] == pytest.approx(17, abs=0.001)
    assert summary["cam"]["stroke"] == pytest.approx(8, abs=0.01)
    assert summary["cam"]["table"]["largest_move"] <= 0.05


def test_noise_that_no_estimate_sees_gets_a_smoothing_that_works(copy, tmp_path):
    ripple = 0.004 * np.sin(np.radians(47 * DEGREES)) * (lobe(DEGREES) > 1e-9)
    message = said(job := copy(DEGREES, lobe(DEGREES) + ripple, digits=4))
    assert "base_radius" not in message
    assert np.abs(lift_of(following(job, message), tmp_path)[0] - lobe(FINE)).max() < 0.01


def test_a_cam_that_is_truly_too_small_still_says_so(copy):
    assert "base_radius ≥" in said(copy(DEGREES, lobe(DEGREES), base=9))


@pytest.mark.parametrize("depth", [0.06, 0.15])
def test_a_flat_tappet_rides_over_a_dent(copy, depth):
    values = wide(DEGREES) - depth * np.exp(-(((DEGREES - 320) / 2.5) ** 2))
    summary = camcad.check(copy(DEGREES, values, base=30, probe={"type": "roller", "radius": 1.5}))
    assert "rides over" in str(summary["warnings"])
    assert summary["cam"]["stroke"] < 8 + 0.9 * depth + 0.005


HALF, LOBE = DEGREES[110:181], DEGREES[110:251]
FORMS = {
    "CAD": (2 * LOBE, lobe(LOBE), "# time [CAD], lift [mm]", {}),
    "CA": (2 * LOBE, lobe(LOBE), "CA [deg],Lift", {}),
    "German": (2 * LOBE, lobe(LOBE) / 1000, "Kurbelwinkel,Hub in m", {"digits": 5}),
    "lift_m": (DEGREES, lobe(DEGREES) / 1000, "angle,lift_m", {"digits": 5}),
    "half": (HALF, lobe(HALF), "angle,lift", {"mirror": True}),
    "OpenFOAM": (
        "361\n(\n" + "".join(f"({2 * a:g} {s:.2f})\n" for a, s in zip(DEGREES, lobe(DEGREES), strict=True)) + ");",
        None,
        "",
        {},
    ),
    "JSON": (str(np.c_[DEGREES, lobe(DEGREES).round(2)].tolist()), None, "", {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_other_forms_give_the_same_cam(copy, tmp_path, form):
    *columns, keys = FORMS[form]
    assert np.abs(lift_of(copy(*columns, **keys), tmp_path)[0] - lobe(FINE)).max() < 0.008


@pytest.mark.parametrize(
    ("first", "second", "head", "question"),
    [
        (2 * LOBE, lobe(LOBE), "angle,lift", 'angles = "crank"'),
        (DEGREES, lobe(DEGREES) / 1000, "angle,lift", 'unit = "1 m"'),
        (DEGREES, lobe(DEGREES) * 1000, "angle,lift", 'unit = "1 um"'),
        (DEGREES, lobe(DEGREES) + 17, "", 'kind = "radius"'),
        (contour(DEGREES).real, contour(DEGREES).imag, "", 'kind = "points"'),
        (contour(DEGREES).real + 99, contour(DEGREES).imag, "x,y", "X0 Y0"),
        (HALF, lobe(HALF), "angle,lift", "mirror = true"),
        (2 * np.arange(361), np.append(lobe(DEGREES), 0.03), "crank,lift", r"0° and 720° \(lines 2 and 362"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_where_two_readings_remain_it_asks(copy, first, second, head, question):
    with pytest.raises(camcad.JobError, match=question):
        camcad.check(copy(first, second, head, digits=5))


def test_any_sheet_of_a_workbook(copy, tmp_path):
    book = openpyxl.Workbook()
    for index in range(20):
        book.active.append((f"Setting {index}", index, 2.5))
    job, path = copy(""), tmp_path / "book.xlsx"
    job["cam"]["table"]["file"] = str(path)
    for title, scale in (("Inlet", 1), ("Exhaust", 0.9)):
        sheet = book.create_sheet(title)
        for row in zip(DEGREES.tolist(), (scale * lobe(DEGREES)).round(2).tolist(), strict=True):
            sheet.append(row)
        book.save(path)
        with warnings.catch_warnings(action="error"):
            assert said(job) == "" if scale == 1 else 'sheet = "Inlet"' in said(job)
    job["cam"]["table"]["sheet"] = "exhaust"
    assert camcad.check(job)["cam"]["stroke"] == pytest.approx(7.2, abs=0.01)


@pytest.mark.parametrize("kind", ["points", "backwards", "radius"])
def test_a_contour_gives_the_cam_and_the_motion_on_it(copy, tmp_path, kind):
    points = np.roll(contour(DEGREES[::3]), 17)[:: -1 if kind == "backwards" else 1]
    columns = (
        (np.degrees(np.angle(points)), np.abs(points), "Winkel,Radius")
        if kind == "radius"
        else (points.real, points.imag, "X,Y")
    )
    job = copy(*columns, digits=3, base=None)
    lift, summary = lift_of(job, tmp_path)
    assert np.abs(lift - lobe(FINE)).max() < 0.003
    assert summary["cam"]["max_acceleration"] == pytest.approx(62.1, rel=0.1)
    camcad.build(job, tmp_path, formats="dxf")
    assert np.abs(signed_distance(dxf_points(tmp_path / "job.dxf"), points)).max() < 0.003


@pytest.mark.parametrize("suffix", ["dxf", "arcs.dxf", "step"])
def test_a_drawing_gives_the_cam(job, tmp_path, suffix):
    camcad.build(
        job(CAM + "[bore]\ndiameter = 20\n"), tmp_path / "first", formats="dxf,dxf-arcs" if "dxf" in suffix else "step"
    )
    cam = {"follower": {"type": "roller", "radius": 10}, "table": {"file": str(tmp_path / f"first/job.{suffix}")}}
    lift, summary = lift_of({"name": "job", "cam": cam}, tmp_path)
    assert np.abs(lift - cycloidal(FINE, 18)).max() < 0.004
    assert summary["cam"]["base_radius"] == pytest.approx(30, abs=0.002)


def test_the_cam_card():
    motion = [{"law": "harmonic", "span": 70, "to": 8}, {"law": "harmonic", "span": 70, "to": 0}]
    cam = {"base_radius": 30, "follower": ROLLER, "motion": [{"law": "dwell", "span": 220}, *motion]}
    card = camcad.check({"cam": cam | {"card": {"checking_height": 2, "rocker_ratio": 1.5, "lash": 0.3}}})["cam"][
        "card"
    ]
    assert (card["lobe_lift"], card["valve_lift"], card["centre_line"]) == pytest.approx((8, 11.7, 580))
    assert card["duration"] == pytest.approx(280 * (1 - 1 / 3))
    assert card["seat_duration"] == pytest.approx(280 * (1 - np.arccos(1 - 0.2 / 4) / np.pi))


def test_the_report_shows_readings_fit_and_residuals(copy, tmp_path):
    camcad.build(copy(DEGREES, lobe(DEGREES) + 0.3 * (DEGREES == 9), remove="spikes"), tmp_path, formats="report")
    page = (tmp_path / "job.html").read_text("utf-8")
    assert page.count('class="dots"') == 3
    assert "Removed from the table: spikes" in page


@pytest.mark.parametrize("spikes", [{0: 0.25}, {1: -0.2}, {-1: -0.25}, {84: -0.25, 85: 0.25}], ids=str)
def test_spikes_at_the_seam_or_side_by_side_hide_nothing(copy, spikes):
    degrees = np.arange(0.0, 360, 2)
    values = wide(degrees) + 0.1 * np.cos(np.radians(degrees + 40)) + 0.05 * degrees / 360
    values += np.random.default_rng(0).normal(0, 0.001, len(degrees))
    values[[*spikes]] += [*spikes.values()]
    job = copy(degrees, values, digits=3, base=30)
    found = camcad.check(following(job, said(job)))["cam"]["table"]
    assert found["spikes"] == degrees[[*spikes]].tolist()
    assert (found["runout"], found["drift"]) == pytest.approx((0.1, 0.05), abs=0.003)


def test_a_title_does_not_make_a_tiny_stroke_believable(copy):
    assert 'unit = "1 m"' in said(copy(DEGREES, lobe(DEGREES) / 1000, digits=7))
    job = copy(DEGREES, lobe(DEGREES) / 1000, digits=7, unit="1 m")
    assert camcad.check(job)["cam"]["stroke"] == pytest.approx(8, abs=1e-3)


@pytest.mark.parametrize(("gap", "unit", "cause"), [(0.02, 4, "gap of 0.02 mm"), (0, 6, "its unit may be wrong")])
def test_a_drawing_with_a_gap_or_in_metres_is_not_copied(tmp_path, gap, unit, cause):
    import ezdxf

    document, points = ezdxf.new(units=unit), contour(DEGREES)
    document.modelspace().add_lwpolyline([(z.real, z.imag) for z in (*points, points[0] + 1j * gap)])
    document.modelspace().add_circle((0, 0), 6)
    document.saveas(tmp_path / "cam.dxf")
    assert cause in said({"cam": {"follower": FLAT, "table": {"file": tmp_path / "cam.dxf"}}})
