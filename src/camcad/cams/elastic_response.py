"""The response of an elastic follower: its results, checks, columns and plots."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from camcad.cams.columns import Column
from camcad.cams.dynamics.elastic import DEGREES, Elastic, Oscillator, SteadyState
from camcad.cams.output import speed_band
from camcad.cams.results import ElasticResults, JumpResults
from camcad.cams.rigid_loads import RigidLoads, signed_force
from camcad.checks import Check, lower_check, upper_check
from camcad.errors import DesignError
from camcad.export.report import Plot
from camcad.figures import FORCE, RPM
from camcad.geometry.jet import Reals
from camcad.geometry.search import maximum
from camcad.units import Units

_SPEED_COUNT = 401  # The number of speeds at which the band is sampled.
_VIBRATION_SLACK = 1.001  # The synthesis of a spline keeps its bound on vibration only to within this factor.


@dataclass(frozen=True, eq=False)
class ElasticResponse:
    """The motion, forces and vibration of an elastic follower train that a cam drives.

    `max_vibration` is the bound that a spline was made for, if any. Arrays hold one value for each cam angle in
    DEGREES.
    """

    rigid: RigidLoads
    oscillator: Oscillator
    max_vibration: float | None

    @cached_property
    def _elastic(self) -> Elastic:
        return Elastic(self.rigid.train, self.oscillator)

    @cached_property
    def _steady_state(self) -> SteadyState:
        """The steady-state response at the cam's own speed."""
        return self._elastic.steady_state(self.rigid.rpm)

    @cached_property
    def _error(self) -> Reals:
        """The tool's true position, less the one that is demanded."""
        train = self.rigid.train
        demanded = train.cycle.sample(train.travel, DEGREES)
        if train.lash:  # The tool rests on its seat while the lash is open.
            demanded = demanded.clip(0)
        error: Reals = (self._steady_state.travel - demanded) / train.tool_scale
        return error

    @cached_property
    def _forces(self) -> list[Reals]:
        """The force on each flank."""
        effort = np.nan_to_num(self._steady_state.effort)
        return [effort / self.rigid.train.cycle.sample(flank.lever, DEGREES) for flank in self.rigid.flanks]

    @property
    def peak_forces(self) -> list[float]:
        """The greatest force on each flank, in N."""
        return [float(force.max()) for force in self._forces]

    @cached_property
    def max_stresses(self) -> dict[str, float]:
        """The greatest Hertz stress on each part under the true forces, by role. It is empty if that is unbounded."""
        if self.rigid.max_stress is None:
            return {}
        sample = self.rigid.train.cycle.sample
        peaks = {
            flank: float(flank.stress_under(force, sample(flank.unit_stress, DEGREES)).max())
            for flank, force in zip(self.rigid.flanks, self._forces, strict=True)
        }
        return {part: max(peaks[flank] for flank in flanks) for part, flanks in self.rigid.flanks_by_part.items()}

    @property
    def _speeds(self) -> Reals:
        """The speeds in rpm at which the residual vibration is sampled."""
        low, high = speed_band(self.rigid.loads, self.rigid.rpm)
        return np.linspace(low, high, _SPEED_COUNT)

    @cached_property
    def results(self) -> ElasticResults:
        """The results of the elastic train. A spline that exceeds its own `max_vibration` is refused here."""
        train, elastic, jump = self.rigid.train, self._elastic, None
        if len(self.rigid.flanks) == 1:  # A follower between two flanks cannot jump.
            jump = JumpResults(jump_rpm=elastic.jump_rpm(train.lift_off_rpm or train.rpm))
        results = ElasticResults(
            _scale=self.rigid.output.scale,
            natural_frequency=self.oscillator.natural_frequency / math.tau,
            position_error=float(np.abs(self._error).max()),
            max_force=max(self.peak_forces),
            jump=jump,
        )
        if not elastic.has_residual:
            return results
        unit_size, worst = abs(train.tool_scale), maximum(elastic.residual, self._speeds, rounds=1)
        if self.max_vibration and worst.value / unit_size > self.max_vibration * _VIBRATION_SLACK:
            reached = self.rigid.output.scale.dimension().in_message(worst.value / unit_size, 3)
            raise DesignError(
                f"cam.spline: the vibration reaches {reached} at {worst.at:.4g} rpm, above max_vibration. "
                "Use a narrower band of cam.loads.speeds."
            )
        return replace(
            results,
            residual_vibration=float(elastic.residual(np.array([train.rpm]))[0]) / unit_size,
            speeds=tuple(speed_band(self.rigid.loads, self.rigid.rpm)),
            max_residual_vibration=worst.value / unit_size,
            max_residual_vibration_at=worst.at,
        )

    def checks(self) -> Iterator[Check]:
        """Yield the checks of the Hertz stress, the jump speed and the residual vibration, where they apply."""
        results, materials = self.results, self.rigid.materials
        if materials.limit:
            for part, stress in self.max_stresses.items():
                yield from materials.checks(stress, part, "Hertz stress, elastic")
        if results.jump:
            yield self._jump_check(results.jump.jump_rpm)
        if results.max_residual_vibration is not None:
            limit = self.max_vibration * _VIBRATION_SLACK if self.max_vibration else None
            dimension = self.rigid.output.scale.dimension()
            yield upper_check("Residual vibration", results.max_residual_vibration, limit, dimension)

    def _jump_check(self, jump_rpm: float | None) -> Check:
        """Check that the lowest speed at which the follower leaves the cam lies above the cam's own speed."""
        rpm, remedy = self.rigid.rpm, "Use more preload, a stiffer train, or a smoother law."
        if (self._steady_state.effort < -1e-6).any():
            # The search steps over the speeds, and may have missed a narrow resonance at this very one.
            jump_rpm = min(jump_rpm or 0, rpm * (1 - 1e-4))
            advice = (
                f"The elastic follower jumps at {rpm:g} rpm, and first at {jump_rpm:.4g}. "
                f"Its true motion is then not as plotted. {remedy}"
            )
        else:
            advice = (
                f"The elastic follower leaves the cam at {jump_rpm or 0:.4g} rpm, on the way up to its speed. {remedy}"
            )
        return lower_check("Jump speed, elastic", jump_rpm, rpm, RPM, source="its speed", advice=advice)

    def columns(self, angles: Reals, units: Units) -> Iterator[Column]:
        """Yield the tool's true position, its error and the true contact force, at `angles` in degrees."""

        def at_angles(values: Reals) -> Reals:
            return np.interp(angles, DEGREES, values, period=360)

        scale, position = self.rigid.output.scale, self._steady_state.travel / self.rigid.train.tool_scale
        yield Column("true position", scale.quantity(at_angles(position), units))
        yield Column("true position less that asked", scale.quantity(at_angles(self._error), units))
        yield Column(
            "true contact force", FORCE.of(at_angles(signed_force(self._forces)), units), self.rigid.force_limits
        )

    def plots(self, units: Units) -> Iterator[Plot]:
        """Plot the residual vibration over the band of speeds."""
        if not self._elastic.has_residual:
            return
        scale, speeds = self.rigid.output.scale, self._speeds
        vibration = scale.quantity(self._elastic.residual(speeds) / abs(self.rigid.train.tool_scale), units)
        limits = (scale.quantity(self.max_vibration, units).value,) if self.max_vibration else ()
        ends = (f"{speeds[0]:g} rpm", f"{speeds[-1]:g} rpm")
        yield Plot(f"Residual vibration ({vibration.unit})", vibration.value, ends, limits)
