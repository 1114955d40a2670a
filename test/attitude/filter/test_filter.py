import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.batches import Inputs
from fused_angles_ros.attitude.estimator import Estimator
from fused_angles_ros.attitude.samples import TiltSource, select
from fused_angles_ros.attitude.settings import Settings
from motion import FILTERED, degrees_off, striding
from reference import G, angle_between, imu_of, swaying, up_from_fields, up_of, wrapped, yaw_of
from scoring import estimate, estimated, graded

BODY = swaying(20)


def error(angles, body=BODY):
    return np.degrees(angle_between(up_from_fields(angles._asdict()), up_of(body)))


def shaken(body=BODY, rate=100):
    """With a sideways shake that puts the accelerometer's tilt up to 17° off."""
    samples = imu_of(body, rate)
    push = np.outer(3 * np.cos(2 * np.pi * 2 * np.arange(len(body)) / rate), [1, 0, 0])
    return samples._replace(acceleration=tuple(samples.acceleration + body.inv().apply(push).T))


@pytest.mark.parametrize("rate", [0, 100])
def test_a_start_in_motion_is_flagged_until_the_filter_is_sure(rate):
    (found,) = estimated(shaken(), filter_rate=rate, **FILTERED)
    angles = found.angles
    assert TiltSource.ACCELEROMETER not in angles.tilt_source
    assert not angles.tilt_valid[0] and angles.tilt_valid[250:].all()
    assert (angles.tilt_valid == (found.tilt_std <= 0.087)).all()
    assert error(angles)[angles.tilt_valid].max() < 10 and error(angles)[300:].max() < 1
    assert np.ptp(wrapped(angles.yaw - yaw_of(BODY))[250:]) < 0.04
    assert not estimate(shaken(), max_tilt_std=0.002, **FILTERED).tilt_valid.any()


def test_a_start_at_rest_is_valid_within_half_a_second():
    samples = striding(3)
    angles = estimate(samples, **FILTERED)
    assert (angles.tilt_source[100:] == TiltSource.FILTERED).all() and angles.tilt_valid[100:].all()
    assert degrees_off(angles, samples)[angles.tilt_valid].max() < 1


def turntable(degrees_a_second, bias=0.0):
    time = np.arange(6500) / 100
    yaw = np.radians(degrees_a_second) * np.maximum(time - 5, 0)
    body = Rotation.from_euler("ZYX", np.transpose([yaw, 0 * yaw + 0.1, 0 * yaw - 0.2]))
    samples = graded(imu_of(body))
    gyro = np.add(samples.gyro, np.radians(bias) * np.array([[1], [-0.7], [1]]))
    angles = estimate(samples._replace(gyro=tuple(gyro)), **FILTERED)
    return np.degrees(np.ptp(wrapped(angles.yaw - yaw)[200:])), error(angles, body)[700:].max()


@pytest.mark.parametrize(("turn", "bias"), [(0, 5), (0.6, 0), (-1.5, -3), (4, -2), (30, 0)])
def test_a_bias_at_rest_is_learnt_and_a_slow_turn_after_it_is_not(turn, bias):
    yaw_error, tilt_error = turntable(turn, bias)
    assert yaw_error < 2 + 0.4 * abs(turn) and tilt_error < 1


def test_an_accelerometer_in_g_still_points_up():
    samples = striding()
    angles = estimate(samples._replace(acceleration=tuple(np.divide(samples[3], G))), **FILTERED)
    assert angles.tilt_valid[100:].all() and degrees_off(angles, samples)[100:].max() < 1


def test_a_reset_forgets_the_state():
    samples, used = striding(), Estimator(Settings(**FILTERED))
    used.run(select(samples, slice(2000)))
    used.reset()
    rest = select(samples, slice(2000, None))
    again, fresh = used.run(rest), estimate(rest, **FILTERED)
    assert (again.tilt_valid == fresh.tilt_valid).all() and not fresh.tilt_valid[0]
    assert (again.yaw == fresh.yaw)[fresh.yaw_valid].all()


def test_the_smoother_holds_back_a_bounded_part_and_any_cuts_agree():
    samples, settings = striding(400, 20), Settings(tilt_source="smoothed")
    estimator, answered = Estimator(settings), []
    for count, part in enumerate(np.split(np.arange(8000), 80), start=1):
        answered += estimator.feed(Inputs.of(select(samples, part)))
        assert count - len(answered) <= 23
    pitch = np.hstack([each.angles.pitch for each, _ in answered + estimator.finish()])
    whole = estimate(samples, tilt_source="smoothed")
    np.testing.assert_allclose(pitch, whole.pitch, rtol=0, atol=1e-9)
    assert degrees_off(whole, samples).max() < 1


