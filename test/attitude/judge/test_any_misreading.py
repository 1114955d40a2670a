"""With the defaults and one source misread in any way, the flags follow the findings."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from drivers import accelerometer_times, findings, gyro_times, oriented
from motion import body_of, degrees_off, striding
from scoring import estimate, graded
from simulated import bowing

RATE = 100
FLAG_OF = {
    "gyro_unit": "rates_valid",
    "gyro_scale": "rates_valid",
    "gyro_disagrees": "rates_valid",
    "orientation_disagrees": "yaw_valid",
    "orientation_against_gyro": "yaw_valid",
    "accelerometer_disagrees": "tilt_valid",
}


def signs(random, count):
    """Never all alike, which would leave a quaternion as it is."""
    return random.permutation([-1, 1, *random.choice([-1, 1], count - 2)])


def linear_map(random):
    match random.integers(3):
        case 0:
            return Rotation.random(random_state=random).as_matrix()
        case 1:
            return np.eye(3) * random.uniform(1.5, 10) ** random.choice([-1, 1])
    return np.diag(signs(random, 3))


def misread_quaternion(body, random):
    turn = Rotation.random(random_state=random)
    match random.integers(4):
        case 0:
            return turn * body
        case 1:
            return body * turn
        case 2:
            return Rotation.from_quat(body.as_quat()[:, np.roll(range(4), random.integers(1, 4))])
    return Rotation.from_quat(body.as_quat() * signs(random, 4))


def drawn(seed):
    """The true samples, and what the driver sends."""
    random = np.random.default_rng(seed)
    true = striding(35, RATE, seed=seed) if seed % 2 else graded(bowing(random, RATE), "good", seed)
    match seed % 3:
        case 0:
            return true, gyro_times(*linear_map(random))(true)
        case 1:
            return true, accelerometer_times(linear_map(random))(true)
    return true, oriented(true, misread_quaternion(body_of(true), random))


@pytest.mark.parametrize("seed", range(90))
def test_a_value_that_an_error_is_about_does_not_stay_valid(seed):
    true, samples = drawn(seed)
    angles, late = estimate(samples), slice(20 * RATE, None)
    errors = [code for code, f in findings(samples, tilt_source="auto").items() if f.is_error]
    for code in FLAG_OF.keys() & errors:
        assert not getattr(angles, FLAG_OF[code])[late].any(), code
    is_wrong = angles.tilt_valid & (degrees_off(angles, true) > 10)
    assert not (errors and is_wrong[late].any())


@pytest.mark.parametrize("seed", [seed for seed in range(45) if seed % 3 != 1])
def test_beside_a_right_accelerometer_the_tilt_is_right_or_soon_invalid(seed):
    true, samples = drawn(seed)
    angles = estimate(samples)
    assert np.count_nonzero(angles.tilt_valid & (degrees_off(angles, true) > 10)) < 1.5 * RATE
