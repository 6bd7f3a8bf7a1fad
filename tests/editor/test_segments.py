"""After any edit on the motion diagram, the spans still add up."""

import random
from pathlib import Path

import pytest
from examples import SAMPLES

from camcad.editor.segments import LAWS, EditableMotion
from camcad.errors import JobError
from camcad.job.loading import JobText, open_job


def cam(*extents, keys="", top=""):
    moves = ['law = "cycloidal", to = 0.5', 'law = "dwell", to = 0.5', 'law = "harmonic", to = 0', 'law = "dwell"']
    rows = "".join(f"  {{ {move}, {extent} }},\n" for move, extent in zip(moves, extents, strict=True))
    return f'{top}\n[cam]\n{keys or "base_radius = 30"}\nfollower = {{ type = "knife" }}\nmotion = [\n{rows}]\n'


SPANS = ("span = 150", "span = 60", "span = 120", "span = 30")
JOBS = {
    "span": cam(*SPANS),
    "end": cam("end = 150", "span = 60", "end = 330", "end = 360"),
    "rest": cam("end = 150", 'span = "rest"', "span = 120", "span = 30"),
    "time": cam("time = 0.3", "time = 0.1", "time = 0.2", 'span = "rest"', keys="base_radius = 30\nrpm = 71"),
    "times": cam("time = 0.3", "time = 0.1", "time = 0.2", "time = 0.1", keys=f"base_radius = 30\nrpm = {60 / 0.7}"),
    "repeat": cam("span = 20", "span = 5", "span = 20", f"span = {360 / 7 - 45}", keys="base_radius = 30\nrepeat = 7"),
    "inch": cam(*SPANS, top='units = "inch"'),
    **{
        name: (SAMPLES / f"{name}.toml").read_text("utf-8")
        for name in ("snail-cam", "linear-cam", "indexing-axis", "globoidal-swing")
    },
}
JOBS["linear-inch"] = 'units = "inch"\n' + JOBS["linear-cam"].replace('units = "mm"', "")


def segments_of(text):
    return EditableMotion.of(JobText(text, Path("job.toml")))


def random_edit(segments, rng):
    index = rng.randrange(len(segments.shown))
    low, high = segments.end_range(index) or (0, 1)
    edit, *values = rng.choice(
        [
            (segments.with_end, rng.uniform(low, high)),
            (segments.with_end, low + 1e-6),
            (segments.with_height, 0.25) if segments.has_free_height(index) else (segments.with_split,),
            (segments.with_law, rng.choice(LAWS)),
            (segments.with_law, rng.choice(["drop", "dwell"])),
            (segments.with_split,),
            (segments.with_dwell_after,),
            (segments.without,),
        ]
    )
    try:
        return edit(index, *values)
    except JobError as error:
        assert "as it is written" not in str(error)
        return segments.text


@pytest.mark.parametrize("seeds", [[0], pytest.param(range(1, 3), marks=pytest.mark.slow)], ids=["one", "more"])
@pytest.mark.parametrize("name", JOBS)
def test_the_spans_add_up_after_seeded_edits(name, seeds):
    for seed in seeds:
        segments, rng = segments_of(JOBS[name]), random.Random(f"{name}{seed}")
        total = segments.shown[-1].end
        for _ in range(10):
            text = random_edit(segments, rng)
            segments = segments_of(text)
            assert segments, text
            assert segments.shown[-1].end == pytest.approx(total)


@pytest.mark.parametrize("name", ["span", "end", "rest", "time", "repeat", "linear-inch"])
def test_a_moved_boundary_moves_no_other(name):
    segments = segments_of(JOBS[name])
    ends = [segment.end for segment in segments.shown]
    moved = segments_of(segments.with_end(0, ends[0] - 2.5))
    assert [segment.end for segment in moved.shown] == pytest.approx([ends[0] - 2.5, *ends[1:]])


@pytest.mark.parametrize("edit", [("without", 0), ("without", 2), ("with_height", 0, 3), ("with_law", 0, "dwell")])
def test_a_dwell_that_states_its_position_follows_the_move_before_it(edit):
    segments = segments_of(JOBS["span"])
    shown = segments_of(getattr(segments, edit[0])(*edit[1:])).shown
    for before, segment in zip([0, *(each.to for each in shown)], shown, strict=False):
        assert segment.law != "dwell" or segment.to == before


def test_a_split_cam_can_still_be_made():
    with open_job(JobText(segments_of(JOBS["end"]).with_split(0), Path("job.toml"))) as source:
        assert source.design().ok
