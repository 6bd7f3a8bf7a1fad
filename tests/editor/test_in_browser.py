"""The tasks of the editor's users, in a real headless Chromium. Most tests share one server and one page."""

import itertools
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest
from examples import tool
from playwright.sync_api import Page, expect, sync_playwright

from camcad.files import templates

pytestmark = pytest.mark.slow

FLAGS = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-sync"]
SAMPLES = Path(__file__).parents[2] / "samples"
STARTER = (templates("jobs") / "cam.toml").read_text("utf-8")
# The starter without its milling program, which takes time to set up.
PLAIN = STARTER.partition("[mill]")[0].replace('"step", "gcode", "drawing", ', "")
PASSES = "The design passes its checks."
PATIENCE = 30  # In seconds. Only a test that fails waits so long.
NUMBERS = itertools.count(1)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "The condition never came true."
        time.sleep(0.03)


@dataclass
class Editor:
    """A running editor, with the steps that a user takes on its page."""

    page: Page
    folder: Path
    server: subprocess.Popen
    faults: list[str]
    path: Path | None = None

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def field(self, name):
        return self.page.get_by_label(name, exact=True)

    def tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def shows(self, selector, text):
        expect(self.page.locator(selector).first).to_contain_text(text)

    def enter(self, name, text):
        self.field(name).fill(text)
        self.field(name).press("Enter")

    def close_job(self):
        """Go to the gallery, and discard any edits."""
        gallery = self.page.locator(".gallery")
        if not gallery.count():
            self.button("Open").click()
            gallery.or_(self.button("Discard")).wait_for()
            if not gallery.count():
                self.button("Discard").click()
        gallery.wait_for()

    def open(self, text=PLAIN, name=None, verdict=PASSES):
        """Write a job, and open it from the gallery."""
        self.path = self.folder / (name or f"job-{next(NUMBERS)}.toml")
        self.path.write_text(text, "utf-8")
        self.close_job()
        self.button(self.path.name).click()
        self.shows(".verdict", verdict)

    def saved(self):
        """Save the edits, and return the file's text."""
        expect(self.page.locator(".save-state")).to_have_text("Not saved")
        self.button("Save").click()
        expect(self.page.locator(".save-state")).to_have_text("Saved")
        return self.path.read_text("utf-8")

    def drag(self, name, right=0, down=0):
        handle = self.page.get_by_role("slider", name=name)
        handle.hover()
        area = handle.bounding_box()
        self.page.mouse.down()
        x, y = area["x"] + area["width"] / 2, area["y"] + area["height"] / 2
        self.page.mouse.move(x + right, y + down, steps=3)
        value = float(handle.get_attribute("aria-valuenow"))
        self.page.mouse.up()
        return value


@pytest.fixture(scope="module")
def browser():
    path = tool("chromium", "chromium")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=FLAGS, chromium_sandbox=os.geteuid() != 0)


@contextmanager
def running(browser, folder, *arguments):
    """Start an editor in a folder. Errors in its page and requests to other hosts are gathered as faults."""
    command = [sys.executable, "-m", "camcad", "edit", *arguments]
    log = folder.with_suffix(".log")
    with log.open("w") as errors:
        server = subprocess.Popen(
            command, cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True, start_new_session=True
        )
    context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []
    try:
        address = re.search(r"http\S+", server.stdout.readline())[0]
        own = (address.partition("?")[0], "data:", "blob:")
        context.set_default_timeout(1000 * PATIENCE)
        context.on("weberror", lambda error: faults.append(error.error.stack))
        context.on("console", lambda message: message.type == "error" and faults.append(message.text))
        context.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page = context.new_page()
        page.goto(address)
        yield Editor(page, folder, server, faults)
    finally:
        context.close()
        server.terminate()
        server.communicate()
    assert "Traceback" not in log.read_text()


@pytest.fixture(scope="module")
def shared(browser, tmp_path_factory):
    with running(browser, tmp_path_factory.mktemp("jobs")) as editor:
        editor.page.locator(".gallery").wait_for()
        yield editor


@pytest.fixture
def editor(shared):
    shared.faults.clear()
    yield shared
    if shared.server.poll() is None:  # A page that has lost its server tells the console so.
        assert shared.faults == []


