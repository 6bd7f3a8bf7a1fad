"""What is in a scan that is not the cam: noise, spikes, drift over the turn, and runout."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from camcad.cams.measured.dwells import base_arcs
from camcad.cams.measured.estimate import Estimate, estimate
from camcad.cams.measured.readings import Readings
from camcad.cams.measured.tracing import Tracer
from camcad.geometry.jet import Flags, Reals

ROUNDING = 12**-0.5  # the standard deviation of rounding, in steps
_LEAST_BASE = math.radians(90)  # on which runout can be told
_SURE = 4.0  # standard errors
_WIDEST_SPIKE = math.radians(1.5)  # or three readings


@dataclass(frozen=True, eq=False)
class Defects:
    """`effects` holds what drift and runout add to each reading, for those that were found."""

    scatter: float  # the standard deviation of the noise, rounding included
    is_noisy: bool  # beyond its rounding
    spikes: dict[int, float] = field(default_factory=dict)  # the height, by the reading's index
    drift: float = 0.0  # over one turn
    runout: complex = 0j  # where the cam's centre stood, in the drawing
    effects: dict[str, Reals] = field(default_factory=dict)
    level: float | None = None  # of the base circle, with those taken out

    @property
    def kinds(self) -> list[str]:
        return [*["spikes"] * bool(self.spikes), *self.effects]


def defects_of(readings: Readings, tracer: Tracer) -> Defects:
    """All are found in one fit, since each would bias the search for the others."""
    order = np.argsort(readings.degrees % 360, kind="stable")
    angles, values, step = np.radians(readings.degrees[order] % 360), readings.values[order], readings.step
    if not np.ptp(values):
        return Defects(0.0, is_noisy=False)
    local = _Local.of(angles, values, step)
    scatter = max(local.scatter, ROUNDING * step)
    is_noisy, noise = (
        local.scatter > ROUNDING * step * (1.25 + 3 / math.sqrt(local.samples)),
        max(step, 2 * scatter, 1e-6),
    )
    sign, progress = tracer.lobe_sign, _progress(readings.degrees)[order]
    is_whole = np.diff(angles, append=angles[0] + math.tau).max() < math.radians(30)
    arcs = base_arcs(angles, sign * values, noise, np.c_[progress, np.cos(angles), np.sin(angles)])
    has_base = sum(each.length for each in arcs) >= _LEAST_BASE
    kinds = ["drift"] * bool(is_whole and (has_base or local.is_fine)) + ["runout"] * has_base
    weights = np.ones(len(values)) if is_noisy else 1 / _run_lengths(values).clip(1, 20)
    spikes, suspects = local.lone_spikes(noise), np.abs(local.misses) > 4.2 * scatter if local.is_fine else False
    if not (kinds or local.is_fine):
        return Defects(scatter, is_noisy, {int(order[at]): float(local.misses[at]) for at in np.flatnonzero(spikes)})
    runout = np.exp(1j * tracer.sense * angles)
    least = max(1.2 * step, 0.0005 * np.ptp(values))

    fits: dict[tuple[bytes, bytes], Estimate] = {}

    def fitted(left_out: Flags) -> Estimate:
        columns = {"drift": [progress], "runout": [runout.real, -runout.imag]}
        tilts = np.reshape([column for kind in kinds for column in columns[kind]], (-1, len(values))).T
        if (key := (left_out.tobytes(), tilts.tobytes())) not in fits:
            fits[key] = estimate(angles, values, weights * ~left_out, scatter, arcs if has_base else [], tilts)
        return fits[key]

    found = fitted(spikes | suspects)
    if has_base:
        runout = tracer.runout(angles, found.curve)
    for _ in range(3 if local.is_fine else 0):
        found = fitted(spikes | (np.abs(found.residuals) > 3.3 * scatter))
    if local.is_fine:
        limit = max((math.sqrt(2 * math.log(len(values))) + 1.1) * scatter, least / 5, 1.2 * step)
        spikes = _narrow(angles, sign * found.residuals, limit)
    for _ in range(2):  # the second time without what proved too small or too unsure
        found = fitted(spikes)
        rows = {"drift": slice(0, 1), "runout": slice(-2, None)}
        sizes = {kind: float(np.linalg.norm(found.tilts[rows[kind]])) for kind in kinds}
        sure = [x for x in kinds if sizes[x] > max(_SURE * found.errors[rows[x]].max(), least / (1 + (x == "runout")))]
        is_settled, kinds = sure == kinds or not (sure or spikes.any()), sure
        if is_settled:
            break
    else:
        found = fitted(spikes)
    drift = float(found.tilts[0]) if "drift" in kinds else 0.0
    centre = complex(*found.tilts[-2:]) if "runout" in kinds else 0j
    effects, back = {"drift": drift * progress, "runout": (centre * runout).real}, np.argsort(order)
    return Defects(
        scatter,
        is_noisy,
        {int(order[at]): float(found.residuals[at]) for at in np.flatnonzero(spikes)},
        drift,
        centre,
        {kind: effects[kind][back] for kind in kinds},
        found.level if has_base else None,
    )


def without(readings: Readings, defects: Defects, kinds: list[str], *, zeroed: bool) -> Readings:
    """A gauge that was `zeroed` somewhere on the base circle reads 0 all round it, once that is true."""
    if effects := [effect for kind, effect in defects.effects.items() if kind in kinds]:
        values = readings.values - np.sum(effects, axis=0)
        swing = sum(np.ptp(each) for each in defects.effects.values()) + 4 * defects.scatter
        if zeroed and defects.level is not None and abs(defects.level) <= swing:
            values -= defects.level
        readings = replace(readings, values=values, is_on_grid=False)
    dropped = list(defects.spikes) if "spikes" in kinds else []
    return readings.rows(np.delete(np.arange(len(readings.values)), dropped))


def _progress(degrees: Reals) -> Reals:
    """The share of a turn from the first reading to each; by angle, if the rows are in no order."""
    steps = (np.diff(degrees) + 180) % 360 - 180
    is_ordered = (steps >= 0).all() or (steps <= 0).all()
    progress: Reals = (np.append(0, np.abs(steps).cumsum()) if is_ordered else degrees - degrees.min()) / 360
    return progress


def _run_lengths(values: Reals) -> Reals:
    """Equal readings in a row share one error of rounding."""
    run = np.cumsum(np.append(True, np.diff(values) != 0))
    lengths: Reals = np.bincount(run)[run].astype(float)
    return lengths


def _narrow(angles: Reals, residuals: Reals, limit: float) -> Flags:
    """The readings beyond the limit that stand alone, or nearly. A wider segment, or a dent, is the cam's own shape."""
    beyond, spikes = np.flatnonzero(np.abs(residuals) > limit), np.zeros(len(angles), bool)
    for group in np.split(beyond, np.flatnonzero(np.diff(beyond) > 1) + 1) if len(beyond) else ():
        beside = np.abs(residuals[[group[0] - 1, (group[-1] + 1) % len(angles)]]).max()
        own, is_narrow = residuals[group], len(group) <= 3 or np.ptp(angles[group]) <= _WIDEST_SPIKE
        spikes[group] = is_narrow and beside < 0.7 * np.abs(own).max() and (len(group) == 1 or own.max() > 0)
    return spikes


