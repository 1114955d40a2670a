import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, Slerp

from fused_angles_ros import rotations as r
from reference import assert_fields, expected_fields, up_of, wrapped, yaw_of

A, B = Rotation.random(400, 1), Rotation.random(400, 2)
FIELDS = expected_fields(A, up_of(A))
YAW, AXIS, ANGLE = (FIELDS[name] for name in ("yaw", "tilt_axis", "tilt_angle"))
FORMS = {
    "quat": A.as_quat() * np.sign(A.as_quat()[:, 3:]),
    "matrix": A.as_matrix(),
    "fused": np.transpose([FIELDS[name] for name in r.FusedAngles._fields]),
    "tilt": np.transpose([YAW, AXIS, ANGLE]),
    "euler": A.as_euler("ZYX"),
    "phase": np.transpose([ANGLE * np.cos(AXIS), ANGLE * np.sin(AXIS), YAW]),
    "up": up_of(A),
    "yaw": YAW,
}
CONVERSIONS = [name for name in r.__all__ if set(name.split("_from_")) <= set(FORMS)]


def table(result):
    return np.stack(result, axis=-1) if isinstance(result, tuple) else np.asarray(result)


def assert_rotation(quat, expected):
    assert (Rotation.from_quat(quat).inv() * expected).magnitude().max() < 1e-10


