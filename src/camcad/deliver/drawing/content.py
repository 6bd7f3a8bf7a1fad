"""A part's dimensioned drawing as the subject of a file."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from camcad.deliver.contents import FileContent
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.workpiece import Workpiece
from camcad.errors import JobError
from camcad.export.drawing.sheet import lacking
from camcad.geometry.contour import GAP
from camcad.geometry.jet import Points
from camcad.verify.cad.drawing import Drawing, measure_drawing
from camcad.verify.cad.sheets import Printed
from camcad.verify.measure import Measurement
from camcad.verify.segments import Segments

if TYPE_CHECKING:
    from camcad.deliver.drawing.views import LaidOut


@dataclass(frozen=True, eq=False)
class DrawingSheet(FileContent):
    part: Workpiece

    @classmethod
    def of(cls, deliverable: Deliverable) -> list[Self]:
        if not deliverable.parts:
            raise JobError("this job has no part to dimension. Leave that format out, and use dxf or svg for curves.")
        return [cls(deliverable, part.suffix, part) for part in deliverable.parts]

    @cached_property
    def laid_out(self) -> "LaidOut":
        from camcad.deliver.drawing.tables import check_rows
        from camcad.deliver.drawing.views import lay_out

        datasheet = self.deliverable.datasheets[self.part.role]
        checks = check_rows(self.deliverable.checks, datasheet.role, self.units)
        return lay_out(self.title, self.part.body.views, datasheet, checks, self.units, self.tolerance)

    def measure(self, printed: Printed) -> Measurement:
        """The plan both ways, and the section from the file to the body."""
        sheet, line, beneath, parting = self.laid_out
        if printed.drawing:
            plan, lines = printed.drawing, [sheet.origin + sheet.scale * each for each in printed.lines]
            plan.layers = {x.layer: plan.layers[x.layer] for x in sheet.chains if x.layer in plan.layers}  # type: ignore[assignment]
        else:
            lines = [each for each in printed.lines if each.imag.max() < parting]
            above = [(each - sheet.origin) / sheet.scale for each in printed.lines if each.imag.max() >= parting]
            plan = Drawing({"": Segments.joined(list(map(Segments.polyline, above)))} if above else {})
        result = measure_drawing(plan, sheet.chains, gap=2 * GAP)
        result.faults += printed.faults + ["it has no section."] * (not lines)
        result.warnings = printed.warnings
        if not printed.drawing and (missing := lacking("".join(each.text for each in sheet.labels))):
            result.warnings.append(f"Its fonts lack the characters {missing}. Print the DXF, or use another name.")
        if lines:
            points: Points = (np.concatenate([[*x, *(x[1:] + x[:-1]) / 2] for x in lines]) - beneath) / sheet.scale
            result.record(
                float(self.part.body.distance(line.through + line.direction * points.real, points.imag).max()),
                "in the section",
            )
        return result
