"""[probe]."""

from dataclasses import replace
from pathlib import Path

from camcad.bodies.feature import Layer
from camcad.bodies.plate import Plate
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.processes import Probe
from camcad.errors import JobError, error_context
from camcad.job.design.machining.common import common_of
from camcad.job.schema.machining.probe import ProbeTable
from camcad.shop.probing import Probing
from camcad.toolpaths.probe import touches


def with_probing(
    whole: Deliverable, role: str, plate: Plate, table: ProbeTable, folder: Path, working: str
) -> Deliverable:
    with error_context(role):
        post, name, values = common_of(table, whole, [], role, folder)
        post.require("probe", "a probing program", "Remove [probe]")
        walls = plate.on(Layer((table.wall or working).upper()))
        if not walls:
            raise JobError("probe.wall: the part has no bore. Remove that key.")
        wall, half = walls[0], table.diameter / 2
        depth = max(min(wall.top / 2, 5.0, wall.top - half), min(half, wall.top / 4))
        values |= {"part": plate, "wall": wall, "depth": table.depth or depth}
        probing = Probing(**values)
        touches(probing)
    log = f"{whole.name}{f'.{role}' * bool(role)}.probed.txt"
    process = Probe(post, whole.units, probing.tolerance, probing.program_number, name, probing, log)
    parts = (replace(x, processes=(*x.processes, process)) if x.role == role else x for x in whole.parts)
    return replace(whole, parts=tuple(parts))
