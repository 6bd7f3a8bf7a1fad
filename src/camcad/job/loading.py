"""Reads a job from a file or a mapping, with a clear message for each thing that is wrong in it."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from camcad.deliver.deliverable import Deliverable, Refusal
from camcad.designs.design import Design, deliverable_of
from camcad.designs.exporting import units_named
from camcad.errors import DesignError, JobError, Problem, error_context, error_of
from camcad.files import MEGABYTE, PathName, decode_or_guess, read_bytes, read_text
from camcad.job.schema.base import FORMAT, DesignAsJob, Job
from camcad.job.schema.job import KINDS, kind_of
from camcad.keys.fields import Context
from camcad.keys.reading import KeyPath, Reader, as_toml_values, dotted, keys_at
from camcad.keys.table import NamedFile, files_in
from camcad.units import Units, message_units

MAX_BYTES = MEGABYTE
_UNNAMED = "job"
# The keys that belong at the top of a job, before its first table.
_TOP_KEYS = ("name", "units", "thickness", "tolerance", "nurbs", "construction", "formats")
# Common mistakes in a line that TOML refuses: the pattern that finds each, and the words that follow "line N has".
_TYPING_MISTAKES = (
    (r"[“”„‘’«»]", 'curly quotes, as word processors make them. Use straight ones: "'),
    (r"[0-9],[0-9]+\s*($|#|\}|,\s*\w+\s*=)", "a decimal comma. Write the number with a point"),
    (r"[−–—]", "a dash where a minus belongs. Type a plain -"),
    (r"\u00a0", "a no-break space. Type a plain one"),
    (r'"[^"]*\\', "a backslash in double quotes. Write paths with / or in single quotes"),
    (r"=\s*-?\.[0-9]|[0-9]\.\s*($|#)", "a point with no digit on one side. Write 0.5 or 5.0"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "a capital in true or false. Write it in lower case"),
    (
        r"^[^#\"']*=\s*([^\W\d]|[0-9][^#\"']*[a-df-z/:°])",
        'text without quotes. Put it in quotes, as in "roller" or "1/4 in"',
    ),
)


class JobText(NamedTuple):
    """A job's text, which may differ from its file's. The `path` gives its default name and its folder."""

    text: str
    path: Path

    @classmethod
    def of(cls, job: PathName | Mapping[str, Any]) -> "JobText":
        """Read a job's file, or write a mapping as the text that has its keys."""
        if path := _path_of(job):
            return cls(read_text(path, MAX_BYTES), path)
        import tomlkit

        try:
            return cls(tomlkit.dumps(as_toml_values(job)), Path(f"{_UNNAMED}.toml"))
        except (TypeError, ValueError):
            raise JobError("this job holds an object. Give the plain values that a job file would have.") from None

    def data(self) -> dict[str, Any]:
        """Return the keys as they were typed. Text that is not TOML raises a JobError."""
        return _parse_toml(self.text)

    def name(self) -> str:
        return str(self.data().get("name") or self.path.stem)

    def units(self) -> Units:
        return units_named(self.data().get("units", "mm"))


JobLike = PathName | Mapping[str, Any] | Design[Any]


@dataclass
class OpenedJob:
    """A job that was read. It collects the `inputs` and the `warnings` of the job files that it opens in turn."""

    job: Job
    inputs: list[Path] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def open(self, path: Path) -> Iterator[Job]:
        """Open another job that this one names, and take over its input files and warnings."""
        with open_job(path) as other:
            self.inputs += other.inputs
            self.warnings += [f"{path.name}: {warning}" for warning in other.warnings]
            yield other.job

    def design(self) -> Design[Any]:
        """Make the job's design. If that fails and several named files are missing, the error lists them all."""
        try:
            return self.job.design(self)
        except JobError as error:
            missing = _missing_files(self.job.files())
            if len(missing) > 1:
                raise error_of(missing) from None
            if not error.problems:
                error.problems = tuple(missing) or (Problem(self.job.table, str(error)),)
            raise

    def deliverable(self, design: Design[Any] | None = None, *, may_be_refused: bool = False) -> Deliverable:
        """Return the data for the job's files. With `may_be_refused`, a DesignError becomes its `refusal`."""
        job = self.job
        try:
            deliverable = deliverable_of(design or self.design(), job.name, job.units, may_be_refused=may_be_refused)
        except DesignError as error:
            if not may_be_refused:
                raise
            deliverable = Deliverable(name=job.name, units=job.units, tolerance=job.tolerance, refusal=Refusal(error))
        return replace(deliverable, inputs=(*self.inputs, *deliverable.inputs)).with_warnings(self.warnings)


