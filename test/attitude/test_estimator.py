import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.batches import Inputs
from fused_angles_ros.attitude.estimator import Estimator
from fused_angles_ros.attitude.samples import TiltSource, rows, select
from fused_angles_ros.attitude.settings import Settings
from reference import (
    G,
    assert_fields,
    batch,
    expected_fields,
    imu_of,
    stamps,
    swaying,
    up_of,
    wrapped,
)

BODIES = Rotation.random(300, 1)
SOURCES = ["accelerometer", "orientation"]
TILT = ("pitch", "roll", "hemisphere", "tilt_axis", "tilt_angle")


def run(samples, mount=None, **settings):
    """With the defaults, which give the paper's formulas for a test publisher."""
    quat = (0.0, 0.0, 0.0, 1.0) if mount is None else tuple(mount.as_quat().tolist())
    return Estimator(Settings(**settings), quat).run(samples)._asdict()


def raw(samples, **settings):
    return run(samples, tilt_source="accelerometer", **settings)


def still(bodies):
    return batch(stamps(len(bodies)), bodies.as_quat(), [0, 0, 0], G * up_of(bodies))


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("rpy", [(0, 0, 0), (180, 0, 0), (0, 35, 0), (-120, 10, -90)])
def test_any_mount_gives_the_angles_of_the_body(source, rpy):
    mount = Rotation.from_euler("xyz", rpy, degrees=True)
    result = run(still(BODIES * mount), mount, tilt_source=source)
    assert_fields(result, expected_fields(BODIES, up_of(BODIES)))
    assert (result["tilt_source"] == TiltSource[source.upper()]).all()


def test_tilt_comes_from_the_accelerometer_and_yaw_from_the_quaternion():
    other_up = up_of(Rotation.random(300, 2))
    result = run(batch(stamps(300), BODIES.as_quat(), [0, 0, 0], G * other_up))
    assert_fields(result, expected_fields(BODIES, other_up))


def test_leaning_forward_is_positive_pitch_and_right_is_positive_roll():
    result = run(batch(stamps(2), [0, 0, 0, 1], [0, 0, 0], [[-5, 0, 5], [0, 5, 5]]))
    assert_fields(result, {"pitch": [np.pi / 4, 0], "roll": [0, np.pi / 4]})


def test_driver_settings_give_the_angles_of_a_clean_imu():
    bodies = swaying()
    clean = imu_of(bodies)
    ned_from_enu = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    nwu_from_enu = Rotation.from_matrix([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    x, y, z, w = clean.orientation
    for field, values, settings in [
        ("orientation", (ned_from_enu * bodies).as_quat().T, {"world_convention": "ned"}),
        ("orientation", (nwu_from_enu * bodies).as_quat().T, {"world_convention": "nwu"}),
        ("orientation", (w, x, y, z), {"quaternion_order": "wxyz"}),
        ("gyro", np.degrees(clean.gyro), {"gyro_unit": "deg/s"}),
        ("acceleration", np.negative(clean.acceleration), {"invert_acceleration": True}),
        ("acceleration", np.divide(clean.acceleration, G), {"gravity": 1}),
        ("acceleration", np.divide(clean.acceleration, G), {}),
    ]:
        assert_fields(raw(clean._replace(**{field: tuple(values)}), **settings), raw(clean))


def test_yaw_offset_is_added_and_wrapped():
    yaw = run(still(BODIES), yaw_offset=-5)["yaw"]
    assert_fields({"yaw": yaw}, {"yaw": expected_fields(BODIES, up_of(BODIES))["yaw"] - 5})
    assert ((yaw > -np.pi) & (yaw <= np.pi)).all()


def test_rates_are_the_derivatives_of_the_angles():
    gyro, step = np.random.default_rng(3).normal(size=(300, 3)), 1e-7
    before, after = (BODIES * Rotation.from_rotvec(gyro * s) for s in (-step, step))
    before, after = (expected_fields(body, up_of(body)) for body in (before, after))
    # A second apart, or the gyro would contradict the leaps from pose to pose.
    result = raw(batch(stamps(300, 1), BODIES.as_quat(), gyro, G * up_of(BODIES)))
    for name in ("yaw", "pitch", "roll"):
        slope = wrapped(after[name] - before[name]) / (2 * step)
        np.testing.assert_allclose(result[name + "_rate"], slope, atol=1e-5)


def test_singular_poses_give_bounded_rates_and_no_yaw_upside_down():
    up = np.array([[0, 0, -1], [1, 0, 0], [0, -1, 0], [1e-9, 0, -1]])
    result = run(batch(stamps(4), [1, 0, 0, 0], [1, 2, 3], G * up))
    assert not result["yaw_valid"].any()
    assert np.abs([result[name + "_rate"] for name in ("yaw", "pitch", "roll")]).max() < 2 * 14**0.5


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e300])
@pytest.mark.parametrize(
    ("field", "flag", "held"),
    [
        ("orientation", "yaw_valid", ["yaw"]),
        ("acceleration", "tilt_valid", TILT),
        ("gyro", "rates_valid", ["yaw_rate", "pitch_rate", "roll_rate"]),
    ],
)
def test_a_bad_value_is_flagged_and_poisons_nothing(bad, field, flag, held):
    samples, clean = imu_of(swaying(1)), raw(imu_of(swaying(1)))
    getattr(samples, field)[1][[0, 50]] = bad
    result = raw(samples)
    assert np.flatnonzero(~result[flag]).tolist() == [0, 50]
    for name in held:
        assert result[name][0] == (name == "hemisphere")
        assert result[name][50] == clean[name][49]
        assert (result[name][51:] == clean[name][51:]).all()


