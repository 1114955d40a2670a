"""The magnetometer holds the heading to north, and touches nothing else."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from aided import EARTH, Run, field_of, real_field, rms, seconds_of
from fused_angles_ros.attitude.batches import values_of
from fused_angles_ros.attitude.embedded import AttitudeEstimator
from fused_angles_ros.attitude.estimator import Estimator
from fused_angles_ros.attitude.mount import StaticTree
from fused_angles_ros.attitude.pipeline import Pipeline
from fused_angles_ros.attitude.samples import Aid, Sample
from fused_angles_ros.attitude.settings import Settings
from motion import body_of, striding
from reference import imu_of
from scoring import graded
from simulated import bowing

pytestmark = pytest.mark.usefixtures("bag_libraries")
WALK = striding(120, 100, grade="cheap")
BOW = graded(bowing(np.random.default_rng(0)))


@pytest.mark.parametrize("unit", [1, 1e4, 1e6, 1e9], ids=["T", "gauss", "µT", "nT"])
def test_the_yaw_counts_from_east_and_does_not_drift(unit):
    at, field = field_of(WALK)
    run = Run(WALK, magnetic_field=(at, field * unit))
    valid = run.angles.yaw_valid > 0
    assert rms(run.yaw_error[valid]) < 0.03 < abs(Run(WALK).yaw_error[-1]) / 5
    assert np.mean(abs(run.yaw_error) < 3 * run.yaw_std) > 0.97 and np.median(run.yaw_std) < 0.05
    assert not run.findings and run.summary["aids"]["magnetometer"] > 0.95


def test_a_magnet_that_passes_is_ridden_out():
    at, field = field_of(WALK)
    magnet = body_of(WALK)[::2].inv().apply([3e-5, 0, 1e-5]) * ((at > 50) & (at < 70))[:, None]
    assert abs(Run(WALK, magnetic_field=(at, field + magnet)).yaw_error[5000:]).max() < 0.06


def test_a_field_that_has_turned_for_good_is_believed_in_the_end():
    at, field = field_of(WALK)
    turned = body_of(WALK)[::2].inv().apply([2e-5, 0, -4e-5])
    run = Run(WALK, magnetic_field=(at, np.where(at[:, None] < 30, field, turned)))
    assert abs(run.yaw_error[8000]) < 0.1 and run.yaw_error[-1] == pytest.approx(np.pi / 2, abs=0.1)


SPOILT = {
    "noise": lambda f: np.random.default_rng(0).normal(0, 1e-4, f.shape),
    "frozen": lambda f: 0 * f + f[0],
    "other axes": lambda f: f[:, [1, 0, 2]] * [1, 1, -1],
    "mirrored": lambda f: f * [1, -1, 1],
    "zero": lambda f: 0 * f,
    "NaN": lambda f: np.nan * f,
}


@pytest.mark.parametrize("name", SPOILT)
def test_a_spoilt_field_leaves_the_tilt_and_the_turn_alone_and_is_named(name):
    at, field = field_of(BOW)
    run, alone = Run(BOW, magnetic_field=(at, SPOILT[name](field))), Run(BOW)
    assert (run.tilt_error == alone.tilt_error).all()
    assert len(run.findings) == 1 and run.findings.keys() < {"magnetometer_disagrees", "aid_silent"}
    assert np.ptp(np.unwrap(run.yaw_error[400:])) < np.ptp(alone.yaw_error[400:]) + 0.1
    assert np.mean(abs(run.yaw_error) < 3 * run.yaw_std) > 0.8


@pytest.mark.parametrize("name", ["frozen", "other axes", "mirrored"])
@pytest.mark.parametrize("hertz", [1, 2])
def test_a_spoilt_field_is_also_refused_if_it_falls_silent_between_readings(name, hertz):
    at, field = (each[:: 50 // hertz] for each in field_of(WALK))
    run, alone = Run(WALK, magnetic_field=(at, SPOILT[name](field))), Run(WALK)
    assert "magnetometer_disagrees" in run.findings
    assert np.ptp(np.unwrap(run.yaw_error[2000:])) < np.ptp(alone.yaw_error[2000:]) + 0.1
    healthy = Run(WALK, magnetic_field=(at, field))
    assert not healthy.findings and rms(healthy.yaw_error[400:]) < 0.05


def test_a_slow_magnetometer_is_believed_in_the_end_too():
    still = graded(imu_of(Rotation.identity(16_000), 100))
    at = np.arange(0, 160, 0.5)
    run = Run(still, magnetic_field=(at, np.where(at[:, None] < 30, EARTH, [2e-5, 0, -4e-5])))
    assert abs(run.yaw_error[8000]) < 0.1 and run.yaw_error[-1] == pytest.approx(np.pi / 2, abs=0.1)


def test_hard_iron_is_named_with_its_cure_and_auto_takes_it():
    (at, field), offset = field_of(BOW), np.array([1.5e-5, -2e-5, 1e-5])
    cure = Run(BOW, magnetic_field=(at, field + offset)).findings["magnetometer_disagrees"]["cure"]
    assert cure["mag_bias"] == pytest.approx(offset, abs=1e-6)
    run = Run(BOW, magnetic_field=(at, field + offset), auto=True)
    assert not run.findings and rms(run.yaw_error[400:]) < 0.05


@pytest.mark.parametrize("starts_at_zero", [False, True])
def test_a_magnetometer_that_starts_late(starts_at_zero):
    at, field = field_of(WALK)
    late = at[at > 10], field[at > 10]
    run, seconds = (
        Run(WALK, magnetic_field=late, zero_yaw_at_start=starts_at_zero),
        seconds_of(WALK),
    )
    assert (run.yaw_std[seconds < 9] > 1).all() and (run.yaw_std[seconds > 15] < 0.2).all()
    jump = run.yaw_error[1030] - run.yaw_error[970]
    assert abs(jump) < 0.03 if starts_at_zero else abs(run.yaw_error[-1]) < 0.05 < abs(jump)


@pytest.mark.parametrize("number", [2, 7, 16, 28, 32])
def test_real_motion_with_real_magnets(data, number):
    samples, field, scored = real_field(data, number)
    run = Run(samples, magnetic_field=field)
    assert np.degrees(rms(run.yaw_error[scored])) < 4


@pytest.mark.parametrize("microtesla", [(-8, 4, 4), (-8, 4, 42)], ids=["small", "cancels"])
def test_hard_iron_in_fast_real_turns(data, microtesla):
    samples, (at, field), _ = real_field(data, 7)
    offset = np.multiply(microtesla, 1e-6)
    cure = Run(samples, magnetic_field=(at, field + offset)).findings["magnetometer_disagrees"]
    assert cure["cure"]["mag_bias"] == pytest.approx(offset, abs=2e-6)


def test_a_reading_is_not_used_again_when_the_caller_gives_none():
    estimator, used = AttitudeEstimator(yaw_source="filtered", max_gap=0.01), []
    for step in range(400):
        field = (0.0, 2e-5, -4e-5) if step < 200 else None
        attitude = estimator.update(step / 100, (0, 0, 0), (0, 0, 9.81), magnetic_field=field)
        used.append(attitude.aids & Aid.MAGNETOMETER)
    assert used[199] and not any(used[220:])


def with_late_field(first_step, **settings):
    """A level body that faces north. Yields each sample's estimate."""
    chosen = Settings(yaw_source="filtered", mag_topic="mag", **settings)
    pipeline = Pipeline(Estimator(chosen), StaticTree())
    field = Rotation.from_euler("z", np.pi / 2).inv().apply(EARTH)
    values = values_of(Sample(0, (0, 0, 0, 1), (0, 0, 1e-5), (0, 0, 9.81), False))
    for step in range(800):
        stamp_ns = 10**9 + step * 10**7
        if step >= first_step:
            pipeline.add_reading(("mag_topic", "mag"), stamp_ns, 0, field)
        yield pipeline.step(stamp_ns, 0, values)


def test_north_changes_the_yaw_its_deviation_and_the_resets_in_one_sample():
    seen = [(each.yaw, each.resets, each.yaw_std) for each in with_late_field(200)]
    yaw, resets, yaw_std = np.transpose(seen)
    assert (yaw > 1).tolist() == (resets == 1).tolist() == (yaw_std < 1).tolist()
    assert yaw[-1] == pytest.approx(np.pi / 2, abs=0.01) and not resets[:200].any()


def test_a_yaw_that_starts_at_zero_does_not_move_when_north_is_found():
    assert max(abs(a.yaw) for a in with_late_field(200, zero_yaw_at_start=True)) < 0.01


def test_the_offset_for_a_world_whose_x_is_north():
    *_, angles = with_late_field(0, yaw_offset=-1.5708)
    assert angles.yaw == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(("first_step", "expected"), [(200, 210), (800, 510)])
def test_the_body_imu_waits_for_north_but_not_for_ever(first_step, expected):
    has_orientation = [each.has_orientation for each in with_late_field(first_step)]
    first = has_orientation.index(True)
    assert first == pytest.approx(expected, abs=12) and all(has_orientation[first:])
