import numpy as np
from scipy.spatial.transform import Rotation

from fused_angles_ros.simulation import RATE_HZ, simulate
from reference import G, up_of


def test_gyro_accelerometer_and_orientation_agree():
    samples = simulate(noise=0)
    body = Rotation.from_quat(np.transpose(samples.orientation))
    gyro = np.transpose(samples.gyro)
    turned = (body[:-1].inv() * body[1:]).as_rotvec() * RATE_HZ
    np.testing.assert_allclose(turned, (gyro[:-1] + gyro[1:]) / 2, atol=1e-3)

    velocity = np.cumsum(body.apply(np.transpose(samples.acceleration)) - [0, 0, G], axis=0)
    height = np.cumsum(velocity[:, 2]) / RATE_HZ**2
    assert np.abs(velocity[-1] / RATE_HZ).max() < 1e-3
    np.testing.assert_allclose(height, 0.45 * (up_of(body)[:, 2] - 1), atol=0.01)
    assert up_of(body)[17 * RATE_HZ, 0] < -0.99, "it lies on its front"
