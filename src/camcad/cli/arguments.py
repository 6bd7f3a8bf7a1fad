"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

JobFile = Annotated[Path, typer.Argument(metavar="JOB", help="A job file.", show_default=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
PartName = Annotated[str | None, typer.Option(help="hub, conjugate or mate. Default: by the file's name.")]
Layers = Annotated[
    list[str] | None, typer.Option("--layer", help="Read only this layer of a DXF file. May be repeated.")
]
FileUnits = Annotated[str | None, typer.Option("--units", help="mm, inch, cm or m: a DXF file's true unit.")]
Align = Annotated[bool, typer.Option("--align", help="Measure after the best fit in place, turn, mirror and unit.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 1 if any check fails, and write nothing.")]
