"""The optimiser keeps a cam's limits, for a whole spline and for one segment. The limits are measured here afresh."""

import numpy as np
import pytest

import camcad

ROLLER = {"type": "roller", "radius": 10}
SPLINE = {"points": [{"at": 80, "position": 20, "velocity": 0}], "dwells": [{"from": 200, "to": 360, "position": 0}]}
CAM = {"base_radius": 30, "follower": ROLLER, "spline": SPLINE}
SEGMENTS = [
    {"law": "spline", "span": 85, "to": 20},
    {"law": "dwell", "span": 35},
    {"law": "cycloidal", "span": 160, "to": 0},
    {"law": "dwell", "span": "rest"},
]
DEGREES = np.arange(0, 360, 0.02)


def measured(cam, offset=0.0):
    """The pressure angles of the rise and the return, the least convex radius and the peak velocity, by differences."""
    lift = camcad.load_design({"cam": cam}).actual_motion(DEGREES)
    step, x = np.radians(0.02), np.sqrt(40**2 - offset**2) + lift
    pitch = (x + 1j * offset) * np.exp(-1j * np.radians(DEGREES))
    velocity = (np.roll(lift, -1) - np.roll(lift, 1)) / (2 * step)
    angle = np.degrees(np.arctan(np.abs(velocity + offset) / x))
    first, second = np.roll(pitch, -1) - np.roll(pitch, 1), np.roll(pitch, -1) - 2 * pitch + np.roll(pitch, 1)
    curvature = -4 * (first.conj() * second).imag / np.abs(first) ** 3
    return angle[velocity > 0].max(), angle[velocity < 0].max(), 1 / curvature.max() - 10, np.abs(velocity).max()


def test_the_pressure_angle_is_kept_at_the_cost_of_acceleration():
    free, limited = (camcad.check({"cam": CAM | keys})["cam"] for keys in ({}, {"max_pressure_angle": 24}))
    assert free["max_pressure_angle"] > 29
    assert measured(CAM | {"max_pressure_angle": 24})[0] == pytest.approx(23.99, abs=0.01)
    assert free["max_acceleration"] < limited["max_acceleration"] < 1.5 * free["max_acceleration"]


@pytest.mark.parametrize("offset", [0, -3])
def test_rise_and_return_have_limits_of_their_own(offset):
    cam = CAM | {"max_pressure_angle": {"rise": 23, "return": 19}, "follower": ROLLER | {"offset": offset}}
    rise, back, *_ = measured(cam, offset)
    assert (rise, back) == pytest.approx((22.99, 18.99), abs=0.01)


@pytest.mark.parametrize("motion", [{}, {"spline": None, "motion": SEGMENTS}], ids=["whole", "segment"])
def test_a_roller_s_least_radius_is_kept(motion):
    least = measured(CAM | motion)[2] + 2
    assert least <= measured(CAM | motion | {"min_curvature_radius": least})[2] < least + 0.1


FOLLOWERS = {
    "pivoted roller": ({"follower": ROLLER | {"pivot": [90, 0], "arm": 70}}, 0.8),
    "pivoted flat": ({"follower": {"type": "flat", "pivot": [120, 0]}, "base_radius": 50}, 0.3),
    "flat": ({"follower": {"type": "flat"}, "base_radius": 50}, 0.8),
    "clockwise": ({"rotation": "cw", "follower": ROLLER | {"offset": 2}}, 1),
    "groove": ({"groove_depth": 5, "outer_diameter": 170, "groove_clearance": 0.1}, 1),
    "conjugate": ({"conjugate": True}, 1),
    "rocker": ({"linkage": {"ratio": 1.5}}, 1.5),
    "internal": ({"type": "internal", "base_radius": 70, "outer_diameter": 170}, 0.8),
    "barrel": ({"type": "barrel", "base_radius": None, "outer_diameter": 90, "groove_depth": 8}, 0.8),
}


