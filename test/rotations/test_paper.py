"""Each property that the paper states."""

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy import pi
from pytest import approx
from scipy.spatial.transform import Rotation

from fused_angles_ros import rotations as r
from reference import up_of, wrapped

turns = st.floats(-pi, pi, exclude_min=True)
quarter_turns = st.floats(-pi / 2, pi / 2)


def rotation(yaw, axis, angle):
    lean = Rotation.from_rotvec(angle * np.array([np.cos(axis), np.sin(axis), 0]))
    return Rotation.from_euler("z", yaw) * lean


anywhere = st.builds(rotation, turns, turns, st.floats(0, pi))
regular = st.builds(rotation, turns, turns, st.floats(0, pi - 0.01))


def fused(body):
    return r.fused_from_quat(body.as_quat())


def same_angle(a, b):
    return abs(wrapped(a - b)) < 1e-12


@given(quarter_turns)
def test_pure_x_rotation_is_roll(angle):
    assert fused(Rotation.from_euler("x", angle)) == approx((0, 0, angle, 1), abs=1e-14)


@given(quarter_turns)
def test_pure_y_rotation_is_pitch(angle):
    assert fused(Rotation.from_euler("y", angle)) == approx((0, angle, 0, 1), abs=1e-14)


@given(turns)
def test_pure_z_rotation_is_yaw(angle):
    result = fused(Rotation.from_euler("z", angle))
    assert same_angle(result.yaw, angle) and result[1:] == (0, 0, 1)


@given(regular, turns)
def test_yaw_is_additive(body, angle):
    before, after = fused(body), fused(Rotation.from_euler("z", angle) * body)
    assert same_angle(after.yaw, before.yaw + angle)
    assert after[1:3] == approx(before[1:3], abs=1e-14)


@given(regular)
def test_inversion_negates_yaw(body):
    assert same_angle(fused(body.inv()).yaw, -fused(body).yaw)


@given(turns, st.floats(0, pi))
def test_inversion_negates_pitch_and_roll_at_zero_yaw(axis, angle):
    tilt = fused(rotation(0, axis, angle))
    assert r.fused_inverse(tilt) == approx((0, -tilt.pitch, -tilt.roll, tilt.hemisphere), abs=1e-7)


@given(regular)
def test_z_is_exactly_zero_for_zero_yaw(body):
    assert r.remove_yaw(body.as_quat())[2] == 0
    assert r.quat_from_fused(fused(body)._replace(yaw=0))[2] == 0
    assert r.quat_from_tilt(r.tilt_from_quat(body.as_quat())._replace(yaw=0))[2] == 0


@given(regular)
def test_yaw_is_zero_only_for_zero_z(body):
    x, y, z, w = body.as_quat()
    assume(abs(w) > 1e-3)
    assert r.yaw_from_quat([x, y, 0, w]) == 0
    assert (fused(body).yaw == 0) == (z == 0)


@given(anywhere)
def test_sine_squared_sum(body):
    _, pitch, roll, _ = fused(body)
    angle = r.tilt_from_quat(body.as_quat()).angle
    assert np.sin(pitch) ** 2 + np.sin(roll) ** 2 == approx(np.sin(angle) ** 2, abs=1e-14)
    assert r.meets_sine_sum(pitch, roll)


@given(quarter_turns, quarter_turns)
def test_sine_sum_criterion_is_the_diamond(pitch, roll):
    total = np.sin(pitch) ** 2 + np.sin(roll) ** 2
    assume(abs(total - 1) > 1e-12)
    assert r.meets_sine_sum(pitch, roll) == (total < 1)


@given(anywhere, st.tuples(*[st.floats(-1e-4, 1e-4)] * 3))
def test_pitch_and_roll_are_continuous(body, nudge):
    change = np.subtract(fused(body * Rotation.from_rotvec(nudge))[1:3], fused(body)[1:3])
    assert np.abs(change).max() <= np.linalg.norm(nudge) + 1e-14


@given(anywhere)
def test_tilt_depends_on_the_up_vector_alone(body):
    assert r.fused_from_up(up_of(body))[1:3] == approx(fused(body)[1:3], abs=1e-14)


@given(regular, turns)
def test_yaw_does_not_depend_on_the_choice_of_x_and_y_axes(body, angle):
    axes = Rotation.from_euler("z", angle)
    assert same_angle(fused(axes.inv() * body * axes).yaw, fused(body).yaw)


@given(turns, st.floats(0.3, 1.4))
def test_euler_yaw_depends_on_the_choice_of_x_and_y_axes(yaw, angle):
    body, axes = rotation(yaw, 0, angle), Rotation.from_euler("z", pi / 4)
    one, other = r.euler_from_quat([body.as_quat(), (axes.inv() * body * axes).as_quat()]).yaw
    assert abs(wrapped(one - other)) > 0.02


@given(turns, turns)
def test_every_yaw_occurs_beside_the_singularity(yaw, axis):
    near = rotation(yaw, axis - yaw / 2, pi - 1e-6)
    assert (rotation(0, axis, pi).inv() * near).magnitude() < 2e-6
    assert abs(wrapped(fused(near).yaw - yaw)) < 1e-8
