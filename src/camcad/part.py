"""The users' handle on a plate."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from camcad.arguments import require_positive, require_type
from camcad.bodies.plate import Plate
from camcad.errors import DesignError
from camcad.figures import plain
from camcad.files import PathName, as_path
from camcad.geometry.contour import Contour

if TYPE_CHECKING:
    import cadquery

    from camcad.deliver.deliverable import Deliverable
    from camcad.deliver.importing import ImportOptions

Keys = Mapping[str, Any]  # those of one table of a job file


class Part:
    """A plate with this `outline` and `bore`, from z = 0 to `thickness`. All lengths are millimetres.

    `holes` is a list of mappings, and `boss` and `shank` are mappings, with the keys of a job file's tables. The bore
    runs through boss and shank. Curves that are not rational are fitted within `tolerance`.

    >>> import camcad
    >>> bolts = {"diameter": 6.6, "at": (20, 0), "count": 4}
    >>> flange = camcad.Part(camcad.Contour.circle(30), thickness=8, holes=[bolts], boss={"diameter": 24, "height": 10})
    >>> round(flange.volume)
    26049
    """

    def __init__(
        self,
        outline: Contour,
        *,
        thickness: float = 10.0,
        bore: Contour | None = None,
        tolerance: float = 0.001,
        holes: Iterable[Keys] | None = None,
        boss: Keys | None = None,
        shank: Keys | None = None,
    ) -> None:
        require_positive(thickness=thickness, tolerance=tolerance)
        for name, contour in ({"outline": outline} | ({} if bore is None else {"bore": bore})).items():
            require_type(Contour, "Pass a profile, a cam's `contour`, or Contour([curve]).", **{name: contour})
            if contour.crosses_itself:
                raise DesignError(f"the {name} crosses itself, so it bounds no solid. Use one of its loops.")
        mounting = {}
        if any(each is not None for each in (holes, boss, shank)):
            from camcad.job.loading import table_of
            from camcad.job.schema.mounting import Mounting

            listed = [holes] if isinstance(holes, Mapping) else list(holes) if isinstance(holes, Iterable) else holes
            mounting = table_of(Mounting, {"holes": listed, "boss": boss, "shank": shank}).mounting
        self._plate = Plate(outline, thickness, bore, **mounting)
        self._tolerance = tolerance

    @property
    def outline(self) -> Contour:
        return self._plate.outline

    @property
    def bore(self) -> Contour | None:
        return self._plate.bore

    @property
    def thickness(self) -> float:
        """Of the plate, without boss and shank."""
        return self._plate.thickness

    @property
    def volume(self) -> float:
        """In cubic millimetres, with every feature."""
        return self._plate.volume

    def export(
        self,
        out: PathName = "out",
        *,
        name: str = "part",
        formats: str | Iterable[str] | None = None,
        mill: Keys | None = None,
        grind: Keys | None = None,
    ) -> dict[str, Any]:
        """Write files called `name` into the folder `out`, each verified as written, and return the summary.

        `formats` are names such as "dxf,step"; by default the usual ones. `mill` and `grind` have the keys of a job
        file's tables, in millimetres, and each gives a program. On a CamcadError, no file is written.

        >>> import camcad
        >>> shaft = camcad.Part(camcad.png_profile(3, diameter=32, eccentricity=1.12), thickness=5)
        >>> cutter = {"tool_diameter": 8, "feed": 400, "spindle": 4000}
        >>> [file["path"] for file in shaft.export("out", name="end", formats="dxf,gcode", mill=cutter)["files"]]
        ['end.dxf', 'end.mill.nc']
        """
        from camcad.deliver.delivery import deliver
        from camcad.deliver.earlier import note_stale_outputs
        from camcad.deliver.formats import format_names

        folder = as_path(out=out)
        with note_stale_outputs(folder, lambda: str(name)):
            whole = deliver(self._deliverable(name, mill, grind), folder, format_names(formats))
        summary: dict[str, Any] = plain(whole.summary(with_files=True))
        return summary

    def to_cadquery(self) -> cadquery.Workplane:
        """The solid of the STEP file, ready for further modelling."""
        import cadquery

        from camcad.export.shell import shell_of
        from camcad.export.solid import solid_of

        return cadquery.Workplane(obj=cadquery.Solid(solid_of(shell_of(self._plate, tolerance=self._tolerance))))

    def to_geomdl(self) -> list[Any]:
        """`geomdl.NURBS.Curve` objects, end to end, each named after its layer, such as OUTLINE or BORE."""
        from camcad.export.geomdl_json import geomdl_curves
        from camcad.splines.convert import spline_chains

        return geomdl_curves(spline_chains(self._plate.plan, tolerance=self._tolerance).chains)

    def _repr_svg_(self) -> str:
        """The picture that Jupyter shows."""
        from camcad.export.svg import svg_text
        from camcad.splines.convert import arc_chains

        return svg_text("Part", arc_chains(self._plate.plan, tolerance=0.005).chains, "mm").partition("\n")[2]

    def _deliverable(self, name: str, mill: Keys | None, grind: Keys | None) -> Deliverable:
        from camcad.deliver.deliverable import Deliverable
        from camcad.job.design.machining.plate import with_processes
        from camcad.job.design.plates import with_part
        from camcad.job.loading import table_of
        from camcad.job.schema.job import Export

        asked = table_of(Export, {"name": name, "mill": mill, "grind": grind})
        whole = Deliverable(asked.name, "mm", self._tolerance, inputs=tuple(map(Path, asked.named_files())))
        return with_processes(with_part(whole, "", self._plate), "", self._plate, asked.mill, asked.grind, Path())


def part_of(plate: Plate, tolerance: float) -> Part:
    """A job's plate has passed its checks already, and may have a groove or a taper."""
    part = Part.__new__(Part)
    part._plate, part._tolerance = plate, tolerance
    return part


def measure_against_part(
    part: Part,
    file: Path,
    post: str | None,
    role: str | None,
    mill: Keys | None,
    grind: Keys | None,
    options: ImportOptions,
) -> dict[str, Any]:
    from camcad.deliver.external import measure_external

    return measure_external(part._deliverable("part", mill, grind), file, post, role, options)
