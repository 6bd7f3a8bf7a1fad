"""Stepped shafts and the fits of steps, keyways and holes, against the tables of ISO 286 and the written files."""

import numpy as np
import pytest
from independent import dxf_points
from step_text import solids

import camcad
from camcad.profiles.standards import fit_zone

P3G_AREA = np.pi * 16**2 - 4 * np.pi * 1.12**2


@pytest.mark.parametrize(
    ("fit", "size", "lower", "upper"),
    [
        ("P9", 3, -31, -6),
        ("P9", 6, -42, -12),
        ("P9", 14, -61, -18),
        ("N9", 2, -29, -4),
        ("N9", 8, -36, 0),
        ("D10", 3, 20, 60),
        ("D10", 6, 30, 78),
        ("D10", 20, 65, 149),
        ("JS9", 8, -18, 18),
        ("H7", 3, 0, 10),
        ("K7", 3, -10, 0),
        ("M7", 3, -12, -2),
        ("N7", 3, -14, -4),
        ("P7", 3, -16, -6),
        ("K7", 40, -18, 7),
        ("N8", 40, -42, -3),
        ("P8", 40, -65, -26),
        ("m6", 3, 2, 8),
        ("d9", 40, -142, -80),
    ],
)
def test_a_fit(fit, size, lower, upper):
    assert fit_zone(fit, size, hole=fit.isupper()) == pytest.approx((lower / 1000, upper / 1000))


@pytest.mark.parametrize(
    ("steps", "relief"),
    [
        ([(40, 20, "k6", 40.01), (48, 50, None, 48), (35, 18, "k6", 35.01)], 3),
        ([(40, 20, None, 40), (40, 10, None, 40)], 0),
        ([(40, 20, "k6", 40.01), (40, 10, "h6", 39.992), (20, 5, None, 20)], 0),
        ([(25, 20, None, 25)], 2),
    ],
)
def test_the_volume_of_a_stepped_shaft(tmp_path, steps, relief):
    shank = [{"diameter": diameter, "length": length, "fit": fit} for diameter, length, fit, _ in steps]
    boss = [{"diameter": 20, "height": 6}, {"diameter": 20, "height": 4}]
    groove = {"width": relief, "depth": 0.5} if relief else None
    joint = camcad.PolygonJoint("P3G", 32, thickness=30, shank=shank, boss=boss, relief=groove)
    joint.part().export(tmp_path, name="shaft", formats="step")
    cylinders = [(20, 10), (min(32 - 2 * 1.12, steps[0][0]) - 1, relief), *((cut, at) for _, at, _, cut in steps)]
    volume = 30 * P3G_AREA + sum(np.pi / 4 * diameter**2 * length for diameter, length in cylinders)
    (solid,) = solids((tmp_path / "shaft.step").read_text())
    assert solid.faults == []
    assert solid.volume == pytest.approx(volume, rel=3e-5)


@pytest.mark.parametrize(("units", "mm"), [("mm", 1), ("inch", 25.4)])
def test_a_keyway_and_a_hole_are_cut_to_the_middle_of_their_fits(tmp_path, units, mm):
    job = {
        "units": units,
        "circle": {"diameter": 80 / mm},
        "bore": {"diameter": 30 / mm, "fit": "H7", "keyway": {"width": 10 / mm, "depth": 3.3 / mm, "fit": "P9"}},
        "holes": [{"diameter": 3 / mm, "at": [-28 / mm, 0], "fit": "H7"}],
    }
    camcad.build(job, tmp_path, formats="dxf")
    bore, hole = (mm * dxf_points(tmp_path / "job.dxf", layer) for layer in ("BORE", "HOLES"))
    assert np.ptp(bore.imag[bore.real > 16]) == pytest.approx(10 - 0.033, abs=1e-5)
    assert np.abs(bore).min() == pytest.approx(15.00525, abs=1e-5)
    assert np.abs(hole + 28) == pytest.approx(1.5025, abs=1e-5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"shank": {"diameter": 40, "length": 9, "fit": "H7"}}, "Write h7"),
        ({"shank": {"diameter": 300, "length": 9, "fit": "k6"}}, "up to 250 mm"),
        ({"relief": {"width": 3}}, "shank"),
        ({"relief": {"width": 3, "depth": 9}, "shank": {"diameter": 40, "length": 9}}, "depth below"),
        ({"holes": [{"diameter": 4, "at": [8, 0], "fit": "K9"}]}, "grades 6 to 8"),
    ],
)
def test_a_shaft_that_is_refused(keys, words):
    with pytest.raises(camcad.CamcadError, match=words):
        _ = camcad.PolygonJoint("P3G", 32, **keys).results