@pytest.mark.parametrize("name", CONVERSIONS)
def test_each_conversion_in_each_shape_and_with_gaps(name):
    target, source = name.split("_from_")

    def convert(shaped, value=FORMS[source]):
        extra = [shaped(YAW)] if source == "up" else []
        return table(getattr(r, name)(shaped(value), *extra))

    for shaped in (
        lambda a: a,
        lambda a: a[7].tolist(),
        lambda a: a[:0],
        lambda a: a.reshape(4, 100, *a.shape[1:]),
    ):
        assert np.shape(convert(shaped)) == np.shape(shaped(FORMS[target]))
        assert_allclose(convert(shaped), shaped(FORMS[target]), rtol=0, atol=1e-10)

    gappy, expected = FORMS[source].copy(), FORMS[target].copy()
    gappy[3] = gappy.reshape(400, -1)[9, 0] = expected[[3, 9]] = np.nan
    assert_allclose(convert(lambda a: a, gappy), expected, rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", [n for n in CONVERSIONS if "from_quat" in n] + ["remove_yaw"])
@pytest.mark.parametrize("scale", [-1, 3, -1e-300, 1e300])
def test_length_and_sign_of_a_quaternion_do_not_matter(name, scale):
    quats = np.vstack([FORMS["quat"], np.eye(4), [0.6, -0.8, 0, 0], [0.6, 0, 0.8, 0]])
    convert = getattr(r, name)
    assert_allclose(table(convert(quats * scale)), table(convert(quats)), rtol=0, atol=1e-13)


def test_the_authors_library_is_matched(data):
    rows = np.genfromtxt(data / "rot_conv_vectors.csv", delimiter=",", names=True)
    quat = np.transpose([rows["q" + part] for part in "xyzw"])
    fused, tilt = r.fused_from_quat(quat), r.tilt_from_quat(quat)
    columns = fused._asdict() | {"tilt_axis": tilt.axis, "tilt_angle": tilt.angle}
    for prefix, names, values in [
        ("q", "xyzw", r.quat_from_fused(fused).T * np.sign(rows["qw"])),
        ("up_", "xyz", r.up_from_quat(quat).T),
        ("inverse_", fused._fields[:3], r.fused_inverse(fused)),
        ("no_yaw_q", "xyzw", r.remove_yaw(quat).T * np.sign(rows["no_yaw_qw"])),
        ("euler_", fused._fields[:3], r.euler_from_quat(quat)),
        ("phase_", "xy", r.phase_from_quat(quat)),
    ]:
        columns |= {prefix + name: value for name, value in zip(names, values)}
    assert_fields(columns, {name: rows[name] for name in rows.dtype.names})


@pytest.mark.parametrize("form", ["quat", "fused", "tilt"])
def test_inverse_composition_rotation_and_distance(form):
    to_quat = getattr(r, f"quat_from_{form}", np.asarray)
    a, b = (getattr(r, f"{form}_from_quat", np.asarray)(x.as_quat()) for x in (A, B))
    assert_rotation(to_quat(getattr(r, f"{form}_inverse")(a)), A.inv())
    assert_rotation(to_quat(getattr(r, f"{form}_compose")(a, b)), A * B)
    assert_allclose(getattr(r, f"rotate_by_{form}")(a, [1, 2, 3]), A.apply([1, 2, 3]), atol=1e-10)
    angle, distance = (A.inv() * B).magnitude(), getattr(r, f"{form}_distance")
    assert_allclose(distance(a, b), angle, atol=1e-10)
    assert_allclose(distance(a, b, "L"), 1 - np.cos(angle / 2), atol=1e-10)


def test_dot_product_from_tilt_angles():
    dot = r.tilt_dot(FORMS["tilt"], r.tilt_from_quat(B.as_quat()))
    assert_allclose(np.abs(dot), np.abs(np.sum(A.as_quat() * B.as_quat(), axis=1)), atol=1e-12)


def test_taking_removing_and_replacing_yaw():
    yaw = Rotation.from_rotvec(np.outer(yaw_of(A), [0, 0, 1]))
    tilt, turned = yaw.inv() * A, Rotation.from_euler("z", 0.7) * yaw.inv() * A
    assert_rotation(r.yaw_part(A.as_quat()), yaw)
    assert_rotation(r.remove_yaw(A.as_quat()), tilt)
    assert_rotation(r.replace_yaw(A.as_quat(), 0.7), turned)
    assert_allclose(r.matrix_remove_yaw(A.as_matrix()), tilt.as_matrix(), atol=1e-12)
    assert_allclose(r.matrix_replace_yaw(A.as_matrix(), 0.7), turned.as_matrix(), atol=1e-12)


def test_slerp():
    fractions, a, b = np.linspace(0, 1, 7), A[0].as_quat(), A[1].as_quat()
    expected = Slerp([0, 1], A[:2])(fractions)
    assert_rotation(r.quat_slerp(a, -b, fractions), expected)
    fused = r.fused_slerp(r.fused_from_quat(a), r.fused_from_quat(b), fractions)
    assert_rotation(r.quat_from_fused(fused), expected)
    assert_rotation(r.quat_slerp(a, a, fractions), A[0])


def test_direct_interpolation_takes_the_short_way_round():
    middle = r.fused_interpolate((3, 0.2, -0.4, 1), (-3, 0.6, 0, 1), 0.75)
    assert middle == pytest.approx((-3 - (2 * np.pi - 6) / 4, 0.5, -0.1, 1))


def test_rates_both_ways():
    gyro, step = np.random.default_rng(0).normal(size=(400, 3)), 1e-7
    before, after = (A * Rotation.from_rotvec(gyro * s) for s in (-step, step))
    before, after = (expected_fields(body, up_of(body)) for body in (before, after))
    slopes = [wrapped(after[name] - before[name]) / (2 * step) for name in r.FusedRates._fields]
    rates = r.rates_from_angular_velocity(FORMS["fused"], gyro)
    assert_allclose(rates, slopes, atol=1e-5)
    assert_allclose(r.angular_velocity_from_rates(FORMS["fused"], rates), gyro, atol=1e-8)


def test_phases_add_and_average():
    phases = r.phase_from_tilt(([3, -3], 0.5, [2.0, 1.5]))
    total = r.tilt_from_phase(r.phase_sum(phases))
    assert total == pytest.approx((0, 0.5 - np.pi, 2 * np.pi - 3.5))
    mean = r.tilt_from_phase(r.phase_mean(phases))
    assert (abs(mean.yaw), *mean[1:]) == pytest.approx((np.pi, 0.5, 1.75))
    assert_allclose(r.phase_sum([phases, phases]).x, 2 * phases.x)
