import numpy as np
import pytest

from fused_angles_ros.attitude.estimator import Estimator
from fused_angles_ros.attitude.samples import TiltSource, rows, select
from fused_angles_ros.attitude.settings import Settings
from reference import angle_between, imu_of, swaying, up_from_fields, up_of, wrapped, yaw_of
from scoring import estimate, spoiled

BODY = swaying(20)
FILTERED = {"tilt_source": "filtered", "yaw_source": "filtered"}

pytestmark = pytest.mark.usefixtures("bag_libraries")


def error(angles, body=BODY):
    return np.degrees(angle_between(up_from_fields(angles._asdict()), up_of(body)))


def shaken(body=BODY, rate=100):
    """With a sideways shake that puts the accelerometer's tilt up to 17° off."""
    samples = imu_of(body, rate)
    push = np.outer(3 * np.cos(2 * np.pi * 2 * np.arange(len(body)) / rate), [1, 0, 0])
    return samples._replace(acceleration=tuple(samples.acceleration + body.inv().apply(push).T))


@pytest.mark.parametrize("rate", [0, 100])
def test_the_source_says_what_was_used_while_the_filter_starts(rate):
    angles = estimate(shaken(), filter_rate=rate, **FILTERED)
    assert (angles.tilt_source[:50] == TiltSource.ACCELEROMETER).all()
    assert (angles.tilt_source[50:] == TiltSource.FILTERED).all()
    assert angles.yaw_valid.tolist() == [False] * 50 + [True] * 1950
    assert error(angles)[:50].max() > 15 and error(angles)[200:].max() < 1
    assert np.ptp(wrapped(angles.yaw - yaw_of(BODY))[200:]) < 0.02


def test_smoothed_needs_no_start():
    angles = estimate(shaken(), tilt_source="smoothed")
    assert (angles.tilt_source == TiltSource.SMOOTHED).all() and error(angles).max() < 1


@pytest.mark.parametrize("source", ["filtered", "smoothed"])
@pytest.mark.parametrize("jump_ns", [10**9, -(10**9), 10**17])
def test_a_jump_restarts_the_filter_and_keeps_the_heading(source, jump_ns):
    samples = shaken()
    samples.stamp_ns[1000:] += jump_ns
    angles = estimate(samples, tilt_source=source, yaw_source="filtered")
    starting = np.flatnonzero(angles.tilt_source == TiltSource.ACCELEROMETER).tolist()
    assert starting == ([*range(50), *range(1000, 1050)] if source == "filtered" else [])
    assert error(angles)[1200:].max() < 1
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
    assert index[~angles.tilt_valid].tolist() == [700, 701, 702, 900, 1100]
    without = estimate(select(samples, angles.tilt_valid), tilt_source=source)
    assert (angles.pitch[angles.tilt_valid] == without.pitch).all()


def test_the_gyro_carries_a_short_free_fall_only():
    samples = imu_of(BODY)
    for column in samples.acceleration:
        column[500:550] = column[1000:] = 0
    angles = estimate(samples, **FILTERED)
    assert angles.tilt_valid[:1100].all() and error(angles)[500:1100].max() < 1
    assert not angles.tilt_valid[1100:].any()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    "fault", [{"lost": 0.3}, {"burst": 16}, {"normal": 0.5}, {"lost": 0.05, "uniform": 0.2}]
)
def test_a_poor_link_does_not_restart_the_filter(fault, seed):
    body = swaying(10, 500)
    samples, kept = spoiled(shaken(body, 500), **fault, seed=seed)
    angles = estimate(samples, **FILTERED)
    assert (angles.tilt_source[300:] == TiltSource.FILTERED).all()
    assert error(angles, body[kept])[1000:].max() < 1.5


@pytest.mark.parametrize("slow_first", [True, False])
def test_a_change_of_rate(slow_first):
    body, index = swaying(20, 200), np.arange(4000)
    kept = (index % 2 == 0) | ((index > 1500) == slow_first)
    angles = estimate(select(shaken(body, 200), kept), **FILTERED)
    errors = error(angles, body[kept])
    assert errors[200:][angles.yaw_valid[200:]].max() < 4
    assert angles.yaw_valid[-1000:].all() and errors[-1000:].max() < 1


@pytest.mark.parametrize("rate", [0, 100])
def test_stamps_that_stand_still_do_not_freeze_the_tilt(rate):
    samples = imu_of(BODY)
    samples.stamp_ns[500:] = samples.stamp_ns[500]
    angles = estimate(samples, filter_rate=rate, **FILTERED)
    assert (angles.tilt_source[520:] == TiltSource.ACCELEROMETER).all()
    assert error(angles).max() < 3


def test_single_samples_and_any_batches_agree():
    samples, _ = spoiled(shaken(), lost=0.05, uniform=0.3)
    samples.gyro[1][::97] = np.nan
    samples.stamp_ns[800:] -= 10**10
    live, offline = Estimator(Settings(**FILTERED)), Estimator(Settings(**FILTERED))
    single = np.array([live.step(sample)[1:] for sample in rows(samples)], float)
    parts = np.split(np.arange(len(single)), [1, 20, 21, 810, 1500])
    batched = np.hstack([np.array(offline.run(select(samples, p))[1:], float) for p in parts])
    np.testing.assert_allclose(batched.T, single, rtol=0, atol=1e-9)


def test_a_new_yaw_offset_does_not_restart_the_filter():
    estimator = Estimator(Settings(**FILTERED))
    estimator.run(select(shaken(), slice(100)))
    estimator.configure(Settings(**FILTERED, yaw_offset=1))
    assert estimator.run(select(shaken(), slice(100, 200))).yaw_valid.all()


@pytest.mark.parametrize("source", ["filtered", "smoothed"])
@pytest.mark.parametrize("held", [2, 5, 20])
def test_the_backlog_of_a_stall_is_used_not_bridged(source, held):
    samples, clean = shaken(), estimate(shaken(), tilt_source=source)
    samples.stamp_ns[700 : 700 + held] = (
        samples.stamp_ns[700 + held] - np.arange(held, 0, -1) * 1000
    )
    angles = estimate(samples, tilt_source=source)
    assert angles.tilt_valid[700] == (held < 4 or source == "smoothed")
    np.testing.assert_allclose(angles.pitch[701:], clean.pitch[701:], rtol=0, atol=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_a_backlog_at_the_start_does_not_set_the_rate(seed):
    samples = shaken()
    early_ns = np.cumsum(np.random.default_rng(seed).integers(15_000, 40_000, 100))[::-1]
    samples.stamp_ns[:100] = samples.stamp_ns[100] - early_ns
    angles = estimate(samples, **FILTERED)
    assert angles.yaw_valid[250:].all() and error(angles)[400:].max() < 1