@contextmanager
def open_job(job: JobLike | JobText) -> Iterator[OpenedJob]:
    """Read a job. Errors raised in the block are worded in its units, and start with its file's name."""
    if isinstance(job, Design):
        with message_units("mm"):
            yield OpenedJob(DesignAsJob.of(job))
        return
    path = _path_of(job)
    if isinstance(job, JobText):
        text, is_guess = job.text, False
    else:
        text, is_guess = decode_or_guess(read_bytes(path, MAX_BYTES)) if path else ("", False)
    warnings = _encoding_warnings(text) if is_guess else ()
    with error_context(path.name if path else ""):
        try:
            data = _parse_toml(text) if path else as_toml_values(job)
            default_name, folder = (path.stem, path.parent) if path else (_UNNAMED, Path())
            checked_job = _read({"name": default_name, **data}, text, folder)
            with message_units(checked_job.units):
                inputs = [path] if path else []
                inputs += [file.path for file in checked_job.files()]
                yield OpenedJob(checked_job, inputs, list(warnings))
        except JobError as error:
            error.problems = error.problems or (Problem("", str(error)),)
            error.args = (" ".join([str(error), *warnings]),)
            raise


def _encoding_warnings(text: str) -> tuple[str, ...]:
    """Warn of the first quoted text that a wrongly guessed encoding may have garbled.

    Comments do not matter. Nor do the signs of a number's unit, which would be refused if they were misread.
    """
    for quoted in re.findall(r"""#.*|("[^"\n]*"|'[^'\n]*')""", text):  # A comment gives "".
        if quoted.isascii() or re.fullmatch(r"[\x00-\x7f]*[0-9] *(°|µm|×[0-9. ]+).", quoted):
            continue
        warning = "The job is not saved as UTF-8, so its encoding is a guess, and {} may be garbled. Save it as UTF-8."
        return (warning.format(quoted[:80]),)
    return ()


def name_of(job: JobLike | JobText) -> str:
    """Return a job's name without reading the whole job, so that even a faulty job has one."""
    if isinstance(job, Design):
        return DesignAsJob.of(job).name
    if isinstance(job, Mapping):
        return str(job.get("name") or _UNNAMED)
    path = _path_of(job) or Path()
    try:
        top = re.split(r"(?m)^[ \t]*\[", read_text(path, MAX_BYTES))[0]
        name_line = re.search(r"^[ \t]*name[ \t]*=.*", top, re.MULTILINE)
        return str(_parse_toml(name_line[0])["name"]) if name_line else path.stem
    except JobError:
        return path.stem


def _path_of(job: object) -> Path | None:
    """Return the path of a job file, or None for a mapping. Anything else is refused."""
    if isinstance(job, JobText):
        return job.path
    if isinstance(job, str | os.PathLike):
        return Path(job)
    if not isinstance(job, Mapping):
        raise JobError(
            f"a job is a file's path, a mapping with its keys or a Design, not a {type(job).__name__}. "
            "A Part has `export` and `design`."
        )
    return None


def _parse_toml(text: str) -> dict[str, Any]:
    """Parse a job's text. If it is not valid TOML, the error names the likely typing mistake."""
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines = text.split("\n")
        place = re.search(r"line ([0-9]+)", str(error))
        number = int(place[1]) if place else len(lines)
        line = lines[number - 1].strip(" \t")[:200]
        # Otherwise it is binary data, and no typing mistake.
        if line.isprintable() or "\t" in line or "\u00a0" in line:
            without_comment = re.sub(r"\s#.*", "", line)
            for pattern, mistake in _TYPING_MISTAKES:
                if re.search(pattern, without_comment):
                    raise JobError(f"line {number} has {mistake}. It reads: {line[:80]}") from None
        raise JobError(f"this is not valid TOML: {error}. Correct that line; `camcad new` writes an example.") from None


