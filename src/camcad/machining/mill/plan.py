"""Planning a whole milling program. What lies inside the outline comes first, since the outline frees the part."""

from collections.abc import Iterator

from camcad.bodies.feature import Layer
from camcad.geometry.contour import incircle
from camcad.machining.mill.chamfers import chamfer, chamfer_paths
from camcad.machining.mill.cutter import CLEARANCE, Cutter
from camcad.machining.mill.finishing import WallToFinish, cut_reliefs, finish, finishing_ring, rest_mill
from camcad.machining.mill.lathe import on_lathe
from camcad.machining.mill.layout import MillingLayout, fit_tolerance
from camcad.machining.mill.milling import BOLT_HEIGHT
from camcad.machining.mill.notes import setup_notes
from camcad.machining.mill.rough.entries import rough, stock_layers_of
from camcad.machining.mill.stock_layers import preformed_layer
from camcad.machining.mill.taper import bands_of, finish_taper
from camcad.machining.mill.targets import DrilledHole, Target, spot_for
from camcad.machining.moves import Drill, Move, Operation, Precision, Program, Stop, Work, shift_move
from camcad.machining.setup.tools import DRILL, REAMER, Tool
from camcad.units import length_text

_BOSS, _INSIDE, _OUTLINE = range(3)  # The stages of a program, in their order.
_WORK_RANKS = {"spot": 0, "drill": 1, "ream": 3}  # All other work has the rank 2.


def plan_milling(layout: MillingLayout, precision: Precision) -> Program:
    """Plan every operation, and order them so that tools change seldom and the part stays held to the end."""
    milling, settings = layout.milling, layout.milling.settings
    # Each stage is a list of chains. A chain is a list of operations that must keep their order.
    stages: list[list[list[Operation]]] = [[], [], []]
    chamfers: list[list[Operation]] = [[], [], []]
    for target in layout.targets:
        stage = {Layer.BOSS: _BOSS, Layer.OUTLINE: _OUTLINE}.get(target.layer, _INSIDE)
        planned = list(_operations(layout, target, precision))
        chamfers[stage] += [operation for operation in planned if operation.work == "chamfer"]
        # A hole below a counterbore joins the counterbore's chain. Any other target starts a new one.
        if target.walls[0].top >= milling.plate.thickness or not stages[stage]:
            stages[stage].append([])
        stages[stage][-1] += [operation for operation in planned if operation.work != "chamfer"]
    # The stages are ordered from the last back, so that each can end with the tool that the next one starts with.
    ordered: list[list[Operation]] = []
    for chains in reversed(stages):
        next_tool = next((operation.tool for later in ordered for operation in later), None)
        ordered.insert(0, list(_with_few_changes(chains, next_tool)))
    boss, inside, outline = ordered
    inner_chamfers, outline_chamfers = chamfers[_BOSS] + chamfers[_INSIDE], chamfers[_OUTLINE]
    if outline and not (layout.tabs or milling.is_held):  # The last pass leaves the part loose.
        operations = [*boss, *inside, *inner_chamfers, *outline[:-1], *outline_chamfers, outline[-1]]
    elif outline and settings.bolt_down:
        note = f"Bolt the part down. Keep bolts and washers well inside the outline, below Z {length_text(BOLT_HEIGHT)}"
        stop = Operation("stop", "the part", None, (Stop(note),))
        operations = [*boss, *inside, *inner_chamfers, stop, *outline, *outline_chamfers]
    else:
        operations = [*boss, *inside, *outline, *inner_chamfers, *outline_chamfers]
    notes = setup_notes(layout, operations, precision)
    if settings.axis:
        operations = on_lathe(operations, milling, precision, fit_tolerance(milling, precision))
    return Program(
        process="mill",
        notes=notes,
        operations=tuple(operations),
        settings=settings,
        safe_z=milling.travel_z,
        smoothing=settings.smoothing,
        blank=(*milling.stock.region.bounds, -milling.depth),
    )


