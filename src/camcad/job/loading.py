"""Reading a job from a file or a mapping, with one clear message for whatever is wrong in it."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from camcad.errors import JobError, error_context, nearest_hint
from camcad.files import MEGABYTE, PathName, decoding, read_bytes, read_text
from camcad.job.schema.job import FORMAT, Job, units_named
from camcad.job.schema.values import LARGEST, Context, NumberField, Table, UnknownKey, shown
from camcad.units import MILLIMETRES, message_units

JobLike = PathName | Mapping[str, Any]
AnyTable = TypeVar("AnyTable", bound=Table)
MAX_BYTES = MEGABYTE
_UNNAMED = "job"
_DEEPEST = 12  # of tables and lists within each other; a job has five levels
_DEFAULTS = {"thickness": "10 mm", "tolerance": "0.001 mm"}
_KINDS = {"model": "a table", "list": "a list", "tuple": "a list", "string": "text in quotes", "bool": "true or false"}
# What a line that TOML refuses may hold, and what to say.
_SLIPS = (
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


class Source(NamedTuple):
    """A job, and the file that it came from."""

    job: Job
    path: Path | None
    data: Mapping[str, Any] = {}  # as it was typed
    warnings: tuple[str, ...] = ()

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()

    def beside(self, name: str) -> Path:
        """A file that the job names."""
        return self.folder / name.replace("\\", "/")

    @property
    def inputs(self) -> tuple[Path, ...]:
        return (*filter(None, [self.path]), *map(self.beside, self.job.named_files()))


@contextmanager
def open_job(job: JobLike) -> Iterator[Source]:
    """Errors raised in the block speak the job's units, and start with its file's name."""
    path = _path(job)
    text, is_guess = decoding(read_bytes(path, MAX_BYTES)) if path else ("", False)
    doubts = _encoding_doubts(text) if is_guess else ()
    with error_context(path.name if path else ""):
        try:
            data = _parsed(text) if path else _as_toml(job)
            source = Source(_job(data, text, path.stem if path else _UNNAMED), path, data, doubts)
            with message_units(source.job.units, source.job.cam.length if source.job.cam else None):
                yield source
        except JobError as error:
            error.args = (" ".join([str(error), *doubts]),)
            raise


def _encoding_doubts(text: str) -> tuple[str, ...]:
    """Comments do not matter, nor do the signs of a number's unit, which would be refused if they were misread."""
    quoted = (each for each in re.findall(r"""#.*|("[^"\n]*"|'[^'\n]*')""", text) if not each.isascii())
    words = [each for each in quoted if not re.fullmatch(r"[\x00-\x7f]*[0-9] *(°|µm|×[0-9. ]+).", each)]
    warning = "The job is not saved as UTF-8, so its encoding is a guess, and {} may be garbled. Save it as UTF-8."
    return tuple(warning.format(each[:80]) for each in words[:1])


def name_of(job: JobLike) -> str:
    """The job's name, as far as it can be told even of a job that cannot be read."""
    if isinstance(job, Mapping):
        return str(job.get("name") or _UNNAMED)
    path = _path(job) or Path()
    try:
        top = re.split(r"(?m)^[ \t]*\[", read_text(path, MAX_BYTES))[0]
        found = re.search(r"^[ \t]*name[ \t]*=.*", top, re.MULTILINE)
        return str(_parsed(found[0])["name"]) if found else path.stem
    except JobError:
        return path.stem


def table_of(kind: type[AnyTable], values: Mapping[str, Any]) -> AnyTable:
    """From a library call's arguments, in millimetres."""
    return _validated(kind, _as_toml(values), "", Context(1.0, False))


def _path(job: object) -> Path | None:
    if isinstance(job, str | os.PathLike):
        return Path(job)
    if not isinstance(job, Mapping):
        raise JobError(
            f"a job is a file's path or a mapping with its keys, not a {type(job).__name__}. A Part has `export`."
        )
    return None


