"""A plate's milling and grinding, one after the other."""

from pathlib import Path

from camcad.bodies.plate import Plate
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.processes import Process
from camcad.errors import error_context
from camcad.job.design.machining.common import having, layers_of
from camcad.job.schema.machining.grind import GrindTable
from camcad.job.schema.machining.mill import MillTable
from camcad.units import length_text


def with_processes(
    whole: Deliverable,
    role: str,
    plate: Plate,
    mill: MillTable | None,
    grind: GrindTable | None,
    folder: Path,
    wall: str = "outline",
) -> Deliverable:
    """For the part with this `role`. A user's own post is looked for from `folder`. `wall` is the working one."""
    processes: list[Process] = []
    warnings: list[str] = []
    with error_context(role):
        layer = layers_of(plate, "grind", grind.cut or [wall])[0] if grind else None
        if mill:
            from camcad.job.design.machining.milling import milled

            process, warnings = milled(whole, role, plate, mill, layer, folder)
            processes.append(process)
            if grind and layer in process.layout.milling.settings.cut and abs(mill.leave - grind.stock) > 1e-9:
                warnings.append(
                    f"Milling leaves {length_text(mill.leave)} on the {str(layer).lower()}, but grinding expects "
                    f"{length_text(grind.stock)}. To do one after the other, set mill.leave to grind.stock."
                )
        if grind and layer:
            from camcad.job.design.machining.grinding import ground

            processes, more = ground(whole, role, plate, grind, layer, processes, folder)
            warnings += more
    return having(whole, role, processes, warnings)
