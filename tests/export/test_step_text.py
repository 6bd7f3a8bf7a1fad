"""STEP files, judged from their text by a reader that shares nothing with the kernel that wrote them."""

import math
import re

import cadquery
import pytest
from examples import SAMPLES
from step_text import solids

import camcad

WITHOUT_SOLIDS = {"cam-and-lever", "double-flat", "five-bar", "four-bar", "indexing-axis", "minkowski", "shaper"}
# These are plates like others, and differ in their motion alone. A camshaft's solids have a test of their own.
ALIKE = {"ring-cam", "cam-set", "polydyne-cam", "quiet-cam", "slide-cam", "traverse-cam", "valve-cam"}
WITH_SOLIDS = [path for path in sorted(SAMPLES.glob("*.toml")) if path.stem not in WITHOUT_SOLIDS | ALIKE]


def check_step(path, out):
    """Builds a job into `out`. Each solid of each STEP file must be sound, and have the volume of the summary."""
    summary = camcad.build(path, out, formats="step")
    name = summary["name"]
    sections = {name: summary} | {f"{name}.{role}": each for role, each in summary.items() if isinstance(each, dict)}
    parts = {key: section for key, section in sections.items() if "part" in section}
    seen = set()
    for file in summary["files"]:
        found = solids((out / file["path"]).read_text("ascii"))
        assert found, file["path"]
        for solid in found:
            assert solid.faults == [], f"{solid.name} in {file['path']}"
            section = parts[solid.name]
            # A fitted wall may be off by the deviation, which is worth that much times its area.
            wall = section["outline"]["length"] * section["part"]["thickness"]
            assert solid.volume == pytest.approx(section["part"]["volume"], rel=1e-9, abs=wall * file["deviation"])
            seen.add(solid.name)
    assert seen == set(parts) != set()


@pytest.mark.parametrize("path", WITH_SOLIDS, ids=lambda path: path.stem)
@pytest.mark.slow
def test_every_sample_is_sound(path, tmp_path):
    check_step(path, tmp_path)


def step_of(shape, folder):
    shape.val().exportStep(str(folder / "shape.step"))
    return (folder / "shape.step").read_text("ascii")


def disc(radius, bottom, top, x=0):
    return cadquery.Workplane(origin=(x, 0, bottom)).circle(radius).extrude(top - bottom)


def drilled():
    """A plate with a boss, a shank, a counterbored hole and a blind one."""
    plate = disc(30, 0, 10) + disc(8, 10, 15) + disc(5, -20, 0)
    return plate - disc(2, 0, 10, x=20) - disc(4, 7, 10, x=20) - disc(3, 4, 10, x=-20)


def cone():
    return cadquery.Workplane(obj=cadquery.Solid.makeCone(6, 3, 10))


def crescents():
    """One disc on another, off centre, so that each leaves a crescent of the other bare."""
    return disc(10, 0, 5) + disc(10, 5, 10, x=1)


@pytest.mark.parametrize(
    ("shape", "volume"),
    [(drilled, 9000 + 320 + 500 - 28 - 48 - 54), (cone, 210), (crescents, 1000)],
    ids=["drilled", "cone", "crescents"],
)
def test_the_reader_finds_volumes_known_in_closed_form(shape, volume, tmp_path):
    (solid,) = solids(step_of(shape(), tmp_path))
    assert solid.faults == []
    assert solid.volume == pytest.approx(math.pi * volume, rel=1e-9)


@pytest.fixture(scope="module", params=["tapered-shaft", "reuleaux", "drilled"])
def text(request, tmp_path_factory):
    out = tmp_path_factory.mktemp("step")
    if request.param == "drilled":
        return step_of(drilled(), out)
    camcad.build(SAMPLES / f"{request.param}.toml", out, formats="step")
    return (out / f"{request.param}.step").read_text("ascii")


def flags(text, kind):
    """The label of each instance of this kind, and the place of the Boolean that ends it."""
    found = {match[1]: match.start(2) for match in re.finditer(rf"(#\d+) = {kind}\([^;]*\.([TF])\.\s*\);", text)}
    assert found
    return found


def faults_after_flipping(text, *places):
    letters = list(text)
    for place in places:
        letters[place] = "F" if text[place] == "T" else "T"
    (solid,) = solids("".join(letters))
    return "\n".join(solid.faults)


@pytest.mark.parametrize(
    ("kind", "every", "expected"),
    [
        ("ADVANCED_FACE", 3, "face {} has the material on the right of its outer bound"),
        ("FACE_BOUND", 4, "bound {}"),
        ("ORIENTED_EDGE", 13, "not used once in each direction"),
    ],
    ids=["same_sense", "bound", "oriented edge"],
)
def test_a_flipped_flag_is_caught(text, kind, every, expected):
    for label, place in list(flags(text, kind).items())[::every]:
        assert expected.format(label) in faults_after_flipping(text, place)


def test_a_broken_loop_is_caught(text):
    first, *_ = flags(text, "ORIENTED_EDGE").values()
    assert "is not connected" in faults_after_flipping(text, first)


def test_a_solid_turned_inside_out_is_caught(text):
    places = [*flags(text, "ADVANCED_FACE").values(), *flags(text, "FACE_BOUND").values()]
    assert faults_after_flipping(text, *places) == "the volume is not positive"


def test_a_hole_that_runs_like_an_outline_is_caught(tmp_path):
    text = step_of(disc(10, 0, 5) - disc(3, 0, 5), tmp_path)
    faults = faults_after_flipping(text, *flags(text, "FACE_BOUND").values())
    assert faults.count("on the right of its inner bound") == 2


def test_an_edge_off_its_surface_is_caught(tmp_path):
    text = re.sub(r"(CYLINDRICAL_SURFACE\('',#\d+,10\.)", r"\g<1>001", step_of(disc(10, 0, 5), tmp_path))
    assert "0.001 off its surface" in solids(text)[0].faults[0]
