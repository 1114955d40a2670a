"""With no settings the tilt is the filter's, or else a steady accelerometer's, or it is invalid."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from drivers import sent
from fused_angles_ros.attitude.embedded import AttitudeEstimator
from fused_angles_ros.attitude.samples import TiltSource, select
from motion import body_of, degrees_off, striding
from reference import G, assert_fields, batch, expected_fields, imu_of, stamps, swaying, unit, up_of
from scoring import estimate, graded, read_run
from simulated import MANOEUVRES, VEHICLES, bowing, euler, felt, ramp, roaming

HEALTHY = [*MANOEUVRES, *VEHICLES, bowing, *[roaming] * 8]
NO_QUATERNION = [0, 0, 0, 1]


def figures(angles, truth):
    """The RMS error of the valid tilts in degrees, and their share."""
    errors = degrees_off(angles, truth)[angles.tilt_valid]
    return np.sqrt(np.mean(errors**2)), angles.tilt_valid.mean()


@pytest.mark.parametrize("seed", range(96))
def test_on_any_healthy_motion_it_is_as_good_as_the_filter(seed):
    random, motion = np.random.default_rng(seed), HEALTHY[seed % len(HEALTHY)]
    true = motion(random)[0] if motion in VEHICLES else motion(random)
    true = graded(select(true, slice(random.choice([0, 500]), None)), "good", seed)
    samples = sent(true, "no quaternion") if random.random() < 0.5 else true
    error, valid = figures(estimate(samples), true)
    filters_error, filters_valid = figures(estimate(samples, tilt_source="filtered"), true)
    assert error < 1.2 * filters_error + 0.1 and valid > filters_valid - 0.01


def test_a_simulated_g1_is_within_a_degree(data):
    for seed, path in enumerate(sorted(data.glob("simulated-g1/long-*.npz"))):
        samples = graded(read_run(path), "good", seed)
        error, valid = figures(estimate(samples), samples)
        assert error < 1 and valid > 0.97


@pytest.mark.parametrize("gravity", [G, 1, 1000])
def test_a_test_publisher_gets_the_formulas_from_its_first_message(gravity):
    bodies = Rotation.random(200, 5)
    force = up_of(bodies) * min(gravity, 50 * G)
    angles = estimate(batch(stamps(200), bodies.as_quat(), [0, 0, 0], force))
    assert_fields(angles._asdict(), expected_fields(bodies, up_of(bodies)))
    assert angles.tilt_valid.all() and angles.yaw_valid.all()


def test_a_test_publisher_that_sways_and_fills_in_its_gyro_is_valid_at_once():
    samples = imu_of(swaying(4))
    angles = estimate(samples)
    errors = degrees_off(angles, samples)
    assert angles.tilt_valid.all() and errors[0] < 1e-6 and errors.max() < 2


@pytest.mark.parametrize("rate", [1, 10, 100])
def test_forces_that_are_typed_by_hand_may_have_any_size(rate):
    force = np.repeat([[0, 0, 9.8], [1, 0, 1], [0, -7, 20], [2, 0, -9]], 5 * rate, axis=0)
    stamp_ns = stamps(len(force), rate) + np.repeat(range(4), 5 * rate) * 3 * 10**9
    angles = estimate(batch(stamp_ns, NO_QUATERNION, [0, 0, 0], force))
    expected = expected_fields(Rotation.identity(len(force)), unit(force))
    assert_fields(angles._asdict(), {name: expected[name] for name in ("pitch", "roll")})
    assert angles.tilt_valid.all()


def test_a_message_of_zeros_is_a_lost_sample_and_no_motion():
    force = np.tile([3.0, 0, 9], (100, 1)) * (np.arange(100) != 50)[:, None]
    angles = estimate(batch(stamps(100), NO_QUATERNION, [0, 0, 0], force))
    assert np.flatnonzero(~angles.tilt_valid).tolist() == [50]


@pytest.mark.parametrize("seed", range(8))
def test_an_imu_at_rest_is_valid_at_once_and_then_takes_the_filter(seed):
    body = Rotation.from_quat(np.tile(Rotation.random(random_state=seed).as_quat(), (400, 1)))
    samples = graded(imu_of(body, 200), "good", seed)
    angles = estimate(samples)
    assert angles.tilt_valid.all() and degrees_off(angles, samples).max() < 2
    assert angles.tilt_source[0] == TiltSource.ACCELEROMETER
    assert (angles.tilt_source[200:] == TiltSource.FILTERED).all()


def test_without_a_gyro_only_a_steady_force_is_valid():
    walk = sent(striding(10), "no quaternion")
    angles = estimate(walk._replace(has_gyro=~walk.has_gyro))
    assert angles.tilt_valid[:600].all() and not angles.tilt_valid[800:].any()


@pytest.mark.parametrize("seed", range(24))
def test_a_body_that_topples_keeps_a_valid_tilt(seed):
    """At first it sinks as it swings out, so its force keeps its size, as with a wrong gyro."""
    random, time = np.random.default_rng(seed), np.arange(1400) / 200
    height, direction = random.uniform(0.3, 1.3), random.uniform(-np.pi, np.pi)
    growth = np.cosh(np.sqrt(G / height) * np.clip(time - 3, 0, 3)) - 1
    lean = np.minimum(random.uniform(0.01, 0.1) * growth, 1.2)
    body = Rotation.from_rotvec(np.outer(lean, [np.cos(direction), np.sin(direction), 0]))
    falling = select(felt(body, 200, lever=[0, 0, height]), lean < 1.1)
    samples = graded(falling, "good", seed)
    assert estimate(sent(samples, "no quaternion") if seed % 2 else samples).tilt_valid.all()


def test_a_steady_spin_does_not_convict_the_gyro():
    time = np.arange(8000) / 200
    body = euler(np.cumsum(5 * ramp(time, 2, 4)) / 200)
    samples = graded(felt(body, 200, lever=[0.2, 0, 0]))
    angles = estimate(sent(samples, "no quaternion"))
    assert angles.rates_valid.all() and degrees_off(angles, samples)[200:].max() < 2


def test_a_program_without_ros_sees_a_walk_and_the_start_of_a_fall():
    samples, estimator = striding(12, fall_at=10), AttitudeEstimator()
    readings = map(np.transpose, (samples.gyro, samples.acceleration, samples.orientation))
    answers = [estimator.update(n / 200, *each) for n, each in enumerate(zip(*readings))]
    down = np.array([each.projected_gravity for each in answers])
    assert all(each.tilt_valid for each in answers)
    np.testing.assert_allclose(down, -up_of(body_of(samples)), atol=np.radians(2))
    assert {each.state.name for each in answers[200:2000]} == {"UPRIGHT"}
    assert answers[2110].state.name == "FALLING"
