"""Delivery: write, read back, measure, and only then put in place."""

import json
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from camcad.deliver.deliverable import Deliverable, File, Notes
from camcad.deliver.formats import ALL, FORMATS, Format
from camcad.deliver.kernel import started
from camcad.deliver.staging import publish, staging
from camcad.errors import CamcadError, DesignError, JobError, VerificationError
from camcad.figures import plain
from camcad.progress import now
from camcad.units import Units
from camcad.verify.measure import EXACT, Measurement


def deliver(
    whole: Deliverable, out: Path, asked: Sequence[str] | None, kernel: Executor | None = None, *, sealed: bool = True
) -> Deliverable:
    """Returns it with its `files`. Without `asked`, all formats that apply are written, but for the extra ones.

    A `sealed` delivery is a build: it writes the summary, and supersedes the programs of the one before.
    """
    rows, whole = _applicable(whole, asked or ())
    with staging(out, whole.name) as folder:
        for is_last in (False, True):
            whole = _with_files(whole, [row for row in rows if row.shows_the_others == is_last], folder, kernel)
        paths = [folder / file.name for file in whole.files]
        if sealed:
            paths.append(folder / f"{whole.name}.json")
            summary = json.dumps(plain(whole.summary(with_files=True)), indent=2, allow_nan=False)
            paths[-1].write_bytes(f"{summary}\n".encode())
        publish(paths, out, whole.name, whole.inputs, supersede=sealed)
    return whole


def show_refusal(whole: Deliverable, out: Path) -> Path:
    """Write the report of a Deliverable that has a fault, and nothing else."""
    from camcad.deliver.report.view import view_of
    from camcad.export.report import report_html

    with staging(out, whole.name) as folder:
        page = folder / f"{whole.name}.html"
        page.write_bytes(report_html(view_of(whole)).encode())
        publish([page], out, whole.name, whole.inputs, supersede=False)
    return out / page.name


def _applicable(whole: Deliverable, asked: Sequence[str]) -> tuple[list[Format], Deliverable]:
    """A format that is named must give a file. Otherwise one that cannot show the design is worth a warning."""
    rows, obstacles = [], dict[str, CamcadError]()
    for row in (row for row in FORMATS if row.asked_as in asked or ALL in asked or not (asked or row.is_extra)):
        try:
            rows += [row] if row.subjects(whole) else []
        except CamcadError as error:
            obstacles[row.asked_as] = error
    for name, obstacle in obstacles.items():
        if name in asked and name not in (row.asked_as for row in rows):
            raise type(obstacle)(f"{name}: {obstacle}")
    skipped = {name: obstacle for name, obstacle in obstacles.items() if isinstance(obstacle, DesignError)}
    warnings = [f"The part was not written as {', '.join(skipped)}: {why}" for why in [*skipped.values()][:1]]
    return rows, whole.noting(Notes({}, warnings))


def _with_files(whole: Deliverable, rows: list[Format], folder: Path, kernel: Executor | None) -> Deliverable:
    """The kernel's files are started first and measured last, so that it works while the rest is done."""
    wanted = [(row, subject) for row in rows for subject in row.subjects(whole)]
    order = sorted(range(len(wanted)), key=lambda index: wanted[index][0].in_kernel)
    counts = {
        index: f"file {len(whole.files) + at} of {len(whole.files) + len(order)}" for at, index in enumerate(order, 1)
    }
    begun = {
        index: _begin(*wanted[index], folder, kernel, counts[index]) for index in order if wanted[index][0].in_kernel
    }
    done = {index: (begun.get(index) or _begin(*wanted[index], folder, None, counts[index]))() for index in order}
    files = [done[index] for index in sorted(done)]
    warnings = [f"{file.name}: {text}" for file in files for text in file.measurement.warnings]
    return replace(whole, files=(*whole.files, *files)).noting(Notes({}, warnings))


def _begin(row: Format, subject: Any, folder: Path, kernel: Executor | None, count: str) -> Callable[[], File]:
    """The function returned measures the file, and raises unless it is sound."""
    path = folder / subject.file_name(row.suffix)
    now(f"Writing {path.name}, {count}")
    draft = row.write(subject)
    read_back = started(kernel, partial(_round_trip, draft.render, row.read, path, subject.units))

    def finish() -> File:
        now(f"Writing {path.name}, {count}")
        found = read_back()
        now(f"Measuring {path.name}, {count}")
        result = found if isinstance(found, Measurement) else subject.measure(found)
        if failures := result.failures(subject.tolerance):
            raise VerificationError(f"{path.name} fails verification: {' Also, '.join(failures[:3])} {subject.remedy}.")
        exact = draft.exact and (result.deviation or 0) <= EXACT
        use = getattr(subject, "caution", "") or row.use
        return File(path.name, row.name, use, exact, subject.tolerance, result, getattr(subject, "process", None))

    return finish


def _round_trip(render: Callable[[], str | bytes], read: Callable[[Path, Units], Any], path: Path, units: Units) -> Any:
    """What the reader finds in the file; or a Measurement, if it cannot read it."""
    content = render()
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    try:
        return read(path, units)
    except JobError as error:
        return Measurement(faults=[str(error)])
    except (ValueError, LookupError, TypeError, SyntaxError, ArithmeticError) as error:
        return Measurement(faults=[f"it cannot be read back ({error})."])