def test_a_starter_is_chosen_from_the_gallery_and_saved_under_a_name(editor):
    editor.close_job()
    expect(editor.page.locator(".starter")).to_have_count(len(list(templates("jobs").glob("*.toml"))))
    expect(editor.button("Cam").locator("img")).to_be_visible()
    editor.button("Cam").click()
    editor.shows(".verdict", PASSES)
    (editor.folder / "taken.toml").write_text("# Mine")
    editor.button("Save").click()
    editor.enter("Name of the job", "taken")
    editor.shows(".question", "exists already")
    editor.enter("Name of the job", "first")
    editor.shows(".job-name", "first.toml")
    assert (editor.folder / "first.toml").read_text("utf-8") == STARTER
    assert (editor.folder / "taken.toml").read_text() == "# Mine"


def test_a_missing_table_is_named_at_its_field_and_read_once_it_is_there(editor):
    editor.open()
    editor.close_job()
    editor.button("Measured cam").click()
    editor.shows(".has-error", "no such file")
    editor.shows("#motion", "nothing to plot")
    expect(editor.page.locator(".reading")).to_have_count(0)
    shutil.copy(SAMPLES / "measured-cam-lift.csv", editor.folder / "lift.csv")
    expect(editor.page.locator("#motion .reading")).to_have_count(4)


@pytest.mark.parametrize(
    ("sample", "shown"),
    [
        ("barrel-cam", "canvas.model"),
        ("linear-cam", ".handle.to"),
        ("indexing-axis", ".handle.end"),
        ("four-bar", "#motion .reading"),
        ("reuleaux", ".has-no-plots .drawing"),
    ],
)
def test_each_kind_of_job_is_drawn(editor, sample, shown):
    editor.open((SAMPLES / f"{sample}.toml").read_text("utf-8"), verdict=re.compile("passes|No limit"))
    expect(editor.page.locator(shown).first).to_be_visible()


def test_typing_keeps_the_focus_and_saving_changes_only_that_value(editor):
    editor.open()
    field = editor.field("cam.base_radius")
    field.fill("")
    editor.shows(".has-error", "base_radius")
    editor.page.keyboard.type("41.25", delay=190)  # The keys come about as fast as the field sends them.
    editor.shows(".verdict", PASSES)
    expect(field).to_be_focused()
    expect(field).to_have_value("41.25")
    editor.shows(".field:focus-within .field-help", "mm")
    assert editor.saved() == PLAIN.replace("= 30    ", "= 41.25 ", 1)  # The comment keeps its column.


def test_an_error_in_a_fold_opens_it_and_the_last_design_stays(editor):
    editor.open()
    editor.path.write_text(PLAIN.replace("span = 120", "span = -5"), "utf-8")
    expect(editor.page.locator(".has-error").get_by_label("cam.motion[3].span")).to_be_visible()
    expect(editor.page.locator(".is-stale #stage .drawing")).to_be_visible()


def test_tables_and_entries_are_added_and_removed(editor):
    editor.open()
    editor.button("Add to the job").click()
    editor.page.locator(".add-item").filter(has_text=re.compile("^Holes")).click()
    editor.field("holes[1].diameter").fill("4")
    editor.field("holes[1].at").fill("20, 0")
    editor.button("Add to holes").click()
    editor.field("holes[2].diameter").wait_for()
    editor.button("Remove holes[2]").click()
    editor.field("holes[2].diameter").wait_for(state="detached")
    editor.button("Remove bore").click()
    editor.field("bore.diameter").wait_for(state="detached")
    job = tomllib.loads(editor.saved())
    assert job["holes"] == [{"diameter": 4, "at": [20, 0]}]
    assert "bore" not in job


def test_the_text_and_the_form_stay_in_step_through_broken_toml(editor):
    editor.open()
    editor.field("thickness").fill("17")
    editor.tab("Text")
    editor.shows(".cm-content", "thickness = 17")
    editor.page.locator(".cm-line").first.click()
    editor.page.keyboard.press("Control+Home")
    editor.page.keyboard.type("tolerance = ")
    editor.shows(".messages", "line 1")
    editor.page.keyboard.type("0.002 ", delay=30)
    editor.shows(".verdict", PASSES)
    editor.tab("Form")
    expect(editor.field("tolerance")).to_have_value("0.002")


