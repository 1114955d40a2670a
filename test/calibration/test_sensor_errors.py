"""calibrate stores the accelerometer's bias and scale, and the gyro's bias."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from drivers import accelerometer_times, levelled_by, mounted, sent, with_offset
from fused_angles_ros.attitude.samples import select
from motion import degrees_off, ramp, striding
from reference import G, imu_of
from scoring import estimate, graded
from simulated import SIDES, euler, leaning, posed

BIAS, SCALE = np.array([0.5, -0.3, 0.4]), (1.02, 0.97, 1.01)
ASKEW = Rotation.from_rotvec([0.1, -0.15, 0.3]) * SIDES
WALK = striding(40, 100, grade=None)


def noisy(samples, gyro_bias=(0, 0, 0)):
    noise = np.random.default_rng(0).normal(0, 1, (2, 3, len(samples.stamp_ns)))
    return samples._replace(
        gyro=tuple(samples.gyro + 0.002 * noise[0] + np.c_[list(gyro_bias)]),
        acceleration=tuple(samples.acceleration + 0.03 * noise[1]),
    )


@pytest.mark.parametrize("flags", [(), ("--poses",)])
@pytest.mark.parametrize(
    ("quirks", "unit"), [((), 1), (("g", "degrees"), 1 / G), (("negated", "no quaternion"), -1)]
)
def test_six_sides_give_bias_and_scale_in_the_drivers_unit(calibrate, flags, quirks, unit):
    values, text = calibrate(sent(with_offset(noisy(posed(ASKEW)), BIAS, SCALE), *quirks), *flags)
    assert np.divide(values["accelerometer_bias"], unit) == pytest.approx(BIAS, abs=0.02)
    assert values["accelerometer_scale"] == pytest.approx(SCALE, abs=0.002)
    assert values["gravity"] == pytest.approx(G * abs(unit), rel=0.002) and "Finding" not in text


@pytest.mark.parametrize("unit", [16384 / G, 1 / 0.3048], ids=["counts", "ft/s²"])
def test_six_sides_do_so_in_a_unit_of_the_drivers_own(calibrate, unit):
    samples = with_offset(noisy(posed(ASKEW)), BIAS, SCALE)
    values, text = calibrate(accelerometer_times(unit)(samples), "--poses")
    assert np.divide(values["accelerometer_bias"], unit) == pytest.approx(BIAS, abs=0.02)
    in_si = np.multiply(values["accelerometer_scale"], G * unit / values["gravity"])
    assert in_si == pytest.approx(SCALE, abs=0.002) and "--live --params-file" in text


def test_the_poses_need_no_gyro_and_show_each_sides_residual(calibrate):
    samples = with_offset(noisy(posed(SIDES)), BIAS)
    values, text = calibrate(samples._replace(has_gyro=~samples.has_gyro), "--poses")
    assert values["accelerometer_bias"] == pytest.approx(BIAS, abs=0.02)
    assert "Finding accelerometer_offset" not in text
    rows = re.findall(r"^ +([-+][xyz]) +(\S+) +(\S+)$", text, re.MULTILINE)
    assert [side for side, _, _ in rows] == ["+x", "-x", "+y", "-y", "+z", "-z"]
    sizes = np.linalg.norm(G * np.kron(np.eye(3), [[1], [-1]]) + BIAS, axis=1)
    before, after = np.array(rows)[:, 1:].astype(float).T
    assert before == pytest.approx(sizes - G, abs=0.02) and abs(after).max() < 0.02


def test_a_missing_side_and_a_shaking_hand_are_named(calibrate):
    values, text = calibrate(noisy(posed(SIDES[:4])), "--poses")
    assert values is None and "a rest with +x, -x up" in text and "shook" not in text
    samples = noisy(posed(SIDES))
    time = np.arange(len(samples.stamp_ns)) / 100
    shaking = np.sin(40 * time) * (ramp(time, 6, 7) - ramp(time, 11, 12))
    values, text = calibrate(samples._replace(acceleration=tuple(samples[3] + shaking)), "--poses")
    assert values is None and "shook with -z up" in text


def test_the_routine_builds_on_the_file_of_the_poses(calibrate, cli, tmp_path):
    mount, time = Rotation.from_euler("xyz", [0.3, -1.0, 2.0]), np.arange(1800) / 100
    lean, turn = 0.35 * (ramp(time, 4, 6) - ramp(time, 7, 9)), 1.3 * ramp(time, 11, 15)
    routine = imu_of(Rotation.from_euler("ZY", np.c_[turn, lean]))
    routine = with_offset(noisy(mounted(routine, mount)), BIAS, SCALE)
    first, _ = calibrate(with_offset(noisy(posed(SIDES)), BIAS, SCALE), "--poses")
    file = (tmp_path / "robot.yaml").rename(tmp_path / "poses.yaml")
    values, _ = calibrate(routine, "--routine", "--params-file", file)
    assert all(values[name] == first[name] for name in first if name.startswith("accelerometer"))
    off = Rotation.from_euler("xyz", values["mount_rpy"]) * mount.inv()
    assert np.degrees(off.magnitude()) < 0.2

    words = "calibrate", tmp_path / "a.mcap", "--params-file", file, "--force", "--out"
    assert cli(*words, file)[0] == 1 and "accelerometer_bias" in file.read_text()
    file.write_text("/**: {ros__parameters: {gravity: 1.0}}")
    assert "has no accelerometer_bias" in cli(*words, tmp_path / "other.yaml")[1]


def test_a_given_offset_is_kept_and_named_if_it_is_wrong(calibrate, tmp_path):
    (file := tmp_path / "poses.yaml").write_text(
        "/**: {ros__parameters: {accelerometer_bias: [0.0, 0.1, 0.0]}}"
    )
    values, text = calibrate(with_offset(noisy(posed(SIDES)), BIAS), "--params-file", file)
    assert values["accelerometer_bias"] == [0, 0.1, 0] and "Finding accelerometer_offset" in text


@pytest.mark.parametrize("is_measured", [False, True])
def test_no_offset_is_stored_beside_a_mount_on_tf_that_holds_it(calibrate, is_measured):
    mount = Rotation.from_euler("xyz", [0.3, -1.0, 2.0])
    samples = with_offset(noisy(mounted(leaning(30), mount)), BIAS)
    stated = levelled_by(samples, mount) if is_measured else mount
    values, text = calibrate(samples, extra=[bags.static_record("base_link", "imu_link", stated)])
    assert values["base_frame"] == "base_link"
    assert ("accelerometer_bias" not in values) == ("mount seems to hold" in text) == is_measured


def test_an_upright_robot_gets_no_offset_and_is_told_so(calibrate):
    values, text = calibrate(with_offset(graded(WALK), BIAS, SCALE))
    assert "accelerometer_bias" not in values and "To measure it, use --poses" in text


@pytest.mark.parametrize("rows", [slice(None), slice(500, None)], ids=["rests", "never rests"])
def test_the_gyros_bias_is_stored_from_any_motion_in_the_drivers_terms(calibrate, rows):
    bias = np.array([0.04, -0.03, 0.05])
    values, _ = calibrate(sent(select(noisy(WALK, bias), rows), "degrees", "axes cycled"))
    assert np.radians(values["gyro_bias"])[1:] == pytest.approx(bias[:2], abs=0.003)
    about_the_vertical = np.radians(values["gyro_bias"][0])  # Only a rest shows it.
    assert (0 if rows.start else 0.047) < about_the_vertical < 0.053


@pytest.mark.parametrize("rate", [0.0, 0.06, -0.09])
def test_a_slow_turn_that_the_quaternion_shows_is_not_stored_as_bias(calibrate, rate):
    bias = (0.01, -0.02, 0.03)
    values, _ = calibrate(noisy(imu_of(euler(rate * np.arange(2000) / 100)), bias))
    assert values["gyro_bias"] == pytest.approx(bias, abs=0.002)


def test_a_stored_gyro_bias_warms_the_start_and_a_stale_one_is_learnt_like_any_bias():
    bias, truth = np.array([0.04, -0.03, 0.02]), select(WALK, slice(1000, None))
    samples = noisy(truth, bias)

    def run(stored):
        angles = estimate(samples, tilt_source="filtered", gyro_bias=stored)
        errors = np.where(angles.tilt_valid, degrees_off(angles, truth), 0)
        return np.sqrt(np.mean(errors[:1000] ** 2)), np.sqrt(np.mean(errors[-1000:] ** 2))

    cold, warm, stale, opposite = map(run, (None, bias, 1.3 * bias, -bias))
    assert warm[0] < 0.6 * cold[0] and stale[0] < cold[0]
    assert opposite[1] < cold[1] + 0.1
