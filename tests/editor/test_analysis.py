"""The picture that the editor draws ahead of the checks shows the same design as they judge."""

import numpy as np
import pytest
from examples import SAMPLES

from camcad.editor import tasks
from camcad.job.editing import with_values
from camcad.job.loading import JobText


def analysed(name, values=None):
    path, early = SAMPLES / f"{name}.toml", []
    return tasks.analyse(JobText(with_values(path.read_text("utf-8"), values or {}), path), early.append), early


@pytest.mark.parametrize("name", ["feed-cam", "groove-cam", "linear-cam", "valve-cam"])
def test_a_plate_is_drawn_early_with_the_plots_and_the_follower_of_its_report(name, monkeypatch):
    analysis, early = analysed(name)
    assert early == [analysis.picture]
    monkeypatch.setattr(tasks, "_early_picture", lambda *_: {})
    late, none = analysed(name)
    assert not none
    assert (analysis.checks, analysis.facts) == (late.checks, late.facts)
    assert analysis.picture["plots"] == late.picture["plots"]
    assert analysis.picture["frames"] == late.picture["frames"]
    assert analysis.picture["svg"].count("<path") == late.picture["svg"].count("<path")


def test_the_early_picture_follows_the_edit():
    _, (picture,) = analysed("feed-cam", {("cam", "motion", 0, "to"): 7})
    assert np.max(picture["plots"][0]["values"]) == pytest.approx(7)


@pytest.mark.parametrize("name", ["conjugate-cams", "barrel-cam", "four-bar"])
def test_other_designs_are_drawn_with_their_checks(name):
    analysis, early = analysed(name)
    assert analysis.picture["svg"]
    assert not early


def test_a_refused_cam_is_drawn_only_with_its_fault():
    analysis, early = analysed("feed-cam", {("cam", "base_radius"): 12})
    assert (analysis.status, early) == ("refused", [])
    assert 'class="mark"' in analysis.picture["svg"]
