"""The moving view of a camshaft, with its timing chart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from camcad.cams.camshaft.members import Member
from camcad.cams.camshaft.tool_path import ToolPointPath
from camcad.cams.columns import Column
from camcad.cams.motions.cycle import rate
from camcad.cams.rigid_loads import NEWTON_METRE
from camcad.cams.turning_view import TurningView
from camcad.deliver.moving import MovingView
from camcad.errors import DesignError
from camcad.export.report import Figure, Plot, Scene
from camcad.figures import LENGTH, TORQUE
from camcad.geometry.jet import Reals
from camcad.units import Units


@dataclass(frozen=True, eq=False)
class TimingView(MovingView):
    """The moving view of some cams' followers as the shaft turns."""

    members: Sequence[Member]
    path: ToolPointPath | None = None

    @property
    def has_torque(self) -> bool:
        return any(member.cam._rigid for member in self.members)

    def torque(self, angles: Reals) -> Reals:
        """Return the summed torque in N·mm at these angles of the shaft."""
        trains = [(member.cam._rigid.train, member.entry.phase) for member in self.members if member.cam._rigid]
        total: Reals = np.sum([train.cycle.sample(train.torque, angles - phase) for train, phase in trains], axis=0)
        return total

    def columns(self, angles: Reals, units: Units) -> Iterator[Column]:
        """Yield each cam's demanded position, the summed torque and the tool point, at shaft angles in degrees."""
        for member in self.members:
            output = member.cam._placed.output
            positions = output.demanded.sample(rate(0), angles - member.entry.phase)
            yield Column(f"{member.role} position", output.scale.quantity(positions, units))
        if self.has_torque:
            yield Column("summed torque", TORQUE.of(self.torque(angles) / NEWTON_METRE, units))
        if self.path:
            points = LENGTH.of(self.path.points(angles), units)
            yield Column("tool point x", replace(points, value=points.value.real))
            yield Column("tool point y", replace(points, value=points.value.imag))

    def animate(self, scene: Scene, units: Units, fault: DesignError | None) -> list[Plot]:
        """Add every follower to the scene, one frame for each degree. Its plots are all in the timing chart."""
        scene.input_name, scene.inputs = "Shaft angle", np.arange(361.0)
        scene.rotation_per_input = self.members[0].cam._placed.kinematics.sense
        for member in self.members:
            view = member.cam._view
            assert isinstance(view, TurningView)
            view.add_followers_at(scene, scene.inputs - member.entry.phase)
        return []

    def timing_chart(self, units: Units) -> list[Plot]:
        """Return a plot for each cam, with the shaft angles at which its segments meet, and one of the torque."""
        plots = [column.plot()._replace(is_wide=True) for column in self.columns(np.arange(361.0), units)]
        lanes = [plot._replace(marks=_boundaries(member)) for plot, member in zip(plots, self.members, strict=False)]
        return [*lanes, plots[len(lanes)]] if self.has_torque else lanes

    def figures(self, units: Units) -> list[Figure]:
        return [self.path.figure(units)] if self.path else []


def _boundaries(member: Member) -> tuple[float, ...]:
    """Return the shaft angles in degrees at which a cam's stated segments, or else its dwells, start and end."""
    segments = member.cam.results.cam.segments
    if segments:
        repeat = member.cam._cam_args.repeat
        angles = [segment.start + 360 * turn / repeat for segment in segments for turn in range(repeat)]
    else:
        dwells = (each for each in member.cam._placed.output.demanded.segments if each.is_dwell)
        angles = [float(np.degrees(end)) for dwell in dwells for end in (dwell.start, dwell.end)]
    return tuple(sorted({round(angle + member.entry.phase, 6) % 360 for angle in angles}))
