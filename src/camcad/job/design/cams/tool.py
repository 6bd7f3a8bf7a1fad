"""From the motion that a job states to the follower's: polydyne, and then [cam.linkage]."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from camcad.cams.dynamics.elastic import Oscillator, for_polydyne
from camcad.cams.motions.cycle import Cycle, Gearing, SmoothSegment, rate
from camcad.cams.mounts import DEGREE
from camcad.errors import DesignError, error_context
from camcad.figures import UnitSystem
from camcad.geometry.jet import Flags, Reals
from camcad.geometry.search import intervals
from camcad.job.schema.cam import CamTable
from camcad.job.schema.linkage import LinkageTable
from camcad.units import angle_text, length_text

if TYPE_CHECKING:
    from camcad.mechanisms.model import Mechanism
    from camcad.mechanisms.transfer import Transfer


@dataclass(frozen=True, eq=False)
class Tool:
    """What does the work: without a linkage, the follower itself. The first three fields are as for a Train."""

    asked: Cycle
    lead: Callable[[SmoothSegment], SmoothSegment]
    gearing: Gearing
    is_angular: bool
    is_apart: bool = False  # the follower does not move as asked
    transfer: "Transfer | None" = None

    @property
    def sign(self) -> float:
        """Of the follower's travel, as the tool's grows."""
        return self.transfer.sign if self.transfer else 1.0

    @property
    def outward(self) -> float:
        """The sign of the follower's positions that should lead away from the axis."""
        return self.sign * (1 if sum(self.asked.travel) >= 0 else -1) if self.transfer else 1.0

    @property
    def follower(self) -> Cycle:
        return self.asked.mapped(lambda each: self.lead(each).through(self.gearing)) if self.is_apart else self.asked


def units_of(gauge: UnitSystem, is_angular: bool) -> tuple[float, float, float]:
    """The sizes of a job's units of effort, of mass and of travel, in newtons, tonnes, millimetres and radians."""
    if is_angular:
        return gauge.unit("torque")[1], gauge.unit("inertia")[1], DEGREE
    return gauge.unit("force")[1], gauge.unit("mass")[1], gauge.unit("length")[1]


def oscillator_of(cam: CamTable, gauge: UnitSystem) -> Oscillator | None:
    if not (cam.loads and cam.loads.stiffness):
        return None
    loads, (effort, mass, travel) = cam.loads, units_of(gauge, cam.is_angular)
    spring = loads.spring_rate * (loads.spring_on == "tool")
    return Oscillator(
        loads.moving * mass, cam.loads.stiffness * effort / travel, spring * effort / travel, loads.damping
    )


def speeds_of(cam: CamTable) -> list[float]:
    assert cam.loads and cam.rpm
    return sorted(cam.loads.speeds or (cam.rpm / 2, 1.5 * cam.rpm))


def tool_of(cam: CamTable, asked: Cycle, gauge: UnitSystem, mechanism: Callable[[], "Mechanism"]) -> Tool:
    """`mechanism` gives the job's [mechanism]."""
    lead: Callable[[SmoothSegment], SmoothSegment] = lambda stretch: stretch  # noqa: E731
    is_polydyne = bool(cam.loads and cam.loads.polydyne)
    if is_polydyne and (oscillator := oscillator_of(cam, gauge)):
        asked, lead = for_polydyne(asked, cam.is_angular), partial(oscillator.polydyne, cam.rpm or 0.0)
    if not cam.linkage:
        return Tool(asked, lead, 1.0, cam.is_angular, is_polydyne)
    if cam.linkage.ratio:
        return Tool(asked, lead, 1 / cam.linkage.ratio, cam.is_angular, True)
    with error_context("cam.linkage"):
        transfer = _transfer(cam, cam.linkage, asked.mapped(lead), mechanism)
    return Tool(asked, lead, transfer, cam.is_angular, True, transfer)


def _transfer(cam: CamTable, table: LinkageTable, cycle: Cycle, mechanism: Callable[[], "Mechanism"]) -> "Transfer":
    from camcad.mechanisms.transfer import Coordinate, Transfer, lever_and_slide

    if table.output:
        model = mechanism()
    else:
        sizes = table.given("lever", "lever_angle", "rod", "slide_at", "slide_angle")
        model = lever_and_slide(**sizes, is_ahead=table.assembly == "ahead")
    transfer = Transfer(
        model,
        Coordinate(model, table.input or model.driver, "input", slides=cam.follower.pivot is None),
        Coordinate(model, table.output or "slide", "the output", slides=not table.output_lever),
        min(cycle.travel[0], 0),
        max(cycle.travel[1], 0),
    )
    low, high = transfer.reach

    def is_beyond(stretch: SmoothSegment, angle: Reals) -> Flags:
        return np.asarray(np.abs(rate(0)(stretch, angle) - (low + high) / 2) >= (high - low) / 2)

    for stretch in cycle.segments:
        extremes = [find(rate(0)).at for find in (Cycle((stretch,)).least, Cycle((stretch,)).greatest)]
        for at, _ in intervals(partial(is_beyond, stretch), np.union1d(stretch.grid(), extremes)):
            limit = high if rate(0)(stretch, np.array([at]))[0] > (low + high) / 2 else low
            raise DesignError(
                f"at {angle_text(at)} ({stretch.place}) it comes to a dead point, or to the end of a shape, with the "
                f"tool at {f'{limit:.4g}°' if cam.is_angular else length_text(limit)}. "
                "Use less travel, a longer lever, or another starting angle.",
                angle=at,
            )
    return transfer
