"""The editor's answer to a drag against its target: `python benchmarks/editor.py`, on an idle Linux machine.

The time is taken in the page, on the cam starter, from the pointer's move to the frame that shows the redrawn cam.
Exits with 1 if the target is missed.
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from common import ROOT, finish, show
from playwright.sync_api import sync_playwright

BROWSER = "--disable-gpu --no-first-run --disable-background-networking"
WARMING, MOVES = 5, 60
STEP = 12  # In pixels. A move so long always reaches another value to snap to.
# `answer` gives the milliseconds from the last drag to the next frame after the cam is drawn.
STOPWATCH = """
addEventListener("camcad-drag", () => {
  const start = performance.now();
  window.answer = new Promise((resolve) => {
    const stop = () => requestAnimationFrame(() => resolve(performance.now() - start));
    addEventListener("camcad-drawn", stop, { once: true });
  });
}, { capture: true });
"""
# The plots and the checks are drawn after the cam.
SETTLING = "new Promise((resolve) => setTimeout(() => requestIdleCallback(resolve), 200))"


@contextmanager
def editor():
    """Open a copy of the cam starter in the editor. Yield the page, and the server's process group."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        job = shutil.copy(ROOT / "templates/jobs/cam.toml", folder)
        command = [sys.executable, "-m", "camcad", "edit", job]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, text=True, process_group=0, **pipes) as server:
            try:
                browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=BROWSER.split())
                page = browser.new_page(viewport={"width": 1366, "height": 768})
                page.add_init_script(STOPWATCH)
                page.goto(re.search(r"http\S+", server.stdout.readline())[0])
                page.locator(".busy:empty").wait_for(state="attached")
                yield page, server.pid
            finally:
                server.terminate()


def cpu_seconds(group):
    """Return the processor time that the processes of a group have used so far."""
    ticks = 0
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            fields = path.read_text().rpartition(")")[2].split()
            if int(fields[2]) == group:
                ticks += int(fields[11]) + int(fields[12])
    return ticks / os.sysconf("SC_CLK_TCK")


def drag(page, x, y, count, *, pauses=True):
    """Move the pointer to and fro, and return the milliseconds of each answer. In the pauses, the page settles."""
    times = []
    for number in range(count):
        page.mouse.move(x + STEP * (1, 2, 3, 2)[number % 4], y)
        times.append(page.evaluate("answer"))
        if pauses:
            page.evaluate(SETTLING)
    return times


if __name__ == "__main__":
    with editor() as (page, group):
        handle = page.get_by_role("slider", name="Boundary after segment 1")
        handle.hover()
        area = handle.bounding_box()
        x, y = area["x"] + area["width"] / 2, area["y"] + area["height"] / 2
        page.mouse.down()
        drag(page, x - 4 * STEP, y, WARMING)
        before = cpu_seconds(group)
        times = drag(page, x, y, MOVES)
        used = cpu_seconds(group) - before
        unbroken = drag(page, x, y, MOVES, pauses=False)
    show("from a drag to the redrawn cam, median", statistics.median(times), "ms", 100)
    show("the same, nine in ten", statistics.quantiles(times, n=10)[-1], "ms")
    show("the median if each move follows at once on the redrawn cam", statistics.median(unbroken), "ms")
    show("processor time of the server and its workers for each", 1000 * used / MOVES, "ms")
    finish()
