"""The ticks of a plot are round numbers, and stand where their values are."""

import re

import numpy as np
import pytest

from camcad.export.axes import horizontal_axis, ticks, vertical_range
from camcad.export.report import Plot, _plot_paths


def test_ticks_are_even_and_within_any_range():
    rng = np.random.default_rng(1)
    for size in 10 ** rng.uniform(-9, 9, 300):
        low = size * rng.uniform(-3, 3)
        found = ticks(low, low + size, 4)
        assert 2 <= len(found) <= 5
        assert low - size * 1e-5 <= found[0] < found[-1] <= low + size * (1 + 1e-5)
        assert np.diff(found) == pytest.approx(found[1] - found[0])


def test_degrees_come_in_parts_of_a_turn():
    assert ticks(0, 360, 5, "°") == [0, 90, 180, 270, 360]


@pytest.mark.parametrize(
    ("ends", "axis"),
    [
        (("cam angle 0°", "360°"), (0, 360, "°")),
        (("−30.5°", "-90°"), (-30.5, -90, "°")),
        (("100 rpm", "1e+04 rpm"), (100, 10000, "rpm")),
        (("start", "12 s"), None),
        (("0°", "-0°"), None),
        (("min.", "max."), None),
        (("", ""), None),
    ],
)
def test_the_scale_is_read_from_the_labels(ends, axis):
    assert horizontal_axis(ends) == axis


@pytest.mark.parametrize("value", [0, 5, -5, 1e-15])
def test_constant_values_get_a_range(value):
    low, high = vertical_range(np.full(9, value), (), np.empty(0, complex))
    assert low < value < high


@pytest.mark.parametrize(("first", "last"), [(0, 360), (-20, 75), (75, -20), (0.002, 0.03)])
def test_a_line_passes_through_the_ticks_of_its_values(first, last):
    """The plot is of y = x, so a tick of either axis gives a point of the line."""
    drawn = _plot_paths(Plot("", np.linspace(first, last, 2), (f"{first} mm", f"{last} mm")))
    start, end = (0, 100) if first > last else (100, 0)
    assert abs(float(re.findall(r"-?[\d.]+", drawn["path"])[1])) == start
    for y, words in drawn["y_ticks"]:
        assert y == pytest.approx(start + (end - start) * (float(words) - first) / (last - first), abs=0.06)
    labelled = [(x, float(words)) for x, words in drawn["x_ticks"] if words]
    assert labelled
    for x, value in labelled:
        assert x == pytest.approx(1000 * (value - first) / (last - first), abs=0.06)