@pytest.mark.parametrize("nurbs", ["auto", "exact"])
@pytest.mark.parametrize("kind", FOLLOWERS)
def test_every_kind_of_cam_keeps_a_limit_that_the_free_optimum_breaks(kind, nurbs):
    keys, scale = FOLLOWERS[kind]
    moves = [SEGMENTS[0] | {"to": 20 * scale}, *SEGMENTS[1:]]
    job = {"thickness": 60, "cam": {"base_radius": 30, "follower": ROLLER, "motion": moves} | keys}
    job |= {} if kind == "barrel" else {"nurbs": nurbs}
    free = camcad.check(job)["cam"]
    if "flat" in kind:
        limit = {"min_curvature_radius": free["min_convex_radius"] + 3}
    else:
        limit = {"max_pressure_angle": free["max_pressure_angle"] - 3}
    checks = camcad.check(job | {"cam": job["cam"] | limit})["checks"]  # It would refuse a cam that broke the limit.
    ((value,),) = [limit.values()]
    assert min(abs(check["value"] - value) for check in checks if check["value"]) < 0.1


def test_a_linear_cam_keeps_its_slope():
    moves = [{"law": "dwell", "end": 20}, {"law": "spline", "end": 100, "to": 25}, {"law": "dwell", "end": 120}]
    cam = {"type": "linear", "length": 120, "height": 20, "follower": ROLLER, "motion": moves, "max_pressure_angle": 24}
    assert camcad.check({"cam": cam})["cam"]["max_velocity"] == pytest.approx(np.tan(np.radians(24)), rel=1e-3)


def test_limits_that_clash_are_named():
    with pytest.raises(camcad.DesignError, match=r"cam.spline: .*points\[1\].* and max_pressure_angle.rise cannot"):
        camcad.check({"cam": CAM | {"max_pressure_angle": {"rise": 12, "return": 30}}})
    segments = [SEGMENTS[0] | {"max_velocity": 16}, *SEGMENTS[1:]]
    with pytest.raises(camcad.DesignError, match=r"motion\[1\]: .*max_velocity and min_curvature_radius cannot"):
        camcad.check({"cam": CAM | {"spline": None, "motion": segments, "min_curvature_radius": 23}})


def test_an_automatic_size_leaves_the_motion_free():
    free = camcad.check({"cam": CAM})["cam"]
    sized = camcad.check({"cam": CAM | {"base_radius": "auto", "max_pressure_angle": 24}})["cam"]
    assert sized["max_acceleration"] == pytest.approx(free["max_acceleration"])


def test_a_bound_on_velocity():
    assert 20.9 < measured(CAM | {"spline": SPLINE | {"max_velocity": 21}})[3] <= 21
    points, dwells = [camcad.Point(80, 20, velocity=0)], [camcad.Dwell(200, 360, 0)]
    assert 20.9 < camcad.spline_motion(points=points, dwells=dwells, max_velocity=21).peak(1) <= 21


def test_a_spline_segment_comes_near_the_least_peaks_that_any_motion_has():
    """Over a span of 1 radian, those are 4 for the acceleration and 32 for the jerk."""

    def peak(order, **keys):
        rise = camcad.Motion().move(to=1, span=np.degrees(1), law="spline", **keys)
        return rise.move(to=0, span="rest").peak(order)

    assert 4 < peak(2, spans=60) < 4.15 < peak(2) < 4.888  # the modified trapezoid's
    assert 32 < peak(3, minimize="jerk", spans=60) < 33.5


def test_a_spline_segment_meets_its_neighbours_in_an_electronic_cam():
    moves = [
        {"law": "spline", "end": 50, "to": 30},
        {"law": "linear", "end": 120, "to": 100},
        {"law": "spline", "end": 170, "to": 120, "max_velocity": 60},
        {"law": "dwell", "span": "rest"},
    ]
    summary = camcad.check({"ecam": {"motion": moves, "repeat": 2}})
    assert summary["warnings"] == []
    assert summary["ecam"]["max_jerk"] is not None
    assert summary["ecam"]["segments"][2]["max_velocity"] <= 60
    assert summary["ecam"]["advance"] == 240


