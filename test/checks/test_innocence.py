"""A healthy IMU is not accused on any motion, and no refusal lasts for ever."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from drivers import about_z, findings, oriented, sent
from fused_angles_ros.analysis import from_arrays
from fused_angles_ros.attitude.samples import Angles, select
from motion import FILTERED, body_of, degrees_off, striding
from reference import imu_of
from scoring import estimate, graded
from simulated import MANOEUVRES, VEHICLES, bowing, creeping, euler, felt, roaming

pytestmark = pytest.mark.usefixtures("bag_libraries")
OWN = {"tilt_source": "orientation", "yaw_source": "orientation"}
HEALTHY = [*VEHICLES, *VEHICLES, creeping, roaming, *MANOEUVRES]


def rms_with(samples, **settings):
    seconds = (samples.stamp_ns - samples.stamp_ns[0]) / 1e9
    fields = map(np.transpose, (samples.gyro, samples.acceleration, samples.orientation))
    table = from_arrays(seconds, *fields, **settings).table
    angles = Angles(*(table[name].to_numpy() for name in Angles._fields))
    return np.sqrt(np.mean(degrees_off(angles, samples)[seconds > 2] ** 2))


@pytest.mark.parametrize("seed", range(36))
def test_an_exact_quaternion_stays_valid_and_nobody_is_accused(seed):
    motion = HEALTHY[seed % len(HEALTHY)]
    moved = motion(np.random.default_rng(seed))
    samples = graded(moved[0] if motion in VEHICLES else moved, "good", seed)
    angles = estimate(samples, **OWN)
    assert angles.tilt_valid.all() and angles.yaw_valid.all()
    assert findings(samples, **OWN) == findings(samples, **FILTERED) == {}
    assert findings(sent(samples, "no quaternion"), **FILTERED) == {}
    # The better source is exact here. --auto leaves the smoother only if they are a degree apart.
    assert rms_with(samples, auto=True) < 1


@pytest.mark.parametrize("phase", np.arange(6))
def test_a_start_in_the_middle_of_a_wild_swing_leaves_the_quaternion_valid(phase):
    """At 4 m/s to each side, its mean force is at first far off the vertical."""
    time = np.arange(2000) / 200
    body = euler(0.3, 0.2 * np.sin(3 * time), 0.1)
    samples = imu_of(body, 200)
    swing = body.inv().apply(np.outer(np.cos(6 * time + phase), [24, 0, 0]))
    angles = estimate(graded(samples._replace(acceleration=tuple(samples.acceleration + swing.T))))
    assert angles.yaw_valid.all()


def test_auto_keeps_the_smoother_beside_a_quaternion_that_the_gait_pulls_about():
    walk = striding(40)
    time = np.arange(8000) / 200
    pulled = Rotation.from_rotvec(0.06 * np.sin(np.outer(time, [0.5, 0.8, 0])))
    seconds, quat = time, (pulled * body_of(walk)).as_quat()
    found = from_arrays(
        seconds, np.transpose(walk.gyro), np.transpose(walk.acceleration), quat, auto=True
    )
    assert found.summary["settings"]["tilt_source"] == "smoothed"


def test_a_quaternion_that_drifts_off_is_convicted_in_the_end():
    walk = striding(70, 100)
    drift = Rotation.from_rotvec(np.outer(np.arange(7000) / 100, [0.01, 0, 0]))
    samples = oriented(walk, drift * body_of(walk))
    assert not estimate(samples, **OWN).tilt_valid[3500:].any()
    assert estimate(samples, **FILTERED).tilt_valid[3500:].all()


@pytest.mark.parametrize("seed", range(40))
def test_after_any_finite_disturbance_all_is_valid_and_right_again(seed):
    random = np.random.default_rng(seed)
    walk = striding(90, 50, seed=seed)
    table, kept = np.vstack(walk[1:4]), np.ones(4500, bool)
    for _ in range(random.integers(1, 4)):
        start = random.integers(1000)
        span = slice(start, start + random.choice([2, 25, 250]))
        part = table[[slice(0, 4), slice(4, 7), slice(7, 10)][random.integers(3)], span]
        match random.integers(5):
            case 0:
                part += random.normal(0, random.choice([0.1, 1, 10]), (len(part), 1))
            case 1:
                part[:] = part[:, :1]
            case 2:
                part[:] = np.roll(part, 1, axis=0) * random.choice([-1, 1])
            case 3:
                part[:] = random.choice([0, np.nan])
            case 4:
                kept[span] = False
    samples = walk._replace(orientation=tuple(table[:4]), gyro=tuple(table[4:7]))
    samples = select(samples._replace(acceleration=tuple(table[7:])), kept)
    for settings in (OWN, FILTERED):
        end = select(estimate(samples, **settings), slice(-250, None))
        assert end.tilt_valid.all() and end.yaw_valid.all() and end.rates_valid.all()
        assert degrees_off(end, select(walk, slice(-250, None))).max() < 3


TIME = np.arange(7000) / 200


@pytest.mark.parametrize(
    "error",
    [0.5 * (TIME > 14), -0.2 * (TIME > 20), 0.3 * np.sin(0.3 * TIME), 0.15 * np.sin(TIME)],
    ids=["steps", "steps a little", "wanders", "wobbles"],
)
def test_a_heading_that_steps_or_wanders_is_named(error):
    samples = striding(35)
    found = findings(oriented(samples, about_z(error) * body_of(samples)))
    assert list(found) == ["heading_disagrees"]
    assert found["heading_disagrees"].cure == {"yaw_source": "filtered"}


def test_a_step_in_the_gyros_bias_is_not_held_against_the_heading():
    walk = striding(35)
    samples = walk._replace(gyro=tuple(walk.gyro + np.outer([0, 0, 0.05], TIME > 15)))
    assert findings(samples) == {} and estimate(samples).yaw_valid.all()


@pytest.mark.parametrize("hertz", [1.5, 2, -2.5, 4, -5])
def test_a_body_that_swings_round_a_cone_at_times_is_accused_of_nothing(hertz):
    phase, lean = 2 * np.pi * hertz * TIME, 0.4 * np.sin(np.pi * TIME / 12) ** 2
    body = Rotation.from_rotvec(np.c_[lean * np.cos(phase), lean * np.sin(phase), 0 * TIME])
    assert findings(graded(felt(body, 200)), **OWN) == {}


def test_an_unused_quaternion_that_is_nonsense_leaves_a_right_tilt_valid():
    bow = graded(bowing(np.random.default_rng(0)))
    x, y, z, w = bow.orientation
    assert estimate(bow._replace(orientation=(y, x, z, w)), **FILTERED).tilt_valid[200:].all()


def test_a_gyro_in_degrees_is_soon_invalid_without_a_quaternion():
    bow = graded(bowing(np.random.default_rng(0)))
    valid = estimate(sent(bow, "no quaternion", "degrees"), **FILTERED).tilt_valid
    assert valid.sum() / 200 < 1.5 and not valid[3000:].any()


def test_forces_out_of_any_range_are_named_as_that():
    walk = striding(10)
    found = findings(walk._replace(acceleration=tuple(np.multiply(walk.acceleration, 1e23))))
    assert list(found) == ["no_acceleration"] and "out of" in found["no_acceleration"].message
