"""The keys of a cam that drives a turret. A job's table and a design's arguments are both read as these."""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import model_validator

from camcad.cams.keys.cam import BarrelDiameter, CsvKeys
from camcad.cams.keys.drive import DriveKeys
from camcad.cams.keys.motion import LAW, LawShapeKeys, MotionKey
from camcad.cams.motions.program import StatedMove
from camcad.figures import DEGREES
from camcad.keys.fields import Choice, Extent, Force, Length, NumberField
from camcad.keys.table import REQUIRED, Rules, Table, key
from camcad.materials.keys import MaterialTable
from camcad.programs.keys.programs import BarrelPrograms, PlatePrograms
from camcad.solids.keys import AxisKeys, PartKeys

MOST_ROLLERS = 96
_Rollers = Annotated[int, NumberField(low=3, high=MOST_ROLLERS, whole=True)]
Stops = Annotated[int, NumberField(low=1, high=MOST_ROLLERS, whole=True)]
Period = Annotated[float, NumberField(DEGREES, 10, 360)]
_STOPS = "Number of stops in one turn of the turret. The cam turns once for each."
_PERIOD = "Angle through which the cam turns during one index. It dwells for the rest of the turn."
_ROLLERS = "Number of rollers, in equal steps round the turret."


class LawTable(LawShapeKeys):
    """A motion law with its parameters. `law = "cycloidal"` is short for `law = { name = "cycloidal" }`."""

    name: Annotated[str, LAW] = key("Name of the motion law.", REQUIRED)
    short_form: ClassVar[Any] = {"type": "string"}

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return data if isinstance(data, dict | cls) else {"name": LAW.read(data)}

    def check(self, rules: Rules) -> None:
        if self.name in ("dwell", "drop", "linear"):
            rules.fail(f'cannot be "{self.name}", since an index must start and end at rest. Use "modified-sine".')

    def move(self, to: float, span: float) -> StatedMove:
        shape = self.shape_parameters
        return StatedMove(law=self.name, to=to, span=span, mirror=self.mirror, minimize=self.minimize, parameters=shape)


class RollerKeys(Table):
    """The rollers of a parallel indexer's turret. Units in brackets hold in inch jobs."""

    family = "TurretRollerTable"
    radius: Length = key("Radius of each roller.", REQUIRED)
    rating: Force | None = key("Dynamic load rating C of a roller, which its force must not pass: N (lbf).")
    static_rating: Force | None = key("Static load rating C0 of a roller, which its force must not pass: N (lbf).")
    material: MaterialTable | None = key("Material of the rollers. Default: a steel as strong as the cam.")


class StudRollerKeys(RollerKeys):
    """The rollers of a parallel indexer's turret. Units in brackets hold in inch jobs."""

    pin_diameter: Length | None = key("Diameter of the hole for each roller's pin. Default: the roller's radius.")


class LongRollerKeys(RollerKeys):
    """The rollers of a barrel indexer or a globoidal cam. Units in brackets hold in inch jobs."""

    length: Length = key("Length of each roller, along its axis.", REQUIRED)


class TurretKeys(Table):
    """The turret, which carries the rollers."""

    family = "TurretTable"
    pitch_radius: Length = key(
        "Distance from the turret's axis to a roller's axis; on a globoidal cam, to the middle of its length.", REQUIRED
    )


class BarrelTurretKeys(TurretKeys):
    """The turret, which carries the rollers."""

    rollers: _Rollers = key(_ROLLERS, REQUIRED)


class ParallelTurretKeys(BarrelTurretKeys):
    """The turret, which carries the rollers."""

    shaft_diameter: Length | None = key("Diameter of a parallel indexer's output shaft, which the discs must clear.")


class GloboidalTurretKeys(TurretKeys):
    """The turret, which carries the rollers."""

    rollers: _Rollers | None = key(_ROLLERS)
    angles: list[Annotated[float, NumberField(DEGREES, -80, 80)]] | None = key(
        "Angle of each roller of an oscillating turret at position 0, from the line of centres.",
        min_length=1,
        max_length=6,
    )


class TurretCamKeys(DriveKeys):
    """The keys that every cam with a turret takes."""

    centre_distance: Length = key("Distance between the cam's axis and the turret's.", REQUIRED)
    clearance: Extent = key("Running clearance between a roller and each flank.", 0.0)
    max_pressure_angle: Annotated[float, NumberField(DEGREES, 0.01, 89.9)] | None = key(
        "Largest pressure angle allowed. On an indexer it is that of the roller which holds the turret best."
    )


