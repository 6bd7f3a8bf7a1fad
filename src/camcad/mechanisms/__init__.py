"""Planar mechanisms: a general solver, linkages, plane motion, and the synthesis of guides and gears.

Arguments are millimetres and degrees. Points are complex numbers, and derivatives are per radian of input.
"""

from camcad.geometry.calculus import along
from camcad.geometry.derived import ellipse, evolute, involute, vertices
from camcad.geometry.loops import crossings, loop_areas, path_length
from camcad.geometry.pieces import regular_pieces
from camcad.mechanisms.double_flat import DoubleFlat, admissible, double_flats
from camcad.mechanisms.envelopes import envelope
from camcad.mechanisms.five_bar import FiveBar
from camcad.mechanisms.flat_search import double_flat_chart, find_double_flats
from camcad.mechanisms.four_bar import FourBar
from camcad.mechanisms.gears import mating_gear
from camcad.mechanisms.linkage import dyad
from camcad.mechanisms.minkowski import MinkowskiFourBar
from camcad.mechanisms.model import Link, Mechanism, Prismatic, Revolute, Rolling, Sliding, Trace
from camcad.mechanisms.plane_motion import PlaneMotion
from camcad.mechanisms.solver import solve

__all__ = [
    "DoubleFlat",
    "FiveBar",
    "FourBar",
    "Link",
    "Mechanism",
    "MinkowskiFourBar",
    "PlaneMotion",
    "Prismatic",
    "Revolute",
    "Rolling",
    "Sliding",
    "Trace",
    "admissible",
    "along",
    "crossings",
    "double_flat_chart",
    "double_flats",
    "dyad",
    "ellipse",
    "envelope",
    "evolute",
    "find_double_flats",
    "involute",
    "loop_areas",
    "mating_gear",
    "path_length",
    "regular_pieces",
    "solve",
    "vertices",
]