def test_a_drag_is_one_step_to_undo_and_keys_move_a_handle_too(editor):
    editor.open()
    end = editor.drag("Boundary after segment 1", right=40)
    assert end > 150
    assert end % 5 == 0
    expect(editor.field("End of segment 1")).to_have_value(f"{end:g}")
    editor.button("Undo").click()
    expect(editor.field("End of segment 1")).to_have_value("150")
    expect(editor.button("Undo")).to_be_disabled()
    editor.page.keyboard.press("Control+y")
    expect(editor.field("End of segment 1")).to_have_value(f"{end:g}")
    height = editor.drag("Height of segment 1", down=30)
    assert height < 18
    expect(editor.field("Position after segment 1")).to_have_value(f"{height:g}")
    editor.page.get_by_role("slider", name="Boundary after segment 3").press("ArrowRight")
    expect(editor.field("End of segment 3")).to_have_value("335")
    assert [move["span"] for move in tomllib.loads(editor.saved())["cam"]["motion"]] == [end, 210 - end, 125, 25]


def test_segments_are_split_added_removed_and_given_laws(editor):
    editor.open()
    editor.button("Split segment 1").click()
    expect(editor.field("End of segment 1")).to_have_value("75")
    editor.button("Add a dwell after segment 1").click()
    expect(editor.field("End of segment 2")).to_have_value("75")
    editor.button("Remove segment 4").click()
    expect(editor.field("End of segment 3")).to_have_value("210")
    editor.page.locator(".segments .q-select").first.click()
    editor.page.get_by_role("option", name="poly345", exact=True).click()
    editor.enter("End of segment 1", "500")
    editor.shows(".q-notification", "between 0 and 75")
    editor.enter("End of segment 1", "62.5")
    expect(editor.page.get_by_role("slider", name="Boundary after segment 1")).to_have_attribute("data-value", "62.5")
    motion = tomllib.loads(editor.saved())["cam"]["motion"]
    assert [move["law"] for move in motion] == ["poly345", "dwell", "cycloidal", "cycloidal", "dwell"]
    assert [move["span"] for move in motion] == [62.5, 12.5, 135, 120, 30]


def test_an_undercut_is_marked_and_one_click_mends_it(editor):
    text = PLAIN.replace("max_pressure_angle = 30", "max_pressure_angle = 80")
    editor.open(text.replace("span = 150", "span = 30").replace("span = 60", "span = 180"), verdict="cannot be made")
    editor.shows(".messages", "undercut")
    expect(editor.page.locator("#stage .fault").first).to_be_attached()
    editor.page.locator(".remedies button").first.click()
    expect(editor.page.locator(".has-errors")).to_have_count(0)
    expect(editor.page.locator("#stage .fault")).to_have_count(0)


def test_a_variant_of_a_sweep_is_taken_over_and_compared_with_a_pinned_one(editor):
    editor.open()
    editor.button("Pin").click()
    editor.tab("Sweep")
    editor.field("First key").fill("base_r")
    editor.page.get_by_role("option", name="cam.base_radius").click()
    expect(editor.field("First key: To")).to_have_value("39")
    editor.field("First key: From").fill("3")
    editor.button("Sweep").click()
    expect(editor.button("cam.base_radius = 3: refused")).to_be_visible()
    editor.button("cam.base_radius = 39: passes").click()
    expect(editor.field("cam.base_radius")).to_have_value("39")
    editor.shows(".check-change", re.compile("−.*from pinned"))
    expect(editor.page.locator("#stage .pinned path").first).to_be_attached()