def _as_toml(value: Any, depth: int = 0) -> Any:
    """Python's values as a file would give them. A key that holds None is left out."""
    if depth > _DEEPEST:
        raise JobError("it nests too deeply, or holds itself. Give plain tables and lists.")
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(key): _as_toml(each, depth + 1) for key, each in value.items() if each is not None}
    if isinstance(value, list | tuple):
        return [_as_toml(each, depth + 1) for each in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines = text.split("\n")
        found = re.search(r"line ([0-9]+)", str(error))
        number = int(found[1]) if found else len(lines)
        line = lines[number - 1].strip(" \t")[:200]
        for pattern, slip in _SLIPS if line.isprintable() or "\t" in line or "\u00a0" in line else ():
            if re.search(pattern, re.sub(r"\s#.*", "", line)):
                raise JobError(f"line {number} has {slip}. It reads: {line[:80]}") from None
        raise JobError(f"this is not valid TOML: {error}. Correct that line; `camcad new` writes an example.") from None


def _job(data: dict[str, Any], text: str, stem: str) -> Job:
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        raise JobError(f"it is in job format {data['format']}, and this camcad reads up to {FORMAT}. Update camcad.")
    unit = MILLIMETRES[units_named(data.get("units", "mm"))]
    return _validated(Job, {"name": stem, **_DEFAULTS, **data}, text, Context(unit, _pivoted(data), _run(data, unit)))


def _validated(kind: type[AnyTable], data: dict[str, Any], text: str, context: Context) -> AnyTable:
    try:
        return kind.model_validate(data, context=context)
    except ValidationError as error:
        raise JobError(_message(error.errors()[0], text)) from None


def _pivoted(data: Any) -> bool:
    """Whether the positions in the job are degrees: those of the tool or the probe, or else of the follower."""

    def table(*path: str) -> dict[str, Any]:
        found = data
        for name in path:
            found = found.get(name) if isinstance(found, dict) else None
        return found if isinstance(found, dict) else {}

    if (linkage := table("cam", "linkage")) and "ratio" not in linkage:
        return "output_lever" in linkage
    return "pivot" in (table("cam", "table", "probe") or table("cam", "follower")) or bool(table("ecam").get("angular"))


def _run(data: dict[str, Any], unit: float) -> float | None:
    """The length of a linear cam, by which its spans are read."""
    cam = data.get("cam")
    if not (isinstance(cam, dict) and re.sub(r"[\W_]", "", str(cam.get("type")).lower()) == "linear"):
        return None
    if "length" not in cam:
        raise JobError('cam needs `length` with type = "linear".')
    try:
        return float(NumberField("length", 1e-4, LARGEST).read(cam["length"], Context(unit, False)))
    except ValueError as error:
        raise JobError(f"cam.length {error}") from None


def _message(error: Any, text: str) -> str:
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"])[1:]
    cause, kind = error.get("ctx", {}).get("error"), error["type"]
    if isinstance(cause, UnknownKey):
        hint = nearest_hint(cause.name, cause.known)
        if cause.name in ("name", "units", "thickness", "tolerance", "nurbs", "construction", "formats"):
            hint = " It belongs at the top of the file, before the first [table]."
        return f"there is no key {cause.name[:60]!r}{f' in {place}' if place else ''}{_line(text, cause.name)}.{hint}"
    if cause:
        value = error["input"]
        where = _line(text, value, is_key=False) if isinstance(value, str) else ""
        return f"{place or 'the job'}{where} {cause}"
    if kind == "missing":
        return f"{place} is missing. Add it."
    if kind in ("too_long", "too_short"):
        limit = error["ctx"].get("max_length", error["ctx"].get("min_length"))
        bound = "most" if kind == "too_long" else "least"
        return f"{place} has {len(error['input'])} entries, and takes at {bound} {limit}."
    wanted = _KINDS.get(kind.partition("_")[0])
    brackets = f" Start each entry with [[{place}]]." if wanted == "a list" and isinstance(error["input"], dict) else ""
    return (
        f"{place} must be {wanted}, not {shown(error['input'])}.{brackets}" if wanted else f"{place}: {error['msg']}."
    )


def _line(text: str, word: str, *, is_key: bool = True) -> str:
    """Where a key or a quoted value stands, if only one line has it."""
    pattern = re.compile(
        rf"^[^#]*(?<!\w){re.escape(word)}\s*[=\]]" if is_key else rf"^[^#]*[\"']{re.escape(word)}[\"']"
    )
    numbers = [number for number, line in enumerate(text.split("\n"), 1) if word in line and pattern.search(line[:500])]
    return f" (line {numbers[0]})" if len(numbers) == 1 else ""
