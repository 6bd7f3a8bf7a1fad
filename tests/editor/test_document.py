"""A document keeps its history, and saving it loses nothing."""

import os

import pytest

from camcad.editor.document import Document
from camcad.errors import JobError

TEXT = "# Ø20\na = 1\nb = 2\n"
EDITED = TEXT.replace("a = 1", "a = 5")


@pytest.fixture
def document(job):
    return Document.opened(job(TEXT))


def test_a_gesture_is_undone_in_one_step(document):
    for text, gesture in [("1", "drag"), ("2", "drag"), ("3", "")]:
        document.edit(text, gesture)
    document.undo()
    assert document.text == "2"
    document.undo()
    assert (document.text, document.can_undo, document.is_dirty) == (TEXT, False, False)
    document.redo()
    assert document.text == "2"
    document.edit("4", "drag")
    assert not document.can_redo


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_saving_keeps_the_encoding_and_the_line_endings(tmp_path, codec, ending):
    path = tmp_path / "job.toml"
    path.write_bytes(TEXT.replace("\n", ending).encode(codec))
    document = Document.opened(path)
    document.edit(EDITED)
    document.save()
    assert path.read_bytes() == EDITED.replace("\n", ending).encode(codec)
    assert not document.is_dirty
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("before", "text", "after"),
    [
        (b"a\r\nb\nc\r\nd", "a\nb\nx\nc\nd", b"a\r\nb\nx\r\nc\r\nd"),
        (b"# \xd8\r\n", "# Ø ≥\n", "# Ø ≥\r\n".encode()),
        (b"a\r\n", "a\r\nb\r\n", b"a\r\nb\r\n"),
    ],
    ids=["mixed endings", "a character that the encoding lacks", "pasted endings"],
)
def test_saving_odd_text(tmp_path, before, text, after):
    path = tmp_path / "job.toml"
    path.write_bytes(before)
    document = Document.opened(path)
    document.edit(text)
    document.save()
    assert path.read_bytes() == after
    assert not document.is_dirty


def test_saving_keeps_a_link_and_the_permissions(job, tmp_path):
    path, link = job(TEXT), tmp_path / "link.toml"
    path.chmod(0o640)
    link.symlink_to(path)
    document = Document.opened(link)
    document.edit(EDITED)
    document.save()
    assert (link.is_symlink(), path.read_text("utf-8"), path.stat().st_mode & 0o777) == (True, EDITED, 0o640)


def test_a_read_only_file_is_not_replaced(document):
    document.path.chmod(0o444)
    document.edit(EDITED)
    with pytest.raises(JobError, match="read-only"):
        document.save()


def test_a_failed_save_leaves_the_file_and_the_edits(document, monkeypatch, tmp_path):
    def fail(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    document.edit(EDITED)
    with pytest.raises(JobError, match="No space"):
        document.save()
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == [TEXT]
    assert document.is_dirty


def test_a_change_on_disk_is_followed_and_can_be_undone(document, job):
    job(EDITED)
    assert not document.follow_disk()
    assert (document.text, document.is_dirty) == (EDITED, False)
    document.undo()
    assert document.text == TEXT


def test_a_change_on_disk_under_edits_needs_a_choice(document, job):
    document.edit(EDITED)
    job("c = 3\n")
    assert document.follow_disk()
    with pytest.raises(JobError, match="another program"):
        document.save()
    document.keep_edits()
    document.save()
    assert document.path.read_text("utf-8") == EDITED


def test_a_file_that_was_removed_can_be_saved_again(document):
    document.path.unlink()
    assert not document.follow_disk()
    document.save()
    assert document.path.read_text("utf-8") == TEXT


def test_a_file_that_can_no_longer_be_read_is_not_replaced(document, job, monkeypatch):
    monkeypatch.setattr("camcad.editor.document.MAX_BYTES", 100)
    job("#" * 200)
    document.follow_disk()
    with pytest.raises(JobError, match="no longer be read"):
        document.save()


@pytest.mark.parametrize("name", ["job", "job.toml", "../other", "a/b", ""])
def test_a_new_name_replaces_nothing_and_stays_in_the_folder(job, name):
    with pytest.raises(JobError):
        Document(EDITED, job(TEXT).with_name("cam.toml")).save_as(name)
