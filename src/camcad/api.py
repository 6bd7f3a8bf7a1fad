"""The library's functions on jobs. Each takes and returns what the command of its name does, in the job's units."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from camcad.arguments import typed
from camcad.designs.design import Design
from camcad.designs.part import Part, measure_against_part
from camcad.errors import CamcadError, JobError
from camcad.figures import as_json_values
from camcad.files import PathName, as_path
from camcad.job.loading import JobLike, open_job
from camcad.job.tasks import deliver_job, measure_against, summary_of


@typed
def build(
    job: JobLike, out: PathName = "out", *, formats: str | Iterable[str] | None = None, strict: bool = False
) -> dict[str, Any]:
    """Write a job's files into the folder `out`, each verified as written, and return the summary.

    `job` is a job file's path, a mapping with its keys, or a Design. A mapping's files are named "job" unless it has
    a "name", and a Design's are named "design".
    `formats` are names such as "dxf,step". The default is the job's own, or else the usual ones. With `strict`, a
    failed check raises a DesignError. On a CamcadError, no file is written.

    >>> import camcad
    >>> summary = camcad.build({"name": "shaft", "polygon": {"type": "P3G", "size": 32}}, "out", formats="svg")
    >>> [file["path"] for file in summary["files"]]
    ['shaft.svg']
    """
    from camcad.deliver.formats import format_names

    return deliver_job(job, as_path(out=out), format_names(formats), strict=strict).as_json()


@typed
def build_many(
    jobs: Iterable[JobLike] | JobLike,
    out: PathName = "out",
    *,
    formats: str | Iterable[str] | None = None,
    executor: Executor | None = None,
    strict: bool = False,
) -> list[dict[str, Any] | CamcadError]:
    """Build each of the `jobs` with the same `out`, `formats` and `strict`, in turn or on an `executor`.

    Returns, in the jobs' order, each one's summary or its error. Two jobs with one name raise a JobError before
    anything is built.

    >>> import camcad
    >>> jobs = [{"name": f"disc-{size}", "circle": {"diameter": size}} for size in (20, -1)]
    >>> [type(result).__name__ for result in camcad.build_many(jobs, "out", formats="svg")]
    ['dict', 'JobError']
    """
    from camcad.deliver.formats import format_names
    from camcad.job.batch import build_each

    if executor is not None and not hasattr(executor, "submit"):
        raise JobError(f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}.")
    is_collection = isinstance(jobs, Iterable) and not isinstance(jobs, str | Mapping)
    listed: list[Any] = list(jobs) if is_collection else [jobs]  # type: ignore[arg-type]
    by_index = dict(build_each(listed, as_path(out=out), format_names(formats), executor, strict))
    outcomes = [by_index[index] for index in sorted(by_index)]
    return [outcome if isinstance(outcome, CamcadError) else outcome.as_json() for outcome in outcomes]


@typed
def check(job: JobLike, *, strict: bool = False) -> dict[str, Any]:
    """Analyse a `job`, and return the summary that `build` would give, without `files`. Nothing is written.

    Its `ok` is false if any of its `checks` fails. With `strict`, that raises a DesignError.

    >>> import camcad
    >>> round(camcad.check({"units": "inch", "circle": {"diameter": 2}})["outline"]["area"], 4)
    3.1416
    """
    return summary_of(job, strict=strict).as_json()


@typed
def load_design(job: JobLike) -> Design[Any]:
    """Return the design of a `job`, as the object of its kind, in millimetres whatever the job's units.

    A design that cannot be made raises a DesignError, whose `design` can still be drawn.

    >>> import camcad
    >>> cam = camcad.load_design("samples/feed-cam.toml")
    >>> type(cam).__name__, cam.ok, cam.replace(base_radius=40).base_radius
    ('Cam', True, 40.0)
    """
    with open_job(job) as source:
        design = source.design()
        _ = design.results  # Computed here, so that an error names the job's file and uses its units.
        return design


@typed
def load_part(job: JobLike, part: str = "") -> Part:
    """Return one Part of a `job`, in millimetres whatever the job's units.

    `part` is "" for the first part, or else "hub", "conjugate", "mate", or a camshaft's "cam2" and so on.

    >>> import camcad
    >>> camcad.load_part({"units": "inch", "thickness": 1, "circle": {"diameter": 2}}).thickness
    25.4
    """
    with open_job(job) as source:
        return source.design().part(part)


@typed
def verify_file(
    job: JobLike | Part,
    file: PathName,
    *,
    post: str | None = None,
    part: str | None = None,
    mill: Mapping[str, Any] | None = None,
    grind: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    hardening: Mapping[str, Any] | None = None,
    layer: str | Sequence[str] | None = None,
    units: str | None = None,
    align: bool = False,
) -> dict[str, Any]:
    """Measure a DXF, STEP or G-code `file` against a `job` or a Part. The result has `ok`, and `faults` to say why not.

    - `post`: the controller in whose dialect a program is read. The default is the job's.
    - `part`: the role of a further part, such as "hub" or "conjugate". By default the file's name decides.
    - `mill`, `grind`, `hardening`: the machining keys, as for `Part.export`. A Part needs them to judge a program.
    - `layer`: the layer or layers of a DXF file to read. The default is all.
    - `units`: the true unit of a DXF file: "mm", "inch", "cm" or "m".
    - `align`: whether to move, turn, mirror and rescale the file to its best fit before it is measured.

    >>> import camcad
    >>> disc = camcad.Part(camcad.Contour.circle(20))
    >>> _ = disc.export("out", name="disc", formats="dxf")
    >>> camcad.verify_file(disc, "out/disc.dxf")["ok"]
    True
    >>> round(camcad.verify_file({"circle": {"diameter": 41}}, "out/disc.dxf")["deviation"], 6)
    0.5
    """
    from camcad.deliver.importing import ImportOptions

    options = ImportOptions.of(layer, units, align)
    programs = {"mill": mill, "grind": grind, "hardening": hardening}
    if isinstance(job, Part):
        return _json(measure_against_part(job, as_path(file=file), post, part, programs, options))
    if any(table is not None for table in programs.values()):
        raise JobError("`hardening`, `mill` and `grind` go with a Part. For a job, put them into the job.")
    return _json(measure_against(job, as_path(file=file), post, part, options))


@typed
def sweep(job: PathName | Mapping[str, Any], ranges: Mapping[str, Iterable[Any]]) -> dict[str, Any]:
    """Check each variant of a `job` in which some keys take other values, as `camcad sweep --json` does.

    `ranges` has the values of each key, in the job's units. A key is written as in messages, such as
    "cam.motion[1].to". The result's `variants` each have their `values`, `ok`, `checks`, and an `error` if refused.
    To vary a Design, use its `replace`.

    >>> import camcad
    >>> result = camcad.sweep("samples/feed-cam.toml", {"cam.base_radius": [12, 30]})
    >>> [variant["ok"] for variant in result["variants"]]
    [False, True]
    """
    from camcad.job.loading import JobText
    from camcad.job.studies.sweep import sweep_job
    from camcad.keys.reading import as_toml_values

    if not isinstance(ranges, Mapping) or not all(
        isinstance(key, str) and isinstance(values, Iterable) and not isinstance(values, str)
        for key, values in ranges.items()
    ):
        raise JobError('ranges must give a list of values for each key, as in {"cam.base_radius": [20, 30]}.')
    return _json(sweep_job(JobText.of(job), {key: as_toml_values(list(values)) for key, values in ranges.items()}))


@typed
def simulate(
    job: JobLike,
    file: PathName | None = None,
    *,
    roller_radius: float | None = None,
    off_centre: tuple[float, float] = (0, 0),
    part: str | None = None,
    layer: str | Sequence[str] | None = None,
    units: str | None = None,
    align: bool = False,
) -> dict[str, Any]:
    """Run the follower of a `job` on its contour, or on that of a DXF or STEP `file`. Returns the errors of its motion.

    - `roller_radius`: runs a roller of this radius, in the job's units. Its position is zeroed on the base circle.
    - `off_centre`: (x, y) of the true axis of rotation in the drawing, in the job's units.
    - `part`: "conjugate" for the second cam. By default the file's name decides.
    - `layer`, `units`, `align`: as for `verify_file`.

    >>> import camcad
    >>> round(camcad.simulate("samples/feed-cam.toml", off_centre=(0.05, 0))["position_error"], 2)
    0.05
    """
    from camcad.deliver.importing import ImportOptions
    from camcad.job.studies.simulate import run_follower

    contour: Path | None = None if file is None else as_path(file=file)
    return _json(run_follower(job, contour, roller_radius, off_centre, part, ImportOptions.of(layer, units, align)))


@typed
def inspect(
    job: JobLike,
    file: PathName,
    *,
    probe_radius: float = 0.0,
    part: str | None = None,
    wall: str | None = None,
    columns: Sequence[int] | None = None,
    units: str | None = None,
    origin: str | None = None,
    out: PathName | None = None,
) -> dict[str, Any]:
    """Judge a made part of a `job` from a `file` of probed points: its place, size, form and fit.

    - `probe_radius`: the radius of the probe's ball, in the job's units, if the points are the ball's centres.
    - `part`: "hub", "conjugate" or "mate", for a job's second part. By default the file's name decides.
    - `wall`: "outline", "bore", "groove" or "boss". The default is the wall that the points fit best.
    - `columns`: the numbers of the columns with X and Y, or with angle and radius, counted from 1. By default they are
      the only two that fit the part.
    - `units`: the file's unit, "mm", "inch", "cm" or "m". The default is that of its titles, or else the job's.
    - `origin`: for a profile tolerance, "datum" if X0 Y0 of the points is the datum axis, or else "free".
    - `out`: a folder to write a page of plots to. By default nothing is written.

    >>> import camcad, cmath, pathlib
    >>> points = [1 + cmath.rect(20.01, step / 2) for step in range(12)]
    >>> _ = pathlib.Path("probed.csv").write_text("".join(f"{each.real},{each.imag}\\n" for each in points))
    >>> round(camcad.inspect({"circle": {"diameter": 40}}, "probed.csv")["size_error"], 4)
    0.01
    """
    from camcad.job.studies.inspection import ProbingOptions, inspect_part

    folder = None if out is None else as_path(out=out)
    options = ProbingOptions(probe_radius, part, wall, columns, units, origin)
    return _json(inspect_part(job, as_path(file=file), options, folder))


def _json(result: dict[str, Any]) -> dict[str, Any]:
    return {name: as_json_values(value) for name, value in result.items()}
