"""Checks the variants of a job in which some keys run through ranges."""

import math
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from itertools import product
from typing import Any

from camcad.checks import failed, record
from camcad.errors import CamcadError, JobError, error_context
from camcad.figures import result_header
from camcad.job.editing import place_of, plain_number, value_at, with_values
from camcad.job.loading import JobText, open_job
from camcad.progress import report_progress

MOST_VARIANTS = 1000


def steps_between(first: float, last: float, count: float) -> list[float]:
    """Return `count` even values from the first to the last."""
    if not (math.isfinite(first) and math.isfinite(last) and 1 <= count <= MOST_VARIANTS and count == int(count)):
        raise JobError(f"a range needs two finite numbers, and a whole count from 1 to {MOST_VARIANTS}.")
    if count == 1 and first != last:
        raise JobError("a count of 1 gives no range. Use a count of 2 or more, or one value for both ends.")
    start, end = Decimal(str(first)), Decimal(str(last))  # In binary, a step that should be 0 might be 1e-17.
    steps = max(int(count) - 1, 1)
    return [plain_number(float(start + (end - start) * step / steps)) for step in range(int(count))]


def read_ranges(words: Sequence[str]) -> dict[str, list[float]]:
    """Read ranges that are written as KEY=FROM:TO:COUNT, and return the values of each key."""
    ranges = {}
    for word in words:
        key, _, numbers = (part.strip() for part in word.partition("="))
        try:
            first, last, count = map(float, numbers.split(":"))
        except ValueError:
            raise JobError(
                f"{word[:60]!r} is no range. Write KEY=FROM:TO:COUNT, such as cam.base_radius=20:40:5."
            ) from None
        if key in ranges:
            raise JobError(f"{key} is swept twice. Give one range for it.")
        with error_context(key[:60]):
            ranges[key] = steps_between(first, last, count)
    return ranges


def sweep_job(job: JobText, ranges: Mapping[str, Sequence[Any]]) -> dict[str, Any]:
    """Return the result of `camcad sweep`. The last key runs fastest.

    A variant that is refused has an `error`. If the job or a swept key is wrong in every one, that is raised instead.
    """
    count = math.prod(map(len, ranges.values()))
    if not ranges or not 1 <= count <= MOST_VARIANTS:
        raise JobError(f"a sweep takes one or more keys, and from 1 to {MOST_VARIANTS} variants. Use fewer values.")
    places, data = [place_of(key) for key in ranges], job.data()
    for key, place in zip(ranges, places, strict=True):
        if isinstance(value_at(data, place), dict | list):
            raise JobError(f"{key} is a table or a list. Name one value in it, as in cam.motion[1].to.")
    variants, errors = [], []
    for number, values in enumerate(product(*ranges.values()), 1):
        report_progress(f"Checking variant {number} of {count}")
        with error_context(", ".join(ranges)):
            variant = job._replace(text=with_values(job.text, dict(zip(places, values, strict=True))))
        outcome, error = _outcome(variant)
        variants.append({"values": dict(zip(ranges, values, strict=True)), **outcome})
        errors.append(error)
    wrong = [error for error in errors if isinstance(error, JobError)]
    if len(wrong) == count and _is_wrong_throughout(wrong, ranges):
        raise wrong[0]
    return {**result_header(job.units(), job.name()), "variants": variants}


def _is_wrong_throughout(errors: Sequence[JobError], keys: Collection[str]) -> bool:
    """Tell whether the variants' errors all lie in the swept keys themselves, or do not depend on them at all."""
    if all(any(problem.key in keys for problem in error.problems) for error in errors):
        return True
    return len(errors) > 1 and len(set(map(str, errors))) == 1


def _outcome(job: JobText) -> tuple[dict[str, Any], CamcadError | None]:
    """Check one variant as `camcad check` does. A design that is refused still has the checks that could be made."""
    checks = []
    try:
        with open_job(job) as source:
            deliverable = source.deliverable(may_be_refused=True)
            checks = [record(check, deliverable.units) for check in deliverable.checks]
            if deliverable.refusal:
                raise deliverable.refusal.error
            deliverable.with_processes()
    except CamcadError as error:
        return {"ok": False, "checks": checks, "error": str(error).removeprefix(f"{job.path.name}: ")}, error
    return {"ok": not failed(deliverable.checks), "checks": checks}, None