@pytest.mark.parametrize(
    ("quat", "present"), [([0, 0, 0, 0], True), ([0, 0, 0, 2], True), ([0, 0, 0, 1], False)]
)
def test_without_an_orientation_tilt_goes_on(quat, present):
    result = run(batch(stamps(3), quat, [0, 0, 0], [0, G, 0], (present, True, True)))
    assert result["tilt_valid"].all() and not result["yaw_valid"].any()
    assert_fields(result, {"roll": np.pi / 2, "yaw": 0})


def test_free_fall_has_no_accelerometer_tilt():
    result = run(batch(stamps(3), [0, 0, 0, 1], [0, 0, 0], np.outer([0, 0.049, 0.051], [0, 0, G])))
    assert result["tilt_valid"].tolist() == [False, False, True]


@pytest.mark.parametrize("jump_ns", [-(10**9), 10**17])
def test_stillness_must_last_and_starts_again_after_a_clock_jump(jump_ns):
    samples = batch(stamps(150), [0, 0, 0, 1], [0, 0, 0], [0, 0, G])
    samples.stamp_ns[50:] += jump_ns
    samples.gyro[0][100] = 1
    expected = [*range(20, 50), *range(70, 100), *range(121, 150)]
    assert np.flatnonzero(run(samples)["quasi_static"]).tolist() == expected


@pytest.mark.parametrize("source", ["auto", *SOURCES])
def test_single_samples_and_any_batches_agree(source):
    random = np.random.default_rng(4)
    samples = imu_of(swaying(20))
    for column in (*samples.orientation, *samples.gyro, *samples.acceleration):
        column[random.integers(2000, size=12)] = random.choice([np.nan, np.inf, 0, 1e200], 12)
    for column in samples.gyro:
        column[500:800] = 0
    samples.stamp_ns[700:] -= 10**10
    settings = Settings(tilt_source=source, yaw_offset=1)
    mount = tuple(BODIES[0].as_quat().tolist())
    live, offline = Estimator(settings, mount), Estimator(settings, mount)
    single = np.array([live.step(sample)[1:] for sample in rows(samples)], float)
    parts = np.split(np.arange(2000), [1, 2, 510, 511, 705, 1500])
    batched = np.hstack([np.array(offline.run(select(samples, part))[1:], float) for part in parts])
    assert np.isfinite(single).all()
    np.testing.assert_allclose(batched.T, single, rtol=0, atol=1e-9)


def test_a_batch_has_only_the_fields_that_are_asked_for():
    body = swaying(1)
    inputs, settings = Inputs.of(imu_of(body)), Settings(tilt_source="orientation")
    ((plain, _),) = Estimator(settings).feed(inputs)
    assert not hasattr(plain, "gyro_bias") and not hasattr(plain, "projected_gravity")
    ((full, _),) = Estimator(settings, fields=["projected_gravity"]).feed(inputs)
    np.testing.assert_allclose(np.transpose(full.projected_gravity), -up_of(body), atol=1e-12)
    np.testing.assert_array_equal(full.angles, plain.angles)
