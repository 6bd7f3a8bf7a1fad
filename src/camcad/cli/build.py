import re
import sys
from collections.abc import Container, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer


def run(
    jobs: Annotated[list[Path], typer.Argument(metavar="JOB...", help="Job files.", show_default=False)],
    out: Annotated[Path, typer.Option("-o", "--out", metavar="DIR", help="The folder to write to.")] = Path("out"),
    formats: Annotated[
        str | None,
        typer.Option(
            metavar="a,b",
            help="Such as dxf,step,drawing; or all. Default: the job's `formats`, or else all but drawing and dxf-r12.",
        ),
    ] = None,
) -> None:
    """Build, verify and write the jobs' files."""
    # Windows' shells leave wildcards to the program.
    jobs = [
        each
        for job in jobs
        for each in (sorted(job.parent.glob(job.name)) if "*" in job.name and "**" not in job.name else []) or [job]
    ]
    if len(jobs) > 1:
        raise typer.Exit(_many(jobs, out, formats))
    from camcad.cli.workers import kernel_process

    with (
        _stoppable(jobs, out, ()),
        kernel_process(_may_have_step(jobs[0], formats)) as kernel,
    ):
        from camcad.cli.printing import print_table
        from camcad.cli.waiting import showing_progress
        from camcad.deliver.formats import format_names
        from camcad.figures import sections
        from camcad.job.tasks import deliver_job

        with showing_progress():
            summary = deliver_job(jobs[0], out, format_names(formats), kernel)
    for name in ("polygon", "bore"):
        if "size" in summary.get(name, ()):  # a standard size always shows what it resolved to
            print_table(name.capitalize(), None, next(sections(summary[name]))[1])
    rows = [
        (file["path"], file["exact"], file["deviation"], file["tolerance"], file.get("cycle_time", ""))
        for file in summary["files"]
    ]
    print_table(f"Verified and written to {out}", ("File", "Exact", "Deviation", "Tolerance", "Cycle time"), rows)
    _remarks(summary, out, "")


def _may_have_step(job: Path, formats: str | None) -> bool:
    """A guess before the job is read, so that the kernel can load meanwhile. A wrong one only costs time."""
    if formats is not None:
        return bool(re.search("(?i)ste?p|all", formats))
    try:
        is_small = job.is_file() and job.stat().st_size < 100_000
        tables = re.findall(rb"(?m)^\[+(\w+)", job.read_bytes() if is_small else b"")
    except (OSError, ValueError):
        return False
    return not tables or not {b"four_bar", b"five_bar", b"double_flat", b"minkowski", b"mechanism", b"ecam"} >= {
        *tables
    }


@contextmanager
def _stoppable(jobs: list[Path], out: Path, done: Container[int]) -> Iterator[None]:
    """After Ctrl+C or SIGTERM, tidy up for the workers and say which jobs are not `done`."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        from camcad.cli.printing import tell
        from camcad.deliver.staging import remove_stages
        from camcad.job.loading import name_of

        names = [name_of(job) for index, job in enumerate(jobs) if index not in done]
        for name in names:
            remove_stages(out, name)
        if names:
            tell(f"Stopped before the end of: {', '.join(names)}. Their files in {out} may be from an earlier build.")
        raise


def _remarks(summary: dict[str, Any], out: Path, source: str) -> None:
    from camcad.cli.printing import tell, warn
    from camcad.deliver.earlier import earlier_files

    warn(summary["warnings"], source)
    own = {f"{summary['name']}.json", *(file["path"] for file in summary["files"])}
    if earlier := [path.name for path in earlier_files(out, summary["name"]) if path.name not in own]:
        tell(f"These files in {out} are from an earlier build: {', '.join(earlier)}.")


def _many(jobs: list[Path], out: Path, formats: str | None) -> int:
    """Returns the exit status: the worst of all."""
    from rich.console import Console
    from rich.progress import Progress

    from camcad.cli.printing import print_table, tell
    from camcad.cli.workers import cores, workers
    from camcad.deliver.formats import format_names
    from camcad.errors import CamcadError
    from camcad.job.batch import Outcome, outcomes

    done: dict[int, Outcome] = {}
    # No refreshing thread: the workers are forked while the bar is shown.
    with (
        _stoppable(jobs, out, done),
        workers(min(cores(), len(jobs))) as pool,
        Progress(
            console=Console(stderr=True), auto_refresh=False, transient=True, disable=not sys.stderr.isatty()
        ) as bar,
    ):
        task = bar.add_task("Building", total=len(jobs))
        for index, outcome in outcomes(list(jobs), out, format_names(formats), pool):
            done[index] = outcome
            bar.update(task, advance=1, refresh=True)
    rows: list[tuple[Any, ...]] = []
    for index, job in enumerate(jobs):
        if isinstance(outcome := done[index], CamcadError):
            tell(str(outcome))
            rows.append((job.name, "FAILED", 0, "", ""))
        else:
            _remarks(outcome, out, job.name)
            worst = max((file["deviation"] for file in outcome["files"]), key=lambda figure: figure.value or 0)
            sizes = [
                f"{each['size']}, e = {each['eccentricity'].value:.4g}"
                for name in ("polygon", "bore")
                if "size" in (each := outcome.get(name, {}))
            ]
            rows.append((job.name, "verified", len(outcome["files"]), worst, "; ".join(sizes)))
    print_table(f"Built in {out}", ("Job", "Result", "Files", "Largest deviation", "Standard size"), rows)
    return max(outcome.status if isinstance(outcome, CamcadError) else 0 for outcome in done.values())
