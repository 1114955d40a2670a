"""The estimator without ROS, and with it the values of the message Attitude."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import manual
from aided import field_of, on_wheels, seconds_of
from fused_angles_ros.attitude.embedded import AttitudeEstimator
from fused_angles_ros.attitude.estimator import Estimator
from fused_angles_ros.attitude.samples import Aid, Fault, rows, select
from fused_angles_ros.attitude.settings import Settings
from motion import FILTERED, body_of, mixed_faults, striding
from reference import angle_between, up_of, wrapped
from scoring import estimate

WALK = striding(12, fall_at=9)


def answers(estimator, samples):
    return [
        estimator.update(seconds, each.gyro, each.acceleration, each.orientation)
        for seconds, each in zip(seconds_of(samples), rows(samples))
    ]


def test_a_shipped_file_gives_the_bodys_attitude_and_its_fall():
    found = answers(AttitudeEstimator("unitree_g1"), WALK)
    assert found[0].faults == Fault.FILTER_UNSURE and not any(each.faults for each in found[100:])
    ours = Rotation.from_quat([each.orientation for each in found[100:]])
    assert (ours.inv() * body_of(WALK)[100:]).magnitude().max() < 0.03
    down = np.array([each.projected_gravity for each in found[100:]])
    assert angle_between(-down, up_of(ours)).max() < 1e-9
    rates = (
        np.transpose([each.angular_velocity for each in found]) - striding(12, 200, 9, 0, "").gyro
    )
    assert abs(rates[:, 800:].mean(axis=1)).max() < 0.001
    assert (found[1500].state.name, found[-1].state.name) == ("UPRIGHT", "FALLEN")
    assert found[-1].direction.name == "FRONT" and found[500].aids == Aid.REST


@pytest.mark.parametrize("seed", range(12))
def test_faults_say_why_exactly_when_a_flag_is_false_and_nothing_is_nan(seed):
    samples, random = mixed_faults(seed)
    sources = {
        "tilt_source": ["accelerometer", "orientation", "filtered"][seed % 3],
        "yaw_source": str(random.choice(["orientation", "filtered"])),
    }
    found = answers(AttitudeEstimator(**sources), samples)
    assert [bool(each.faults) for each in found] == [not all(each[7:10]) for each in found]
    assert np.isfinite([np.hstack(each) for each in found]).all()
    assert [each.tilt_valid for each in found] == estimate(samples, **sources).tilt_valid.tolist()


@pytest.mark.parametrize(
    ("field", "fault"),
    [(1, Fault.GYRO_INVALID), (2, Fault.ACCELERATION_INVALID), (3, Fault.ORIENTATION_INVALID)],
)
def test_each_corrupt_reading_has_its_own_bit(field, fault):
    estimator = AttitudeEstimator(tilt_source="filtered")
    answers(estimator, select(WALK, slice(200)))
    sample = next(rows(select(WALK, [200])))
    given = [1.0, sample.gyro, sample.acceleration, sample.orientation]
    given[field] = np.multiply(given[field], np.nan)
    assert estimator.update(*given).faults == fault


def test_resets_count_a_gap_and_a_reset_and_not_the_start():
    estimator = AttitudeEstimator(**FILTERED)
    found = answers(estimator, select(WALK, np.r_[:400, 1000:1400]))
    assert [found[i].resets for i in (0, 399, 400, 799)] == [0, 0, 1, 1]
    estimator.reset()
    assert estimator.latest().faults == Fault.NO_INPUT and estimator.latest().resets == 2


def test_the_aids_are_used_as_they_are_given():
    (samples, (_, velocity)), estimator = on_wheels(0), AttitudeEstimator(**FILTERED)
    field, found = field_of(samples)[1], []
    for i, (seconds, each) in enumerate(zip(seconds_of(samples), rows(samples))):
        aids = {} if i % 2 else {"odometry": velocity[i // 2], "magnetic_field": field[i // 2]}
        found.append(estimator.update(seconds, each.gyro, each.acceleration, **aids))
    assert found[1500].aids == Aid.ODOMETRY | Aid.MAGNETOMETER
    ours = Rotation.from_quat([each.orientation for each in found])
    assert (ours.inv() * body_of(samples))[200:].magnitude().max() < 0.03


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: AttitudeEstimator("unitree_g2"), "unitree_g1"),
        (lambda: AttitudeEstimator("humanoid"), "mount_rpy"),
        (lambda: AttitudeEstimator(tilt_sorce="filtered"), "tilt_source"),
        (lambda: AttitudeEstimator().update(0, [0, 0], [0, 0, 9]), "gyro must have 3"),
        (lambda: AttitudeEstimator().update(1.7e18, [0] * 3, [0] * 3), "in seconds"),
    ],
)
def test_a_wrong_call_names_its_cure(call, text):
    with pytest.raises(ValueError, match=text):
        call()


def test_the_manuals_loop_needs_only_numpy_and_yaml():
    loaded = "import sys; print({'rclpy', 'pyarrow', 'rosbags', 'scipy', 'rich'} & {*sys.modules})"
    code = manual.example("python", "policy_step") + loaded
    output = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert "NO_INPUT" in output[0] and output[1:] == ["act on gravity z -1.00, UPRIGHT", "set()"]


@pytest.mark.parametrize(
    ("change", "restarts"),
    [
        ({"max_gap": 0.5}, False),
        ({"gyro_range": 30.0, "filter_rate": 200.0}, False),
        ({"odometry_topic": "/odom", "mag_topic": "/mag"}, False),
        ({"world_convention": "nwu"}, False),
        ({"gravity": 9.81}, True),
        ({"gyro_scale": (1.0, 1.0, 1.001)}, True),
    ],
)
def test_a_change_of_settings_keeps_what_it_does_not_void(change, restarts):
    settings, samples = Settings(**FILTERED), list(rows(WALK))
    estimator = Estimator(settings)
    before = [estimator.step(each) for each in samples[:1400]][-1]
    estimator.configure(replace(settings, **change))
    after = estimator.step(samples[1400])
    assert abs(before.yaw) > 0.5 and after.tilt_valid != restarts
    assert after[1:4] == pytest.approx(before[1:4], abs=0.01)
    assert estimator.path.results.resets() == restarts
    end = [estimator.step(each) for each in samples[1401:]][-1]
    assert end.yaw_valid and abs(wrapped(end.yaw - estimate(WALK, **FILTERED).yaw[-1])) < 0.05


@pytest.mark.parametrize("repeats", [1, 4, 10])
def test_a_pose_that_is_polled_faster_than_it_changes(repeats):
    seconds = np.arange(3000) / 100
    push = np.where(seconds > 3, 1.5 * np.sin(0.6 * (seconds - 3)), 0)
    x = (np.cumsum(np.cumsum(push)) / 100**2)[np.arange(3000) // repeats * repeats]
    noise = np.random.default_rng(0).normal(size=(3000, 2, 3)) * [[0.002], [0.03]]
    estimator, leans = AttitudeEstimator(tilt_source="filtered", odometry_velocity="pose"), []
    for at, ax, position, (gyro, force) in zip(seconds, push, x, noise):
        pose = [0, 0, 0, position, 0, 0, 0, 0, 0, 1]
        attitude = estimator.update(at, gyro, np.add(force, [ax, 0, 9.81]), odometry=pose)
        leans.append(attitude.projected_gravity[0])
    assert np.degrees(np.sqrt(np.mean(np.square(leans)))) < 1  # The force leans by 6° RMS.


@pytest.mark.parametrize("source", ["auto", "accelerometer", "orientation", "filtered"])
def test_before_the_first_sample_nothing_is_known(source):
    attitude = AttitudeEstimator(tilt_source=source).latest()
    assert min(attitude.tilt_std, attitude.yaw_std) > 1.5 and not attitude.tilt_valid
