"""A motion's tables, and the [ecam] job, which has nothing else."""

from dataclasses import replace

import numpy as np

from camcad.cams.faults import motion_warnings
from camcad.cams.motions.cycle import Cycle
from camcad.cams.motions.motion import Advancing, cycle_of
from camcad.deliver.deliverable import Deliverable, MotionTable, Notes
from camcad.figures import Quantity
from camcad.geometry.jet import Reals
from camcad.job.design.cams.figures import motion_figures, segment_rows
from camcad.job.design.cams.motion import overshoots, programmed
from camcad.job.design.cams.result import Columns, Travel
from camcad.job.schema.job import Job
from camcad.job.schema.motion import EcamTable


def table_of(job: Job, columns: Columns, cycle: Cycle, travel: Travel) -> MotionTable:
    """The first column is the `cycle`'s position."""

    def polynomials() -> dict[str, Quantity]:
        from camcad.cams.motions.polynomials import quintics

        start, end, *coefficients = quintics(cycle, max(job.tolerance, 1e-6)).T
        angles = {"from": Quantity(np.degrees(start), "°"), "to": Quantity(np.degrees(end), "°")}
        return angles | {f"c{power}": travel(each) for power, each in enumerate(coefficients)}

    wanted = job.csv.polynomials if job.csv and job.csv.polynomials is not None else bool(job.ecam)
    table = MotionTable(columns, job.table_steps, 1 / travel(1.0).value, polynomials if wanted else None)
    return table._replace(master=("x", travel.place(360))) if travel.run else table


def with_ecam(whole: Deliverable, job: Job, table: EcamTable) -> Deliverable:
    from camcad.job.design.cams.animation import column_plots

    motion, travel = programmed(table, Advancing()), Travel(whole.gauge, table.angular)
    cycle, advance = cycle_of(motion), motion._position

    def columns(angles: Reals) -> dict[str, Quantity]:
        found = travel.columns(cycle, angles)
        return found | {"position": travel(motion(angles) + advance * (angles // 360))}

    figures = {
        "advance": travel(advance),
        **motion_figures(cycle, travel, table.rpm),
        "segments": segment_rows(table, cycle, "ecam.motion", travel),
    }
    warnings = [*motion_warnings(cycle, table.angular), *overshoots(table, None, motion, travel)]
    warnings += [f"The position jumps at {x.segment.drop}, which no drive can follow." for x in cycle.drops[:1]]
    panels = {"Motion": column_plots(columns(np.arange(361.0)))}
    whole = replace(whole, motion=table_of(job, columns, cycle, travel), panels=panels)
    return whole.noting(Notes({"ecam": figures}, warnings))
