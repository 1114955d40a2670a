"""Faults that real drivers and simulators have, under the default settings."""

import numpy as np
import pytest

from drivers import about_z, findings, oriented, sent
from fused_angles_ros.attitude.embedded import AttitudeEstimator
from fused_angles_ros.attitude.samples import Fault, select
from motion import body_of, degrees_off, striding
from reference import G, batch, imu_of, stamps, up_of, wrapped, yaw_of
from scoring import estimate, graded
from simulated import bowing, euler, ramp

RATE = 200
WALK, BOW = striding(30), graded(bowing(np.random.default_rng(0)))
LATE = slice(8 * RATE, None)


def answers(samples):
    estimator = AttitudeEstimator()
    readings = map(np.transpose, (samples.gyro, samples.acceleration, samples.orientation))
    return [estimator.update(n / RATE, *each) for n, each in enumerate(zip(*readings))]


def codes(samples):
    return findings(samples, tilt_source="auto").keys()


def test_a_quaternion_in_ned_never_gives_a_valid_yaw_and_the_tilt_goes_on():
    samples = sent(WALK, "ned")
    angles = estimate(samples)
    assert not angles.yaw_valid.any() and codes(samples) == {"orientation_disagrees"}
    assert angles.tilt_valid.all() and degrees_off(angles, WALK).max() < 2
    assert answers(select(samples, slice(RATE)))[-1].faults == Fault.ORIENTATION_CONTRADICTED


def test_a_negated_accelerometer_never_gives_a_valid_tilt():
    samples = sent(WALK, "negated")
    assert not estimate(samples).tilt_valid.any() and "orientation_disagrees" in codes(samples)


def test_an_accelerometer_that_turns_negative_in_mid_walk_gives_no_valid_tilt():
    sign = np.where(np.arange(30 * RATE) < 20 * RATE, 1, -1)
    angles = estimate(WALK._replace(acceleration=tuple(sign * WALK.acceleration)))
    assert np.count_nonzero(angles.tilt_valid & (degrees_off(angles, WALK) > 10)) < RATE / 2


def test_a_gyro_and_a_force_with_z_down_beside_a_right_quaternion_give_no_valid_tilt():
    gyro, force = (tuple(np.multiply(each, [[1], [-1], [-1]])) for each in WALK[2:4])
    assert not estimate(WALK._replace(gyro=gyro, acceleration=force)).tilt_valid.any()


def test_walking_straight_does_not_acquit_an_inverse_quaternion():
    time = np.arange(40 * RATE) / RATE
    turn = 1.5 * (ramp(time, 3, 6) - ramp(time, 7, 10))
    samples = graded(imu_of(euler(turn, 0.0, 0.02 * ramp(time, 2, 3) * np.sin(6 * time)), RATE))
    assert not estimate(sent(samples, "inverse")).yaw_valid[5 * RATE :].any()


@pytest.mark.parametrize("source", ["auto", "filtered", "smoothed"])
@pytest.mark.parametrize("quirk", ["an eighth", "y mirrored", "degrees", "axes cycled"])
@pytest.mark.parametrize("true", [WALK, BOW], ids=["walk", "bow"])
def test_the_flags_follow_an_error_about_the_gyro(true, quirk, source):
    samples = sent(true, quirk)
    angles = estimate(samples, tilt_source=source)
    assert any(each.is_error for each in findings(samples).values())
    assert not angles.rates_valid[LATE].any()
    assert not (angles.tilt_valid & (degrees_off(angles, true) > 10))[LATE].any()


@pytest.mark.parametrize("quirk", ["an eighth", "x doubled", "y mirrored", "degrees"])
def test_without_a_quaternion_slow_leans_take_the_accelerometer_beside_a_wrong_gyro(quirk):
    time = np.arange(30 * RATE) / RATE
    leans = (size * ramp(time, 2, 4) * np.sin(0.7 * time + size) for size in (0.5, 0.6))
    true = graded(imu_of(euler(0.0, *leans), RATE))
    angles = estimate(sent(true, quirk, "no quaternion"))
    assert angles.tilt_valid.mean() > 0.9
    assert np.count_nonzero(angles.tilt_valid & (degrees_off(angles, true) > 10)) < RATE


def test_a_force_without_the_contacts_is_excluded_and_the_quaternion_is_not():
    moving = WALK.acceleration - G * up_of(body_of(WALK)).T
    samples = WALK._replace(acceleration=tuple(2 * moving + [[2.5], [-1], [5]]))
    angles = estimate(samples)
    assert not angles.tilt_valid[LATE].any() and angles.yaw_valid[LATE].all()
    assert answers(select(samples, slice(10 * RATE)))[-1].faults & Fault.ACCELERATION_INVALID


def episodes(seed, count=6, seconds=4):
    """A simulator that puts a swaying body into a new pose again and again."""
    random, time, parts = np.random.default_rng(seed), np.arange(seconds * RATE) / RATE, []
    for index in range(count):
        lean = random.uniform(-0.3, 0.3, 2)
        start = euler(2.0 * index + random.uniform(-0.5, 0.5), *lean)
        parts.append(imu_of(start * euler(0.0, 0.04 * np.sin(11 * time), 0.06 * np.sin(5 * time))))
    fields = [np.hstack([getattr(p, name) for p in parts]).T for name in parts[0]._fields[1:4]]
    return batch(stamps(count * len(time), RATE), fields[0], fields[1] * RATE / 100, fields[2])


@pytest.mark.parametrize("seed", range(6))
def test_a_simulators_new_episode_is_a_new_origin_and_no_fault(seed):
    samples = episodes(seed)
    angles, yaw = estimate(samples), yaw_of(body_of(samples))
    assert angles.yaw_valid.mean() > 0.9 and angles.tilt_valid.mean() > 0.8 and not codes(samples)
    assert abs(wrapped(angles.yaw - yaw))[angles.yaw_valid].max() < 1e-9
    assert np.count_nonzero(angles.tilt_valid & (degrees_off(angles, samples) > 10)) == 0
    resets = [each.resets for each in answers(samples)[3 * RATE :: 4 * RATE]]
    assert (np.diff(resets) > 0).all()


def test_a_quaternion_that_is_made_from_the_force_does_not_pass_for_a_reset():
    knocks = np.outer([3, 1, 0], (np.arange(30 * RATE) % 100 < 12) * (np.arange(30 * RATE) > 900))
    x, y, z = force = WALK.acceleration + knocks - knocks.mean(axis=1, keepdims=True)
    made = euler(0.0, np.arctan2(-x, np.hypot(y, z)), np.arctan2(y, z))
    angles = estimate(oriented(WALK._replace(acceleration=tuple(force)), made))
    assert angles.tilt_valid[LATE].all() and not angles.yaw_valid[LATE].any()


def test_resets_tells_of_what_the_heading_has_slipped_by():
    slip = 1.5 * ramp(np.arange(30 * RATE) / RATE, 5, 7)
    given = answers(oriented(WALK, about_z(slip) * body_of(WALK)))
    before, during, after = given[4 * RATE], given[7 * RATE], given[-1]
    assert before.yaw_valid and not during.yaw_valid and after.yaw_valid
    assert after.resets > before.resets
