"""A plate is a stack of steps, of any number."""

import math

import cadquery
import pytest

from camcad import Contour
from camcad.bodies.plate import Cylinder, Plate
from camcad.export.shell import shell_of
from camcad.export.solid import solid_of

ABOVE, BELOW = (Cylinder(30, 5), Cylinder(20, 7)), (Cylinder(16, 4), Cylinder(50, 6))
STACK = Plate(Contour.circle(20), 10, Contour.circle(4), above=ABOVE, below=BELOW)
STEPS = [(50, 6), (16, 4), (40, 10), (30, 5), (20, 7)]


def test_the_steps_stand_on_each_other():
    assert [(step.bottom, step.top) for step in STACK.steps] == [(-10, -4), (-4, 0), (0, 10), (10, 15), (15, 22)]


def test_the_solid_has_every_step():
    solid = cadquery.Solid(solid_of(shell_of(STACK, tolerance=0.001)))
    assert solid.isValid()
    assert solid.Volume() == pytest.approx(sum(math.pi * (diameter**2 / 4 - 16) * length for diameter, length in STEPS))


def test_the_section_has_every_step():
    assert STACK.views.section(0.001).area == pytest.approx(sum((diameter - 8) * length for diameter, length in STEPS))
    widths = sorted(size.value for size in STACK.views.section_sizes() if size.direction == 1)
    assert widths == pytest.approx([8, 16, 20, 30, 50])
