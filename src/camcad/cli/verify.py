from pathlib import Path
from typing import Annotated

import typer

from camcad.cli.arguments import Align, AsJson, FileUnits, JobFile, Layers, PartName
from camcad.files import STEP_SUFFIXES


def run(
    job: JobFile,
    file: Annotated[Path, typer.Argument(help="A DXF, STEP or G-code file.", show_default=False)],
    post: Annotated[
        str | None, typer.Option(help="The controller that the program is for. Default: the job's.")
    ] = None,
    part: PartName = None,
    as_json: AsJson = False,
    layer: Layers = None,
    units: FileUnits = None,
    align: Align = False,
) -> None:
    """Measure a file from anywhere against a job."""
    from camcad.cli.workers import kernel_process

    with kernel_process(file.suffix.lower() in STEP_SUFFIXES) as kernel:
        from camcad.cli.printing import print_result, tell
        from camcad.deliver.importing import ImportOptions
        from camcad.job.tasks import measure_against

        result = measure_against(job, file, post, part, ImportOptions.of(layer, units, align), kernel)
    print_result(result, as_json=as_json)
    for fault in result["faults"]:
        tell(f"{file.name}: {fault}")
    raise typer.Exit(0 if result["ok"] else 1)
