"""Named cams on a shaft, and the tool point that two of them drive."""

import csv
import html

import numpy as np
import pytest
import shapely
from examples import cam_job
from independent import cycloidal, signed_distance
from step_text import solids

import camcad

ANGLES = np.arange(0, 360, 0.01)
INCH = 'units = "inch"\nthickness = 0.5'
WEDGE = [[-30, 14], [-12, 14], [-20, 30]]


def cam(lift, **keys):
    rise = camcad.Motion().move(to=lift, span=150, law="cycloidal").dwell(60)
    motion = rise.move(to=0, span=120, law="cycloidal").dwell(30)
    return camcad.Cam(motion, camcad.RollerFollower(radius=8), 40, **keys)


def unit(name="lift", rotation="ccw", lift_keys=None, **tool_point):
    cams = [
        {"cam": cam(12, rotation=rotation, **lift_keys or {}), "z": 0, "phase": -25, "name": name},
        {"cam": cam(18, rotation=rotation), "z": 20, "phase": 70, "name": "push"},
    ]
    return camcad.Camshaft(cams, tool_point={"x": "push", "y": name, "x_ratio": -2, "at": [3, 1]} | tool_point)


def path(angles):
    return 3 + 1j - 2 * cycloidal((angles - 70) % 360, 18) + 1j * cycloidal((angles + 25) % 360, 12)


@pytest.mark.parametrize("rotation", ["ccw", "cw"])
def test_clearances_by_brute_force(rotation):
    obstacles = [
        {"name": "wedge", "corners": WEDGE},
        {"name": "blade", "corners": [[-15.01, -9], [-15, 5]]},
        {"name": "punch", "centre": [-10, 18], "diameter": 4, "from": 300, "to": 100},
    ]
    shaft = unit(rotation=rotation, obstacles=obstacles, radius=0.5, min_clearance=1)
    points, while_there = path(ANGLES), path(np.linspace(300, 460, 16001))
    expected = [
        signed_distance(np.array(WEDGE) @ [1, 1j], points).min() - 0.5,
        shapely.distance(shapely.box(-15.01, -9, -15, 5), shapely.points(points.real, points.imag)).min() - 0.505,
        np.abs(while_there + 10 - 18j).min() - 2.5,
    ]
    checks = [check for check in shaft.checks if check.name.startswith("Clearance from")]
    assert [check.value for check in checks] == pytest.approx(expected, abs=0.006)
    assert [check.status for check in checks] == ["pass" if each >= 1 else "fail" for each in expected]
    assert {check.status for check in checks} == {"pass", "fail"}


def test_a_unit_in_inches(job):
    job(cam_job(lift=12, top=INCH), "a")
    job(cam_job(lift=18, top=INCH), "b")
    text = """units = "inch"
[camshaft]
cams = [{ job = "a.toml", z = 0, phase = -25 }, { job = "b.toml", z = 1, phase = 70 }]
tool_point = { x = "cam2", y = "cam1", x_ratio = -2, radius = 0.1, obstacles = [{ centre = [-1, 1], diameter = 0.5 }] }
"""
    least = np.abs(path(ANGLES) - (3 + 1j) - (-1 + 1j)).min() - 0.35
    assert camcad.check(job(text))["camshaft"]["tool_point"]["min_clearance"] == pytest.approx(least, abs=1e-5)


def test_names_reach_the_files_as_text(tmp_path):
    name, obstacle = "l'ève 凸 %%c &lt", '<b>"wall"</b>'
    shaft = unit(name, obstacles=[{"name": obstacle, "corners": WEDGE}])
    shaft.export(tmp_path, name="unit", formats="step,csv,report")
    assembly = solids((tmp_path / "unit.assembly.step").read_text())
    assert [solid.name for solid in assembly] == [f"unit.{name}", "unit.push"]
    with (tmp_path / "unit.motion.csv").open(encoding="utf-8-sig") as file:
        titles, *rows = csv.reader(file)
    columns = dict(zip(titles, np.array(rows, float).T, strict=True))
    points = path(columns["cam angle [deg]"])
    assert columns[f"{name} position [mm]"] == pytest.approx(points.imag - 1, abs=1e-4)
    assert columns["tool point x [mm]"] == pytest.approx(points.real, abs=1e-4)
    page = (tmp_path / "unit.html").read_text("utf-8")
    assert obstacle not in page
    assert obstacle in html.unescape(page)
    assert name in html.unescape(page)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"name": "lift, left"}, "CSV"),
        ({"name": "=1+1"}, "CSV"),
        ({"name": "a/b"}, "file's name"),
        ({"name": "Assembly"}, "another name"),
        ({"name": "PUSH"}, "its own name"),
        ({"y": "lfit"}, "lift"),
        ({"obstacles": [{"corners": [[0, 0], [5, 5], [5, 0], [0, 5]]}]}, "in order"),
        ({"obstacles": [{"centre": [0, 0], "diameter": 1, "from": 10}]}, "`from` and `to`"),
        ({"lift_keys": {"rpm": 60, "loads": {"mass": 1, "preload": 50, "lash": 0.3}}}, r"Remove loads\.lash"),
    ],
)
def test_a_unit_that_is_refused(keys, words):
    with pytest.raises(camcad.CamcadError, match=words):
        unit(**keys)
