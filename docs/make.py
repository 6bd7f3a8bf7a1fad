"""Writes the pages and pictures that come from the code and the samples: `make docs`.

`python docs/make.py feed-cam ...` writes the pages, and the pictures of the named samples alone. The name
`editor` stands for the picture of the editor.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from collections import deque
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

import camcad
from camcad.job.schema.job import json_schema
from camcad.job.studies.compare import comparison

DOCS = Path(__file__).parent
SAMPLES = sorted((DOCS.parent / "samples").glob("*.toml"))
DRAWN = [path for path in SAMPLES if "[ecam]" not in path.read_text("utf-8")]
TOOLPATHS = {
    "barrel-cam": "milling",
    "feed-cam": "milling",
    "flanged-cam": "milling",
    "flat-cam": "grinding",
    "lathe-shaft": "milling",
}
# The samples that are shown in space, each with its picture's name and the cam angle at which it stands.
MODELS = {
    "barrel-cam": ("barrel", 40),
    "barrel-indexer": ("barrel-indexer", 60),
    "globoidal-indexer": ("globoidal-indexer", 40),
    "globoidal-swing": ("globoidal-swing", 60),
}
INDEXER_TITLES = {"[cam.roller]": "[indexer.roller]", "[cam.turret]": "[indexer.turret]"}
BROWSER = "--disable-gpu --no-first-run --disable-background-networking --hide-scrollbars"


def table_of(node):
    """Return the name of the table that a key holds, or "". A key may also hold a list of such tables."""
    first = node.get("items") or node.get("prefixItems", node.get("anyOf", [node]))[0]
    return first.get("$ref", "").rpartition("/")[2]


def table_titles(schema):
    """Return the title of each table, by its name. One that several keys hold is listed under the shortest path."""
    titles, waiting = {}, deque([("", schema)])
    while waiting:
        path, table = waiting.popleft()
        for name, node in table["properties"].items():
            kind = table_of(node)
            if kind and kind not in titles:
                titles[kind] = f"[[{path}{name}]]" if node.get("type") == "array" else f"[{path}{name}]"
                waiting.append((f"{path}{name}.", schema["$defs"][kind]))
    return titles


def link_to(title):
    anchor = re.sub(r"\W", "", title)
    return f"[`{title}`](#{anchor})"


def key_row(name, node, *, is_required, table_title):
    choices = node.get("enum") or node.get("items", {}).get("enum") or ()
    meaning = node["description"]
    if choices:
        meaning += f" Choices: {', '.join(f'`{each}`' for each in choices)}."
    if table_title:
        meaning += f" See {link_to(table_title)}."
    default = node.get("default", "")
    default = "" if default in ("", []) else f"{default:g}" if isinstance(default, float) else str(default).lower()
    mark = "**" if is_required else ""
    return f"| {mark}`{name}`{mark} | {meaning} | {node.get('unit', '')} | {default} |"


def keys_page():
    schema = json_schema()
    tables, titles = schema["$defs"], table_titles(schema)
    lines = [
        "# Every key of a job file",
        "",
        "`make docs` writes this page from the schema. **Bold** keys are required. Units and defaults are those of a "
        "metric job. Not every kind of job takes every key: `camcad check` names those that do not belong.",
    ]

    def section(title, path, table, *, most=None, skipped=()):
        """Add a table, and then those within it. A job may give up to `most` of it, in a list."""
        lines.extend(["", f"## {title}", "", table["description"], ""])
        if most:
            lines.extend([f"A job may give one `{title}`, or up to {most} as `[{title}]` entries.", ""])
        if title in INDEXER_TITLES:
            lines.extend([f"In an indexer, this table is `{INDEXER_TITLES[title]}`.", ""])
        lines.extend(["| Key | Meaning | Unit | Default |", "|---|---|---|---|"])
        keys = {name: node for name, node in table["properties"].items() if name not in skipped}
        for name, node in keys.items():
            is_required = name in table.get("required", ())
            lines.append(key_row(name, node, is_required=is_required, table_title=titles.get(table_of(node))))
        for name, node in keys.items():
            kind = table_of(node)
            if not kind or titles[kind].strip("[]") != f"{path}{name}":
                continue
            if kind == "HardMillTable":
                lines.extend(["", f"## {titles[kind]}", "", f"{node['description']} See {link_to('[mill]')}."])
                continue
            most = next((each.get("maxItems") for each in node.get("anyOf", ()) if "items" in each), None)
            shared = tables["PolygonTable"]["properties"].keys() - {"type"} if kind == "BoreTable" else ()
            section(titles[kind], f"{path}{name}.", tables[kind], most=most, skipped=shared)

    section("At the top", "", schema)
    return "\n".join([*lines, ""])


def gallery_page():
    lines = ["# Gallery", "", "`make demo` builds all of these into `out/`.", "", "| Drawing | Sample |", "|---|---|"]
    for path in SAMPLES:
        about = path.read_text("utf-8").partition("\n")[0].removeprefix("# ")
        drawing = f"![{path.stem}](../pictures/{path.stem}.svg)" if path in DRAWN else ""
        if path.stem in MODELS:
            drawing = f'<img src="../pictures/{MODELS[path.stem][0]}.png" width="220" alt="{path.stem}">'
        lines.append(f"| {drawing} | [{path.name}](../../samples/{path.name})<br>{about} |")
    return "\n".join([*lines, ""])


def picture(page, index, size):
    """One of a report's drawings, as a file of its own."""
    drawing = re.findall(r'<svg class="drawing"(.*?</svg>)\n+(?=<p |</div)', page, re.DOTALL)[index]
    drawing = re.sub(r"(\.[0-9]{3})[0-9]+", r"\1", drawing)
    style = "".join(re.findall(r"(?m)^[^\n]*\{ (?:fill|stroke)[^\n]*", page))
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="{size}" height="{size}" style="background:#fff"'
    return head + drawing.replace(">", f"><style>{style}</style>", 1) + "\n"


