"""Checks, builds or verifies one job. The command line and the library both call these functions."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from camcad.checks import require_passing
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.summary import Summary
from camcad.job.loading import JobLike, JobText, name_of, open_job
from camcad.progress import report_progress

if TYPE_CHECKING:
    from camcad.deliver.importing import ImportOptions


def summary_of(job: JobLike, *, strict: bool = False) -> Summary:
    """Analyse a job and the set-ups of its programs, and write nothing. With `strict`, a failed check raises."""
    with open_job(job) as source:
        summary = source.deliverable().with_processes().summary
        if strict:
            require_passing(summary.checks, summary.units)
        return summary


def deliver_job(
    job: JobLike, out: Path, requested: Sequence[str] | None, kernel: Executor | None = None, *, strict: bool = False
) -> Summary:
    """Build a job as `delivered_job` does, and return its summary, which can pass to another process."""
    return delivered_job(job, out, requested, kernel, strict=strict).summary


def delivered_job(
    job: JobLike | JobText,
    out: Path,
    requested: Sequence[str] | None,
    kernel: Executor | None = None,
    *,
    strict: bool = False,
) -> Deliverable:
    """Build a job in the formats `requested`, or else in its own. `kernel` is a process for the CAD kernel's work."""
    from camcad.deliver.building import build, is_report_alone, writes_programs
    from camcad.deliver.earlier import note_stale_outputs

    with note_stale_outputs(out, partial(name_of, job)) as written, open_job(job) as source:
        formats = requested or source.job.formats or ()
        report_progress("Working out the design")
        deliverable = source.deliverable(may_be_refused=is_report_alone(formats))
        if deliverable.asks_for_programs and not (requested or writes_programs(formats)):
            deliverable = deliverable.with_warnings(['No program was written, since `formats` does not list "gcode".'])
        return build(deliverable, out, formats, strict=strict, kernel=kernel, written=written)


def measure_against(
    job: JobLike,
    file: Path,
    post: str | None,
    role: str | None,
    options: "ImportOptions",
    kernel: Executor | None = None,
) -> dict[str, Any]:
    """Measure a DXF, STEP or G-code file against a job, and return the result of `camcad verify`."""
    from camcad.deliver.external import kind_of, measure_external

    is_program = kind_of(file) == "gcode"
    with open_job(job) as source:
        deliverable = source.deliverable()
        if is_program:
            deliverable = deliverable.with_processes()
        return measure_external(deliverable, file, post, role, options, kernel)
