"""Runs a build: it sets up the programs if they are wanted, and then delivers the files or reports a refusal."""

from collections.abc import Sequence
from concurrent.futures import Executor
from pathlib import Path

from camcad.checks import require_passing
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.delivery import deliver, write_refusal_report
from camcad.deliver.formats import ALL
from camcad.errors import DesignError


def is_report_alone(formats: Sequence[str]) -> bool:
    """Tell whether only the report is wanted. It is then written even for a design that is refused."""
    return set(formats) == {"report"}


def writes_programs(formats: Sequence[str]) -> bool:
    """Tell whether these formats include NC programs. No formats at all stands for the usual ones, which do."""
    return not formats or ALL in formats or "gcode" in formats


def build(
    deliverable: Deliverable,
    out: Path,
    formats: Sequence[str],
    *,
    strict: bool = False,
    kernel: Executor | None = None,
    written: set[Path] | None = None,
) -> Deliverable:
    """Write and verify the files, or the usual ones if no `formats` are named.

    With `strict`, a failed check raises before anything is written. `kernel` is a process to do the CAD kernel's work
    in. If a page is written to show a refusal, its path is added to `written`.
    """
    if strict:
        if deliverable.refusal:
            raise deliverable.refusal.error
        require_passing(deliverable.checks, deliverable.units)
    if is_report_alone(formats):
        deliverable = prepare_report_alone(deliverable)
    elif writes_programs(formats):
        deliverable = deliverable.with_processes()
    if deliverable.refusal:
        error = deliverable.refusal.error
        if not strict:
            page = write_refusal_report(deliverable, out)
            error.args = (f"{error}\nIt is shown in {page}.",)
            if written is not None:
                written.add(page)
        raise error
    return deliver(deliverable, out, formats, kernel)


def prepare_report_alone(deliverable: Deliverable, *, with_programs: bool = True) -> Deliverable:
    """Prepare a Deliverable for a report that comes with no other files.

    The contours are fitted and the programs are simulated. Any error that would have stopped a full build becomes the
    Deliverable's refusal.
    """
    from camcad.deliver.contents import PlanView

    try:
        if with_programs:
            deliverable = deliverable.with_processes()
        _ = PlanView.first(deliverable).arcs  # Fitting the arcs may raise.
        for process in (process for part in deliverable.parts for process in part.processes):
            if failures := process.simulation.failures(process.tolerance):
                raise DesignError(f"the {process.activity} program fails verification: {failures[0]}")
    except DesignError as error:
        return deliverable.refused(error)
    return deliverable
