"""The route of a globoidal cam. It needs two rotary axes, so it has no program, but a table of the cutter's poses."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from camcad.bodies.carving import CarvedGroove, Carving
from camcad.figures import LENGTH, Quantity
from camcad.geometry.jet import Reals
from camcad.geometry.search import nodes_within_limit, subdivided
from camcad.keys.table import Table
from camcad.programs.common import ProgramContext
from camcad.programs.process import AxisTable
from camcad.programs.routes import Route, SetUp
from camcad.units import MILLIMETRES, Units
from camcad.verify.cad.poses import measure_poses

_LONGEST_STEP = math.radians(5)  # The most that the cam turns from one row to the next.


class _NoPrograms(Table):
    """A globoidal cam takes no table of a program."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PoseRoute(Route):
    """The poses of a flat cutter as wide as the grooves, which stands where the roller does.

    The machine turns the cam about its own axis by A, and tilts it by B about the y axis through its middle. The
    cutter points down, and its tip moves in X and Z from that middle. The same poses follow in the cam's own frame.
    """

    program_keys = _NoPrograms
    keys: Table = field(default_factory=_NoPrograms.model_construct)
    carving: Carving
    has_poses = True

    def _set_up(self, context: ProgramContext) -> SetUp:
        return SetUp([], [])

    def pose_table(self, units: Units, tolerance: float) -> AxisTable:
        """Return rows between which all axes may move evenly, and the cutter stay within the tolerance."""
        carving, rim = self.carving, self.carving.rim
        grids = [self._cam_angles(groove, tolerance) for groove in carving.grooves]
        numbers = np.arange(1.0, len(grids) + 1).repeat([len(grid) for grid in grids])
        cam_angles = np.concatenate(grids)
        angles = carving.swing.state(
            cam_angles, np.array([groove.start for groove in carving.grooves])[numbers.astype(int) - 1]
        ).angle
        # The rim of the cutter's flat end lies on the floor.
        reach = math.sqrt(float(rim.along_roller(rim.depth)) ** 2 - carving.half_width**2)
        distance, tilts = carving.turret.centre[0], carving.lead * angles
        base, direction = carving.turret.roller(angles)
        columns = {
            "groove": Quantity(numbers, "1"),
            "A": Quantity(np.degrees(cam_angles), "°"),
            "B": Quantity(np.degrees(tilts), "°"),
            "X": LENGTH.of(distance * np.sin(tilts), units),
            "Z": LENGTH.of(distance * np.cos(tilts) - reach, units),
        }
        tip, axis = (_on_cam(vectors, cam_angles) for vectors in (base + reach * direction, -direction))
        columns |= {f"tip {name}": LENGTH.of(values, units) for name, values in zip("xyz", tip, strict=True)}
        columns |= {f"axis {name}": Quantity(values, "1") for name, values in zip("ijk", axis, strict=True)}
        return AxisTable(columns, partial(measure_poses, carving, MILLIMETRES[units]))

    def _cam_angles(self, groove: CarvedGroove, tolerance: float) -> Reals:
        """Return the cam angles of a groove's rows. Between two, the tilt errs, and X and Z cut a chord."""
        carving = self.carving
        distance = carving.turret.centre[0]

        def excess(low: Reals, high: Reals) -> Reals:
            shares = np.linspace(0, 1, 5)[:, None]
            angles = carving.swing.state(low + shares * (high - low)).angle
            in_tilt = np.abs(angles - angles[0] - shares * (angles[-1] - angles[0])).max(axis=0)
            error = in_tilt * carving.rim.along_roller(carving.rim.depth) + distance * (angles[-1] - angles[0]) ** 2 / 8
            return np.asarray(np.maximum(error / (0.8 * tolerance), ((high - low) / _LONGEST_STEP) ** 2))

        stages = carving.stages(groove)
        return np.concatenate(
            [[groove.first], *(nodes_within_limit(excess, subdivided(each.edges, 64))[1:] for each in stages)]
        )


def _on_cam(vectors: Reals, cam_angles: Reals) -> Reals:
    """Turn vectors from the machine's frame into the cam's."""
    plan = (vectors[0] + 1j * vectors[1]) * np.exp(-1j * cam_angles)
    return np.array([plan.real, plan.imag, vectors[2]])