def _read(data: dict[str, Any], text: str, folder: Path) -> Job:
    """Read the keys, and raise one error that lists all that is wrong with them."""
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        raise JobError(f"it is in job format {data['format']}, and this camcad reads up to {FORMAT}. Update camcad.")
    context = Context(is_job=True, folder=folder)
    with suppress(JobError):  # The key is then reported with the others.
        context = context._replace(units=units_named(data.get("units", "mm")))
    try:
        kind = kind_of(data)
    except JobError as error:
        raise error_of([*error.problems, *_problems_without_kind(data, Reader("the job", context, text))]) from None
    reader = Reader("the job", kind.context_for(data, context), text)
    reader = replace(reader, explain=partial(_explain_key, kind, reader))
    try:
        return reader.table(kind, data)
    except JobError as error:
        further = [
            *_missing_files(_named_files(kind, data, reader)),
            *_problems_of_design(kind, data, reader, error.problems),
        ]
        raise error_of([*error.problems, *further]) from None


def _named_files(kind: type[Job], data: dict[str, Any], reader: Reader) -> Iterator[NamedFile]:
    """Yield the files that are named by those tables of a faulty job which can be read."""
    for name in (name for name in data if name in kind.model_fields):
        with suppress(JobError):
            yield from files_in(reader.read(kind.model_fields[name].rebuild_annotation(), data[name], name), name)


def _missing_files(files: Iterable[NamedFile]) -> list[Problem]:
    """Return a problem for each of the named files that does not exist."""
    words = "{} names {}, and there is no such file. Paths start from the job's own folder."
    return [Problem(key, words.format(key, path)) for key, path in files if not os.path.isfile(path)]  # noqa: PTH113 (never raises)


def _problems_without_kind(data: dict[str, Any], reader: Reader) -> Iterator[Problem]:
    """Find what is wrong whatever kind was meant: keys that no kind has, and the values of those that all have."""
    known = list(dict.fromkeys(name for kind in KINDS for name in kind.model_fields))
    yield from (reader.unknown([name], known) for name in data if name not in known)
    for name in (name for name in data if name in Job.model_fields):
        try:
            reader.read(Job.model_fields[name].rebuild_annotation(), data[name], name)
        except JobError as error:
            yield from error.problems


def _problems_of_design(
    kind: type[Job], data: dict[str, Any], reader: Reader, key_problems: tuple[Problem, ...]
) -> list[Problem]:
    """Find the broken rules that only the design knows, such as spans that do not add up.

    That can be done if every key at fault can be left out without changing what the design is.
    """
    at_fault = {re.split(r"[.\[]", problem.key)[0] for problem in key_problems}
    if at_fault & {"", "units", "mechanism", kind.table}:
        return []
    if "bore" in at_fault:
        at_fault.add("strength")  # That table needs the bore, so it must be left out too.
    try:
        job = reader.table(kind, {name: value for name, value in data.items() if name not in at_fault})
        with message_units(job.units):
            OpenedJob(job).design()
    except JobError as error:
        return [problem for problem in error.problems if problem.key not in at_fault]
    except DesignError:  # This is reported only once the keys are right.
        pass
    return []


def _explain_key(kind: type[Job], reader: Reader, path: KeyPath) -> str | None:
    """Return a message for a key that this kind of job needs, or that belongs to another kind or another place.

    Return None where the usual message will do.
    """
    *place, name = path
    is_in_own_table = place == [kind.table]
    if name in keys_at(kind, place):  # The key is known, so the problem is that it is missing.
        return f"{dotted(path)} is missing: {kind.title} needs `{name}`. Add it." if is_in_own_table else None
    if any(name in keys_at(other, place) for other in KINDS):
        owner, key_name = (kind.table, name) if is_in_own_table else ("the job", dotted(path))
        types = [other.types[0] for other in KINDS if is_in_own_table and other.types and name in keys_at(other, place)]
        hint = f' Or give type = "{types[0]}".' if len(types) == 1 else ""
        return f"{owner} does not take `{key_name}` for {kind.title}. Remove it.{hint}"
    if place and name in _TOP_KEYS:
        return (
            f"there is no key {name!r} in {dotted(place)}{reader.line_of_key(str(name))}. "
            "It belongs at the top of the file, before the first [table]."
        )
    return None
