"""The manual's examples run, its links lead somewhere, and its generated pages are current."""

import re
import runpy
import shlex
import shutil

import cadquery
import pytest
from examples import P3G, ROOT, SAMPLES, mill

import camcad

PATHS = [ROOT / f"docs/getting-started/{name}.md" for name in ("cam", "copy", "shaft")]
PYTHON_PATH = ROOT / "docs/getting-started/python.md"
MANUAL = sorted(ROOT.glob("docs/**/*.md"))
PAGES = [ROOT / "README.md", *(page for page in MANUAL if page not in (*PATHS, PYTHON_PATH))]
BLOCKS = [
    pytest.param(kind, text, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, (kind, text) in enumerate(
        re.findall(r"```(python|toml|sh)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    )
]


@pytest.mark.parametrize(("kind", "text"), BLOCKS)
@pytest.mark.slow
def test_example(cli, job, tmp_path, kind, text):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    if kind == "python":
        exec(text, {})
    elif kind == "sh":
        for line in text.splitlines():
            assert cli(*shlex.split(line, comments=True)[1:]).status == 0
    else:
        job(text, "post")
        path = job(P3G + mill(post="post.toml") if "extends" in text else text)
        formats = "gcode" if re.search(r"extends|\[(\w+\.)?(mill|grind|probe)", text) else "report"
        assert camcad.build(path, tmp_path / "out", formats=formats)["files"]


@pytest.mark.parametrize("page", PATHS, ids=lambda page: page.stem)
@pytest.mark.slow
def test_a_worked_path(cli, tmp_path, page):
    """A job's first line names its file, or the file that it is added to. What the page quotes must be printed."""
    shutil.copytree(SAMPLES, tmp_path / "samples")
    printed = ""
    for kind, text in re.findall(r"```(toml|sh|text)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if kind == "toml":
            with (tmp_path / re.search(r"\S+\.toml", text)[0]).open("a", encoding="utf-8") as file:
                file.write(text)
        elif kind == "sh":
            runs = [cli(*shlex.split(line, comments=True)[1:]) for line in text.splitlines()]
            assert [run.status for run in runs] == [int("# is refused" in line) for line in text.splitlines()], runs
            printed = " ".join(word for run in runs for word in (run.out + run.err).split())
        else:
            assert [line for line in text.splitlines() if " ".join(line.split()) not in printed] == []
    assert any(tmp_path.glob("out/*.drawing.pdf"))


@pytest.mark.parametrize("page", [ROOT / "README.md", *MANUAL], ids=lambda page: page.stem)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / (target or page.name)
        assert file.exists()
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", file.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_worked_path_for_python(monkeypatch, tmp_path, capsys):
    """Its blocks run one after another. What the page quotes must be printed by the block before."""
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for kind, text in re.findall(r"```(python|text)\n(.*?)```", PYTHON_PATH.read_text("utf-8"), re.DOTALL):
        if kind == "python":
            exec(text, names)
            printed = " ".join(capsys.readouterr().out.split())
        else:
            assert " ".join(text.split()) in printed
    assert any(tmp_path.glob("out/*.step"))


def test_the_index_lists_every_page():
    index = ROOT / "docs/README.md"
    linked = {index.parent / target for target in re.findall(r"\]\(([^)#]*)", index.read_text("utf-8"))}
    assert [page for page in MANUAL if page not in linked | {index}] == []


def test_the_tour_names_only_files_that_exist():
    tour = (ROOT / "docs/development/developing.md").read_text("utf-8")
    paths = re.findall(r"`([\w/]+(?:\.py|/))`", tour)
    assert len(paths) > 40
    assert [path for path in paths if not (ROOT / path).exists() and not (ROOT / "src/camcad" / path).exists()] == []


def test_generated_pages_are_current():
    for name, page in runpy.run_path(str(ROOT / "docs/make.py"))["PAGES"].items():
        assert (ROOT / "docs" / name).read_text("utf-8") == page(), "run `make docs`"


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/reference/library.md").read_text("utf-8")
    assert [name for name in camcad.__all__ if f"`{name}" not in manual] == []


def test_the_cadquery_sample(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(SAMPLES / "camshaft.py"))
    solids = cadquery.importers.importStep("out/camshaft.step").solids()
    assert (solids.size(), solids.val().isValid()) == (1, True)
