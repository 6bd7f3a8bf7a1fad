"""The command `camcad inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from camcad.cli.arguments import AsJson, JobFile, PartName


def run(
    job: JobFile,
    file: Annotated[
        Path,
        typer.Argument(
            help="A table of points probed round one wall: X and Y, or angle and radius.", show_default=False
        ),
    ],
    probe_radius: Annotated[
        float,
        typer.Option(help="The radius of the probe's ball, in the job's units, if the points are the ball's centres."),
    ] = 0.0,
    part: PartName = None,
    wall: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The wall that was probed: outline, bore, groove or boss. Default: the one that the points fit best.",
        ),
    ] = None,
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="A,B",
            help="The numbers of the columns with X and Y, or with angle and radius, such as 4,5. "
            "Default: the only two that fit the part.",
        ),
    ] = None,
    units: Annotated[
        str | None,
        typer.Option(
            metavar="UNIT", help="The file's unit: mm, inch, cm or m. Default: that of its titles, or else the job's."
        ),
    ] = None,
    origin: Annotated[
        str | None,
        typer.Option(
            metavar="WHERE",
            help="For a profile tolerance: datum, if X0 Y0 of the points is the part's datum axis; or free. "
            "Default: the verdict says if it matters.",
        ),
    ] = None,
    out: Annotated[
        Path, typer.Option("-o", "--out", metavar="DIR", help="The folder for the HTML page with the plots.")
    ] = Path("out"),
    as_json: AsJson = False,
) -> None:
    """Compare a made part with its job, from probed points.

    The points are fitted to the design. The command prints the wall's centre and rotation, its errors of size and
    form, and whether it is within its ISO fit and its drawing's profile tolerance. A part that is
    outside them still gives exit status 0.
    """
    from camcad.cli.printing import print_result
    from camcad.job.studies.inspection import ProbingOptions, by_order, inspect_part

    result = inspect_part(job, file, ProbingOptions(probe_radius, part, wall, columns, units, origin), out)
    if not as_json:
        result["harmonics"] = by_order(result["harmonics"])
    print_result(result, as_json=as_json)
