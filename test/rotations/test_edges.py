import numpy as np
import pytest
from numpy import pi
from scipy.spatial.transform import Rotation

from fused_angles_ros import rotations as r
from fused_angles_ros.rotations.backends import ARRAY

OFFSETS = [sign * 10.0**-power for power in range(1, 10) for sign in (1, -1)]


@pytest.mark.parametrize("centre", [0, pi / 2, pi])
def test_angles_match_50_digit_arithmetic(centre):
    mp = pytest.importorskip("mpmath").mp
    mp.dps = 50
    random = np.random.default_rng(0)
    for offset in OFFSETS:
        for axis in (0, pi / 2, 1e-9, *random.uniform(-pi, pi, 5)):
            lean = (centre + offset) * np.array([np.cos(axis), np.sin(axis), 0])
            body = Rotation.from_euler("z", random.uniform(-pi, pi)) * Rotation.from_rotvec(lean)
            x, y, z, w = map(mp.mpf, body.as_quat().tolist())
            square = x * x + y * y + z * z + w * w
            exact = (
                mp.asin(2 * (w * y - x * z) / square),
                mp.asin(2 * (w * x + y * z) / square),
                mp.acos(2 * (w * w + z * z) / square - 1),
            )
            for form, value in [
                ("quat", body.as_quat()),
                ("matrix", body.as_matrix()),
                ("up", body.as_matrix()[2]),
                ("tilt", r.tilt_from_quat(body.as_quat())),
            ]:
                fused = getattr(r, f"fused_from_{form}")(value)
                tilt = getattr(r, f"tilt_from_{form}", r.TiltAngles._make)(value)
                errors = [abs(a - b) for a, b in zip((*fused[1:3], tilt.angle), exact)]
                assert max(errors) < 1e-13, (form, offset, axis)


def test_fused_angles_resolve_3e_8_at_the_hemisphere_boundary():
    offsets = np.array([0, *OFFSETS])[:, None]
    tilt = r.TiltAngles(0.3, np.linspace(-pi, pi, 500), pi / 2 + offsets)
    error = np.abs(r.tilt_from_fused(r.fused_from_tilt(tilt)).angle - tilt.angle)
    assert error.max() < 3e-8
    assert (error[1:] < 1e-15 / np.abs(offsets[1:])).all()


def test_upright_has_axis_zero():
    assert r.tilt_from_quat([0, -0.0, -1, -1]) == (pi / 2, 0, 0)
    assert r.tilt_from_up([0, -0.0, 1]) == (0, 0, 0)


def test_upside_down_has_yaw_zero_and_tilt_angles_keep_the_axis():
    quat = [np.cos(0.5), np.sin(0.5), 0, 0]
    matrix = Rotation.from_quat(quat).as_matrix()
    assert r.fused_from_quat(quat) == r.fused_from_matrix(matrix) == (0, 0, 0, -1)
    assert r.tilt_from_quat(quat) == pytest.approx((0, 0.5, pi))
    assert r.tilt_from_matrix(matrix) == pytest.approx((0, 0.5, pi))
    assert r.remove_yaw(quat) == pytest.approx(quat)
    assert r.yaw_part(quat).tolist() == [0, 0, 0, 1]
    assert r.quat_from_fused((0, 0, 0, -1)).tolist() == [1, 0, 0, 0]


def test_a_half_turn_of_yaw_is_plus_pi():
    for quat in ([0, 0, 1, 0], [0, 0, -1, 0], [0, 0, 1, -0.0], [0, 0, -1, 1e-30]):
        assert r.fused_from_quat(quat).yaw == pi
    assert r.fused_inverse((pi, 0, 0, 1)).yaw == pi


def test_the_boundary_belongs_to_the_upper_hemisphere():
    assert r.fused_from_up([1, 1, -0.0]).hemisphere == 1
    assert r.fused_from_quat([0, 1, 0, 1]) == (0, pi / 2, 0, 1)
    assert r.fused_from_tilt((0, 1, pi / 2)).hemisphere == 1
    assert np.isnan(r.angular_velocity_from_rates((0, pi / 4, pi / 4, 1), (1, 1, 1))).all()