@pytest.mark.parametrize("source", ["filtered", "smoothed"])
def test_threads_change_no_number_even_with_new_settings_on_the_way(source):
    samples, results = striding(300, 20), []
    for threaded in (False, True):
        estimator, done = Estimator(Settings(source), threaded=threaded), []
        for count, part in enumerate(np.split(np.arange(6000), 30)):
            if count == 20:
                estimator.configure(Settings(source, gyro_bias=(0.001, 0.0, 0.0)))
            done += estimator.feed(Inputs.of(select(samples, part)), count)
        done += estimator.finish()
        assert [tag for _, tag in done] == list(range(30))
        results.append(np.hstack([each.angles for each, _ in done]))
    np.testing.assert_array_equal(*results)


def test_smoothed_needs_no_start():
    angles = estimate(shaken(), tilt_source="smoothed")
    assert (angles.tilt_source == TiltSource.SMOOTHED).all() and error(angles).max() < 1


@pytest.mark.parametrize("source", ["filtered", "smoothed"])
@pytest.mark.parametrize("jump_ns", [10**9, -(10**9), 10**17])
def test_a_jump_restarts_the_filter_and_keeps_the_heading(source, jump_ns):
    samples = shaken()._replace(has_orientation=False)
    samples.stamp_ns[1000:] += jump_ns
    angles = estimate(samples, tilt_source=source, yaw_source="filtered")
    assert angles.tilt_valid[1000] == (source == "smoothed") and angles.tilt_valid[1250:].all()
    assert error(angles)[1300:].max() < 1
    drift = wrapped(angles.yaw - yaw_of(BODY))
    assert abs(drift[1300] - drift[900]) < 0.06


@pytest.mark.parametrize("source", ["filtered", "smoothed"])
@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e6])
def test_invalid_samples_never_enter(source, bad):
    samples, index = shaken(), np.arange(2000)
    samples.gyro[0][700:703] = samples.acceleration[2][900] = bad
    for column in (*samples.gyro, *samples.acceleration):
        column[1100] = 0
    angles = estimate(samples, tilt_source=source)
    kept = angles.tilt_valid | (index < 250)
    assert index[~kept].tolist() == [700, 701, 702, 900, 1100]
    without = estimate(select(samples, kept), tilt_source=source)
    # The smoother spreads a block's correction over its samples, the invalid ones too.
    assert angles.pitch[kept] == pytest.approx(without.pitch, abs=1e-3 * (source == "smoothed"))


def test_the_gyro_carries_a_short_free_fall_only():
    samples = imu_of(BODY)
    for column in samples.acceleration:
        column[500:550] = column[1000:] = 0
    angles = estimate(samples, **FILTERED)
    assert angles.tilt_valid[250:1100].all() and error(angles)[500:1100].max() < 1
    assert not angles.tilt_valid[1100:].any()


def test_a_new_yaw_offset_does_not_restart_the_filter():
    estimator = Estimator(Settings(**FILTERED))
    estimator.run(select(shaken(), slice(250)))
    estimator.configure(Settings(**FILTERED, yaw_offset=1))
    assert estimator.run(select(shaken(), slice(250, 300))).yaw_valid.all()


@pytest.mark.parametrize("factor", [0.3, 0.6])
def test_one_gyro_scale_mends_a_slow_simulation_and_a_gyro_that_reads_high(factor):
    walk = striding(30, fall_at=25)
    elapsed_ns = walk.stamp_ns - walk.stamp_ns[0]
    slow = walk._replace(stamp_ns=walk.stamp_ns[0] + (elapsed_ns / factor).astype(np.int64))
    for samples in (slow, walk._replace(gyro=tuple(np.divide(walk.gyro, factor)))):
        angles = estimate(samples, gyro_scale=[factor] * 3, **FILTERED)
        assert degrees_off(angles, walk)[200:].max() < 1


def test_a_learnt_bias_leaves_the_published_rates():
    samples = graded(imu_of(Rotation.identity(2000)))
    samples = samples._replace(gyro=tuple(np.add(samples.gyro, [[0.04], [-0.03], [0.05]])))
    angles = estimate(samples, **FILTERED)
    rates = np.array([angles.yaw_rate, angles.pitch_rate, angles.roll_rate])
    assert np.abs(rates[:, 1000:].mean(axis=1)).max() < 0.002


@pytest.mark.parametrize("change", [{"gravity": 9.7}, {"gyro_bias": (0.01, 0, 0)}])
def test_a_change_to_how_samples_are_read_starts_the_tilt_anew(change):
    samples, used = striding(), Estimator(Settings(**FILTERED))
    used.run(select(samples, slice(2000)))
    used.configure(Settings(**FILTERED, **change))
    rest = select(samples, slice(2000, None))
    continued, fresh = used.run(rest), estimate(rest, **FILTERED, **change)
    np.testing.assert_array_equal(continued.tilt_valid, fresh.tilt_valid)
    np.testing.assert_allclose(
        continued.pitch[fresh.tilt_valid], fresh.pitch[fresh.tilt_valid], atol=1e-9
    )
