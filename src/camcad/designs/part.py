"""The Part: the users' handle on one solid."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from camcad.arguments import require_positive, require_type, typed
from camcad.bodies.feature import Layer
from camcad.bodies.plate import Plate
from camcad.checks import failed, warning_of
from camcad.deliver.datasheet import Datasheet
from camcad.deliver.deliverable import Deliverable
from camcad.deliver.workpiece import Workpiece
from camcad.designs.exporting import export_files
from camcad.designs.mounting import MountingKeys
from camcad.designs.part_datasheet import with_part_rows
from camcad.designs.part_results import PartResults, measure_part
from camcad.errors import DesignError
from camcad.files import PathName
from camcad.geometry.contour import Contour
from camcad.keys.reading import Reader
from camcad.programs.routes import PlateRoute
from camcad.units import Units

if TYPE_CHECKING:
    import cadquery

    from camcad.bodies.feature import Feature
    from camcad.deliver.importing import ImportOptions

Keys = Mapping[str, Any]  # The keys and values of one table of a job file.


class Owner(Protocol):
    """The one method that a Part needs of its Design. It stands in for that class, which imports this module."""

    def _part_deliverable(self, workpiece: Workpiece, name: str, units: Units) -> Deliverable: ...


class Part:
    """A single solid. A design returns its own from `part()`; this constructor makes a plate that has no design.

    The plate has this `outline` and `bore`, and runs from z = 0 to `thickness`. All lengths are millimetres.
    `holes` is a list of mappings, and `boss` and `shank` are mappings, with the keys of a job file's tables. The bore
    runs through boss and shank. Curves that are not rational are fitted within `tolerance`.

    >>> import camcad
    >>> bolts = {"diameter": 6.6, "at": (20, 0), "count": 4}
    >>> flange = camcad.Part(camcad.Contour.circle(30), thickness=8, holes=[bolts], boss={"diameter": 24, "height": 10})
    >>> round(flange.volume)
    26049
    """

    @typed
    def __init__(
        self,
        outline: Contour,
        *,
        thickness: float = 10.0,
        bore: Contour | None = None,
        tolerance: float = 0.001,
        holes: Iterable[Keys] | None = None,
        boss: Keys | Sequence[Keys] | None = None,
        shank: Keys | Sequence[Keys] | None = None,
    ) -> None:
        """Make a plate from its contours. The class's docstring explains the arguments."""
        require_positive(thickness=thickness, tolerance=tolerance)
        require_simple_contours(outline=outline)
        if bore is not None:
            require_simple_contours(bore=bore)
        if isinstance(holes, Mapping):  # A single pattern may be given without a list.
            holes = [holes]
        elif isinstance(holes, Iterable):
            holes = list(holes)
        keys = Reader("Part").table(MountingKeys, {"holes": holes, "boss": boss, "shank": shank})
        plate = Plate(outline, thickness, bore, holes=keys.patterns, above=keys.steps_above, below=keys.steps_below)
        route = PlateRoute(keys=keys, plate=plate)
        self._design: Owner | None = None
        self._workpiece = Workpiece(body=plate, results=measure_part(plate), route=route)
        self._tolerance = tolerance

    def _feature(self, layer: Layer) -> Feature | None:
        return next((each for each in self._workpiece.body.views.features if each.layer == layer), None)

    @property
    def design(self) -> Any:
        """The Design that it is a part of, or None."""
        return self._design

    @property
    def outline(self) -> Contour:
        """The outer contour at z = 0. That of a barrel cam is its outer circle."""
        return self._workpiece.body.views.features[0].contour

    @property
    def bore(self) -> Contour | None:
        """The contour of the bore at z = 0, or None if there is no bore."""
        bore = self._feature(Layer.BORE)
        return bore.contour if bore else None

    @property
    def thickness(self) -> float:
        """The thickness of the plate or the length of the barrel in millimetres, without boss and shank."""
        return self._workpiece.body.views.features[0].top

    @property
    def volume(self) -> float:
        """The volume in cubic millimetres, with every feature."""
        return self._workpiece.body.volume

    @typed
    def export(
        self,
        out: PathName = "out",
        *,
        name: str = "part",
        formats: str | Iterable[str] | None = None,
        mill: Keys | None = None,
        grind: Keys | Sequence[Keys] | None = None,
        probe: Keys | None = None,
        hardening: Keys | None = None,
        units: Units = "mm",
        strict: bool = False,
    ) -> dict[str, Any]:
        """Write files called `name` into the folder `out`, each verified as written, and return the summary.

        `formats` are names such as "dxf,step"; by default the usual ones. `mill`, `grind` and `probe` have the keys of
        a job file's tables, in millimetres, and each gives a program. With `hardening`, they go that route. `units` are
        those of the files and the summary, "mm" or "inch". With `strict`, a failed check of the part's design raises a
        DesignError. On a CamcadError, no file is written.

        >>> import camcad
        >>> shaft = camcad.Part(camcad.png_profile(3, diameter=32, eccentricity=1.12), thickness=5)
        >>> cutter = {"tool_diameter": 8, "feed": 400, "spindle": 4000}
        >>> [file["path"] for file in shaft.export("out", name="end", formats="dxf,gcode", mill=cutter)["files"]]
        ['end.dxf', 'end.mill.nc']
        """
        programs = {"mill": mill, "grind": grind, "probe": probe, "hardening": hardening}
        return export_files(partial(self._deliverable, programs), out, name, formats, units, strict)

    def to_cadquery(self) -> cadquery.Workplane:
        """Return the solid of the STEP file as a CadQuery Workplane in millimetres, for further modelling."""
        import cadquery

        from camcad.export.shell import shell_of
        from camcad.export.solid import solid_of

        shell = shell_of(self._workpiece.nurbs_body, tolerance=self._tolerance)
        return cadquery.Workplane(obj=cadquery.Solid(solid_of(shell)))

    def to_geomdl(self) -> list[Any]:
        """Return the contours as `geomdl.NURBS.Curve` objects in millimetres.

        The curves of a contour run end to end. Each is named after its layer, such as OUTLINE or BORE.
        """
        from camcad.export.geomdl_json import geomdl_curves
        from camcad.splines.convert import spline_chains

        body = self._workpiece.body
        if body.plane_outline is None:
            body.require_plan(may_be_aid=False)
        return geomdl_curves(spline_chains(self._workpiece.nurbs_body.plan, tolerance=self._tolerance).chains)

    def __repr__(self) -> str:
        owner = f" of a {type(self._design).__name__}" if self._design else ""
        role = f" {self._workpiece.role!r}" if self._workpiece.role else ""
        return f"<Part{role}{owner}: {self.thickness:.6g} mm thick, {self.volume:.6g} mm³>"

    def _repr_svg_(self) -> str:
        """Draw the picture that a notebook shows."""
        from camcad.export.svg import svg_text
        from camcad.splines.convert import arc_chains

        body = self._workpiece.body
        text = svg_text("Part", arc_chains(body.plan, tolerance=0.005).chains, "mm", body.caution)
        _xml_declaration, _, picture = text.partition("\n")
        return picture

    def _deliverable(self, programs: Keys, name: str, units: Units) -> Deliverable:
        """Gather what this part's files are made from. `programs` replace those of its design."""
        route = self._workpiece.route.with_programs(programs)
        workpiece = replace(self._workpiece, route=route)
        if self._design:
            deliverable = self._design._part_deliverable(workpiece, name, units)
        else:
            assert isinstance(workpiece.results, PartResults)
            checks = tuple(route.checks(""))
            deliverable = Deliverable(
                checks=checks,
                warnings=tuple(warning_of(check, units) for check in failed(checks)),
                name=name,
                units=units,
                tolerance=self._tolerance,
                parts=(workpiece,),
                results=workpiece.results,
                datasheets={"": with_part_rows(Datasheet(), workpiece.results, {}, units)},
            )
        return replace(deliverable, inputs=(*deliverable.inputs, *(file.path for file in route.keys.files())))


def require_simple_contours(**contours: Any) -> None:
    """Refuse any argument that is not a Contour, or that crosses itself and so cannot bound a solid."""
    require_type(Contour, "Pass a profile, a cam's `contour`, or Contour([curve]).", **contours)
    for name, contour in contours.items():
        if contour.crosses_itself:
            raise DesignError(f"the {name} crosses itself, so it bounds no solid. Use one of its loops.")


def part_of(design: Owner, workpiece: Workpiece, tolerance: float) -> Part:
    """Return the Part for a design's workpiece. The constructor is bypassed, since it would make a new plate."""
    part = Part.__new__(Part)
    part._design, part._workpiece, part._tolerance = design, workpiece, tolerance
    return part


def measure_against_part(
    part: Part, file: Path, post: str | None, role: str | None, programs: Keys, options: ImportOptions
) -> dict[str, Any]:
    """Measure a file against a part, as `camcad verify` does. `programs` hold any mill, grind and probe keys."""
    from camcad.deliver.external import measure_external

    return measure_external(part._deliverable(programs, "part", "mm").with_processes(), file, post, role, options)