class _Local(NamedTuple):
    """What each reading's four neighbours tell."""

    misses: Reals  # of the cubic through them
    explained: Reals  # the miss that the cam's own shape may cause
    scatter: float  # 0 if it cannot be told
    is_fine: bool  # the readings are so close that the misses are noise
    samples: int = 1  # of those that the scatter is from

    @classmethod
    def of(cls, angles: Reals, values: Reals, step: float) -> "_Local":
        _, first, group = np.unique(angles.round(9), return_index=True, return_inverse=True)
        at, heights, shifts = angles[first], np.bincount(group, values) / np.bincount(group), (-2, -1, 1, 2)
        if len(at) < 8:
            return cls(np.zeros(len(values)), np.zeros(len(values)), 0.0, is_fine=False)
        x = [(np.roll(at, -shift) - at + math.pi) % math.tau - math.pi for shift in shifts]
        weights = [np.prod([x[j] / (x[j] - x[i]) for j in range(4) if j != i], axis=0) for i in range(4)]
        misses = heights - sum(weight * np.roll(heights, -shift) for weight, shift in zip(weights, shifts, strict=True))
        own = (misses / np.sqrt(1 + np.square(weights).sum(axis=0)))[_run_lengths(heights) < 5]
        # Noise makes the misses alternate in sign, which the cam's own shape does not.
        scatter, typical = 0.0, float(np.quantile(np.abs(own), 0.8)) if len(own) else 0.0
        if len(own) >= 30 and np.mean(own[1:] * own[:-1] < 0) >= 0.6 * np.mean(own[1:] * own[:-1] != 0) > 0.3:
            scatter = float(np.sqrt(np.mean(own[np.abs(own) <= 2.6 * typical] ** 2)))
        is_fine = len(at) >= 60 and (scatter > 0 or typical <= 0.6 * step)
        return cls(
            misses[group], (20 * np.ptp(values) * (x[2] - x[1]) ** 3 / 8)[group], scatter, is_fine, max(len(own), 1)
        )

    def lone_spikes(self, noise: float) -> Flags:
        """Readings that miss, and make their neighbours miss the other way."""
        miss = self.misses
        beside = np.array([np.roll(miss, 1), np.roll(miss, -1)]) * -np.sign(miss)
        alone = ((beside > 0.3 * np.abs(miss)) & (beside < np.abs(miss))).all(axis=0)
        spikes: Flags = alone & (np.abs(miss) > np.maximum(max(2 * noise, 8 * np.median(np.abs(miss))), self.explained))
        return spikes
