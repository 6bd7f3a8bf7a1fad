"""The Route: the programs that are asked for one body, and how they become processes."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from camcad.bodies.feature import Layer
from camcad.bodies.plate import Plate
from camcad.checks import Check
from camcad.errors import JobError, error_context
from camcad.keys.reading import Reader
from camcad.keys.table import Table
from camcad.materials.material import Material
from camcad.materials.treatments import NITRIDED, UNTREATED
from camcad.programs.keys.common import Correctable
from camcad.programs.keys.hardening import USUAL_STOCK, HardPlateMillTable, PlateHardening
from camcad.programs.keys.mill import PlateMillTable
from camcad.programs.keys.programs import BarPrograms, BarrelPrograms, PlatePrograms
from camcad.programs.places import HARD_MILL, placed, placing_errors
from camcad.units import Units

if TYPE_CHECKING:
    from camcad.bodies.tracked import TrackedBarrel
    from camcad.programs.common import ProgramContext
    from camcad.programs.process import AxisTable, Process


class SetUp(NamedTuple):
    """The processes of one route, and the warnings from setting them up."""

    processes: list[Process]
    warnings: list[str]


@dataclass(frozen=True, eq=False, kw_only=True)
class Route(ABC):
    """The programs that machine one body.

    `keys` may be a larger table, such as a whole design's. Only the keys that `program_keys` has are used.
    """

    program_keys: ClassVar[type[Table]]
    keys: Table
    material: Material | None = None
    is_named_alone: bool = False  # Whether the program_name stands as given, with no ending for the part's role.
    has_poses: ClassVar[bool] = False  # Whether it gives a table of the cutter's poses, in place of a program.

    def pose_table(self, units: Units, tolerance: float) -> AxisTable:
        """Return the cutter's poses within this tolerance in mm. Only a route that `has_poses` has them."""
        raise NotImplementedError

    @property
    def programs(self) -> dict[str, Any]:
        """The table of each program that is asked for, by its key."""
        return self.keys.given(*self.program_keys.model_fields)

    def with_programs(self, programs: Mapping[str, Any]) -> Self:
        """Return the same route with other programs, given as mappings or as tables."""
        return replace(self, keys=Reader("the call").table(self.program_keys, programs))

    def shared_with(self, roles: tuple[str, ...]) -> Self:
        """Return the route of a design's first part, whose further parts have these roles."""
        return self

    def set_up(self, name: str, role: str, units: Units, earlier: list[Process]) -> SetUp:
        """Check each set-up, and return the processes with their warnings.

        `name` is the build's, and `role` the part's. The programs get other numbers and names than the `earlier` ones.
        """
        if not self.programs:
            return SetUp([], [])
        from camcad.programs.common import ProgramContext, file_name_warnings

        ending = f"_{role.upper()}" if role and not self.is_named_alone else ""
        context = ProgramContext(name, role, ending, units, earlier, self.material)
        family = self.material.family if self.material else None
        if family and not family.can_harden and "hardening" in self.programs:
            raise JobError(f"hardening: {family.name} cannot be hardened. Remove [hardening], or name a steel.")
        processes, warnings = self._set_up(context)
        warnings += [*self._unhardened_warnings(), *self._unshared_warnings(), *file_name_warnings(name, processes)]
        return SetUp(processes, warnings)

    def checks(self, role: str) -> Iterator[Check]:
        """Check the cutting data of each milling program, without planning it. `role` is the part's."""
        hardening = self.programs.get("hardening")
        tables = {"mill": self.programs.get("mill"), "hardening.mill": hardening.mill if hardening else None}
        for place, table in tables.items():
            if table:
                from camcad.programs.common import tooling_of

                with error_context(role):
                    yield from tooling_of(place, table, self.material).checks(role)

    @property
    def _warps_in_hardening(self) -> bool:
        """Whether the material is quenched after it is cut. Nitriding hardly changes a part's size."""
        treatment = self.material.treatment if self.material else UNTREATED
        return treatment.is_hard and treatment != NITRIDED

    @property
    def _is_hardened(self) -> bool:
        """Whether the programs go the way through hardening."""
        return "hardening" in self.programs or (self._warps_in_hardening and "grind" in self.programs)

    def _unhardened_warnings(self) -> Iterator[str]:
        mill = self.programs.get("mill")
        if self.material and self._warps_in_hardening and mill and not (self._is_hardened or mill.is_finishing_only):
            yield (
                f"The part is {self.material.treatment.words}, which will warp the walls that [mill] cuts to size. "
                "To finish them afterwards, add [hardening.mill] or [grind]."
            )

    def _unshared_warnings(self) -> Iterator[str]:
        """Warn if [mill] describes its machine and [hardening.mill] does not, since that takes nothing from it."""
        soft, hardening = self.programs.get("mill"), self.programs.get("hardening")
        if soft and hardening and hardening.mill:
            missing = [f"`{name}`" for name in soft.given("post", "machine") if not hardening.mill.given(name)]
            if missing:
                yield (
                    f"[{HARD_MILL}] does not take its {' and '.join(missing)} from [mill], and so has the default. "
                    "Give it its own."
                )

    @abstractmethod
    def _set_up(self, context: ProgramContext) -> SetUp:
        """Set up the processes of this kind of body, in the order in which they run."""


