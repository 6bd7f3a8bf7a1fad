"""Every key can be shown in a form, and the advice in a message becomes a remedy."""

import tomllib
from pathlib import Path

import pytest
from examples import CAM, ROOT, SAMPLES, cam_job

from camcad.editor import tasks
from camcad.editor.remedies import remedies_in
from camcad.editor.schema import Key, text_of
from camcad.errors import Problem
from camcad.job.editing import place_of, value_at, with_values
from camcad.job.loading import JobText

JOBS = [tomllib.loads(path.read_text("utf-8")) for path in [*ROOT.glob("templates/jobs/*"), *SAMPLES.glob("*.toml")]]


def test_every_key_has_a_label_and_help_and_a_form():
    waiting, seen = [Key.of_job(data) for data in JOBS], set()
    while waiting:
        for key in waiting.pop().keys():  # noqa: SIM118
            if (key.place[-1], str(key.node)) not in seen:
                seen.add((key.place[-1], str(key.node)))
                assert key.label and key.help, key.place
                assert key.plain or key.table or key.takes_entries, key.place
                for units in ("mm", "inch"):
                    assert bool(key.range_text(units)) == key.is_number
                    assert "\n" not in key.default_text(units)
                waiting += [key, key.entry(0)]
    assert len(seen) > 300


def test_every_given_value_survives_its_field():
    for data in JOBS:
        for key in Key.of_job(data).walk(data):
            value = value_at(data, key.place)
            if key.plain and not key.takes_entries and not (key.table and isinstance(value, dict)):
                assert key.read(text_of(value)) == value, key.place


@pytest.mark.parametrize("value", [[], ["true"], ["inf", "nan"], ["a, b"], ["a", "b-c"], [{"a b": {"c": [1.5]}}]])
def test_an_odd_list_survives_its_field(value):
    assert Key(("list",), {"type": "array"}).read(text_of(value)) == value


@pytest.mark.parametrize(
    ("sample", "key", "value", "mended"),
    [
        ("", "cam.max_pressure_angle", 120, "cam.max_pressure_angle"),
        ("", "cam.motion[1].span", 140, "cam.motion[4].span"),
        ("", "cam.motion[1].law", "cycloidl", "cam.motion[1].law"),
        ("", "cam.repeat", 1.2, "cam.repeat"),
        ("cycloidal-disc", "cycloid.eccentricity", 10, "cycloid.eccentricity"),
        ("cycloidal-disc", "cycloid.output.circle_diameter", 30, "cycloid.output.circle_diameter"),
        ("parallel-indexer", "indexer.turret.rollers", 6, "indexer.turret.rollers"),
    ],
)
def test_a_real_message_gives_a_remedy(sample, key, value, mended):
    text = (SAMPLES / f"{sample}.toml").read_text("utf-8") if sample else CAM
    job = JobText(with_values(text, {place_of(key): value}), Path("job.toml"))
    found = [remedy for problem in tasks.analyse(job).problems for remedy in remedies_in(problem, job.data())]
    assert [remedy.place for remedy in found] == [place_of(mended)]


@pytest.mark.slow
def test_the_remedy_of_an_undercut_works():
    job = JobText(cam_job('type = "flat"', base=2), Path("job.toml"))
    (remedy,) = tasks.complete(job, tasks.analyse(job)).remedies
    assert not tasks.analyse(job._replace(text=with_values(job.text, {remedy.place: remedy.value}))).problems


@pytest.mark.parametrize(
    ("message", "labels"),
    [
        ("T3 must reach a depth of 8.53 diameters. Give its flute_length, or use a larger tool.", []),
        ("Check feed and spindle: at this speed, a feed above 224.4 is implausible.", []),
        ("A step_down of 2 is usual, or a smaller step_over.", ["Set mill.step_down to 2"]),
        ("mill.clamps[2] is in the way. Move it to at = [-67.3, 5].", ["Set mill.clamps[2].at to [-67.3, 5]"]),
    ],
)
def test_only_advice_becomes_a_remedy(message, labels):
    data = tomllib.loads(CAM) | {"holes": [{"depth": 5, "at": [9, 0]}], "mill": {"feed": 400}}
    data["mill"]["clamps"] = [{"at": [1, 1]}, {"at": [2, 2]}]
    assert [remedy.label for remedy in remedies_in(Problem("", message), data)] == labels