class IndexKeys(Table):
    """The keys of an index."""

    stops: Stops = key(_STOPS, REQUIRED)
    index_period: Period = key(_PERIOD, REQUIRED)
    law: LawTable | None = key('Motion law of the index: a name, or a table. Default: "modified-sine".')


def check_rollers(rules: Rules, rollers: int, stops: int, multiple: int) -> None:
    """Require that each index passes a whole number of rollers, which is a `multiple` of one or of two."""
    step = multiple * stops
    if rollers % step:
        counts = " or ".join(str(count) for count in (step, 2 * step, 3 * step) if 3 <= count <= MOST_ROLLERS)
        remedy = f"{counts} rollers" if counts else f"at most {MOST_ROLLERS // multiple} stops"
        why = (
            "since each index must pass an even number" if multiple == 2 else "since each index must pass whole rollers"
        )
        rules.fail(f"cannot make {stops} stops with {rollers} rollers, {why}. Use {remedy}.", key="turret.rollers")


class ParallelKeys(TurretCamKeys, IndexKeys):
    """The keys of a parallel indexer."""

    turret: ParallelTurretKeys = key("The turret: its rollers' number and their pitch radius.", REQUIRED)
    roller: StudRollerKeys = key("The size and the ratings of each roller.", REQUIRED)
    gap: Extent = key("Gap along the axis between a parallel indexer's turret plate and each disc. Default 1 mm.", 1.0)

    def check(self, rules: Rules) -> None:
        super().check(rules)
        check_rollers(rules, self.turret.rollers, self.stops, 2)


class SpatialKeys(TurretCamKeys):
    """The keys that a barrel indexer and a globoidal cam share."""

    roller: LongRollerKeys = key("The size and the ratings of each roller.", REQUIRED)
    hand: Annotated[Literal["left", "right"], Choice(aliases={"lh": "left", "rh": "right"})] = key(
        'Hand of the grooves, as of a thread. With "left", the rollers move towards +Z as the turret advances and the '
        "cam turns counter-clockwise.",
        "left",
    )
    groove_depth: Length | None = key(
        "Depth of the grooves, from the rim to the floor. Default: 1 mm deeper than the rollers reach on a barrel, and "
        "1.5 mm on a globoidal cam."
    )


class BarrelIndexKeys(SpatialKeys, IndexKeys):
    """The keys of a barrel indexer."""

    turret: BarrelTurretKeys = key("The turret: its rollers' number and their pitch radius.", REQUIRED)
    outer_diameter: BarrelDiameter = key(
        'Outer diameter of a barrel indexer, where its rollers start; or "auto", for a pressure angle of about 30°.',
        "auto",
    )

    def check(self, rules: Rules) -> None:
        super().check(rules)
        check_rollers(rules, self.turret.rollers, self.stops, 1)


class ThroatKeys(SpatialKeys):
    """The keys of every globoidal cam."""

    turret: GloboidalTurretKeys = key("The turret: its rollers and their pitch radius.", REQUIRED)
    throat: Length | None = key(
        "Radius of a globoidal cam's hollow rim, about the turret's axis. Default: that at which the rollers start."
    )


class GloboidalIndexKeys(ThroatKeys, IndexKeys):
    """The keys of a globoidal cam that indexes."""

    def check(self, rules: Rules) -> None:
        super().check(rules)
        if self.turret.angles:
            rules.fail(
                "does not take turret.angles for an index. Give the number of turret.rollers.", key="turret.angles"
            )
        elif not self.turret.rollers:
            rules.fail("needs turret.rollers, their number.", key="turret.rollers")
        else:
            check_rollers(rules, self.turret.rollers, self.stops, 1)


class OscillatingKeys(ThroatKeys):
    """The keys of a globoidal cam that swings its turret to and fro."""

    motion: MotionKey = key("The turret's motion in degrees, as a list of rises, dwells and returns.", REQUIRED)

    def check(self, rules: Rules) -> None:
        super().check(rules)
        if self.turret.angles and self.turret.rollers:
            rules.fail("takes turret.angles or turret.rollers, and not both. Remove one.", key="turret.rollers")
        elif not (self.turret.angles or self.turret.rollers):
            rules.fail("needs turret.angles, the place of each roller at position 0.", key="turret.angles")


class DiscPartKeys(CsvKeys, PlatePrograms, AxisKeys, PartKeys):
    """The keys at the top of a parallel indexer's job. They hold for both discs."""


class BarrelPartKeys(CsvKeys, BarrelPrograms, AxisKeys, PartKeys):
    """The keys at the top of a barrel indexer's job."""


class GloboidalPartKeys(CsvKeys, AxisKeys, PartKeys):
    """The keys at the top of a globoidal cam's job."""