@dataclass(frozen=True, eq=False, kw_only=True)
class PlateRoute(Route):
    """The route of a plate: milling, any hardening, grinding and hard milling, and then probing.

    The `working_wall` is ground and probed, unless a table names another.
    """

    program_keys: ClassVar[type[Table]] = PlatePrograms
    plate: Plate
    working_wall: Layer = Layer.OUTLINE
    partner: str = ""  # The part's role, if it shares a first part's tables but has probed points of its own.
    partners: tuple[str, ...] = ()  # The roles of the design's further parts.

    def with_programs(self, programs: Mapping[str, Any]) -> Self:
        return replace(super().with_programs(programs), partner="", partners=())

    def shared_with(self, roles: tuple[str, ...]) -> Self:
        return replace(self, partners=roles)

    @property
    def _tables(self) -> PlatePrograms:
        """The tables of the programs. A partner's [mill] leaves out the features that only the first part has."""
        tables = self.keys.as_kind(PlatePrograms)
        if not (self.partner and tables.mill and tables.mill.cut):
            return tables
        present = {feature.layer.lower() for feature in self.plate.features}
        cut = [name for name in tables.mill.cut if name in present]
        return tables.model_copy(update={"mill": tables.mill.model_copy(update={"cut": cut}) if cut else None})

    def _working_wall_warnings(self, tables: PlatePrograms) -> Iterator[str]:
        """Warn where the first part's tables name its outline, and so pass over the bore that a partner works with."""
        if not self.partner or self.working_wall != Layer.BORE:
            return
        hardening = tables.hardening
        named = {
            "mill.cut": tables.mill.cut if tables.mill else None,
            "hardening.walls": hardening.walls if hardening else None,
            f"{HARD_MILL}.cut": hardening.mill.cut if hardening and hardening.mill else None,
            "probe.wall": [tables.probe.wall] if tables.probe and tables.probe.wall else None,
        }
        for place, walls in named.items():
            if walls and "outline" in walls and "bore" not in walls:
                yield (
                    f"{place} names the outline, which on the {self.partner} is the outer rim. Its working wall is its "
                    f'bore, and is left out. Name "bore" too, or remove {place}.'
                )

    def _set_up(self, context: ProgramContext) -> SetUp:
        """Check the tables' corrections and walls, and then set up the plate's processes."""
        from camcad.programs.plate_processes import PlateProcesses

        tables = self._tables
        if self.partner:
            context = context._replace(correction_key=f"{self.partner}_correction")
        hard_mill = tables.hardening.mill if tables.hardening else None
        corrected = [
            ("mill", tables.mill),
            ("hardening.mill", hard_mill),
            *(("grind", each) for each in tables.grind or ()),
        ]
        warnings = [warning for place, table in corrected for warning in self._check_corrections(place, table)]
        warnings += self._working_wall_warnings(tables)
        processes = PlateProcesses(self.plate, tables, self.working_wall, self._is_hardened, context)
        return SetUp(processes.set_up(warnings), warnings)

    def _check_corrections(self, place: str, table: Correctable | None) -> Iterator[str]:
        """Refuse probed points for a part that the design lacks, and warn of a partner that goes uncorrected."""
        if not table or self.partner:
            return
        if table.correction and "ring" in self.partners:
            yield f"{place}.correction holds for the disc alone. The ring is cut as it is drawn."
        for role in ("conjugate", "mate"):
            key = f"{role}_correction"
            if table.given(key) and role not in self.partners:
                raise JobError(f"{place}.{key}: this part has no {role}. Use `correction` for its own points.")
            if table.correction and role in self.partners and not table.given(key):
                yield f"{place}.correction holds for the first part alone. To correct the {role} too, give {key}."


@dataclass(frozen=True, eq=False, kw_only=True)
class BarRoute(PlateRoute):
    """The route of a bar. It is milled as a plate is, but takes fewer keys."""

    program_keys = BarPrograms

    @property
    def _tables(self) -> PlatePrograms:
        bar = self.keys.as_kind(BarPrograms)
        hardening = bar.hardening.as_kind(PlateHardening) if bar.hardening else None
        if hardening and hardening.mill:
            hardening = hardening.model_copy(update={"mill": hardening.mill.as_kind(HardPlateMillTable)})
        return PlatePrograms.model_construct(
            mill=bar.mill.as_kind(PlateMillTable) if bar.mill else None, hardening=hardening
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class BarrelRoute(Route):
    """The route of a barrel, whose tracks are milled on four axes."""

    program_keys = BarrelPrograms
    barrel: TrackedBarrel

    def _set_up(self, context: ProgramContext) -> SetUp:
        """Set up the milling of the tracks, and any finishing of them after hardening."""
        from camcad.programs.barrel import set_up_barrel_milling
        from camcad.programs.hardening import as_hard, as_soft

        tables = self.keys.as_kind(BarrelPrograms)
        stock = (tables.hardening.stock or USUAL_STOCK) if tables.hardening else 0.0
        soft = self.barrel.thickened(stock) if stock else self.barrel
        processes: list[Process] = []
        warnings: list[str] = []
        if tables.mill:
            milling, warnings = set_up_barrel_milling(soft, tables.mill, context)
            processes.append(as_soft(milling, self.material, {"the flanks": stock}) if stock else milling)
        if tables.hardening and tables.hardening.mill:
            with placing_errors(HARD_MILL):
                hard, more = set_up_barrel_milling(self.barrel, tables.hardening.mill, context.after(processes), stock)
            processes += as_hard([hard], soft.body, soft.blank)
            warnings += [placed(warning, HARD_MILL) for warning in more]
        elif tables.hardening:
            warnings.append(
                "No program finishes the flanks after hardening, so they keep their stock. Add [hardening.mill]."
            )
        return SetUp(processes, warnings)
