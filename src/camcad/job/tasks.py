"""What the commands and the library do with one job. The results have quantities in them."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from camcad.deliver.deliverable import Notes
from camcad.job.design.steps import design_of
from camcad.job.loading import JobLike, name_of, open_job
from camcad.progress import report_progress

if TYPE_CHECKING:
    from camcad.deliver.importing import ImportOptions


def summary_of(job: JobLike) -> dict[str, Any]:
    with open_job(job) as source:
        return design_of(source).whole.summary()


def deliver_job(job: JobLike, out: Path, asked: Sequence[str] | None, kernel: Executor | None = None) -> dict[str, Any]:
    """Returns the summary. `kernel` is a process to do the CAD kernel's work in."""
    from camcad.deliver.delivery import deliver, show_refusal
    from camcad.deliver.earlier import note_stale_outputs
    from camcad.deliver.formats import ALL

    with note_stale_outputs(out, partial(name_of, job)) as fresh, open_job(job) as source:
        names = asked or source.job.formats or ()
        is_a_look, has_programs = set(names) == {"report"}, not names or ALL in names or "gcode" in names
        report_progress("Working out the design")
        whole = design_of(source, machining=has_programs or is_a_look, lenient=is_a_look).whole
        if is_a_look:
            from camcad.deliver.report.view import simulated

            whole = simulated(whole)
        if whole.fault:
            fresh.add(page := show_refusal(whole, out))
            whole.fault.args = (f"{whole.fault}\nIt is shown in {page}.",)
            raise whole.fault
        if source.job.is_machined and not (asked or has_programs):
            whole = whole.noting(Notes({}, ['No program was written, since `formats` does not list "gcode".']))
        return deliver(whole, out, names, kernel).summary(with_files=True)


def measure_against(
    job: JobLike,
    file: Path,
    post: str | None,
    role: str | None,
    options: "ImportOptions",
    kernel: Executor | None = None,
) -> dict[str, Any]:
    from camcad.deliver.external import kind_of, measure_external

    is_program = kind_of(file) == "gcode"
    with open_job(job) as source:
        return measure_external(design_of(source, machining=is_program).whole, file, post, role, options, kernel)
