import typer

from camcad.cli.arguments import AsJson, JobFile, Strict


def run(job: JobFile, as_json: AsJson = False, strict: Strict = False) -> None:
    """Analyse a job and give its verdict. Nothing is written."""
    from camcad.cli.printing import print_checks, print_figures, print_json, warn
    from camcad.job.tasks import summary_of
    from camcad.results import quantities

    summary = summary_of(job)
    if as_json:
        print_json(summary.as_json())
    else:
        print_checks(summary)
        print_figures(quantities(summary.results, summary.units), summary.name)
    warn(summary.warnings)
    if strict and not summary.ok:
        raise typer.Exit(1)
