"""The routine from drivers with random mounts and quirks, done well and done badly."""

import re

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

import bag_files as bags
from drivers import about_z, findings, mounted, sent, with_offset
from fused_angles_ros.attitude.samples import select
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.simulation import ROUTINE_MOUNT_RPY
from motion import body_of, degrees_off, ramp, striding
from reference import G, imu_of, up_of, wrapped, yaw_of
from scoring import estimate, graded
from simulated import SIDES, posed

TIME = np.arange(1800) / 100
WALK = striding(14, 100, grade=None)


def routine(lean=0.35, turn=1.3, sideways=0.0, restless=0.0):
    forward = lean * (ramp(TIME, 4, 6) - ramp(TIME, 7, 9)) + restless * np.sin(5 * TIME)
    tilt = np.c_[
        sideways * (ramp(TIME, 5, 6) - 2 * ramp(TIME, 6, 7) + ramp(TIME, 7, 8)), forward, 0 * TIME
    ]
    return imu_of(about_z(2 + turn * ramp(TIME, 11, 15)) * Rotation.from_rotvec(tilt))


@pytest.mark.parametrize("seed", range(24))
def test_any_driver_then_walks_right_with_no_finding(calibrate, seed):
    random, grade = np.random.default_rng(seed), ["good", "cheap"][seed % 2]
    names = ["ned", "inverse", "w first", "degrees", "g", "negated"]
    quirks = [name for name in names if random.random() < 0.4]
    quirks += [["no quaternion"], ["y mirrored"], ["an eighth"], [], [], []][seed % 6]
    limit = {"good": 1, "cheap": 1.5}[grade]
    mount = Rotation.random(random_state=seed)

    def drive(samples):
        return sent(graded(mounted(samples, mount), grade, seed), *quirks)

    values, text = calibrate(drive(routine()), "--routine")
    assert values, text
    found = Rotation.from_euler("xyz", values["mount_rpy"])
    assert np.degrees((found * mount.inv()).magnitude()) < 1.5 and "Finding" not in text
    angles = estimate(drive(WALK), tuple(found.as_quat()), **values)
    assert angles.yaw_valid[100:].all() and np.mean(degrees_off(angles, WALK)[200:]) < limit
    assert np.ptp(wrapped(angles.yaw - yaw_of(body_of(WALK)))[200:]) < 0.1
    assert findings(drive(WALK), mount=tuple(found.as_quat()), **values) == {}


def test_a_driver_that_takes_gravity_out_is_calibrated_by_its_quaternion(calibrate):
    mount, samples = Rotation.from_euler("x", 2.0), routine()
    weightless = samples._replace(acceleration=tuple(samples[3] - G * up_of(body_of(samples)).T))
    values, _ = calibrate(sent(graded(mounted(weightless, mount)), "ned"), "--routine")
    assert (values["tilt_source"], values["world_convention"]) == ("orientation", "ned")
    assert values["mount_rpy"] == pytest.approx([2, 0, 0], abs=0.01)


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (routine(restless=0.1), "never stood still"),
        (routine(lean=0.08), "leaned by only 5°"),
        (routine(sideways=0.4), "not straight"),
        (routine(turn=0), "turned by only 0°"),
        (select(routine(), slice(680)), "did not come back"),
        (select(routine(), slice(1400)), "did not stand still after its turn"),
    ],
)
def test_a_routine_done_badly_is_refused_with_what_to_do(calibrate, samples, words):
    values, text = calibrate(graded(samples), "--routine")
    assert values is None and words in text and "again" in text


@pytest.mark.parametrize("before", [(0, 0.35, 0), (0.09, 0, 0), (0, 1.5, 0)])
def test_the_pose_before_the_routine_is_not_taken_for_upright(calibrate, before):
    lying = np.outer(1 - ramp(np.arange(500) / 100, 3, 5), before)
    body = Rotation.concatenate(
        [about_z([2] * 500) * Rotation.from_rotvec(lying), body_of(routine())]
    )
    values, text = calibrate(graded(imu_of(body)), "--routine")
    assert values and values["mount_rpy"] == pytest.approx([0, 0, 0], abs=0.02), text


def test_a_wind_up_backwards_is_not_the_lean(calibrate):
    wind_up = Rotation.from_rotvec(
        np.outer(ramp(TIME, 2.6, 3.3) - ramp(TIME, 3.6, 4.6), [0, -0.2, 0])
    )
    values, _ = calibrate(graded(imu_of(body_of(routine()) * wind_up)), "--routine")
    assert values["mount_rpy"] == pytest.approx([0, 0, 0], abs=0.02)


