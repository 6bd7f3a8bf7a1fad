"""The figures by which a camshaft's drive is sized. They leave out friction and the inertia of the shaft itself."""

import math

from camcad.results import NewtonMetres, Result, Watts


class DriveResults(Result):
    """The root mean square of the torque, and three powers at the shaft's speed.

    `drive_power` is that of the RMS torque, which a motor must bear without a rest. `mean_power` is the work done on
    the process, and `max_power` the peak.
    """

    rms_torque: NewtonMetres
    drive_power: Watts
    mean_power: Watts
    max_power: Watts


def drive_results(*, rms: float, mean: float, peak: float, rpm: float) -> DriveResults:
    """Work the powers out from the torques in N·m."""
    speed = rpm * math.tau / 60
    return DriveResults(
        rms_torque=rms, drive_power=rms * speed, mean_power=round(mean, 9) * speed, max_power=peak * speed
    )
