"""Writes solids as STEP files (AP214)."""

import io
import re
from collections.abc import Mapping, Sequence
from itertools import repeat

from camcad.errors import DesignError
from camcad.export.kernel import step_session
from camcad.export.shell import Shell
from camcad.units import Units

_FILE_NAME = re.compile(r"FILE_NAME\(.*?\);", re.DOTALL)
_PRODUCT = re.compile(r"= PRODUCT\(\s*'[^']*',\s*'[^']*'")
_USAGE = re.compile(r"(NEXT_ASSEMBLY_USAGE_OCCURRENCE\(\s*)'[^']*',\s*'[^']*'")
_SOLID = re.compile(r"(MANIFOLD_SOLID_BREP\(\s*)'[^']*'")


def step_text(
    name: str, shells: Mapping[str, Shell], units: Units, heights: Sequence[float] = (), offsets: Sequence[complex] = ()
) -> str:
    """Return the text of a STEP file that holds one solid called `name`, or an assembly of that name.

    In an assembly, each solid is called by its key in `shells`, is raised by its entry in `heights`, and is shifted
    in plan by that in `offsets` (mm).
    """
    from OCP.BRep import BRep_Builder
    from OCP.gp import gp_Trsf, gp_Vec
    from OCP.IFSelect import IFSelect_RetDone
    from OCP.Interface import Interface_Static
    from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
    from OCP.TopLoc import TopLoc_Location
    from OCP.TopoDS import TopoDS_Compound

    from camcad.export.solid import solid_of

    solids = [solid_of(shell) for shell in shells.values()]
    shape, names = solids[0], [name]
    if len(solids) > 1:
        names = [name, *shells]
        shape, builder = TopoDS_Compound(), BRep_Builder()
        builder.MakeCompound(shape)
        for solid, z, offset in zip(solids, heights or repeat(0.0), offsets or repeat(0j), strict=False):
            lift = gp_Trsf()
            lift.SetTranslation(gp_Vec(offset.real, offset.imag, z))
            builder.Add(shape, solid.Moved(TopLoc_Location(lift)) if z or offset else solid)
    stream = io.BytesIO()
    with step_session(units.upper()):
        modes = {"write.step.assembly": int(len(solids) > 1), "write.surfacecurve.mode": 0}
        before = {key: Interface_Static.IVal_s(key) for key in modes}
        try:
            for key, mode in modes.items():
                Interface_Static.SetIVal_s(key, mode)
            writer = STEPControl_Writer()
            transfer_status = writer.Transfer(shape, STEPControl_AsIs)
            write_status = writer.WriteStream(stream)
        finally:
            for key, mode in before.items():
                Interface_Static.SetIVal_s(key, mode)
    if transfer_status != IFSelect_RetDone or write_status != IFSelect_RetDone:
        raise DesignError("the CAD kernel could not write the solid. Leave out the step format, or report this job.")
    return _with_names(stream.getvalue().decode("ascii"), [_quoted(each) for each in names])


def _with_names(text: str, names: list[str]) -> str:
    """Replace the kernel's date and counters with fixed names, so that the same job gives the same bytes.

    `names` are already quoted. The first names the file, and any others name the parts of an assembly.
    """
    header = f"FILE_NAME({names[0]},'2000-01-01T00:00:00',(''),(''),'Open CASCADE','camcad','');"
    parts = names[1:] or names
    products, solids, usages = iter(names), iter(parts), enumerate(parts, 1)
    text = _USAGE.sub(lambda match: "{}'{}',{}".format(match[1], *next(usages)), text)
    text = _SOLID.sub(lambda match: match[1] + next(solids), text)
    text = _PRODUCT.sub(lambda _: "= PRODUCT({0},{0}".format(next(products)), text)
    return _FILE_NAME.sub(lambda _: header, text, count=1)


def _quoted(text: str) -> str:
    """Return the text as a STEP string (ISO 10303-21), in which all but letters, digits and " ._+-" is escaped."""

    def escaped(match: re.Match[str]) -> str:
        return f"\\X2\\{match[0].encode('utf-16-be').hex().upper()}\\X0\\"

    return "'" + re.sub(r"[^A-Za-z0-9 ._+-]+", escaped, text) + "'"
