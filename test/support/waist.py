"""A pelvis, and an IMU in a torso that swings by ±30° against it about two axes."""

import numpy as np
from scipy.spatial.transform import Rotation

from motion import body_of, ramp, striding
from reference import imu_of
from scoring import graded

PELVIS = striding(12, 200, grade=None)
TIME = np.arange(2400) / 200
SWING = np.radians(30) * ramp(TIME, 2, 3)[:, None] * np.sin(np.outer(TIME, [3.1, 2.3]))
YAW, PITCH = (Rotation.from_euler(axis, SWING[:, [n]]) for n, axis in enumerate("zy"))
MOUNT = Rotation.from_euler("xyz", [np.pi, 0.2, 1.5])
TORSO_IMU = graded(imu_of(body_of(PELVIS) * YAW * PITCH * MOUNT, 200))


def links(index):
    """Parent, child and rotation. The first is given upwards, and the second leads elsewhere."""
    return [
        ("waist", "pelvis", YAW[index].inv()),
        ("torso", "arm", YAW[index]),
        ("waist", "torso", PITCH[index]),
    ]
