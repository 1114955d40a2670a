"""Against the textbook smoother of Rauch, Tung and Striebel, on a random linear system."""

import numpy as np
import pytest

from fused_angles_ros.attitude.sample_path.filter import backward_pass as columns
from fused_angles_ros.attitude.sample_path.filter.kalman import Kalman

STATES, MOVING = 6, 4


@pytest.mark.parametrize("seed", range(3))
def test_it_equals_the_textbook_smoother(seed):
    random, kalman = np.random.default_rng(seed), Kalman(STATES, MOVING)
    backward, blocks = columns.BackwardPass(STATES, MOVING, True), np.zeros((40, 8))
    backward.write_to(blocks.data)
    covariance, steps = np.asarray(kalman.covariance), []
    covariance[:] = np.eye(STATES)
    backward.add_block(kalman, 1, 0.0, False)
    for index in range(1, len(blocks)):
        transition, before = np.eye(STATES), covariance.copy()
        transition[:MOVING] = 0.8 * transition[:MOVING] + random.normal(0, 0.2, (MOVING, STATES))
        np.asarray(kalman.transition)[:] = transition[:MOVING]
        kalman.predict()
        covariance += np.diag(random.uniform(0.01, 0.1, STATES))
        predicted = covariance.copy()
        for _ in range(2 * (index % 5 > 0)):
            np.asarray(kalman.measurement)[:] = random.normal(size=STATES)
            kalman.innovate(random.normal(), 0.3)
            kalman.correct()
            backward.add_measurement(kalman)
        backward.add_block(kalman, 1, 0.0, True)
        steps.append((before, transition, predicted, np.array(kalman.correction)))
    backward.finish()

    error, smoothed = np.zeros(STATES), covariance.copy()
    for block, (before, transition, predicted, correction) in zip(blocks[-2::-1], steps[::-1]):
        gain = before @ transition.T @ np.linalg.inv(predicted)
        error = gain @ (error + correction)
        smoothed = before + gain @ (smoothed - predicted) @ gain.T
        expected = *error[:2], np.trace(smoothed[:2, :2])
        np.testing.assert_allclose(block[columns.ERROR_X :], expected, atol=1e-10)
