"""Tells the files of an earlier build from the user's own, which may lie beside them under similar names."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from camcad.deliver.formats import FORMATS
from camcad.deliver.workpiece import SECOND_STEMS
from camcad.errors import CamcadError
from camcad.export.post import has_camcad_header, load_post
from camcad.files import built_in_posts


def _stem_pattern(out: Path, name: str) -> str:
    """Return the pattern of a part's role in a file's name, such as ".hub" or ".cam2", or nothing.

    The cams of a camshaft may have any names, so those of the last build are taken from its summary.
    """
    named: list[str] = []
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        named = [re.escape(cam["part"]) for cam in json.loads((out / f"{name}.json").read_bytes())["camshaft"]["cams"]]
    return rf"(\.({'|'.join([SECOND_STEMS, 'cam[0-9]+(_conjugate)?', *named])}))?"


def paths_matching(out: Path, pattern: str) -> list[Path]:
    """Return the paths in `out` whose whole name matches a regular expression. An unreadable folder has none."""
    try:
        return sorted(path for path in out.iterdir() if re.fullmatch(pattern, path.name))
    except OSError:
        return []


def earlier_programs(out: Path, name: str) -> list[Path]:
    """Return the NC programs in `out` that camcad wrote under this name.

    A program counts if the last summary lists it, or if it has camcad's header and a post's extension. A post may write
    no comments, so a listed one without the header counts too, provided that it is not newer than the summary.
    """
    listed, summary_time = set(), 0
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        summary = out / f"{name}.json"
        files = json.loads(summary.read_bytes())["files"]
        summary_time = summary.stat().st_mtime_ns
        listed = {file["path"] for file in files if file["format"] == "gcode"}

    def is_ours(path: Path) -> bool:
        try:
            with path.open("rb") as file:
                has_header = has_camcad_header(file.read(4000).decode("ascii", "replace"))
            if path.name in listed:
                return has_header or path.stat().st_mtime_ns <= summary_time
        except OSError:
            return False
        return has_header and path.suffix[1:] in {load_post(post).extension for post in built_in_posts()}

    labels = "(mill|hard)(-[0-9]+-T[0-9]+)?|probe|grind(-bore|-outline)?(-[0-9]+)?"
    usual_name = rf"{re.escape(name)}{_stem_pattern(out, name)}\.({labels})\.[A-Za-z0-9]+"
    candidates = paths_matching(out, "|".join([usual_name, *(re.escape(str(each)) for each in listed)]))
    return [path for path in candidates if path.is_file() and is_ours(path)]


def earlier_files(out: Path, name: str) -> list[Path]:
    """Return the earlier programs in `out`, followed by every other file with a name that this build could write."""
    suffixes = "|".join(re.escape(suffix) for suffix in (".json", *(row.suffix for row in FORMATS)) if suffix)
    return earlier_programs(out, name) + paths_matching(out, f"{re.escape(name)}{_stem_pattern(out, name)}({suffixes})")


@contextmanager
def note_stale_outputs(out: Path, name: Callable[[], str]) -> Iterator[set[Path]]:
    """Add a note to any CamcadError that leaves the files of an earlier build in `out`.

    The caller adds each file that it writes itself to the yielded set, so that the note leaves it out.
    """
    new_files: set[Path] = set()
    try:
        yield new_files
    except CamcadError as error:
        earlier = [path.name for path in earlier_files(out, name()) if path not in new_files]
        if earlier:
            names = ", ".join(earlier[:3])
            if len(earlier) > 3:
                names += ", …"
            error.args = (
                f"{error}\nThe files in {out} ({names}) are from an earlier build, not from this job as it stands.",
            )
        raise
