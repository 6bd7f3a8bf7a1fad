"""A part's dimensioned drawing as the content of a file."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from camcad.deliver.contents import FileContent
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.workpiece import Workpiece
from camcad.errors import JobError
from camcad.export.drawing.sheet import missing_characters
from camcad.geometry.contour import GAP
from camcad.geometry.jet import Points
from camcad.units import MILLIMETRES, length_text
from camcad.verify.cad.drawing import Drawing, measure_drawing
from camcad.verify.cad.sheets import SheetContents
from camcad.verify.measure import Measurement
from camcad.verify.segments import Segments

if TYPE_CHECKING:
    from camcad.deliver.drawing.views import SheetLayout


@dataclass(frozen=True, eq=False)
class DrawingSheet(FileContent):
    """The dimensioned drawing of one part, which is written both as PDF and as DXF."""

    part: Workpiece

    @classmethod
    def of(cls, deliverable: Deliverable) -> list[Self]:
        if not deliverable.parts:
            raise JobError("this job has no part to dimension. Leave that format out, and use dxf or svg for curves.")
        return [cls(deliverable, part.suffix, part) for part in deliverable.parts]

    @cached_property
    def laid_out(self) -> "SheetLayout":
        """The sheet with all its views and tables in place."""
        from camcad.deliver.drawing.tables import check_rows
        from camcad.deliver.drawing.views import lay_out

        datasheet = self.deliverable.datasheets[self.part.role]
        checks = check_rows(self.deliverable.checks, datasheet.role, self.units)
        return lay_out(self.title, self.part.body.views, datasheet, checks, self.units, self.tolerance)

    def measure(self, printed: SheetContents) -> Measurement:
        """Measure a sheet that was read back.

        The plan is compared with the part's contours in both directions. The section is checked in one direction only:
        each of its points must lie on the body's surface.
        """
        sheet, section_line, section_origin, divider, section_side = self.laid_out
        # Either branch gives the plan in the part's millimetres, and the section's lines on the paper.
        if printed.drawing:  # A DXF file has the plan on the part's own layers.
            plan = printed.drawing
            section = [sheet.origin + sheet.scale * line for line in printed.lines]
            layers = [chain.layer for chain in sheet.chains if chain.layer in plan.layers]
            plan.layers = {layer: plan.layers[layer] for layer in layers}  # type: ignore[assignment]
        else:  # In a PDF file, only their height on the paper tells the two views apart.
            section = [line for line in printed.lines if section_side * (line[0].imag - divider) > 0]
            on_paper = [line for line in printed.lines if section_side * (line[0].imag - divider) <= 0]
            in_plan = [(line - sheet.origin) / sheet.scale for line in on_paper]
            plan = Drawing({"": Segments.joined(list(map(Segments.polyline, in_plan)))} if in_plan else {})
        result = measure_drawing(plan, sheet.chains, gap=2 * GAP)
        result.faults += [*printed.faults, *self._table_faults(printed)]
        result.warnings = printed.warnings
        if not printed.drawing:
            missing = missing_characters("".join(label.text for label in sheet.labels))
            if missing:
                result.warnings.append(f"Its fonts lack the characters {missing}. Print the DXF, or use other words.")
        if not section:
            result.faults.append("it has no section.")
            return result
        vertices_and_midpoints = np.concatenate([[*line, *(line[1:] + line[:-1]) / 2] for line in section])
        points: Points = (vertices_and_midpoints - section_origin) / sheet.scale
        on_line = section_line.through + section_line.direction * points.real
        result.record(float(self.part.body.distance(on_line, points.imag).max()), "in the section")
        return result

    def _table_faults(self, printed: SheetContents) -> list[str]:
        """Return a fault if a tabled point lies further from the body's surface than its last digit allows."""
        unit, body = MILLIMETRES[self.units], self.part.body
        points, heights = printed.tabled_points(unit, body.views.gauging_height)
        worst = float(body.distance(points, heights).max()) if len(points) else 0.0
        if worst <= unit * 10.0**-self.laid_out.sheet.decimals:
            return []
        return [f"a point in its table lies {length_text(worst, digits=2)} from the part."]