def test_equality_is_that_of_the_standard_forms():
    assert r.fused_equal((1, pi / 4, -pi / 4, -1), (1 + 2 * pi, pi / 4, -pi / 4, 1))
    assert r.fused_equal((1, 0, 0, -1), (2, 0, 0, -1))
    assert r.fused_equal((pi, 0, 0, 1), (-pi + 1e-14, 0, 0, 1))
    assert not r.fused_equal((1, 0, 0, 1), (2, 0, 0, 1))
    assert not r.fused_equal((1, 0.1, 0, 1), (1, 0.1, 0, -1))


def test_projection_finds_the_nearest_point_of_the_diamond():
    points = np.random.default_rng(0).uniform(-4, 4, (200, 2))
    projected = np.transpose(r.project_pitch_roll(*points.T))
    assert r.meets_sine_sum(*projected.T).all()
    corners = pi / 2 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    for corner in corners:
        assert (np.sum((points - projected) * (corner - projected), axis=1) < 1e-12).all()


@pytest.mark.parametrize("pitch", [pi / 2, -pi / 2, pi / 2 - 1e-9])
def test_euler_angles_keep_the_rotation_in_gimbal_lock(pitch):
    body = Rotation.from_euler("ZYX", [0.4, pitch, -1.1])
    back = Rotation.from_euler("ZYX", r.euler_from_quat(body.as_quat()))
    assert (body.inv() * back).magnitude() < 1e-14


def test_a_tiny_distance_keeps_its_digits():
    assert r.quat_distance([0, 0, 0, 1], [5e-13, 0, 0, 1]) == pytest.approx(1e-12, rel=1e-12, abs=0)


def test_rounding_beyond_the_domain_is_forgiven():
    quat = r.quat_from_fused(np.float32([0, pi / 2, 0, 1]))
    assert quat == pytest.approx([0, 0.5**0.5, 0, 0.5**0.5])


@pytest.mark.parametrize(
    ("function", "value", "text"),
    [
        (r.fused_from_quat, [1, 2, 3], r"shape \(..., 4\), got shape \(3,\)"),
        (r.fused_from_quat, 1.0, r"got shape \(\)"),
        (r.fused_from_quat, [[0, 0, 0, 1], [0, 0, 0, 0]], r"\[0.0, 0.0, 0.0, 0.0\] at index 1"),
        (r.remove_yaw, [[[0, np.inf, 0, 1]]], r"inf, 0.0, 1.0\] at index \(0, 0\)"),
        (r.fused_from_up, [0, 0, 0], r"\[0.0, 0.0, 0.0\] has no length"),
        (r.fused_from_matrix, [np.eye(3), -np.eye(3)], "at index 1 is no rotation"),
        (r.fused_from_matrix, 1e200 * np.eye(3), "is no rotation"),
        (r.quat_from_fused, (0, [0, 1], 1, 1), r"\[0.0, 1.0, 1.0, 1.0\] at index 1 breaks"),
        (r.quat_from_fused, (0, 0, 0, 0), "hemisphere"),
        (r.quat_from_tilt, (0, 0, 45), r"45.0\] has a tilt angle outside"),
        (r.quat_from_tilt, r.EulerAngles(0, 0, 0), "expected TiltAngles, got EulerAngles"),
        (lambda f: r.fused_interpolate(f, f, 0.5), (0, 0, 0, -1), "use fused_slerp"),
    ],
)
def test_bad_input_is_named_with_its_index(function, value, text):
    with pytest.raises(ValueError, match=text):
        function(value)


def test_the_fast_elevation_is_arctan2():
    sizes = np.array([0, 5e-324, 1e-300, 1e-17, 1e-8, 0.3, 1, 7, 1e17, 1e300, np.nan])
    y, x = np.meshgrid([*sizes, *-sizes], sizes)
    np.testing.assert_allclose(ARRAY.elevation(y, x), np.arctan2(y, x), rtol=1e-15, atol=1e-322)
