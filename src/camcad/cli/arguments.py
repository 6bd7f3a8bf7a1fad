"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

JobFile = Annotated[
    Path, typer.Argument(metavar="JOB", help="The job file, in TOML. `camcad new` writes one.", show_default=False)
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON, unrounded, in place of the tables.")]
PartName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="Which part of the job is meant: hub, conjugate, mate, or a camshaft's cam2 and so on. "
        "Default: the one in FILE's name, as in shaft.hub.dxf, or else the first.",
    ),
]
Layers = Annotated[
    list[str] | None,
    typer.Option("--layer", metavar="NAME", help="Read only this layer of a DXF file. May be repeated."),
]
FileUnits = Annotated[
    str | None,
    typer.Option(
        "--units",
        metavar="UNIT",
        help="The true unit of a DXF file that states none or a wrong one: mm, inch, cm or m.",
    ),
]
Align = Annotated[
    bool,
    typer.Option("--align", help="First move, turn, mirror and rescale the file's contour to fit the design best."),
]
Port = Annotated[
    int,
    typer.Option(
        min=0, max=65535, help="The port to serve the page on, at 127.0.0.1. Default: any free one.", show_default=False
    ),
]
OpensBrowser = Annotated[bool, typer.Option(help="Open the page in the browser, when run from a terminal.")]
