"""The Document: the text of one job, with its history and its file."""

from __future__ import annotations

import codecs
import difflib
import os
import re
import shutil
import stat
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from camcad.designs.exporting import FileName
from camcad.errors import JobError
from camcad.files import decode_text, read_bytes
from camcad.job.loading import MAX_BYTES, JobText
from camcad.keys.reading import Reader

_MOST_UNDONE = 500
_LINE_END = re.compile(r"\r\n|\r|\n")
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH  # Without these, even root must not replace a file.
# The ways in which a job may be encoded, each as its byte order mark and its codec.
_ENCODINGS = (
    (b"", "utf-8"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (b"", "utf-16-le"),
    (b"", "utf-16-be"),
    (b"", "cp1252"),
)


@dataclass
class Document:
    """A job that is being edited. Until it `has_file`, its `path` only suggests a name and gives the folder."""

    text: str
    path: Path
    has_file: bool = False
    _on_disk: bytes | None = None  # The file as it was last read or written.
    _past: list[str] = field(default_factory=list)
    _future: list[str] = field(default_factory=list)
    _gesture: str = ""  # The drag or the field that made the last edit. Its further edits join that step.

    @classmethod
    def opened(cls, path: Path) -> Document:
        data = read_bytes(path, MAX_BYTES)
        return cls(decode_text(data), path.absolute(), has_file=True, _on_disk=data)

    @property
    def job(self) -> JobText:
        return JobText(self.text, self.path)

    @property
    def _saved_text(self) -> str | None:
        return None if self._on_disk is None else decode_text(self._on_disk)

    @property
    def is_dirty(self) -> bool:
        """Whether anything would be lost if the document were closed. A starter that was never edited loses nothing."""
        return self.text != self._saved_text if self.has_file else bool(self._past)

    def unsaved_lines(self) -> str:
        """Return the difference from the file, or the whole text if there is no file."""
        if self._saved_text is None:
            return self.text
        lines = difflib.unified_diff(self._saved_text.split("\n"), self.text.split("\n"), lineterm="", n=2)
        return "\n".join(list(lines)[2:])

    # The history.

    def edit(self, text: str, gesture: str = "") -> None:
        """Replace the text. Edits in a row that name one `gesture` are undone together."""
        text = _LINE_END.sub("\n", text)
        if text == self.text:
            return
        if not gesture or gesture != self._gesture:
            self._past = [*self._past, self.text][-_MOST_UNDONE:]
        self.text, self._future, self._gesture = text, [], gesture

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def undo(self) -> None:
        if self._past:
            self._future.append(self.text)
            self.text, self._gesture = self._past.pop(), ""

    def redo(self) -> None:
        if self._future:
            self._past.append(self.text)
            self.text, self._gesture = self._future.pop(), ""

    # The file.

    def _read(self) -> bytes | None:
        with suppress(JobError):
            return read_bytes(self.path, MAX_BYTES)
        return None

    @property
    def has_changed_on_disk(self) -> bool:
        """Whether another program has written or removed the file since it was last read or written here."""
        return self.has_file and self._read() != self._on_disk

    def follow_disk(self) -> bool:
        """Take over a change on disk, unless that would lose edits. Return whether the user must choose."""
        data = self._read()
        if data is not None and self.is_dirty and decode_text(data) != self.text:
            return True
        self.take_from_disk()
        return False

    def take_from_disk(self) -> None:
        """Take the file's text, as a step that can be undone. If the file is gone, the text stays, unsaved."""
        self._on_disk = self._read()
        if self._saved_text is not None:
            self.edit(self._saved_text)

    def keep_edits(self) -> None:
        """Note the file as it now is, so that the next save replaces it."""
        self._on_disk = self._read()

    def save_as(self, name: str) -> None:
        """Write a new file of this name in the document's folder. An existing file is never replaced."""
        stem = Reader("the name").read(FileName, name.strip().removesuffix(".toml"), "The name")
        path, data = self.path.with_name(f"{stem}.toml"), self.text.encode(errors="replace")
        if os.path.lexists(path):
            raise JobError(f"{path.name} exists already, and is left as it is. Give another name.")
        _write_atomically(path, data)
        self.path, self.has_file, self._on_disk, self._gesture = path, True, data, ""

    def save(self) -> None:
        """Replace the file in one step, in its own encoding and with its own line endings."""
        if self.has_changed_on_disk:
            raise JobError(f"{self.path.name} was changed by another program. Choose first which text to keep.")
        if self._on_disk is None and self.path.exists():
            raise JobError(f"{self.path.name} can no longer be read, and is left as it is. Move it, and save again.")
        if self.is_dirty:
            data = self._encoded()
            _write_atomically(self.path.resolve(), data)
            self._on_disk, self._gesture = data, ""

    def _encoded(self) -> bytes:
        """Encode the text as the file is. If that is unknown, or lacks a character, UTF-8 is taken."""
        text = self.text
        for mark, codec in _ENCODINGS:
            if self._on_disk is None or not self._on_disk.startswith(mark):
                continue
            with suppress(UnicodeError):
                saved = self._on_disk.removeprefix(mark).decode(codec).rstrip("\x1a")
                if _LINE_END.sub("\n", saved) == self._saved_text:
                    text = _with_line_ends_of(saved, self.text)
                    data = mark + text.encode(codec)
                    if decode_text(data) == self.text:
                        return data
        return text.encode(errors="replace")


def _with_line_ends_of(saved: str, text: str) -> str:
    """Give each line that was saved the ending that it had, and any other line the commonest ending."""
    old, new, old_ends = _LINE_END.split(saved), text.split("\n"), _LINE_END.findall(saved)
    usual = max(("\n", "\r\n", "\r"), key=old_ends.count)
    ends, old_ends = [usual] * len(new), [*old_ends, usual]
    for first, start, count in difflib.SequenceMatcher(None, old, new).get_matching_blocks():
        ends[start : start + count] = old_ends[first : first + count]
    return "".join(line + end for line, end in zip(new, [*ends[:-1], ""], strict=True))


def _write_atomically(path: Path, data: bytes) -> None:
    """Write a file beside the path, and then rename it. A file that is there keeps its permissions."""
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & _WRITABLE):
        raise JobError(f"{path.name} is read-only. Allow writing to it, and save again.")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.stem[:40]}-") as folder:
            new = Path(folder) / path.name
            with new.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, new)
            new.replace(path)
    except OSError as error:
        raise JobError(f"cannot write {path}: {error.strerror}. Make room or allow writing, and save again.") from None
