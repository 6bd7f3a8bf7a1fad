"""The command `camcad sweep`."""

from typing import Annotated, Any

import typer

from camcad.cli.arguments import AsJson, JobFile


def run(
    job: JobFile,
    ranges: Annotated[
        list[str],
        typer.Argument(
            metavar="KEY=FROM:TO:COUNT...",
            help="A key, its first and last value in the job's units, and the number of values, as in "
            "cam.base_radius=20:40:5 or 'cam.motion[1].to=10:20:3'.",
            show_default=False,
        ),
    ],
    as_json: AsJson = False,
) -> None:
    """Check the variants of a job in which keys run through ranges.

    Each combination of the values is checked as by `camcad check`, and gets a row with its checks. The job file is not
    changed, and no file is written. The exit status is 0 even if no variant passes.
    """
    from camcad.cli.printing import print_json
    from camcad.cli.waiting import showing_progress
    from camcad.job.loading import JobText
    from camcad.job.studies.sweep import read_ranges, sweep_job

    with showing_progress():
        result = sweep_job(JobText.of(job), read_ranges(ranges))
    if as_json:
        print_json(result)
    else:
        _print_variants(result)


def _print_variants(result: dict[str, Any]) -> None:
    """Print a row for each variant and a column for each check, and then why any variants were refused."""
    from camcad.checks import about_part
    from camcad.cli.printing import print_table
    from camcad.figures import Quantity, text

    def cell(check: dict[str, Any] | None) -> str:
        if check is None:
            return ""
        value = "no bound" if check["value"] is None else text(Quantity(check["value"], check["unit"]))
        return f"{value} FAIL" if check["status"] == "fail" else value

    variants = result["variants"]
    checks = [{about_part(check["part"], check["name"]): check for check in each["checks"]} for each in variants]
    titles = list(dict.fromkeys(title for each in checks for title in each))
    rows, refusals = [], []
    for variant, by_title in zip(variants, checks, strict=True):
        values, outcome = [str(value) for value in variant["values"].values()], "pass" if variant["ok"] else "FAIL"
        if "error" in variant:
            outcome = "REFUSED"
            refusals.append((", ".join(values), variant["error"]))
        rows.append((*values, outcome, *(cell(by_title.get(title)) for title in titles)))
    passing = sum(variant["ok"] for variant in variants)
    print_table(
        f"{result['name']}: {passing} of {len(variants)} variants pass.",
        (*variants[0]["values"], "Result", *titles),
        rows,
    )
    if refusals:
        print_table("Refused", ("Values", "Reason"), refusals)
