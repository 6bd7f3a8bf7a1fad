"""Finds the templates and posts, and reads users' text files whatever their encoding."""

import codecs
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from camcad.errors import JobError, nearest_hint

PathName = str | PathLike[str]
MEGABYTE = 1_000_000
MAX_EXTERNAL_BYTES = 100 * MEGABYTE  # The largest DXF, STEP or program file that is measured.
STEP_SUFFIXES = (".step", ".stp")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def templates(folder: str) -> Path:
    """Return a folder of `templates/`, which lies inside the installed package, or beside `src/` in a checkout."""
    package = Path(__file__).parent
    installed = package / "templates"
    return (installed if installed.is_dir() else package.parent.parent / "templates") / folder


def as_path(**argument: object) -> Path:
    """Return a single keyword argument as a Path. If it is no path, the error names it by its keyword."""
    ((name, value),) = argument.items()
    if not isinstance(value, str | PathLike):
        raise JobError(f"{name} must be a path, not a {type(value).__name__}. Give text or a pathlib.Path.")
    return Path(value)


def read_bytes(path: Path, limit: int) -> bytes:
    """Read a user's file, and refuse it at once if it is longer than `limit` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise JobError(f"there is no file {path}. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        raise JobError(f"{path} cannot be read: {getattr(error, 'strerror', error)}. Give a readable file.") from None
    if len(data) > limit:
        raise JobError(
            f"{path.name} is larger than the limit of {limit / MEGABYTE:g} MB. Check that it is the file meant."
        )
    return data


def decode_text(data: bytes) -> str:
    """Decode text in any encoding that editors and spreadsheets save, and give it plain line ends."""
    return decode_or_guess(data)[0]


def decode_or_guess(data: bytes) -> tuple[str, bool]:
    """Return the decoded text, and whether its encoding was guessed. What is not Unicode is read as Windows-1252."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    head = data[:400]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:  # UTF-16 without its mark.
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text, is_guess = data.decode(encoding), False
    except UnicodeDecodeError:
        text, is_guess = data.decode("cp1252", errors="replace"), True
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").rstrip("\x1a"), is_guess  # Drops a byte order mark, and DOS's end-of-file sign.


def read_text(path: Path, limit: int) -> str:
    return decode_text(read_bytes(path, limit))


def file_stamps(paths: Iterable[Path]) -> dict[Path, tuple[int, int] | None]:
    """Return the modification time and size of each file, or None for one that cannot be read."""

    def stamp(path: Path) -> tuple[int, int] | None:
        try:
            return path.stat().st_mtime_ns, path.stat().st_size
        except (OSError, ValueError):
            return None

    return {path: stamp(path) for path in paths}


def built_in_posts() -> list[str]:
    """Return the names of the posts that come with camcad, without those that start with an underscore."""
    return sorted(path.stem for path in templates("posts").glob("[!_]*.toml"))


def post_path(name: str, folder: Path = Path()) -> Path:
    """Find a built-in post by its name, or the user's own by its path from `folder`."""
    known, posts = name.strip().lower(), built_in_posts()
    path = templates("posts") / f"{known}.toml" if known in posts else folder / name
    if path.suffix.lower() != ".toml":
        hint = nearest_hint(known, posts)
        raise JobError(f"there is no post {name[:60]!r}.{hint} Or give the path of your own .toml post.")
    return path
