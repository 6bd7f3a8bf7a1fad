"""The title block, the tolerances and the table of points of a drawing, as ezdxf and Poppler read them."""

import subprocess
import tomllib
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
import shapely
from examples import CAM, SAMPLES, tool
from ezdxf import disassemble
from ezdxf.tools.text import caret_decode
from independent import cycloidal, signed_distance
from pdfminer.high_level import extract_text
from PIL import Image

import camcad
from camcad.deliver.drawing.content import DrawingSheet
from camcad.export.drawing.pdf import in_chords, pdf_bytes
from camcad.export.drawing.sheet import Stroke
from camcad.job.loading import open_job
from camcad.verify.cad.sheets import read_pdf, read_sheet

CELLS = ("title", "number", "revision", "owner", "drawn_by", "checked_by", "approved_by", "date", "general_tolerances")
TOLERANCES = {"profile_tolerance": 0.02, "runout": 0.01, "roughness": 0.4}
BORED = tomllib.loads(CAM) | {"bore": {"diameter": 20, "fit": "H7"}}
PARTLESS = {"four_bar", "five_bar", "double_flat", "minkowski", "mechanism", "ecam"}
PARTS = [x for x in sorted(SAMPLES.glob("*.toml")) if not PARTLESS & {*tomllib.loads(x.read_text("utf-8"))}]


def sheets(job):
    with open_job(job) as source:
        return DrawingSheet.of(source.deliverable())


def sample(name, **drawing):
    return tomllib.loads((SAMPLES / f"{name}.toml").read_text("utf-8")) | {"drawing": drawing}


def texts(path, layer="TEXT"):
    found = ezdxf.readfile(path).modelspace().query(f'TEXT[layer=="{layer}"]')
    return [caret_decode(each.dxf.text).replace("%%%", "%").replace("\\U+005C", "\\") for each in found]


def crossed_pixels(sheet, folder):
    """The number of pixels that both text and lines cover, when Poppler draws each alone."""
    sheet = in_chords(sheet, 0.01)
    labels = [*sheet.labels, *(dimension.label for dimension in sheet.dimensions)]
    lines = [*sheet.strokes, *(Stroke(line) for dimension in sheet.dimensions for line in dimension.lines)]
    inks = []
    for alone in (
        replace(sheet, labels=labels, strokes=[], heads=[], hatched=[], dimensions=[]),
        replace(sheet, labels=[], strokes=lines, dimensions=[]),
    ):
        command = [tool("pdftoppm", "poppler-utils"), "-gray", "-r", "150", "-singlefile", "-", folder / "page"]
        subprocess.run(command, input=pdf_bytes(alone), check=True)
        inks.append(np.array(Image.open(folder / "page.pgm")) < 160)
    return int((inks[0] & inks[1]).sum())


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    """A cam's sheet, and the folder of its files."""
    folder = tmp_path_factory.mktemp("signed")
    drawing = TOLERANCES | {cell: f"My {cell}" for cell in CELLS} | {"notes": ["Break sharp edges."]}
    job = BORED | {"drawing": drawing, "material": {"name": "16MnCr5", "case_depth": [0.8, 1.2]}}
    assert camcad.build(job, folder, formats="drawing")["warnings"] == []
    return sheets(job)[0], folder


def test_the_sheet_states_what_the_job_does(signed):
    stated = {f"My {cell}" for cell in CELLS} | {"Break sharp edges.", "0.02", "0.01", "Ra 0.4", "third angle"}
    stated |= {"16MnCr5", "case hardened", "58-62 HRC", "0.8 to 1.2 mm"}
    printed = extract_text(signed[1] / "job.drawing.pdf")
    assert stated <= {*texts(signed[1] / "job.drawing.dxf")}
    assert [text for text in stated if text not in printed] == []
    assert "Drawn within" not in printed


def test_the_tabled_points_lie_a_roller_s_radius_from_its_path(signed):
    cells = [text for text in texts(signed[1] / "job.drawing.dxf", "POINTS") if not text.isalpha()]
    angle, radius, x, y = np.array(cells, float).reshape(-1, 4).T
    turns = np.arange(0, 360, 0.05)
    pitch = (40 + cycloidal(turns, 18)) * np.exp(-1j * np.radians(turns))
    assert angle.tolist() == list(range(0, 360, 10))
    assert signed_distance(pitch, x + 1j * y) == pytest.approx(-10, abs=0.001)
    assert radius * np.exp(1j * np.radians(angle)) == pytest.approx(x + 1j * y, abs=0.0013)


@pytest.mark.parametrize("column", [1, 2], ids=["R", "X"])
@pytest.mark.parametrize("kind", ["pdf", "dxf"])
def test_a_spoilt_point_in_the_table_is_found(signed, tmp_path, kind, column):
    drawn, path = signed[0], tmp_path / f"sheet.{kind}"
    sheet = drawn.laid_out.sheet
    at = [index for index, label in enumerate(sheet.labels) if label.layer == "POINTS"][4 + column]
    assert sheet.labels[at].text == "30.000"
    if kind == "pdf":
        labels = list(sheet.labels)
        labels[at] = labels[at]._replace(text="30.003")
        path.write_bytes(pdf_bytes(in_chords(replace(sheet, labels=labels), 0.001)))
    else:
        document = ezdxf.readfile(signed[1] / "job.drawing.dxf")
        document.modelspace().query('TEXT[layer=="POINTS"]')[4 + column].dxf.text = "30.003"
        document.saveas(path)
    printed = (read_pdf if kind == "pdf" else read_sheet)(path, "mm")
    assert any("a point in its table lies 0.003" in fault for fault in drawn.measure(printed).faults)


