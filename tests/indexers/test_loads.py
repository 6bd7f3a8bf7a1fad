"""The torques, the power, the roller's force and the Hertz stress, against sums that share no code with camcad."""

import numpy as np
import pytest
from placed_rollers import LAWS, Wall, index_motion, place_rollers

import camcad
from camcad import JobError

LOAD = {"rpm": 120, "inertia": 0.08, "friction": 4}
INDEXER = {
    "stops": 4,
    "index_period": 180,
    "centre_distance": 100,
    "turret": {"rollers": 8, "pitch_radius": 40},
    "roller": {"radius": 10},
}
SPEED = 4 * np.pi  # In radians per second.
DEGREES = np.arange(0.005, 360, 0.01)


def torques(law, period=180, degrees=DEGREES):
    """Return the output torque by Newton's law, and the input torque from the growth of the turret's energy."""
    angle, velocity, acceleration = index_motion(law, 4, period, degrees)
    output = 0.08 * SPEED**2 * acceleration + 4 * (degrees < period)
    energy = 0.08 * (SPEED * velocity) ** 2 / 2 + 4 * angle
    return output, np.gradient(energy, np.radians(degrees))


def assert_torques(loads, law, period):
    output, driving = torques(law, period)
    rms = np.sqrt(np.mean(driving**2))
    assert loads.max_output_torque == pytest.approx(np.abs(output).max(), rel=1e-3)
    assert loads.max_input_torque == pytest.approx(np.abs(driving).max(), rel=1e-3)
    assert loads.drive.rms_torque == pytest.approx(rms, rel=1e-3)
    assert loads.drive.drive_power == pytest.approx(rms * SPEED, rel=1e-3)
    assert loads.drive.max_power == pytest.approx(np.abs(driving).max() * SPEED, rel=1e-3)
    assert loads.drive.mean_power == pytest.approx(4 * np.pi / 2 * 2)  # The friction's work, twice in a second.


def ecam(law="cycloidal", **keys):
    return camcad.ElectronicCam([{"law": law, "to": 90, "span": 120}, {"law": "dwell", "span": "rest"}], **keys)


@pytest.mark.parametrize("law", LAWS)
def test_an_electronic_cam_gives_the_torques(law):
    assert_torques(ecam(law, angular=True, **LOAD).results.ecam.loads, law, 120)


@pytest.mark.parametrize(
    ("law", "clearance"),
    [("modified-sine", 0), ("harmonic", 0.3), *(pytest.param(law, 0, marks=pytest.mark.slow) for law in LAWS[:4])],
)
def test_an_indexer_gives_the_torques_the_force_and_the_stress(law, clearance):
    design = camcad.ParallelIndexer(**INDEXER, **LOAD, law=law, clearance=clearance, thickness=16)
    loads = design.results.indexer.loads
    assert_torques(loads, law, 180)

    half = np.linspace(0.1, 89.9, 1500)  # No difference may straddle a jump in the acceleration.
    degrees = np.append(half, 90 + half)
    turret_angles, output = index_motion(law, 4, 180, degrees)[0], torques(law, 180, degrees)[0]
    discs = [Wall(outline.points(1e-6)) for outline in design._outlines]
    holes = -40 * np.exp(1j * np.radians(22.5 + 45 * np.arange(8)))
    placed = place_rollers(discs, holes, 100, degrees, turret_angles)
    cosines = np.where(placed.gap < 10 + clearance + 5e-6, np.sign(output) * placed.cosine, 0)
    force = np.abs(output) / (0.040 * cosines.max(axis=0))
    assert loads.max_force == pytest.approx(force.max(), rel=5e-3)

    # The flank's curvature follows from that of the working roller's path on the disc, by differences.
    def path(shift):
        arms = holes[cosines.argmax(axis=0)] * np.exp(-1j * index_motion(law, 4, 180, degrees + shift)[0])
        return (100 + arms) * np.exp(-1j * np.radians(degrees + shift))

    before, here, after = path(-0.09), path(0), path(0.09)
    bend = -2 * np.sin(np.angle((after - here) / (here - before))) / np.abs(after - before)
    feet = np.choose(cosines.argmax(axis=0) % 2, [disc.nearest(here)[1] for disc in discs])
    bend *= -np.sign(((feet - here) / (after - before)).imag)
    curvature = 1 / 10 + bend / (1 - (10 + clearance) * bend)
    stress = np.sqrt(force / 16 * curvature * 210_000 / (2 * (1 - 0.3**2)) / np.pi)
    assert loads.max_stress == pytest.approx(stress.max(), rel=5e-3)


def test_an_inch_job_gives_the_same_loads_in_its_own_units():
    pound_inch, pound = 0.1129848290, 4.4482216153
    sizes = {"centre_distance": 100 / 25.4, "turret": {"rollers": 8, "pitch_radius": 40 / 25.4}}
    load = {"rpm": 120, "inertia": 0.08 / (0.45359237 * 0.0254**2), "friction": 4 / pound_inch}
    table = INDEXER | sizes | load | {"roller": {"radius": 10 / 25.4}}
    inch = camcad.check({"units": "inch", "thickness": 16 / 25.4, "indexer": table})["indexer"]["loads"]
    metric = camcad.check({"thickness": 16, "indexer": INDEXER | LOAD})["indexer"]["loads"]
    assert inch["max_output_torque"] * pound_inch == pytest.approx(metric["max_output_torque"])
    assert inch["max_force"] * pound == pytest.approx(metric["max_force"])
    assert inch["drive_power"] * 745.69987 == pytest.approx(metric["drive_power"])


@pytest.mark.parametrize("name", ["max_output_torque", "max_input_torque", "max_drive_power"])
def test_each_limit_of_the_drive_is_judged(name):
    assert ecam(angular=True, **LOAD, **{name: 1000}).ok
    design = ecam(angular=True, **LOAD, **{name: 1})
    assert not design.ok
    assert name in design.warnings[0]


def test_an_impact_has_no_bound_and_fails_any_limit():
    design = ecam("linear", angular=True, **LOAD, max_output_torque=1000)
    assert design.results.ecam.loads.max_output_torque is None
    assert not design.ok
    assert ecam("linear", angular=True, rpm=120, friction=4).results.ecam.loads.max_input_torque == pytest.approx(3)


def test_a_drop_against_friction_has_no_bound():
    moves = [{"law": "cycloidal", "to": 30, "span": 360}, {"law": "drop", "to": 0}]
    assert camcad.ElectronicCam(moves, angular=True, rpm=60, friction=4).results.ecam.loads.max_input_torque is None


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rpm": 60, "friction": 4}, r"friction: .* Set angular = true"),
        ({"angular": True, "inertia": 1}, "rpm"),
        ({"angular": True, "max_input_torque": 1}, "without inertia or friction"),
    ],
)
def test_a_load_that_is_stated_in_part_is_refused(keys, words):
    with pytest.raises(JobError, match=words):
        ecam(**keys)