def test_ends_and_spans_give_one_motion():
    by_span = camcad.Motion().move(to=18, span=150).dwell(60).move(to=0, span=120).dwell(30)
    by_end = camcad.Motion().move(to=18, end=150).dwell(60).move(to=0, end=330).dwell(end=360)
    assert by_end(DEGREES).tolist() == by_span(DEGREES).tolist()
    assert "cycloidal to 0 at 330" in repr(by_end)


@pytest.mark.parametrize(
    ("moves", "cause"),
    [
        ([{"end": 200}, {"end": 150}], r"motion\[2\]: it starts at 200°, and cannot end at 150°"),
        ([{"end": 200}, {"end": 370}], "beyond"),
        ([{"span": "rest"}, {"end": 360}], "leaves open"),
        ([{"end": 200, "span": 200}, {"end": 360}], "beside end"),
        ([{"end": 200, "minimize": "jerk"}, {"end": 360}], 'law = "spline"'),
    ],
)
def test_a_wrong_end_is_named(moves, cause):
    motion = [{"law": "cycloidal", "to": to} | move for to, move in zip((9, 0), moves, strict=True)]
    with pytest.raises(camcad.JobError, match=cause):
        camcad.check({"cam": {"base_radius": 30, "follower": ROLLER, "motion": motion}})


def test_splines_that_follow_each_other_are_optimised_with_their_joint():
    def peak(**joint):
        moves = [{"law": "spline", "end": 80, "to": 20, **joint}, {"law": "spline", "end": 200, "to": 0}]
        cam = {"base_radius": 30, "follower": ROLLER, "motion": [*moves, {"law": "dwell", "end": 360}]}
        summary = camcad.check({"cam": cam})
        assert "overshoots" not in str(summary["warnings"])
        assert "jumps" not in str(summary["warnings"])
        return summary["cam"]["max_acceleration"]

    assert peak() < peak(end_velocity=0, end_acceleration=0) - 1
    assert peak() < 1.15 * 4 * 20 / np.radians(80) ** 2  # as a parabolic rise has


def test_repeated_splines_turn_back_at_their_ends():
    moves = [{"law": "spline", "end": 50, "to": 8}, {"law": "dwell", "end": 60}, {"law": "spline", "end": 120, "to": 0}]
    summary = camcad.check({"cam": {"base_radius": 30, "follower": ROLLER, "repeat": 3, "motion": moves}})
    assert summary["cam"]["stroke"] == pytest.approx(8, abs=0.001)


def test_an_automatic_offset_and_the_optimiser_work_together():
    cam = {"base_radius": 30, "follower": ROLLER | {"offset": "auto"}, "motion": SEGMENTS}
    results = camcad.check({"cam": cam | {"max_pressure_angle": {"rise": 14, "return": 25}}})["cam"]
    assert measured(cam | {"max_pressure_angle": {"rise": 14, "return": 25}}, results["offset"])[0] <= 14


def test_only_the_limit_that_clashes_is_named():
    dwells = [{"from": 0, "to": 40, "position": 0}, {"from": 120, "to": 160, "position": 20}]
    cam = CAM | {"spline": {"dwells": dwells}, "max_pressure_angle": 12, "min_curvature_radius": 5}
    with pytest.raises(camcad.DesignError, match=r"dwells\[1\], dwells\[2\] and max_pressure_angle cannot hold"):
        camcad.check({"cam": cam})


def test_a_conjugate_keeps_its_limit_though_its_size_follows_the_optimum():
    spline = {
        "points": [{"at": 65.4267, "position": 17.1926, "velocity": 0}],
        "dwells": [{"from": 215.08, "to": 360, "position": 0}],
        "order": 7,
        "minimize": "acceleration",
    }
    follower = {"type": "roller", "radius": 8, "pivot": [90, 10], "arm": 70}
    cam = {"follower": follower, "base_radius": 34.4238, "rotation": "cw", "conjugate": True, "spline": spline}
    summary = camcad.check({"cam": cam | {"max_pressure_angle": 33.3228}})
    assert 33 < summary["conjugate"]["cam"]["max_pressure_angle"] <= 33.3228