@contextmanager
def opened(address, width=1200, height=800):
    """Show a report's file or an address in a browser, and yield its page."""
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium"), args=BROWSER.split()).new_page()
        page.set_viewport_size({"width": width, "height": height})
        page.goto(address.as_uri() if isinstance(address, Path) else address)
        yield page


def sample_pictures(path, folder, out):
    """Build a sample, and take its pictures from its report."""
    camcad.build(path, out)
    report = out / f"{path.stem}.html"
    text = report.read_text("utf-8")
    if path.stem in MODELS:
        name, angle = MODELS[path.stem]
        with opened(report) as page:
            page.fill("input[type=range]", str(angle))
            page.locator(".model").screenshot(path=folder / f"{name}.png")
    else:
        (folder / f"{path.stem}.svg").write_text(picture(text, 0, 220), "utf-8")
    if path.stem in TOOLPATHS:
        (folder / f"{path.stem}-{TOOLPATHS[path.stem]}.svg").write_text(picture(text, 1, 420), "utf-8")
    if path.stem == "feed-cam":
        with opened(report) as page:
            page.screenshot(path=folder / "report.png")


def other_pictures(folder, out):
    """Make the pictures of a dimensioned drawing and of a comparison of profiles."""
    camcad.build(DOCS.parent / "samples/signed-cam.toml", out, formats="drawing")
    sheet = [out / "signed-cam.drawing.pdf", folder / "drawing"]
    subprocess.run(["pdftoppm", "-png", "-gray", "-singlefile", "-r", "80", *sheet], check=True)
    comparison(3, 48, 3, "mm", out)
    shutil.copy(out / "compare-p3.svg", folder)


def editor_picture(folder, scratch):
    """Take a screenshot of the editor, with the cam starter open and the pointer on a handle."""
    job = shutil.copy(DOCS.parent / "templates/jobs/cam.toml", scratch)
    with subprocess.Popen([sys.executable, "-m", "camcad", "edit", job], stdout=subprocess.PIPE, text=True) as server:
        try:
            with opened(re.search(r"http\S+", server.stdout.readline())[0], width=1366, height=768) as page:
                page.locator(".busy:empty").wait_for(state="attached")
                page.get_by_role("slider", name="Height of segment 1").hover()
                page.screenshot(path=scratch / "editor.png", animations="disabled")
        finally:
            server.terminate()
    with Image.open(scratch / "editor.png") as image:  # A palette makes the file much smaller.
        image.quantize(method=Image.Quantize.MAXCOVERAGE).save(folder / "editor.png", optimize=True)


PAGES = {"reference/job-keys.md": keys_page, "getting-started/gallery.md": gallery_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (DOCS / name).write_text(page(), "utf-8")
    folder, names = (DOCS / "pictures").resolve(), sys.argv[1:]
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        named = [DOCS.parent / f"samples/{name}.toml" for name in names if name != "editor"]
        for path in named if names else DRAWN:
            sample_pictures(path, folder, Path(scratch))
        if not names:
            other_pictures(folder, Path(scratch))
        if not names or "editor" in names:
            editor_picture(folder, Path(scratch))