def test_a_line_through_text_is_found(signed, tmp_path):
    sheet = signed[0].laid_out.sheet
    struck = replace(sheet, strokes=[*sheet.strokes, Stroke(sheet.dimensions[0].label.middle + np.array([-9, 9]))])
    (path := tmp_path / "sheet.pdf").write_bytes(pdf_bytes(struck))
    assert "A line crosses" in read_pdf(path, "mm").warnings[0]
    assert crossed_pixels(struck, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("path", PARTS, ids=lambda path: path.stem)
def test_no_line_crosses_text_on_a_sample(path, tmp_path):
    for drawn in sheets(path):
        assert crossed_pixels(drawn.laid_out.sheet, tmp_path) == 0


def test_no_line_crosses_a_dimension_s_text_in_the_dxf(tmp_path):
    camcad.load_design(SAMPLES / "stepped-shaft.toml").part().export(tmp_path, name="shaft", formats="drawing")
    entities = list(disassemble.recursive_decompose(ezdxf.readfile(tmp_path / "shaft.drawing.dxf").modelspace()))
    drawn = disassemble.to_primitives(each for each in entities if each.dxftype() in ("LINE", "LWPOLYLINE"))
    lines, boxes = [shapely.LineString([point.vec2 for point in each.vertices()]) for each in drawn], {}
    for text in (each for each in entities if each.dxftype() == "MTEXT"):
        half = text.dxf.char_height * complex(0.35 * len(text.text.replace("%%c", "Ø")), 0.5)
        half *= np.exp(1j * np.radians(text.get_rotation()))
        corners = complex(*text.dxf.insert.vec2) + np.array([-half, half])
        boxes[text.text] = shapely.multipoints(np.c_[corners.real, corners.imag]).envelope
    assert len(boxes) > 8
    assert [text for text, box in boxes.items() if shapely.intersects(box, lines).any()] == []


@pytest.mark.parametrize(("projection", "side"), [("first", 1), ("third", -1)])
def test_the_section_s_side_follows_the_projection(projection, side):
    sheet = sheets(BORED | {"drawing": {"projection": projection}})[0].laid_out.sheet
    assert np.sign(sheet.hatched[0][0][0].imag - sheet.origin.imag) == side


def test_a_solid_shaft_is_called_out_and_not_hatched():
    shaft, hub = (drawn.laid_out.sheet for drawn in sheets(SAMPLES / "stepped-shaft.toml"))
    assert {"DIN 32711 – A P3G 32 g6", "4720-01", "42CrMo4"} <= {label.text for label in shaft.labels}
    assert {"DIN 32711 – B P3G 32 H7", "4720-02", "C45"} <= {label.text for label in hub.labels}
    assert (bool(shaft.hatched), bool(hub.hatched)) == (False, True)


def test_an_inch_sheet_says_that_its_roughness_is_in_microinches():
    sheet = sheets(sample("smallest-cam", roughness=16))[0].laid_out.sheet
    assert "Ra 16 µin" in {label.text for label in sheet.labels}


def test_a_runout_points_at_a_rib_and_not_at_the_air_beside_it():
    body = sheets(sample("rib-cam", **TOLERANCES))[0].part.body
    (face,) = body.views.runout_anchors()
    assert body.distance(face.points.real + 0j, face.points.imag).max() < 1e-3


@pytest.mark.slow
def test_no_leader_crosses_another_call_out():
    job = sample("gripper-lift", projection="first", profile_tolerance=0.0254, runout=0.0127, roughness=0.8)
    sheet = sheets(job)[0].laid_out.sheet
    tips = [head[0] for head in sheet.heads]
    lines = [stroke.points for stroke in sheet.strokes if len(stroke.points) == 3 and stroke.points[-1] in tips]
    runout, profile = (shapely.LineString(np.c_[line.real, line.imag]) for line in lines)
    assert runout.distance(profile) > 2


@pytest.mark.parametrize(
    "text",
    [
        "\"a' %%c 5% ^J \\P \\U+0041 {x} <b>&amp; (z)",
        pytest.param("凸轮 カム Кулачок ñ", marks=pytest.mark.slow),
        pytest.param("W" * 60, marks=pytest.mark.slow),
    ],
    ids=["codes", "scripts", "wide"],
)
def test_users_text_stays_text(tmp_path, text):
    job = BORED | {"drawing": dict.fromkeys(CELLS, text) | {"notes": [text]}}
    assert camcad.build(job, tmp_path, formats="drawing")["warnings"] == []
    command = [tool("pdftotext", "poppler-utils"), "-raw", tmp_path / "job.drawing.pdf", "-"]
    printed = extract_text(command[2]) if "凸" in text else subprocess.check_output(command, encoding="utf-8")
    for found in (printed, "".join(texts(tmp_path / "job.drawing.dxf"))):
        assert "".join(found.split()).count(text.replace(" ", "")) == len(CELLS) + 1


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (BORED | {"drawing": {"notes": ["word " * 70] * 20}}, "fewer or shorter notes"),
        (BORED | {"drawing": {"numbers": {"hub": "1"}}}, "there is no part 'hub'"),
        (tomllib.loads(CAM) | {"drawing": {"runout": 0.01}}, "needs a datum axis"),
    ],
)
def test_a_drawing_that_is_refused(tmp_path, job, words):
    with pytest.raises(camcad.CamcadError, match=words):
        camcad.build(job, tmp_path, formats="drawing")
