"""The dimensioned drawing, as ezdxf and Poppler read it."""

import math
import re
import subprocess
import tomllib
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapely
from examples import CAM, P3G, SAMPLES, cam_job, tool
from ezdxf import bbox
from independent import contact_gap, cycloidal, dxf_points
from pdfminer.high_level import extract_text
from roller import STEEP, position

import camcad
from camcad.deliver.drawing.content import DrawingSheet
from camcad.deliver.drawing.tolerances import shows_datums
from camcad.export.drawing.pdf import pdf_bytes
from camcad.export.drawing.sheet import Label
from camcad.job.loading import open_job
from camcad.verify.cad.sheets import read_pdf

KEYED = '[bore]\ndiameter = 20\nfit = "H7"\nkeyway = { width = 6, depth = 2.8 }\n'
PARTLESS = {"four_bar", "five_bar", "double_flat", "minkowski", "mechanism", "ecam"}
PARTS = [x for x in sorted(SAMPLES.glob("*.toml")) if not PARTLESS & {*tomllib.loads(x.read_text("utf-8"))}]


def words(path):
    """Each word of a PDF file, with its box."""
    command = [tool("pdftotext", "poppler-utils"), "-bbox", path, "-"]
    page = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout
    found = re.findall(r'<word xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)">(.*?)</word>', page)
    return [each[4] for each in found], shapely.box(*np.array([each[:4] for each in found], float).T)


def overlapping(texts, boxes):
    pairs = shapely.STRtree(boxes).query(boxes, "intersects").T
    shares = [(a, b, boxes[a].intersection(boxes[b]).area / min(boxes[a].area, boxes[b].area)) for a, b in pairs]
    return [(texts[a], texts[b]) for a, b, share in shares if a < b and share > 0.01]


def dimensions(path):
    """What each shows, with the distance that ezdxf finds between its points."""
    found = ezdxf.readfile(path).modelspace().query("DIMENSION")
    return {shown(x).replace("%%c", "Ø"): x.get_measurement() for x in found}


def shown(dimension):
    return next(each.text for each in dimension.virtual_entities() if each.dxftype() == "MTEXT")


def sheets(path):
    with open_job(path) as source:
        return DrawingSheet.of(source.deliverable())


@pytest.mark.parametrize("path", PARTS, ids=lambda path: path.stem)
@pytest.mark.slow
def test_no_text_overlaps_on_a_sample(path, tmp_path):
    for drawn in sheets(path):
        (tmp_path / "sheet.pdf").write_bytes(pdf_bytes(drawn.laid_out.sheet))
        texts, boxes = words(tmp_path / "sheet.pdf")
        assert overlapping(texts, boxes) == []
        has_datums = shows_datums(drawn.part.body.views, drawn.deliverable.datasheets[drawn.part.role])
        assert {"C–C" if has_datums else "A–A", "Scale", "Design"} <= {*texts} and "report." not in texts


def test_text_that_overlaps_is_found(job, tmp_path):
    sheet = sheets(job(CAM))[0].laid_out.sheet
    over = Label("Wxyz", sheet.dimensions[0].label.at + 0.7j)
    (path := tmp_path / "sheet.pdf").write_bytes(pdf_bytes(replace(sheet, labels=[over])))
    assert overlapping(*words(path))
    assert "overlaps" in read_pdf(path, "mm").warnings[0]


