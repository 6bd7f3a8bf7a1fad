"""The report and the preview, in a real headless Chromium."""

import http.client
import io
import os
import re
import threading

import numpy as np
import pytest
from examples import CAM, P3G, SAMPLES, cam_job, mill, tool
from independent import cycloidal
from pdfminer.high_level import extract_text

import camcad
from camcad.job.preview import Preview, server_for

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    path = tool("chromium", "chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=FLAGS, chromium_sandbox=os.geteuid() != 0)


@pytest.fixture
def page(browser):
    page, errors = browser.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))
    yield page
    assert not errors
    page.close()


def test_the_slider_moves_the_cam_the_follower_and_the_plots(page, job, tmp_path):
    camcad.build(job('name = "<img src=x onerror=alert(1)>"\n' + CAM + mill()), tmp_path, formats="dxf,gcode,report")
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(next(tmp_path.glob("*.html")).as_uri())
    assert (page.inner_text("h1"), page.locator("img").count()) == ("<img src=x onerror=alert(1)>", 0)
    assert page.inner_text(".verdict").startswith("Verified")
    assert "frees the part" in page.inner_text(".warnings")
    page.fill("input[type=range]", "75")
    assert page.inner_text(".plot output") == "9"
    assert page.get_attribute(".wheel", "cx") == "49"
    # The roller touches the cam as drawn.
    gap = page.evaluate("""() => {
        const cam = document.querySelector("#OUTLINE path");
        const toScene = document.querySelector(".drawing").getScreenCTM().inverse().multiply(cam.getScreenCTM());
        const at = (i) => cam.getPointAtLength((cam.getTotalLength() * i) / 2000).matrixTransform(toScene);
        const points = [...Array(2000).keys()].map(at);
        return Math.min(...points.map((point) => Math.hypot(point.x - 49, point.y))) - 10;
    }""")
    assert abs(gap) < 0.03
    page.click("button")
    page.wait_for_function("() => document.querySelector('input').value != 75")
    assert "Cycle time" in page.inner_text(".sheet")
    assert page.pdf().startswith(b"%PDF")
    assert len(requests) == 1


@pytest.mark.parametrize("name", ["p3g-shaft", "shaper"])
def test_nothing_overflows_on_a_phone_or_a_desktop(page, tmp_path, name):
    camcad.build(SAMPLES / f"{name}.toml", tmp_path, formats="dxf,report")
    page.goto((tmp_path / f"{name}.html").as_uri())
    for width in (360, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator(".drawing").first.bounding_box()["height"] > 200


def test_the_report_starts_with_the_design_and_its_limits(page, job, tmp_path):
    text = cam_job(cam="max_pressure_angle = 25\nmin_curvature_radius = 20") + "[bore]\ndiameter = 20\n"
    path = job(text + "keyway = { width = 6, depth = 2.8 }\n" + mill(step_down=10, corners="accept"), "a #1")
    summary = camcad.build(path, tmp_path, formats="dxf,gcode,report")
    page.goto((tmp_path / "a #1.html").as_uri())
    for words in ("Counter-clockwise", "roller Ø20 mm", "6 mm wide, 2.8 mm deep", "cycloidal"):
        assert words in page.inner_text(".brief")
    titles = page.locator("h2").all_inner_texts()
    assert titles[:2] == ["Checks", "Plots"] and titles[-1] == "All figures"
    turn = np.linspace(0, 360, 36001)
    lift = cycloidal(turn, 18)
    steepest = np.degrees(np.arctan(np.abs(np.gradient(lift, np.radians(turn))) / (40 + lift))).max()
    rows = [row.split("\t") for row in page.locator(".checks tr:has(td)").all_inner_texts()]
    margin = f"{25 - steepest:.2f}° ({100 - 4 * steepest:.0f} %)"
    assert rows[0] == ["Pressure angle", f"{steepest:.2f}°", "≤ 25°", margin, "pass"]
    assert [row[0] for row in rows[1:]] == [
        "Convex radius of curvature",
        "Deviation of the files",
        "Load on the cutter",
    ]
    # Its limits are the top and the bottom of the plot.
    assert page.get_attribute('[aria-label^="Pressure angle"] .limit', "d") == "M0 0.0H1000M0 100.0H1000"
    links = page.eval_on_selector_all("#files a", "all => all.map(each => each.href)")
    assert links == [(tmp_path / file["path"]).as_uri() for file in summary["files"][:-1]]
    assert "FreeCAD" in page.inner_text("#files") and not page.locator("#files .plot").first.is_visible()
    first_page = extract_text(io.BytesIO(page.pdf(format="A4")), maxpages=1)
    assert all(words in first_page for words in ("Rotation", "cycloidal", "Checks", "pass"))


@pytest.mark.parametrize(
    ("text", "broken"),
    [
        (cam_job(base=15, lift=25), "Pressure angle"),
        (cam_job(cam="rpm = 3000\nloads = { mass = 1, preload = 50, spring_rate = 5 }"), "Lift-off speed"),
        (P3G + "[hub]\nouter_diameter = 38\n[strength]\ntorque = 900\nallowable_stress = 900", "Hub wall"),
    ],
    ids=["steep", "fast", "thin"],
)
def test_a_failed_check_is_in_the_verdict(job, tmp_path, text, broken):
    camcad.build(job(text), tmp_path, formats="dxf,report")
    page = (tmp_path / "job.html").read_text("utf-8")
    assert re.search(f"The design fails 1 of its . checks: {broken}", page)
    assert page.count("FAIL") == 1


@pytest.fixture
def served(job):
    path = job(CAM)
    preview = Preview(path)
    with server_for(preview, 0) as server:
        for work in (preview.watch, server.serve_forever):
            threading.Thread(target=work, daemon=True).start()
        yield path, server
        preview.stopped.set()
        server.shutdown()


def test_the_preview_follows_each_save(page, served):
    path, server = served
    page.goto(f"http://127.0.0.1:{server.server_port}/")
    page.fill("input[type=range]", "180")
    path.write_text(cam_job(lift=12) + mill())
    page.wait_for_selector(".sheet")
    assert page.inner_text(".plot output") == "12"
    path.write_text(cam_job(lift="1,5"))
    page.wait_for_selector(".refused")
    assert "line 7" in page.inner_text(".verdict")
    assert (page.inner_text(".plot output"), page.locator("#OUTLINE path").count()) == ("12", 1)
    path.write_text(cam_job('type = "flat"', base=5))
    page.wait_for_selector(".fault", state="attached")
    assert "undercut" in page.inner_text(".verdict")
    page.goto("about:blank")


@pytest.mark.parametrize(
    ("host", "path", "status"), [("localhost", "/", 200), ("other.example", "/", 403), ("localhost", "/job.toml", 404)]
)
def test_the_preview_serves_its_page_on_loopback_and_nothing_else(served, host, path, status):
    assert served[1].server_address[0] == "127.0.0.1"
    connection = http.client.HTTPConnection(*served[1].server_address)
    connection.request("GET", path, headers={"Host": host})
    assert connection.getresponse().status == status
    connection.close()
