"""The cams of a camshaft, with their names and their places."""

from typing import Annotated, Any, NamedTuple

from pydantic import model_validator

from camcad.cams.disc.cam import Cam
from camcad.cams.keys.camshaft import CamName
from camcad.keys.fields import Angle, Offset
from camcad.keys.table import Object, Table


class ShaftCam(Table):
    """A cam with its place on a camshaft: an entry of `cams`. `job` names the file that it came from, if any."""

    cam: Annotated[Any, Object(Cam, "a disc Cam, such as camcad.load_design gives for a job")]
    z: Offset
    phase: Angle = 0.0
    job: str = ""
    name: CamName | None = None

    @model_validator(mode="before")
    @classmethod
    def _cam_as_job(cls, data: Any) -> Any:
        """Accept the cam under the key `job`, since that is the key which gives it in a job file."""
        if isinstance(data, dict) and "job" in data and "cam" not in data:
            return {("cam" if name == "job" else name): value for name, value in data.items()}
        return data


class Member(NamedTuple):
    """A cam of the shaft, with its role there (its name, or else "cam1" and so on) and the entry that gave it."""

    role: str
    entry: ShaftCam
    cam: Cam  # The entry's cam, run at the shaft's speed and turned to its phase.

    def role_of(self, own_role: str) -> str:
        """Return the role on the shaft of one of this cam's parts."""
        return f"{self.role}_{own_role}" if own_role else self.role
