"""Shares a plate's walls out among its programs, and sets those up in the order in which they run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby

from camcad.bodies.feature import Layer
from camcad.bodies.keyway import keyway_in
from camcad.bodies.plate import Plate
from camcad.errors import DesignError, JobError, error_context
from camcad.programs.common import ProgramContext, layers_of
from camcad.programs.hardening import MAKE_MARK, USE_MARK, as_hard, as_soft
from camcad.programs.keys.grind import GrindTable
from camcad.programs.keys.hardening import USUAL_STOCK
from camcad.programs.keys.mill import PlateMillTable
from camcad.programs.keys.programs import PlatePrograms
from camcad.programs.milling import Mill, MillingPlan, set_up_milling
from camcad.programs.places import HARD_MILL, placed, placing_errors
from camcad.programs.process import Process
from camcad.units import at_least, length_text


@dataclass(frozen=True, eq=False)
class PlateProcesses:
    """A plate with the tables of its programs. If it `is_hardened`, that happens after [mill] and before the rest."""

    plate: Plate
    tables: PlatePrograms
    working_wall: Layer
    is_hardened: bool
    context: ProgramContext

    def set_up(self, warnings: list[str]) -> list[Process]:
        """Return the processes, and add their warnings to the list."""
        tables, soft = self.tables, None
        processes: list[Process] = []
        if self.is_hardened:
            stock = self._stock
            with error_context("the stock for hardening"):  # Refuse stock that would close a bore or a groove.
                self.plate.thickened(stock, spares_keyway=True)
        if tables.mill:
            soft, more = self._first_milling(tables.mill)
            processes.append(self._as_soft(soft) if self.is_hardened else soft)
            warnings += more
        # The other walls are set up from the bore, so it is finished first.
        by_walls = sorted(self._finishing(soft, processes, warnings), key=lambda each: Layer.BORE not in each[0])
        processes += self._as_hard(by_walls, soft) if self.is_hardened else [process for _, process in by_walls]
        warnings += self._stock_warnings(soft)
        if tables.probe:
            from camcad.programs.probing import set_up_probing

            processes.append(set_up_probing(self.plate, tables.probe, self.working_wall, self.context.after(processes)))
        return processes

    # Which program finishes which wall.

    @cached_property
    def _ground(self) -> dict[Layer, GrindTable]:
        """The table that grinds each wall."""
        tables = self.tables.grind or []
        ground = {layers_of(self.plate, "grind", table.cut or [self.working_wall])[0]: table for table in tables}
        if len(ground) < len(tables):
            raise JobError('two [[grind]] tables grind one wall. Give one cut = ["outline"], and the other ["bore"].')
        return ground

    @property
    def _hard_mill(self) -> PlateMillTable | None:
        return self.tables.hardening.mill if self.tables.hardening else None

    @cached_property
    def _stock(self) -> dict[Layer, float]:
        """The stock on each wall that is finished after hardening."""
        hardening, plate, mill = self.tables.hardening, self.plate, self.tables.mill
        if hardening and hardening.walls:
            walls = list(layers_of(plate, "hardening", hardening.walls, key="walls"))
        else:
            walls = [flank.layer for flank in plate.views.flanks] or [self.working_wall]
            walls += [Layer.BORE] if plate.bore else []
            walls += [Layer.BOSS] if len(plate.above) == 1 and plate.above[0].fit else []
        if self._hard_mill and self._hard_mill.cut:
            walls += layers_of(plate, HARD_MILL, self._hard_mill.cut)
        usual = (hardening.stock if hardening else None) or (mill.leave if mill else None) or USUAL_STOCK
        return dict.fromkeys(walls, usual) | {layer: table.stock for layer, table in self._ground.items()}

    @cached_property
    def _hard_milled(self) -> tuple[Layer, ...]:
        """The walls that are milled after hardening: by default, all that have stock and are not ground."""
        table = self._hard_mill
        if not table:
            return ()
        others = tuple(layer for layer in self._stock if layer not in self._ground)
        layers = layers_of(self.plate, HARD_MILL, table.cut) if table.cut else others
        if not layers or set(layers) & set(self._ground):
            raise JobError(f"[{HARD_MILL}] has no wall of its own, since [grind] finishes it too. Keep one of the two.")
        return layers

    # The processes.

    def _first_milling(self, table: PlateMillTable) -> tuple[Mill, list[str]]:
        """Set up [mill]. It leaves the stock for hardening; or its own `leave`, on any ground walls alone."""
        layers = layers_of(self.plate, "mill", table.cut)
        if table.is_finishing_only:
            if self.is_hardened:
                raise JobError(f"[mill] comes before hardening, but only finishes. Call it [{HARD_MILL}].")
            layers = _without_holes(layers, table, "mill")
        if self.is_hardened:
            leave = {layer: stock for layer, stock in self._stock.items() if layer in layers}
        else:
            walls = [layer for layer in layers if layer in (self._ground or layers) and layer != Layer.HOLES]
            leave = dict.fromkeys(walls, table.leave) if table.leave else {}
        stock = table.oversize if table.is_finishing_only else None
        spares_keyway = self.is_hardened or Layer.BORE in self._ground
        plan = MillingPlan(
            layers, leave, spares_keyway=spares_keyway, is_before_hardening=self.is_hardened, finishing_stock=stock
        )
        plate = self.plate.without_keyway() if stock else self.plate
        return set_up_milling(plate, table, plan, self.context)

    def _as_soft(self, milling: Mill) -> Process:
        stock = {f"the {layer.lower()}": amount for layer, amount in milling.settings.leave.items()}
        notes = (
            ["The keyway is cut to size"] if keyway_in(self.plate.bore) and Layer.BORE in milling.settings.leave else []
        )
        if milling.layout.tabs:
            notes.append("Before hardening, dress the tabs down to the wall beside them")
        if milling.layout.chamfer_tool and stock:
            notes.append("Finishing makes the chamfers narrower by the stock")
        if Layer.HOLES in milling.settings.cut and any(pattern.fit for pattern in self.plate.holes):
            notes.append("The holes are cut to their fits. Gauge them again after hardening")
        if self.plate.has_axis:
            notes.append(MAKE_MARK)
        return as_soft(milling, self.context.material, stock, *notes)

    def _as_hard(self, by_walls: Sequence[tuple[Sequence[Layer], Process]], soft: Mill | None) -> Iterator[Process]:
        """Yield each process with notes on the part as the earlier programs leave it."""
        plate, stock = self.plate, dict(self._stock)
        if soft:  # A hole that the soft program leaves out cannot show the part's angle.
            made = {
                wall.circle.centre for wall in soft.layout.milling.walls if wall.layer == Layer.HOLES and wall.circle
            }
            plate = replace(plate, holes=tuple(pattern for pattern in plate.holes if pattern.centres[0] in made))
        notes = [USE_MARK] if soft and plate.has_axis else []
        for layers, group in groupby(by_walls, key=lambda each: each[0]):
            standing = plate.thickened(stock, spares_keyway=True)
            has_tabs = soft and soft.layout.tabs and Layer.OUTLINE in layers
            tabs = ["No stub of a tab may stand proud of the outline"] if has_tabs else []
            yield from as_hard([process for _, process in group], standing, standing, *notes, *tabs)
            stock = {layer: amount for layer, amount in stock.items() if layer not in layers}
            if Layer.BORE in layers:
                notes.append("Run the program that finishes the bore before this one")

    def _finishing(
        self, soft: Mill | None, earlier: list[Process], warnings: list[str]
    ) -> Iterator[tuple[Sequence[Layer], Process]]:
        """Yield the processes of each [grind], and then that of [hardening.mill], each with its walls."""
        context = self.context.after(earlier)
        for index, (layer, table) in enumerate(self._ground.items()):
            from camcad.programs.grinding import set_up_grinding

            label = f"grind-{layer.lower()}" if index else "grind"
            grindings, more = set_up_grinding(self.plate, table, layer, context, label)
            context = context.after(grindings)
            warnings += more
            yield from (((layer,), grinding) for grinding in grindings)
        if self._hard_mill:
            layers = _without_holes(self._hard_milled, self._hard_mill, HARD_MILL)
            plan = MillingPlan(layers, {}, HARD_MILL, finishing_stock=self._stock[layers[0]])
            with placing_errors(HARD_MILL):
                hard, more = set_up_milling(self.plate.without_keyway(), self._hard_mill, plan, context)
            if soft:
                _require_even_stock(soft, hard)
            warnings += [placed(warning, HARD_MILL) for warning in more]
            yield layers, hard

    def _stock_warnings(self, soft: Mill | None) -> Iterator[str]:
        """Warn of stock that no program takes off, and of milling that does not leave what grinding expects."""
        mill = self.tables.mill
        if self.is_hardened:
            for layer in (layer for layer in self._stock if layer not in (*self._ground, *self._hard_milled)):
                yield (
                    f"No program finishes the {layer.lower()} after hardening, so it keeps its stock of "
                    f"{length_text(self._stock[layer])}. Add [{HARD_MILL}] or a [[grind]] for it, or leave it out of "
                    "hardening.walls."
                )
            if mill and soft:
                yield from self._soft_warnings(mill, soft)
            return
        if not (mill and soft):
            return
        for layer, grind in self._ground.items():
            if layer in soft.settings.cut and abs(mill.leave - grind.stock) > 1e-9:
                yield (
                    f"Milling leaves {length_text(mill.leave)} on the {layer.lower()}, but grinding expects "
                    f"{length_text(grind.stock)}. To do one after the other, set mill.leave to grind.stock."
                )
        is_bore_at_size = Layer.BORE in soft.settings.cut and Layer.BORE not in soft.settings.leave
        if mill.leave and self.plate.bore_fit and is_bore_at_size and not self.context.material:
            yield (
                f"The bore is milled to its fit {self.plate.bore_fit.name} before the outline is ground. If the part "
                "is hardened in between, it will lose that fit: add [hardening], or name its `material`."
            )

    def _soft_warnings(self, table: PlateMillTable, soft: Mill) -> Iterator[str]:
        """Warn of walls to be finished that the soft program does not make, and of a `leave` that it does not keep."""
        for layer in (*self._ground, *self._hard_milled):
            if layer not in soft.settings.cut:
                yield (
                    f"[mill] does not cut the {layer.lower()}, but the program that finishes it expects it with "
                    f"{length_text(self._stock[layer])} of stock. Make it so before hardening, or add it to mill.cut."
                )
        left = {layer: self._stock[layer] for layer in self._stock if layer in soft.settings.cut}
        others = [
            f"{length_text(stock)} on the {layer.lower()}"
            for layer, stock in left.items()
            if abs(stock - table.leave) > 1e-9
        ]
        if table.leave and others:
            yield (
                f"Milling leaves {' and '.join(others)}, as hardening.stock or grind.stock asks, and not the "
                f"{length_text(table.leave)} of mill.leave. Remove mill.leave."
            )


def _without_holes(layers: tuple[Layer, ...], table: PlateMillTable, place: str) -> tuple[Layer, ...]:
    """Return the layers of a program that only finishes. Holes never keep stock for one."""
    if "holes" in (table.cut or ()):
        raise JobError(f"{place}.cut names the holes, but that program only finishes walls. Leave them out.")
    return tuple(layer for layer in layers if layer != Layer.HOLES)


def _require_even_stock(soft: Mill, hard: Mill) -> None:
    """Refuse a hard cutter that would go further into a corner than the soft one did, and meet what that left."""
    stock = hard.settings.finishing_stock or 0.0
    soft_targets = {target.layer: target for target in soft.layout.targets}
    for target in hard.layout.targets:
        before = soft_targets.get(target.layer)
        has_corners = any(
            corner.turn * wall.outward_sign < 0 for wall in target.walls for corner in wall.contour.corners
        )
        if not (before and before.finisher and target.finisher and has_corners):
            continue
        if hard.settings.corners == "relief":
            raise JobError(f'{HARD_MILL} cannot cut reliefs in hard steel. Set its corners = "accept".')
        if target.finisher.radius < before.finisher.radius + stock - 1e-9:
            raise DesignError(
                f"{HARD_MILL}: T{target.finisher.number} would meet the stock that [mill] leaves in the corners of "
                f"{target.name}. Use a hard cutter of at least {at_least(before.finisher.diameter + 2 * stock)}, or a "
                "smaller soft one."
            )
