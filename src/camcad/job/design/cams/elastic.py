"""The figures of an elastic follower."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from camcad.cams.dynamics.elastic import DEGREES, Elastic, Oscillator
from camcad.deliver.deliverable import Notes
from camcad.errors import DesignError
from camcad.export.report import Plot
from camcad.figures import Quantity
from camcad.geometry.jet import Reals
from camcad.geometry.search import maximum
from camcad.job.design.cams.loads import carried
from camcad.job.design.cams.result import CamDesign
from camcad.job.design.cams.tool import speeds_of
from camcad.job.schema.cam import CamTable

_SPEEDS = 401


def with_elastic(cam: CamDesign, table: CamTable, oscillator: Oscillator) -> tuple[CamDesign, Notes, list[Plot]]:
    """For a cam that has its loads."""
    train, travel = cam.flanks[0].train, cam.tool_travel
    elastic, size = Elastic(train, oscillator), abs(train.tool_scale)
    running, asked = elastic.running(train.rpm), train.cycle.sample(train.travel, DEGREES)
    error = (running.travel - (asked.clip(0) if train.lash else asked)) / train.tool_scale
    forces = [np.nan_to_num(running.effort) / train.cycle.sample(each.lever, DEGREES) for each in cam.flanks]
    force = carried(forces)
    figures: dict[str, Any] = {
        "natural_frequency": Quantity(oscillator.natural / math.tau, "Hz"),
        "position_error": travel(float(np.abs(error).max())),
        "max_force": cam.gauge(float(np.max(forces)), "force"),
    }
    warnings, plots = [], []
    if len(cam.flanks) == 1:
        jump = elastic.jump_rpm(train.lift_off_rpm or train.rpm)
        figures["jump_rpm"] = Quantity(jump, "rpm")
        if (running.effort < -1e-6).any():
            warnings.append(
                f"The elastic follower jumps at {train.rpm:g} rpm, and first at {min(jump or 0, train.rpm):.4g}. "
                "Its true motion is then not as plotted. Use more preload, a stiffer train, or a smoother law."
            )
    if elastic.has_residual:
        low, high = speeds_of(table)
        speeds = np.linspace(low, high, _SPEEDS)
        worst = maximum(elastic.residual, speeds, rounds=1)
        figures |= {
            "residual_vibration": travel(float(elastic.residual(np.array([train.rpm]))[0]) / size),
            "speeds": Quantity([low, high], "rpm"),
            "max_residual_vibration": (most := travel(worst.value / size)),
            "max_residual_vibration_at": Quantity(worst.at, "rpm"),
        }
        bound = table.spline and table.spline.max_vibration
        if bound and worst.value / size > bound * 1.001:
            raise DesignError(
                f"cam.spline: the vibration reaches {most.value:.3g} {most.unit} at {worst.at:.4g} rpm, above "
                "max_vibration. Use a narrower band of cam.loads.speeds."
            )
        values, ends = travel(elastic.residual(speeds) / size).value, (f"{low:g} rpm", f"{high:g} rpm")
        plots.append(Plot(f"Residual vibration ({most.unit})", values, ends, (travel(bound).value,) if bound else ()))

    def columns(angles: Reals) -> dict[str, Quantity]:
        position, off, pressed = (
            np.interp(angles, DEGREES, each, period=360) for each in (running.travel / train.tool_scale, error, force)
        )
        return {
            "true position": travel(position),
            "true position less that asked": travel(off),
            "true contact force": cam.gauge(pressed, "force"),
        }

    return replace(cam, further=(*cam.further, columns)), Notes({"elastic": figures}, warnings), plots
