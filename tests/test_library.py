"""The public API refuses what would give a plausible wrong result."""

from math import inf, nan, pi

import pytest
from examples import P3G, basel

import camcad
from camcad import Cam, Contour, FlatFollower, Part, RollerFollower
from camcad.mechanisms import FiveBar, Link, Mechanism, Prismatic, ellipse, mating_gear

DISC = Contour.circle(20)


def test_a_clockwise_curve_makes_the_same_contour():
    contour = Contour([ellipse(30, 20).reversed()])
    assert contour.area == pytest.approx(600 * pi)
    assert contour.distance([[0, 31]]).tolist() == [pytest.approx([-20, 1])]
    assert contour.offset(2).max_radius == pytest.approx(32)
    assert Part(contour, thickness=1).to_cadquery().val().Volume() == pytest.approx(600 * pi)


def test_a_curve_that_crosses_itself_is_no_part():
    linkage = FiveBar(second_pivot=60, crank=15, coupler=55, second_coupler=50, second_crank=12, ratio=-2, phase=120)
    with pytest.raises(camcad.DesignError, match="crosses itself"):
        Part(Contour([linkage.coupler_curve(40 + 30j)]))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Contour([]), "one or more curves"),
        (lambda: Contour([0, 1, 1j]), "one or more curves"),
        (lambda: Contour.circle(-5), "radius"),
        (lambda: DISC.offset(nan), "distance"),
        (lambda: DISC.points(0), "tolerance"),
        (lambda: Part(DISC, tolerance=nan), "tolerance"),
        (lambda: Part(DISC, thickness=-1), "thickness"),
        (lambda: Part(DISC, bore=10), "bore must be a Contour"),
        (lambda: Part(Cam(basel(), FlatFollower(), 30)), "a cam's `contour`"),
        (lambda: Cam(basel(), RollerFollower(10, offset=nan), 30), "offset"),
        (
            lambda: Cam(basel(), FlatFollower, 30),
            "follower must be a follower, such as RollerFollower.*not the class FlatFollower",
        ),
        (lambda: Cam(FlatFollower(), basel(), 30), "must be a Motion"),
        (lambda: Cam.smallest(basel(), FlatFollower(), min_curvature_radius=-5), "min_curvature_radius"),
        (lambda: camcad.Motion().move(to=1, span=90, law="polynomial", end_velocity=inf), r"motion\[1\]: end_velocity"),
        (lambda: camcad.spline_motion(points=[(0, 0)]), r"points\[1\].*camcad.Point"),
        (lambda: camcad.spline_motion(dwells=[camcad.Dwell(0, 60, nan)]), r"dwells\[1\]: position"),
        (lambda: camcad.png_profile(nan, diameter=20, eccentricity=0.5), "sides"),
        (lambda: mating_gear(ellipse(30, 20)), "must be a Contour"),
        (lambda: Mechanism(links=[Link("a")], joints=[Prismatic(("frame", "a"))], driver="a"), "must turn"),
    ],
)
def test_a_wrong_argument_is_named(call, cause):
    with pytest.raises(camcad.JobError, match=cause):
        call()


def test_one_path_is_a_batch_of_one(job, tmp_path):
    (summary,) = camcad.build_many(str(job(P3G)), tmp_path, formats="svg")
    assert summary["files"][0]["path"] == "job.svg"
