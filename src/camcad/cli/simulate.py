from pathlib import Path
from typing import Annotated

import typer

from camcad.cli.arguments import Align, AsJson, FileUnits, JobFile, Layers, PartName
from camcad.files import STEP_SUFFIXES


def run(
    job: JobFile,
    file: Annotated[
        Path | None, typer.Argument(help="A DXF or STEP file. Default: the job's own contour.", show_default=False)
    ] = None,
    roller_radius: Annotated[
        float | None, typer.Option(help="Run another roller, set to zero on the base circle.")
    ] = None,
    off_centre: Annotated[
        tuple[float, float],
        typer.Option("--off-centre", "--off-center", metavar="X Y", help="Where the axis really lies in the drawing."),
    ] = (0, 0),
    part: PartName = None,
    as_json: AsJson = False,
    layer: Layers = None,
    units: FileUnits = None,
    align: Align = False,
) -> None:
    """Run the follower on the cam, and report its errors."""
    from camcad.cli.workers import kernel_process

    with kernel_process(file is not None and file.suffix.lower() in STEP_SUFFIXES) as kernel:
        from camcad.cli.printing import print_result
        from camcad.deliver.importing import ImportOptions
        from camcad.job.studies.simulate import run_follower

        print_result(
            run_follower(job, file, roller_radius, off_centre, part, ImportOptions.of(layer, units, align), kernel),
            as_json=as_json,
        )