def test_a_cam_s_sheet(job, tmp_path):
    summary = camcad.build(job(cam_job(cam='rotation = "cw"') + KEYED), tmp_path, formats="drawing")
    assert [file["path"] for file in summary["files"]] == ["job.drawing.pdf", "job.drawing.dxf"]
    path, angles = tmp_path / "job.drawing.dxf", np.arange(0.5, 360, 3)
    ring, sizes, document = dxf_points(path), dimensions(path), ezdxf.readfile(path)
    roller = {"type": "roller", "radius": 10}
    assert np.abs(contact_gap(ring, roller, 30, angles, cycloidal(angles, 18), -1)).max() < 0.0011
    assert sizes.pop("Ø20 H7") == pytest.approx(20.0105)
    assert [float(each) for each in sizes] == pytest.approx(list(sizes.values()), abs=5e-4)
    true = [np.ptp(ring.real), np.ptp(ring.imag), 6, 20.0105 + 2.8, 10]
    assert sorted(sizes.values()) == pytest.approx(sorted(true), abs=0.011)
    printed = " ".join(words(tmp_path / "job.drawing.pdf")[0])
    drawn = " ".join([*sizes, *(each.dxf.text for each in document.modelspace().query("TEXT"))])
    for text in (*sizes, "Clockwise", "20.000 to 20.021", "cycloidal", "150°", "roller Ø20 mm", "0°", "third angle"):
        assert text in printed and text in drawn
    assert not document.audit().has_errors
    # The section: as long as the part is on the x axis, less the bore and the keyway.
    hatched = [shapely.Polygon([v[:2] for v in x.paths[0].vertices]) for x in document.modelspace().query("HATCH")]
    assert sum(each.area for each in hatched) == pytest.approx(10 * (30 + 48 - 22.8105), abs=0.11)


@pytest.mark.parametrize(("rotation", "sense"), [("cw", -1), ("ccw", 1)])
def test_the_arrow_turns_with_the_cam_and_the_zero_is_on_x(job, tmp_path, rotation, sense):
    text = cam_job('type = "roller", radius = 10, angle = 90', cam=f'rotation = "{rotation}"')
    camcad.build(job(text), tmp_path, formats="drawing")
    space = ezdxf.readfile(tmp_path / "job.drawing.dxf").modelspace()
    bow = max((np.array(x.get_points("xy")) @ [1, 1j] for x in space.query('LWPOLYLINE[layer=="THIN"]')), key=len)
    heads = [np.array([complex(*x[at].vec2) for at in range(3)]) for x in space.query("SOLID")]
    (head,) = (each for each in heads if np.abs(each[0] - bow[[0, -1]]).min() < 1e-6)
    assert np.sign((head[0] / head[1:].mean()).imag) == sense
    assert [each for each in heads if abs(each[0].imag) < 1e-6 and each[0].real > 30]


def test_a_profile_s_sheet_has_its_fit_and_its_inspection_sizes(job, tmp_path):
    camcad.build(job(P3G + 'fit = "g6"\n[hub]\nouter_diameter = 60\nfit = "H7"'), tmp_path, formats="drawing")
    shaft, hub = (" ".join(words(tmp_path / f"job{role}.drawing.pdf")[0]) for role in ("", ".hub"))
    assert "31.975 to 31.991" in shaft and "32.000 to 32.025" in hub
    assert f"{31.983 + 2.24:.3f}" in shaft and f"{31.983 - 2.24:.3f}" in shaft
    assert dimensions(tmp_path / "job.drawing.dxf")["32 g6"] == pytest.approx(31.983)
    assert dimensions(tmp_path / "job.hub.drawing.dxf")["Ø60"] == pytest.approx(60)


def test_a_sheet_in_inches(job, tmp_path):
    camcad.build(job('units = "inch"\nthickness = 0.5\n[ellipse]\na = 2\nb = 1.125'), tmp_path, formats="drawing")
    assert dimensions(tmp_path / "job.drawing.dxf") == pytest.approx({"4": 4, "2.25": 2.25, "0.5": 0.5})
    document = ezdxf.readfile(tmp_path / "job.drawing.dxf")
    assert document.units == 1
    assert bbox.extents(document.modelspace().query("LWPOLYLINE")).size.x == pytest.approx(390 / 25.4)


@pytest.mark.parametrize("name", ["Кулачок №3", "凸轮 カム 캠", "a) Tj (%%c ^J", "long name " * 6 + "end"])
def test_any_name_stays_text(job, tmp_path, name):
    summary = camcad.build(job(f'name = "{name}"\n{P3G}'), tmp_path, formats="drawing")
    assert summary["warnings"] == []
    assert "".join(name.split()) in "".join(extract_text(tmp_path / summary["files"][0]["path"]).split())