def _with_few_changes(chains: list[list[Operation]], next_tool: Tool | None) -> Iterator[Operation]:
    """Merge chains of operations, each of which stays in order.

    A tool stays while it has work. Spot drills and drills go first, then the larger cutters, and then reamers; but a
    chain that needs only the `next_tool`, with which the program goes on afterwards, waits until last.
    """

    def rank(chain: list[Operation]) -> tuple[bool, int, bool, float]:
        """Return the key by which the next chain is chosen. The least goes first."""
        first_tool, can_wait = chain[0].tool, all(operation.tool is next_tool for operation in chain)
        return (
            first_tool is not tool,
            _WORK_RANKS.get(chain[0].work, 2),
            can_wait,
            -first_tool.diameter if first_tool else 0,
        )

    waiting, tool = [list(chain) for chain in chains if chain], None
    while waiting:
        operation = min(waiting, key=rank).pop(0)
        waiting, tool = [each for each in waiting if each], operation.tool
        yield operation


def _slack(target: Target, tool: Tool, precision: Precision) -> float:
    """Return how far a roughing pass may stray. Where the cutter nearly fills its place, it may run right at the wall.

    A control without look-ahead is quicker over fewer and longer blocks, so there it may stray further.
    """
    wall = target.walls[0]
    is_tight = wall.is_hole and incircle(wall.contour)[1] < tool.radius + 2 * target.allowance
    if is_tight or wall.layer == Layer.GROOVE:
        return 0.0
    return min(target.allowance, tool.step_over / 10) / (5 if precision.stops_each_block else 20)


def _operations(layout: MillingLayout, target: Target, precision: Precision) -> Iterator[Operation]:
    """Yield the operations that make one target, in order: drilling, roughing, finishing, reaming, chamfering."""
    milling, finisher = layout.milling, target.finisher
    tabs = layout.tabs if target.layer == Layer.OUTLINE else None
    tolerance = fit_tolerance(milling, precision)

    def cutter_with(tool: Tool) -> Cutter:
        return Cutter(tool, milling, precision, tolerance, max(target.top, milling.face))

    def operation_of(work: Work, cutter: Cutter, name: str = "", slack: float = 0.0) -> Iterator[Operation]:
        """Yield the cutter's moves as one operation, if it has any. They are repeated for each hole of a pattern."""
        moves: tuple[Move, ...] = tuple(shift_move(move, by) for by in target.copies for move in cutter.end_operation())
        if moves:
            yield Operation(work, name or target.name, cutter.tool, moves, slack)

    def axial(work: Work, hole: DrilledHole) -> Iterator[Operation]:
        """Yield the operation of a drill, a spot drill or a reamer. Only a drill pecks."""
        cutter, tool, circle = cutter_with(hole.tool), hole.tool, target.walls[0].circle
        cutter.rapid_over(circle.centre if circle else 0j)
        top = hole.top + CLEARANCE
        peck = (tool.peck or tool.diameter) if tool.kind is DRILL else top - hole.tip
        cutter.add(Drill(cutter.point, top, hole.tip, peck, tool.feed, feeds_out=tool.kind is REAMER))
        yield from operation_of(work, cutter, hole.name)

    if spot := spot_for(milling, target):
        yield from axial("spot", spot)
    if target.drilling:
        yield from axial("drill", target.drilling)

    if finisher:
        if stock := milling.settings.finishing_stock:
            to_clear = [(target, preformed_layer(target, stock, finisher.radius))]
        else:
            bands = bands_of(milling, target)
            to_clear = [(band, layer) for band in bands for layer in stock_layers_of(milling, band, tabs)]
        stock_layers = [stock_layer for _, stock_layer in to_clear]
        for index, tool in enumerate(target.roughers):
            cutter, is_first = cutter_with(tool), index == 0
            for band, stock_layer in to_clear:
                rough(cutter, milling, band, stock_layer, tabs, is_first=is_first)
            yield from operation_of("rough" if is_first else "rest", cutter, slack=_slack(target, tool, precision))
        for wall_path in target.wall_paths:
            cutter = cutter_with(finisher)
            wall = WallToFinish(target, wall_path, finishing_ring(cutter, wall_path), stock_layers, tabs)
            if wall_path.wall.slope:
                finish_taper(cutter, milling, wall)
            else:
                rest_mill(cutter, wall)
                yield from operation_of("rest", cutter)
                cutter = cutter_with(finisher)
                finish(cutter, wall)
                cut_reliefs(cutter, wall)
            yield from operation_of("finish", cutter)
    if target.reaming:
        yield from axial("ream", target.reaming)

    if chamfer_tool := layout.chamfer_tool:
        paths = chamfer_paths(milling, target, chamfer_tool)
        if paths:
            cutter = cutter_with(chamfer_tool)
            chamfer(cutter, milling, paths)
            yield from operation_of("chamfer", cutter)
