"""A source that the other two contradict is invalid, and is valid again when they agree."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from drivers import accelerometer_times, gyro_times, oriented, sent
from motion import FILTERED, body_of, degrees_off, striding
from scoring import estimate, graded
from simulated import MANOEUVRES, bowing, roaming

BOW = graded(bowing(np.random.default_rng(0)))
BODY, RATE = body_of(BOW), 200
OWN = {"tilt_source": "orientation", "yaw_source": "orientation"}


def seconds_wrong(angles, truth=BOW):
    return np.count_nonzero(angles.tilt_valid & (degrees_off(angles, truth) > 10)) / RATE


def without_part(quat, index):
    quat = quat * (np.arange(4) != index)
    return Rotation.from_quat(quat)


@pytest.mark.parametrize(
    "claimed",
    [
        Rotation.identity(len(BODY)),
        BODY.inv(),
        Rotation.from_euler("x", 0.3) * BODY,
        BODY * Rotation.from_euler("z", np.pi / 2),
        without_part(BODY.as_quat(), 0),
        without_part(BODY.as_quat(), 1),
        Rotation.from_quat(BODY.as_quat() * [0, 0, 1, 1]),
    ],
)
def test_a_wrong_quaternion_is_invalid_and_the_filter_goes_on(claimed):
    samples = oriented(BOW, claimed)
    assert seconds_wrong(estimate(samples, **OWN)) < 2
    assert estimate(samples, **FILTERED).tilt_valid[3 * RATE :].mean() > 0.95


@pytest.mark.parametrize(
    "fault",
    [
        gyro_times(-1, 1, 1),
        gyro_times(0.3, 0.3, 0.3),
        gyro_times([0, 1, 0], [1, 0, 0], [0, 0, 1]),
        accelerometer_times(np.diag([1, -1, 1])),
        accelerometer_times(np.diag([0, 1, 1])),
        accelerometer_times(np.eye(3)[[1, 0, 2]]),
    ],
)
def test_a_wrong_gyro_or_accelerometer_makes_the_filter_invalid_and_not_the_quaternion(fault):
    assert seconds_wrong(estimate(fault(BOW), **FILTERED)) < 3
    assert estimate(fault(BOW), **OWN).tilt_valid.mean() > 0.9
    assert seconds_wrong(estimate(sent(fault(BOW), "no quaternion"), **FILTERED)) < 10


def test_a_quaternion_is_valid_again_once_it_has_agreed_on_as_much_motion():
    off = np.outer((np.arange(len(BODY)) // (10 * RATE)) == 1, [0.4, 0, 0])
    angles = estimate(oriented(BOW, Rotation.from_rotvec(off) * BODY), **OWN)
    assert not angles.yaw_valid[11 * RATE : 20 * RATE].any()
    assert angles.yaw_valid[: 10 * RATE].all() and angles.yaw_valid[25 * RATE :].all()


def test_a_heading_that_counts_backwards_corrupts_the_yaw_alone():
    angles = estimate(sent(striding(24), "clockwise"), **OWN)
    assert angles.tilt_valid.all() and angles.yaw_valid[5 * RATE :].mean() < 0.1


@pytest.mark.parametrize("motion", [*MANOEUVRES, *[roaming] * 12])
@pytest.mark.parametrize("grade", ["good", "cheap"])
def test_a_right_quaternion_is_never_contradicted(motion, grade, request):
    seed = sum(request.node.name.encode())
    angles = estimate(graded(motion(np.random.default_rng(seed)), grade, seed), **OWN)
    assert angles.tilt_valid.all() and angles.yaw_valid.all()


@pytest.mark.parametrize("after_gap", [False, True])
def test_a_quaternion_on_its_side_is_invalid_once_anything_shows_it(after_gap):
    """After a start that takes the filter's first 0.3 s. After a gap the force shows it at once."""
    is_wrong = np.arange(len(BODY)) >= 2 * RATE * after_gap
    samples = oriented(BOW, Rotation.from_rotvec(np.outer(is_wrong, [np.pi / 2, 0, 0])) * BODY)
    samples = samples._replace(stamp_ns=samples.stamp_ns + 5 * 10**9 * is_wrong)
    seconds = np.count_nonzero(estimate(samples, **OWN).tilt_valid[is_wrong]) / RATE
    assert seconds <= (0 if after_gap else 0.35)


@pytest.mark.parametrize("field", ["gyro", "acceleration"])
@pytest.mark.parametrize("length", [1, 5 * RATE])
@pytest.mark.parametrize("is_wrong", [False, True])
def test_the_verdict_on_a_quaternion_stands_while_a_witness_is_lost(field, length, is_wrong):
    samples = oriented(BOW, Rotation.from_euler("x", 0.35 * is_wrong) * BODY)
    lost, readings = slice(10 * RATE, 10 * RATE + length), np.array(getattr(samples, field))
    readings[:, lost] = np.nan
    angles = estimate(samples._replace(**{field: tuple(readings)}), **OWN)
    assert (angles.tilt_valid[lost] != is_wrong).all()
    assert (angles.yaw_valid[lost] != is_wrong).all()