@pytest.mark.parametrize("quirk", ["z mirrored", "clockwise"])
def test_what_the_plain_routine_leaves_open_is_refused_and_rocking_settles_it(calibrate, quirk):
    values, text = calibrate(sent(graded(routine()), quirk), "--routine")
    assert values is None and "from side to side" in text
    rocking = 0.1 * np.sin(5 * TIME) * (ramp(TIME, 11, 12) - ramp(TIME, 14, 15))
    body = body_of(routine()) * Rotation.from_rotvec(np.outer(rocking, [1, 0, 0]))
    values, text = calibrate(sent(graded(imu_of(body)), quirk), "--routine")
    assert values["mount_rpy"] == pytest.approx([0, 0, 0], abs=0.02) and "mirrored on x" not in text
    assert (values["yaw_source"] == "filtered") == (quirk == "clockwise")


def test_an_axis_that_never_turned_and_a_recording_without_data_are_not_vouched_for(calibrate):
    assert "no second of" in calibrate(select(routine(), slice(2)))[1]
    assert "mirrored on x" in calibrate(graded(routine()), "--routine")[1]


def test_without_the_routine_it_says_what_it_cannot_know(calibrate):
    values, text = calibrate(sent(graded(WALK), "degrees", "g", "w first"))
    assert (values["gyro_unit"], values["quaternion_order"]) == ("deg/s", "wxyz")
    assert values["gravity"] == pytest.approx(1, abs=0.01) and "mount_rpy" not in values
    assert re.findall(r"Not found: (\w+)", text) == ["mount_rpy", "invert_acceleration"]
    values, text = calibrate(select(graded(WALK), slice(300)), "--force")
    assert "gyro_unit" not in values and "Not found: gyro_unit" in text


@pytest.mark.parametrize("bias", [(0.6, 0.4, -0.5), (-0.5, -0.3, 0.2), (0, 0, 3.3)])
@pytest.mark.parametrize("quirks", [(), ("g", "negated", "no quaternion")])
def test_an_offset_comes_out_once_in_the_mount_or_in_the_bias(calibrate, bias, quirks):
    def drive(samples):
        return sent(with_offset(graded(samples), bias), *quirks)

    values, text = calibrate(drive(routine(lean=0.5)), "--routine")
    assert "does not show the bias on y" in text and values["accelerometer_bias"][1] == 0
    mount = tuple(Rotation.from_euler("xyz", values["mount_rpy"]).as_quat())
    angles = estimate(drive(routine(lean=0.5)), mount, **values)
    errors = degrees_off(angles, routine(lean=0.5))
    assert errors[200:400].max() < 0.15 and errors[600:700].max() < 1

    # The mount holds the bias on y. A later cure would take it out again, so there is none.
    later = findings(drive(posed(SIDES)), mount=mount, **values)
    assert not bias[1] or not later["accelerometer_offset"].cure


def test_a_frame_name_stays_text(calibrate):
    name = "a: [b]\n  #c"
    static = bags.static_record(name, "imu_link", Rotation.identity())
    assert calibrate(graded(routine()), "--routine", extra=[static])[0]["base_frame"] == name


def test_the_sample_routine_and_no_file_is_overwritten(cli, tmp_path):
    bag, out = tmp_path / "routine", tmp_path / "robot.yaml"
    assert cli("sample", bag, "--routine")[0] == 0
    out.write_text("mine")
    status, text = cli("calibrate", bag, "--routine", "--out", out)
    assert status == 1 and "--force" in text and out.read_text() == "mine"
    status, text = cli("calibrate", bag, "--routine", "--out", out, "--force")
    assert status == 0 and "<origin rpy=" in text and "Finding" not in text
    stated = Rotation.from_euler("xyz", [90, 0, -90], degrees=True)
    off = (Rotation.from_euler("xyz", ROUTINE_MOUNT_RPY) * stated.inv()).magnitude()
    assert float(re.search(r"([\d.]+)° from the mount", text)[1]) == pytest.approx(
        np.degrees(off), abs=0.2
    )
    found = Settings(**yaml.safe_load(out.read_text())["/**"]["ros__parameters"])
    assert found.mount_rpy == pytest.approx(ROUTINE_MOUNT_RPY, abs=0.005)
    assert "findings: none" in cli("analyze", bag, "--params-file", out)[1]
