"""The sample path's shortcuts give the digits of the plain formulas."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.sample_path.geometry import arctan, from_rotation_vector


def test_a_turn_of_any_size_has_all_its_digits():
    axes = Rotation.random(300, random_state=0).apply([1, 0, 0])
    turns = axes * np.r_[0, np.geomspace(1e-6, 3, 299)][:, None]
    quats = [from_rotation_vector(tuple(turn)) for turn in turns]
    assert np.abs(quats - Rotation.from_rotvec(turns).as_quat()).max() < 5e-16


@pytest.mark.parametrize("x", [-2.0, 0.0, 1e-300, 3.0])
@pytest.mark.parametrize("y", [-1.0, 0.0, 0.5])
def test_arctan_in_each_quadrant(y, x):
    assert arctan(y, x) == pytest.approx(math.atan2(y, x), abs=1e-15)