def test_letters_that_no_font_has_are_named(job, tmp_path):
    (warning,) = camcad.build(job(f'name = "cam ลูก"\n{P3G}'), tmp_path, formats="drawing")["warnings"]
    assert "drawing.pdf: Its fonts lack the characters ลูก." in warning


@pytest.mark.parametrize("diameter", [0.8, 2500])
def test_the_scale_suits_the_part(job, tmp_path, diameter):
    text = f"thickness = {diameter / 4}\n[circle]\ndiameter = {diameter}"
    assert camcad.build(job(text), tmp_path, formats="drawing")["warnings"] == []
    larger, smaller = map(
        float, re.search(r"([0-9]+):([0-9]+)", " ".join(words(tmp_path / "job.drawing.pdf")[0])).groups()
    )
    assert 35 < diameter * larger / smaller < 200
    assert math.isclose(dimensions(tmp_path / "job.drawing.dxf")[f"Ø{diameter}"], diameter)


def test_a_mechanism_has_no_drawing(tmp_path):
    with pytest.raises(camcad.JobError, match="no part to dimension"):
        camcad.build(SAMPLES / "four-bar.toml", tmp_path, formats="drawing")


def test_the_motion_table_gives_all_that_shapes_a_law(tmp_path):
    motion = [
        {"law": "beta", "a": 3, "b": 2.5, "span": 150, "to": 10},
        {"law": "modified-sine", "constant_velocity": 0.2, "skew": 0.4, "span": 210, "to": 0},
    ]
    job = {"cam": {"base_radius": 30, "follower": {"type": "knife"}, "motion": motion}}
    camcad.build(job, tmp_path, formats="drawing")
    said = " ".join(extract_text(tmp_path / "job.drawing.pdf").split())
    assert "beta, a 3, b 2.5" in said and "modified-sine, constant velocity 0.2, skew 0.4" in said


def lines_on(path, layer):
    found = ezdxf.readfile(path).modelspace().query(f'LWPOLYLINE[layer=="{layer}"]')
    return [np.array(each.get_points("xy")) @ [1, 1j] for each in found]


def said_on(path):
    return " ".join(each.dxf.text for each in ezdxf.readfile(path).modelspace().query("TEXT"))


@pytest.mark.parametrize("sample", ["rocker-cam", "traverse-cam", "snail-cam", "conjugate-cams", "cam-set", "flat-cam"])
@pytest.mark.slow
def test_the_follower_is_drawn_where_it_touches(sample, tmp_path):
    camcad.build(SAMPLES / f"{sample}.toml", tmp_path, formats="drawing")
    for path in tmp_path.glob("*.drawing.dxf"):
        ring, follower = dxf_points(path), np.concatenate(lines_on(path, "PHANTOM")[:1])
        cam, tip = shapely.Polygon(np.c_[ring.real, ring.imag]), shapely.LineString(np.c_[follower.real, follower.imag])
        assert cam.distance(tip) < 0.03 and not cam.buffer(-0.03).intersects(tip)


def test_a_shaft_s_cam_has_its_tables_at_its_phase():
    brief = sheets(SAMPLES / "cam-set.toml")[0].deliverable.datasheets["cam2"]
    assert brief.motion[1][:2] == ["cycloidal", "180°"]
    assert brief.positions[1][:6] == ["0°", "18 mm", "90°", "9 mm", "180°", "0 mm"]


