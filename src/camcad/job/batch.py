"""Many jobs in one call."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, as_completed
from functools import partial
from os import PathLike
from pathlib import Path

from camcad.deliver.summary import Summary
from camcad.errors import CamcadError, JobError
from camcad.job.loading import JobLike, name_of
from camcad.job.tasks import deliver_job

Outcome = Summary | CamcadError


def outcomes(
    jobs: Sequence[JobLike], out: Path, formats: Sequence[str] | None, executor: Executor | None, strict: bool = False
) -> Iterator[tuple[int, Outcome]]:
    """Each job's place in the list and its outcome, as they finish."""
    names: dict[str, int] = {}
    for index, job in enumerate(jobs):
        name = name_of(job)
        if (first := names.setdefault(name.casefold(), index)) != index:  # some file systems ignore the case
            raise JobError(
                f"{_called(jobs, first)} and {_called(jobs, index)} are both named {name!r}, and would overwrite "
                "each other's files. Give one another `name`."
            )
    if executor is None:
        yield from (
            (index, _outcome(job, partial(deliver_job, job, out, formats, strict=strict)))
            for index, job in enumerate(jobs)
        )
        return
    futures = {executor.submit(deliver_job, job, out, formats, strict=strict): index for index, job in enumerate(jobs)}
    for future in as_completed(futures):
        yield futures[future], _outcome(jobs[futures[future]], future.result)


def _called(jobs: Sequence[JobLike], index: int) -> str:
    return str(jobs[index]) if isinstance(jobs[index], str | PathLike) else f"job {index + 1}"


def _outcome(job: JobLike, result: Callable[[], Summary]) -> Outcome:
    try:
        return result()
    except CamcadError as error:
        return error
    except Exception as error:  # a fault of camcad's own in one job must not stop the others either
        return CamcadError(
            f"{name_of(job)}: camcad failed with {error!r}. Build this job alone, and report what it prints."
        )
