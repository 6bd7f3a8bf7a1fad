"""An edit of a job's text changes what was edited, and nothing else."""

import difflib
import random
import re
import tomllib

import pytest
from examples import ROOT, SAMPLES

from camcad.errors import JobError
from camcad.job.editing import place_of, value_at, with_entry, with_values

TABLES = """# A title

[cam]
x = 1      # ex
# y = 2

# About the first
[[cam.m]]
law = 'a'

# About the second
[[cam.m]] # on a header
law = 'b'

# About the mill
[mill]
q = 1_000

# [bore]
"""
INLINE = "[cam]\nf = { a = 1, b = 2 }  # eff\nm = [\n  # top\n  { a = 1 },  # one\n  {a=2},  # two\n]\n"
DOTTED = "cam.x = 1 # ex\nq = 2\ncam.f.r = 2\n\n# About the mill\n[mill]\na=1"
SCATTERED = "[cam.f]\nr=1\n# em\n[mill]\na=1\n[cam]\nx=1\n[bore]\nd=1\n[[cam.m]]\na=1\n[[cam.m]]\na=2\n"
STRINGS = 'a = "# no { comment"  # one\nb = """\n\n# text\n[table]\n"""\nc = [\n\n  [1]\n]\n[t]\nd = 1\n'
FILES = [*sorted(ROOT.glob("templates/jobs/*.toml")), *sorted(SAMPLES.glob("*.toml"))]
TEXTS = {f"{path.parent.name}-{path.stem}": path.read_text("utf-8") for path in FILES}
TEXTS |= {"tables": TABLES, "inline": INLINE, "dotted": DOTTED, "scattered": SCATTERED, "strings": STRINGS}


def places(data, way=()):
    """Yield the place and the value of everything in some data."""
    yield way, data
    if isinstance(data, dict | list):
        for part, value in data.items() if isinstance(data, dict) else enumerate(data):
            yield from places(value, (*way, part))


def changed(before, after, sign):
    return [line[2:] for line in difflib.ndiff(before.split("\n"), after.split("\n")) if line[0] == sign]


def comments(text):
    return re.findall(r"#.*", text)


def try_seeded_edits(text, count):
    rng, found = random.Random(len(text)), list(places(tomllib.loads(text)))
    numbers = [place for place, value in found if type(value) in (int, float)]
    tables = [place for place, value in found if isinstance(value, dict)]
    entries = [place for place in tables if place and isinstance(place[-1], int)]
    assert with_values(text, {}) == text
    for _ in range(count):
        edits = [(rng.choice(numbers), 7.0625), ((*rng.choice(tables), "new"), rng.choice([True, "a#b", {"k": 1}]))]
        for place, value in edits:
            edited, wanted = with_values(text, {place: value}), tomllib.loads(text)
            value_at(wanted, place[:-1])[place[-1]] = value
            assert tomllib.loads(edited) == wanted
            assert comments(edited.replace("a#b", "")) == comments(text)
            assert len(changed(text, edited, "-")) <= 1
            assert len(changed(text, edited, "+")) <= (5 if isinstance(value, dict) else 3 if value != 7.0625 else 1)
        for place in rng.sample(entries, min(len(entries), 1)):
            added = with_entry(text, place, {"k": 1})
            assert value_at(tomllib.loads(added), place) == {"k": 1}
            assert comments(added) == comments(text)
            assert tomllib.loads(with_values(added, {place: None})) == tomllib.loads(text)
        removed = with_values(text, {rng.choice(tables[1:]): None})
        if text != STRINGS:
            assert re.findall(r"(?m)^ *#.*", removed) == re.findall(r"(?m)^ *#.*", text)


@pytest.mark.parametrize("name", [name for name in TEXTS if "-" not in name] + ["jobs-cam"])
def test_seeded_edits_change_only_what_was_edited(name):
    try_seeded_edits(TEXTS[name], 2)


@pytest.mark.slow
def test_seeded_edits_of_every_sample():
    for text in TEXTS.values():
        try_seeded_edits(text, 1)


@pytest.mark.parametrize(
    ("text", "key", "value", "old", "new"),
    [
        (TABLES, "cam.x", 12.5, "x = 1      #", "x = 12.5   #"),
        (TABLES, "cam.x", 12.345678, "x = 1      #", "x = 12.345678 #"),
        (TABLES, "cam.z", 3, "# y = 2\n", "# y = 2\nz = 3\n"),
        (TABLES, "top", 3, "# A title\n", "# A title\ntop = 3\n"),
        (TABLES, "cam.m[2].z", 3, "'b'\n", "'b'\nz = 3\n"),
        (TABLES, "mill.z", 3, "1_000\n", "1_000\nz = 3\n"),
        (TABLES, "mill.q", 1000, "", ""),
        (TABLES, "cam.g", {}, "'b'\n", "'b'\n\n[cam.g]\n"),
        (TABLES, "cam.m[2]", None, "[[cam.m]] # on a header\nlaw = 'b'\n", ""),
        (INLINE, "cam.f.c", 3, "b = 2 }  #", "b = 2, c = 3 } #"),
        (INLINE, "cam.f.a", None, "{ a = 1, b = 2 }  #", "{ b = 2 }         #"),
        (INLINE, "cam.m[2].a", 3, "{a=2}", "{a=3}"),
        (DOTTED, "cam.f.r", None, "cam.f.r = 2\n", ""),
    ],
    ids=lambda value: str(value)[:12],
)
def test_the_layout_after_an_edit(text, key, value, old, new):
    assert with_values(text, {place_of(key): value}) == text.replace(old, new)


@pytest.mark.parametrize(
    ("index", "old", "new"),
    [
        (0, "first\n", "first\n[[cam.m]]\nk = 1\n\n"),
        (1, "'a'\n", "'a'\n\n[[cam.m]]\nk = 1\n"),
        (2, "'b'\n", "'b'\n\n[[cam.m]]\nk = 1\n"),
    ],
)
def test_a_new_entry_takes_no_comment_from_its_neighbour(index, old, new):
    assert with_entry(TABLES, ("cam", "m", index), {"k": 1}) == TABLES.replace(old, new)


@pytest.mark.parametrize("text", [DOTTED, "cam.x = 1\n", SCATTERED])
@pytest.mark.parametrize("table", [{}, {"a": 1}])
def test_a_table_is_added_to_dotted_or_scattered_keys(text, table):
    assert tomllib.loads(with_values(text, {("cam", "g"): table}))["cam"]["g"] == table


def test_an_edit_that_tomlkit_would_drop_is_refused():
    text = "[cam]\nx=1\n[[cam.m]]\na=1\n[bore]\nd=1\n[[cam.m]]\na=2\n"
    try:
        edited = with_values(text, {("cam", "m", 1): None})
    except JobError as error:
        assert "Make it in the text" in str(error)
    else:
        assert tomllib.loads(edited)["cam"]["m"] == [{"a": 1}]


@pytest.mark.parametrize("key", ["cam.x.y", "cam.m[3].law", "cam[1]", "holes[1].at", "cam..x", "cam.m[0]", ""])
def test_a_place_that_cannot_exist_is_refused(key):
    with pytest.raises(JobError):
        with_values(TABLES, {place_of(key): 1})
