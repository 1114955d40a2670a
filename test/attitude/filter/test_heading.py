"""The filtered yaw, its yaw_std, and the aids that need no topic: rest and the quaternion."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from drivers import oriented, sent
from fused_angles_ros.attitude.samples import select
from motion import FILTERED, body_of, degrees_off, striding
from reference import wrapped, yaw_of
from scoring import estimate, estimated, graded
from simulated import creeping, euler, felt

TIME = np.arange(15000) / 50
STILL = graded(felt(euler(0 * TIME, 0.1, -0.05), 50))


def yaw_errors(samples):
    """In rad since the first valid yaw, with the estimate."""
    (found,) = estimated(sent(samples, "no quaternion"), **FILTERED)
    errors = np.unwrap(found.angles.yaw - yaw_of(body_of(samples)))
    return errors - errors[found.angles.yaw_valid.argmax()], found


def biased(samples, bias):
    return samples._replace(gyro=tuple(np.add(samples.gyro, bias)))


@pytest.mark.parametrize("seed", range(6))
def test_a_slow_turn_at_the_start_is_unlearnt(seed):
    errors, found = yaw_errors(graded(creeping(np.random.default_rng(seed)), seed=seed))
    assert np.ptp(errors[-5000:]) < 0.02
    assert np.mean(abs(errors) < 3 * found.yaw_std + 0.03) > 0.9


@pytest.mark.parametrize("rise", [TIME > 30, 1 - np.exp(-TIME / 60)], ids=["step", "warming"])
def test_a_bias_that_changes_at_rest_is_learnt_and_owned_up_to(rise):
    errors, found = yaw_errors(biased(STILL, np.outer([0, 0, 0.02], rise)))
    assert np.ptp(errors[-5000:]) < 0.03 and (abs(errors) < 3 * found.yaw_std + 0.01).all()
    true = np.mean(STILL.gyro, axis=1) + np.array([0, 0, 0.02])
    assert np.array(found.gyro_bias)[:, -1] == pytest.approx(true, abs=0.001)


def test_a_bias_that_rest_has_shown_holds_when_the_body_then_lies_on_its_side():
    lying = felt(
        euler(0 * TIME, 0.0, np.clip(TIME - 10, 0, 1.5) + 0.05 * np.sin(3 * TIME) * (TIME > 10)), 50
    )
    errors, _ = yaw_errors(biased(graded(lying), [[0.03], [-0.04], [0.02]]))
    assert abs(errors[:3000]).max() < 0.05


def test_the_heading_never_touches_the_tilt():
    other = estimate(STILL, tilt_source="filtered", yaw_source="orientation")
    assert (estimate(STILL, **FILTERED).pitch == other.pitch).all()


@pytest.mark.parametrize("source", ["orientation", "filtered"])
def test_zero_yaw_at_start(source):
    walk = striding(10)
    angles = estimate(walk, yaw_source=source, zero_yaw_at_start=True, yaw_offset=0.5)
    first, true = angles.yaw_valid.argmax(), yaw_of(body_of(walk))
    assert angles.yaw[first] == 0.5
    assert abs(wrapped(angles.yaw - 0.5 - true + true[first]))[first:].max() < 0.02


@pytest.mark.parametrize("lost", [30, 70, 300])
def test_the_quaternion_bridges_a_hole(lost):
    samples = select(striding(14, fall_at=8), np.r_[: 1680 - lost, 1680:2800])
    angles, after = estimate(samples, **FILTERED), slice(1682 - lost, None)
    assert angles.tilt_valid[after].all() and degrees_off(angles, samples)[after].max() < 2
    assert (
        np.ptp(wrapped(angles.yaw - yaw_of(body_of(samples)))[200:][angles.yaw_valid[200:]]) < 0.05
    )
    alone = estimate(sent(samples, "no quaternion"), **FILTERED)
    assert degrees_off(alone, samples)[after].max() > degrees_off(angles, samples)[after].max()


@pytest.mark.parametrize("angle", [1.5, 2.2, 3.0])
@pytest.mark.parametrize("lost", [100, 1000])
def test_a_quaternion_that_a_gap_has_upset_is_invalid_at_once_and_bridges_nothing(angle, lost):
    walk = select(striding(25), np.r_[:2000, 2000 + lost : 4000 + lost])
    upset = Rotation.from_rotvec(np.outer(np.arange(4000) >= 2000, [angle, 0, 0]))
    samples = oriented(walk, upset * body_of(walk))
    assert not estimate(samples, tilt_source="orientation").tilt_valid[2000:2300].any()
    angles = estimate(samples, **FILTERED)
    assert angles.tilt_valid[-1] and degrees_off(angles, walk)[angles.tilt_valid].max() < 10


def test_an_hour_of_a_gait_that_sways_in_step_with_its_rocking():
    time = np.arange(180_000) / 50
    step, awake = 2 * np.pi * 1.7 * time, np.clip(time - 3, 0, 1)
    body = euler(0.0, awake * 0.03 * np.sin(step + 0.5), awake * 0.05 * np.sin(step / 2))
    sway = np.transpose([0.7 + 0.1 * np.sin(step), 0.15 * np.cos(step / 2), 0.2 * np.cos(step)])
    samples = graded(felt(body, 50, sway * awake[:, None], [0, 0, 0.2]))
    assert degrees_off(estimate(samples, **FILTERED), samples)[-3000:].mean() < 0.6


def test_vibration_that_a_slow_log_aliases_widens_tilt_std():
    walk, random = striding(60, 50), np.random.default_rng(0)
    samples = biased(sent(walk, "no quaternion"), random.normal(0, 0.45, (3, 3000)))
    (found,) = estimated(samples, **FILTERED)
    assert np.mean(degrees_off(found.angles, walk) < 3 * np.degrees(found.tilt_std)) > 0.9