def test_a_taper_is_seen_from_its_narrow_end(job, tmp_path):
    text = f'thickness = 40\n{P3G}taper = "1:20"\n[hub]\nouter_diameter = 60\n[shank]\ndiameter = 50\nlength = 9'
    camcad.build(job(text), tmp_path, formats="drawing")
    shaft, hub = tmp_path / "job.drawing.dxf", tmp_path / "job.hub.drawing.dxf"
    for path, widths in ((shaft, [30, 50]), (hub, [30])):
        about_axis = [x for x in lines_on(path, "FRAME") if len(x) > 20]
        assert [np.ptp(x.real) for x in about_axis] == pytest.approx(widths, abs=0.003)
    assert ezdxf.readfile(hub).layers.get("BORE").dxf.linetype == "HIDDEN"


def test_limits_beside_an_allowance_are_those_of_the_finished_part(job, tmp_path):
    camcad.build(job(P3G + 'fit = "g6"\nallowance = 0.15\n[hub]\nouter_diameter = 60'), tmp_path, formats="drawing")
    said = said_on(tmp_path / "job.drawing.dxf")
    assert "32 g6, when finished" in said and "0.05 mm when finished" in said and "by default" in said
    assert dimensions(tmp_path / "job.drawing.dxf")["32.283"] == pytest.approx(32.283)


@pytest.mark.parametrize(("angle", "sizes"), [(90, {"22.811", "6"}), (5, set()), (45, set())])
def test_no_chord_of_a_keyed_bore_passes_for_its_size(job, tmp_path, angle, sizes):
    camcad.build(job(f"[circle]\ndiameter = 50\n{KEYED}angle = {angle}"), tmp_path, formats="drawing")
    assert {*dimensions(tmp_path / "job.drawing.dxf")} == {"Ø50", "10", "Ø20 H7", *sizes}
    assert "Over bore and keyway 22.811 mm" in said_on(tmp_path / "job.drawing.dxf")


def test_a_barrel_s_track_is_placed(tmp_path):
    camcad.build(SAMPLES / "face-cam.toml", tmp_path, formats="drawing")
    path = tmp_path / "face-cam.drawing.dxf"
    assert "31" in dimensions(path) and "Face 31 mm to 39 mm from the lower end" in said_on(path)
    assert "360° 270° 180° 90° 0°" in said_on(path)  # it turns counter-clockwise


def test_the_section_follows_a_flank_that_bends_sharply_at_its_floor(tmp_path):
    laws = [("poly4567", 127, 5.5), ("dwell", 35, None), ("double-harmonic", 117, 0), ("dwell", 81, None)]
    cam = {"type": "barrel", "outer_diameter": 36.8, "groove_depth": 8, "follower": {"type": "roller", "radius": 8}}
    cam["motion"] = [{"law": law, "span": span, "to": to} for law, span, to in laws]
    files = camcad.build({"thickness": 40, "cam": cam}, tmp_path, formats="drawing")["files"]
    assert max(file["deviation"] for file in files) < 0.001


def test_a_drop_is_stated_at_its_phase(job):
    member = f"[[camshaft.cams]]\njob = '{SAMPLES / 'snail-cam.toml'}'\n"
    shaft = job(f"{member}phase = 100\nz = 0\n{member}z = 20")
    assert dict(sheets(shaft)[0].deliverable.datasheets["cam1"].rows)["Drop"].startswith("At 100°.")


def test_the_roller_touches_a_barrel_s_section_by_brute_force(tmp_path):
    motion = [{"law": "cycloidal", "span": 250, "to": 40}, {"law": "cycloidal", "span": 110, "to": 0}]
    camcad.build(STEEP | {"cam": STEEP["cam"] | {"motion": motion}}, tmp_path, formats="drawing")
    points = np.concatenate(lines_on(tmp_path / "cam.drawing.dxf", "SECTION"))
    points -= points.real.min() + 50 + 1j * points.imag.min()
    flanks = points[(points.real > -49.99) & (points.real < -35.01)]  # at 180°, where it rises
    angles = np.linspace(150, 210, 60001)[:, None]
    away = np.hypot(flanks.real * np.sin(np.radians(angles)), flanks.imag - 20 - position(motion, angles))
    assert len(flanks) > 6 and away.min(axis=0) == pytest.approx(10, abs=1e-5)
