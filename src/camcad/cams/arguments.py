"""The arguments that the kinds of cam share, and the rules that hold between them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from camcad.cams.contours import Rotation
from camcad.cams.followers import Flat, Follower, KnifeFollower, Pivoted, offset_of, radius_of, require_follower
from camcad.cams.keys.cam import PressureAngles
from camcad.cams.keys.linkage import LinkageTable
from camcad.cams.keys.loads import LoadsTable
from camcad.cams.keys.motion import SplineConditions
from camcad.cams.keys.table import LiftTable
from camcad.cams.motions.motion import Motion, has_moves, moves_of
from camcad.cams.output import output_is_angular
from camcad.errors import JobError, error_context
from camcad.keys.table import Rules

if TYPE_CHECKING:
    from camcad.mechanisms.model import Mechanism


@dataclass(frozen=True, kw_only=True)
class CamArguments:
    """The constructor arguments that the kinds of cam share. One that a kind does not take keeps its default."""

    follower: Follower
    motion: Motion | None = None
    spline: SplineConditions | None = None
    table: LiftTable | None = None
    rotation: Rotation = "ccw"
    rpm: float | None = None
    repeat: int = 1
    max_pressure_angle: PressureAngles | None = None
    min_curvature_radius: float | None = None
    linkage: LinkageTable | None = None
    mechanism: Mechanism | None = None
    loads: LoadsTable | None = None

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> CamArguments:
        """Pick the shared arguments from all the `arguments` of a cam's constructor."""
        if "follower" not in arguments:
            raise JobError("cam needs `follower`. Pass one such as RollerFollower(radius=10).")
        with error_context("follower"):
            require_follower(arguments["follower"])
        return cls(**{field.name: arguments[field.name] for field in fields(cls) if field.name in arguments})

    @property
    def roller_radius(self) -> float:
        return radius_of(self.follower)

    @property
    def follower_type(self) -> str:
        """The follower's `type`, as a job names it."""
        if isinstance(self.follower, Flat):
            return "flat"
        if isinstance(self.follower, KnifeFollower) or not self.roller_radius:
            return "knife"
        return "roller"

    @property
    def is_pivoted(self) -> bool:
        return isinstance(self.follower, Pivoted)

    @property
    def has_drop(self) -> bool:
        return any(move.law == "drop" for move in moves_of(self.motion))

    def check(self, rules: Rules, *, has_two_flanks: bool) -> None:
        """Record in `rules` every conflict between these arguments. A groove or a rib `has_two_flanks`."""
        if sum(each is not None for each in (self.motion, self.spline, self.table)) != 1:
            rules.fail("needs exactly one of [[cam.motion]], [cam.spline] and [cam.table].", key="motion")
        if not (self.motion and has_moves(self.motion)):
            rules.refuse("repeat", why="without [[cam.motion]]")
        if self.spline and self.spline.max_vibration and not (self.loads and self.loads.stiffness):
            rules.fail("needs loads.stiffness for spline.max_vibration.", key="spline.max_vibration")
        self._check_linkage(rules)
        if self.table:
            self._check_table(self.table, rules)
        if self.loads:
            self._check_loads(self.loads, rules, has_two_flanks=has_two_flanks)

    def _check_linkage(self, rules: Rules) -> None:
        """Apply the rules between [cam.linkage], the mechanism that it may name, and the follower."""
        linkage = self.linkage
        if linkage and linkage.output:
            rules.need("mechanism", why="beside it, for the link that cam.linkage names")
        elif self.mechanism:
            rules.fail("has a mechanism beside it. To join them, name output_slide or output_lever in [cam.linkage].")
        if linkage and linkage.lever and not self.is_pivoted:
            rules.fail("has a linkage with a lever, which needs a pivoted follower. Give it a pivot.", key="linkage")

    def _check_table(self, table: LiftTable, rules: Rules) -> None:
        """Apply the rules of a cam that is copied from a measured table."""
        rules.refuse("linkage", why="with a table, which is measured on the cam itself")
        if offset_of(self.follower) == "auto" or (self.loads and self.loads.polydyne):
            rules.fail('cannot have offset = "auto" or polydyne with a table. Remove that.', key="table")
        if table.probe and (offset_of(table.probe) == "auto" or table.probe.angle):
            message = "has a probe, which stands where the follower does. Remove its angle or auto offset."
            rules.fail(message, key="table.probe")

    def _check_loads(self, loads: LoadsTable, rules: Rules, *, has_two_flanks: bool) -> None:
        """Apply the rules between [cam.loads] and the follower, the linkage and the motion."""

        def refuse(*names: str, why: str) -> None:
            for name in loads.given(*names):
                rules.fail(f"does not take loads.{name} {why}. Remove it.", key=f"loads.{name}")

        rules.need("rpm", why="for [cam.loads]")
        wanted, other = ("inertia", "mass") if output_is_angular(self.follower, self.linkage) else ("mass", "inertia")
        if list(loads.given(wanted, other)) != [wanted]:
            member = "tool" if self.linkage else "follower"
            rules.fail(f"needs loads.{wanted} for this {member}, and no loads.{other}.", key=f"loads.{wanted}")
        gravity = loads.gravity
        if gravity and wanted == "inertia" and gravity.mass != 0 and not (gravity.mass and gravity.radius):
            message = "needs the weight of a member that swings as loads.gravity = { mass = …, radius = … }."
            rules.fail(message, key="loads.gravity")
        if gravity and gravity.radius and wanted == "mass":
            rules.fail("does not take loads.gravity.radius for a member that slides. Remove it.", key="loads.gravity")
        period = 360 / self.repeat
        spans = [force.to - force.start for force in loads.forces]
        if any(span > period + 1e-9 and span != 360 for span in spans):  # A force may always last the whole turn.
            rules.fail(f"has a force that lasts longer than its motion, {period:g}°. Shorten it.", key="loads.forces")
        if self.linkage:
            refuse("follower_mass" if self.is_pivoted else "follower_inertia", why="for this follower")
        else:
            refuse("spring_on", "follower_mass", "follower_inertia", why="without a linkage")
        if self.follower_type != "roller":
            refuse("roller_rating", "roller_static_rating", why="for this follower")
        if loads.lash and has_two_flanks:
            refuse("lash", why="with a groove or a conjugate")
        if loads.polydyne and self.spline and self.spline.max_vibration:
            refuse("polydyne", why="beside spline.max_vibration")

    def check_smooth_lift(self, rules: Rules, why: str) -> None:
        """Apply the rules of a cam that is made from its follower's smooth lift alone, as all but a disc are.

        `why` names the kind of cam in the messages, such as "on a barrel".
        """
        if self.follower_type == "flat":
            rules.fail(f"cannot have a flat follower {why}. Use a roller.", key="follower.type")
        if self.has_drop:
            rules.fail(f"cannot have a drop {why}. Use a law with a span.", key="motion")
        if self.table and (self.table.probe or self.table.kind not in (None, "lift")):
            message = f"takes only a table of the follower's own lift {why}. Remove table.probe and table.kind."
            rules.fail(message, key="table")
        if self.spline and (self.spline.is_shaped or self.spline.diameter):
            rules.fail(f"has no spline.diameter, perimeter, convex or curvature {why}. Remove them.", key="spline")
