"""The tool as one mass on an elastic train, with a damper across that train.

    m·ÿ = k·(x − y) + c·(ẋ − ẏ) − spring(y) − process force

x is where a rigid train would put the tool, less the lash. At rest, the preload lies on the train; or on a seat.
The equation is linear, so each harmonic is solved alone.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from camcad.cams.dynamics.train import Train
from camcad.cams.faults import jump_text
from camcad.cams.motions.axis import MotionScale
from camcad.cams.motions.cycle import Cycle, SmoothSegment, rate
from camcad.cams.motions.vibration import SHARES, moves_between, pole, residual_weights
from camcad.errors import DesignError
from camcad.geometry.jet import Jet, Reals
from camcad.units import angle_text

DEGREES = np.arange(7200) / 20
_LEAST_DAMPING = 1e-6  # without any, a resonance would divide by zero


@dataclass(frozen=True)
class Oscillator:
    """`spring_rate` is that of a spring on the mass, and `damping` a share of the critical one."""

    mass: float
    stiffness: float
    spring_rate: float
    damping: float

    @property
    def natural(self) -> float:
        """In radians a second."""
        return math.sqrt((self.stiffness + self.spring_rate) / self.mass)

    @property
    def yielding(self) -> float:
        """The share of a slow motion that reaches the mass."""
        return self.stiffness / (self.stiffness + self.spring_rate)

    @property
    def gain(self) -> float:
        """On the residual vibration of a follower with no spring."""
        return abs(self.yielding + 2 * self.damping * pole(self.damping))

    def ratios(self, rpm: Reals) -> Reals:
        return self.natural / (rpm * math.tau / 60)

    def polydyne(self, rpm: float, segment: SmoothSegment) -> SmoothSegment:
        """What makes the mass follow the segment, damping aside."""
        inertia = self.mass * (rpm * math.tau / 60) ** 2 / self.stiffness

        def function(angle: Reals, order: int) -> Jet:
            asked = segment.function(angle, order + 2)
            return asked / self.yielding + asked.derivative().derivative() * inertia

        return replace(segment, function=function, level=segment.level / self.yielding)


def for_polydyne(asked: Cycle, scale: MotionScale) -> Cycle:
    """Cut at its knots, where the cam's acceleration may jump. The cam's velocity takes on the jerk."""
    cut = asked.cut(knot for each in asked.segments for knot in each.knots if each.start < knot < each.end)
    remedy = 'Use law = "poly4567" between dwells, polynomials with their end jerks given, or a spline of order 5 or 7.'
    for jump in cut.jumps_up_to(3):
        name = ("position", "velocity", "acceleration", "jerk")[jump.order]
        raise DesignError(
            f"polydyne needs a motion with a continuous jerk, but the {name} jumps at {angle_text(jump.segment.start)} "
            f"({jump.segment.place}), {jump_text(jump, scale)}. {remedy}"
        )
    for segment in cut.segments:
        if not np.abs(segment.ends(4)[4]).max() <= 1e3 * np.abs(rate(4)(segment, segment.grid()[1:-1])).max(initial=0):
            raise DesignError(
                f"polydyne needs a smoother law than that of {segment.place}. Use whole exponents from 3."
            )
    return cut


class Running(NamedTuple):
    """At DEGREES, once the start has died away."""

    travel: Reals  # of the tool, from where it rests
    effort: Reals  # as for the train; NaN while the tool is on its seat


@dataclass(frozen=True, eq=False)
class Elastic:
    train: Train
    oscillator: Oscillator

    def _driven(self, derivative: int, degrees: Reals) -> Reals:
        train = self.train
        return train.cycle.sample(lambda each, at: rate(derivative, train.tool_scale)(train.lead(each), at), degrees)

    @cached_property
    def _samples(self) -> Reals:
        train = self.train
        return np.array(
            [
                self._driven(0, DEGREES) - train.lash,
                self._driven(1, DEGREES),
                train.cycle.sample(train.process, DEGREES) + train.preload * bool(train.lash),
                train.cycle.sample(train.advantage, DEGREES),
                *(train.cycle.sample(lambda *at: train.on_follower(*at)[k], DEGREES) for k in (0, 1)),  # noqa: B023
            ]
        )

    @cached_property
    def _spectra(self) -> Reals:
        return np.fft.rfft(self._samples[[0, 2]])

    def running(self, rpm: float) -> Running:
        (driven, slope, load, advantage, spring, inertia), own = self._samples, self.oscillator
        speed, damping = rpm * math.tau / 60, max(own.damping, _LEAST_DAMPING)
        stiffness, damper = own.stiffness, 2 * damping * own.mass * own.natural
        p = 1j * speed * np.arange(len(DEGREES) // 2 + 1)
        spectrum = ((stiffness + damper * p) * self._spectra[0] - self._spectra[1]) / (
            own.mass * p**2 + damper * p + stiffness + own.spring_rate
        )
        travel, velocity = np.fft.irfft([spectrum, spectrum * p])
        if self.train.lash:
            opening = np.where(driven > 0, stiffness * driven + damper * speed * slope - load, -1)
            travel, velocity = _from_the_seat(travel, velocity, opening, own.natural * pole(damping), speed)
        rest = self.train.preload * (self.train.spring_is_on_tool and not self.train.lash)
        force = rest + stiffness * (driven - travel) + damper * (speed * slope - velocity)
        return Running(np.nan_to_num(travel), force * advantage + spring + inertia * speed**2)

    @cached_property
    def _moves(self) -> list[tuple[float, Reals]]:
        """The length and the velocities of each that ends in a dwell, and not on a seat."""
        train = self.train
        dwells = [(each.start, each.end - each.start) for each in train.asked.segments if each.is_dwell]
        return [
            (length, self._driven(1, np.degrees(start + length * SHARES)))
            for start, length in moves_between(dwells)
            if not train.lash or train.cycle.sample(train.travel, math.degrees(start + length + 1e-9)) > 0
        ]

    @property
    def has_residual(self) -> bool:
        return bool(self._moves)

    def residual(self, rpm: Reals) -> Reals:
        """The largest amplitude that any move from rest leaves at the start of its dwell."""
        own, kinds = self.oscillator, dict[float, list[Reals]]()
        for length, velocities in self._moves:
            kinds.setdefault(round(length, 12), []).append(velocities)
        amplitudes = [
            np.abs(residual_weights(length, own.ratios(rpm), own.damping) @ np.transpose(alike)).max(axis=1)
            for length, alike in kinds.items()
        ]
        most: Reals = own.gain * np.max(amplitudes, axis=0)
        return most

    def jump_rpm(self, near: float) -> float | None:
        """The lowest speed at which the follower leaves the cam. `near` is that of a rigid train.

        The steps resolve a resonance, which is about as wide as the damping.
        """

        def jumps(rpm: float) -> bool:
            return bool((self.running(rpm).effort < -1e-6).any())

        step = 1 + float(np.clip(self.oscillator.damping / 3, 0.003, 0.01))
        low = min(near, self.oscillator.natural * 60 / math.tau) / 20
        if jumps(low):
            return 0.0
        while not jumps(high := low * step):
            if (low := high) > 4 * near:
                return None
        for _ in range(12):
            middle = (low + high) / 2
            low, high = (low, middle) if jumps(middle) else (middle, high)
        return low


def _from_the_seat(travel: Reals, velocity: Reals, opening: Reals, root: complex, speed: float) -> tuple[Reals, Reals]:
    """The tool starts from rest where `opening` turns positive, and stays on its seat once it is back there."""
    count, found = len(travel), np.full((2, len(travel)), np.nan)
    seconds = np.radians(DEGREES) / speed
    for first in np.flatnonzero((opening > 0) & np.roll(opening <= 0, 1)):
        if np.isnan(found[0, first]):
            rows = (first + np.arange(count)) % count
            start = complex(-travel[first], (velocity[first] - root.real * travel[first]) / root.imag)
            free = start * np.exp(root * seconds)
            own = np.array([travel[rows] + free.real, velocity[rows] + (root * free).real])
            last = 1 + int(np.append(own[0, 1:] < 0, True).argmax())
            found[:, rows[:last]] = own[:, :last]
    return found[0], found[1]
