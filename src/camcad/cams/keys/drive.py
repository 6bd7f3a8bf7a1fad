"""The keys of a driven inertia, as on an indexer's turret, and of the limits on its drive."""

from typing import Annotated

from camcad.figures import POWER, TORQUE
from camcad.keys.fields import Inertia, NumberField, Speed, Torque
from camcad.keys.table import Rules, Table, key

_LIMITS = ("max_output_torque", "max_input_torque", "max_drive_power")


class DriveKeys(Table):
    """The speed and the load of an output that turns. Units in brackets hold in inch jobs."""

    rpm: Speed | None = key("Speed of the cam, or of the master axis. With it, rates are also given per second.")
    inertia: Inertia | None = key(
        "Moment of inertia of all that turns with the output, about its axis: kg·m² (lb·in²)."
    )
    friction: Annotated[float, NumberField(TORQUE, 0)] | None = key(
        "Torque of the friction that the output overcomes while it moves: N·m (lbf·in)."
    )
    max_output_torque: Torque | None = key("Largest torque allowed at the output shaft: N·m (lbf·in).")
    max_input_torque: Torque | None = key("Largest torque allowed at the input shaft: N·m (lbf·in).")
    max_drive_power: Annotated[float, NumberField(POWER, 1e-9)] | None = key(
        "Largest power that the motor may give without a rest, which is that of the RMS input torque: W (hp)."
    )

    @property
    def has_load(self) -> bool:
        return bool(self.given("inertia", "friction"))

    def check(self, rules: Rules) -> None:
        if self.has_load:
            rules.need("rpm", why="beside inertia or friction")
        else:
            rules.refuse(*_LIMITS, why="without inertia or friction")