def test_a_cancelled_build_leaves_nothing_and_the_next_gives_its_files(editor):
    editor.open(STARTER.replace('"step", ', "").replace('"drawing", ', ""), "built.toml")
    before, out = set(editor.folder.iterdir()), editor.folder / "out"
    editor.button("Build").click()
    editor.shows(".files-panel .progress", "Writing")
    editor.button("Cancel").click()
    editor.shows(".files-panel .notice", "Cancelled")
    assert list(out.rglob("*")) == []
    editor.button("Build").click()
    expect(editor.page.locator(".toolpaths .drawing").first).to_be_attached()
    with editor.page.expect_download() as download:
        editor.field("Download built.dxf").click()
    assert download.value.path().read_bytes() == (out / "built.dxf").read_bytes()
    with editor.page.context.expect_page() as opened:
        editor.page.get_by_role("link", name="built.html", exact=True).click()
    expect(opened.value.locator("h1")).to_contain_text("built")
    opened.value.close()
    assert set(editor.folder.iterdir()) == before | {out}
    editor.field("thickness").fill("11")
    editor.shows(".files-panel .notice", "has changed since this build")


def test_a_change_on_disk_is_followed_unless_there_are_edits(editor):
    editor.open()
    thickness = editor.field("thickness")
    editor.path.write_text(PLAIN.replace("thickness = 12", "thickness = 13"), "utf-8")
    expect(thickness).to_have_value("13")
    for on_disk, answer, kept in ((15, "Keep my edits", "14"), (16, "Take the file's text", "16")):
        thickness.fill("14")
        editor.shows(".save-state", "Not saved")
        editor.path.write_text(PLAIN.replace("thickness = 12", f"thickness = {on_disk}"), "utf-8")
        editor.button(answer).click()
        editor.button(answer).wait_for(state="hidden")
        expect(thickness).to_have_value(kept)


def test_a_reload_and_a_second_tab_show_the_edits(editor):
    editor.open()
    editor.field("thickness").fill("21")
    editor.shows(".save-state", "Not saved")
    editor.page.reload()
    expect(editor.field("thickness")).to_have_value("21")
    with editor.page.context.new_page() as second:
        second.goto(editor.page.url)
        expect(second.locator("#stage .drawing")).to_be_visible()
        second.get_by_label("thickness", exact=True).fill("22")
        expect(editor.field("thickness")).to_have_value("22")


def test_an_edit_overtakes_a_slow_design(editor):
    editor.open((templates("jobs") / "spline-cam.toml").read_text("utf-8"))
    editor.field("cam.spline.spans").fill("1000")
    editor.shows(".busy", "Working")
    expect(editor.page.locator(".is-stale")).to_be_visible()
    editor.field("cam.spline.spans").fill("24")
    editor.field("cam.base_radius").fill("47")
    editor.shows(".columns:not(.is-stale) .facts", "47 mm")


def test_markup_stays_text(editor):
    markup = "<img src=x id=injected>{{ 6*7 }}"
    text = f"# {markup}</script>\n{PLAIN}[drawing]\ntitle = '{markup}'\n"
    editor.open(text, "<i id=injected>.toml", verdict=re.compile("passes|error"))
    editor.shows(".job-name", "<i id=injected>")
    expect(editor.field("drawing.title")).to_have_value(markup)
    editor.field("cam.base_radius").fill("<b id=injected>")
    editor.shows(".messages", "<b id=injected>")
    editor.enter("cam.base_radius", "30")
    editor.enter("End of segment 1", "<b id=injected>")
    editor.shows(".q-notification:has-text('no number')", "<b id=injected>")
    editor.page.reload()
    editor.tab("Text")
    editor.shows(".cm-content", markup)
    expect(editor.page.locator("#injected")).to_have_count(0)


def is_running(group):
    """Tell whether any process of a group still runs."""
    listing = subprocess.run(["ps", "-A", "-o", "pgid=,stat="], capture_output=True, text=True, check=True).stdout
    return bool(re.search(rf"(?m)^ *{group} +[^Z ]", listing))


def test_an_interrupt_ends_every_process_and_shows_the_unsaved_edits(editor):
    """This test comes last, because it ends the server that the others share."""
    editor.open()
    editor.field("thickness").fill("23")
    editor.shows(".save-state", "Not saved")
    assert is_running(editor.server.pid)
    os.killpg(editor.server.pid, signal.SIGINT)
    expect(editor.field("The unsaved job")).to_have_value(re.compile("thickness = 23"))
    wait_until(lambda: not is_running(editor.server.pid))
    assert "+thickness = 23" in editor.folder.with_suffix(".log").read_text()
    assert editor.path.read_text("utf-8") == PLAIN
