"""With no option, a recording gets the best source and each sure cure, and no cure that harms."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from aided import seconds_of
from drivers import about_z, gyro_times, oriented, sent
from fused_angles_ros.analysis import from_arrays, from_bag
from fused_angles_ros.attitude.samples import Angles, select
from motion import body_of, degrees_off, striding
from reference import imu_of, read_truth, rms_degrees, up_from_fields, wrapped, yaw_of
from scoring import estimate, graded
from simulated import euler, ramp

pytestmark = pytest.mark.usefixtures("bag_libraries")
WALK = striding(24, 100)
TIME = seconds_of(WALK)


def analysed(samples, **options):
    readings = map(np.transpose, (samples.gyro, samples.acceleration, samples.orientation))
    table, summary = from_arrays(seconds_of(samples), *readings, **options)
    return Angles(*(table[name].to_numpy() for name in Angles._fields)), summary


def chosen(summary):
    return {name for choice in summary["choices"] for name in choice["settings"]}


@pytest.mark.parametrize("quirk", ["degrees", "an eighth", "y mirrored", "inverse", "w first"])
def test_a_quirk_is_cured(quirk):
    angles, summary = analysed(sent(WALK, quirk))
    assert summary["findings"] == [] and summary["settings"]["tilt_source"] == "smoothed"
    assert angles.tilt_valid.all() and degrees_off(angles, WALK).max() < 1


def test_without_auto_the_numbers_are_the_nodes():
    samples = sent(WALK, "inverse")
    angles, summary = analysed(samples, auto=False)
    assert summary["choices"] == []
    np.testing.assert_allclose(angles[1:], estimate(samples)[1:], rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("flags", "source"),
    [
        ([], "smoothed"),
        (["--yaw-offset", "1"], "smoothed"),
        (["--no-auto"], "auto"),
        (["--tilt-source", "auto"], "auto"),
        (["--params-file", "robot.yaml"], "auto"),
        (["--params-file", "robot.yaml", "--auto"], "smoothed"),
    ],
)
def test_a_tilt_source_or_a_parameter_file_turns_it_off(cli, tmp_path, monkeypatch, flags, source):
    monkeypatch.chdir(tmp_path)
    bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(select(WALK, slice(800))))
    (tmp_path / "robot.yaml").write_text("/**:\n  ros__parameters:\n    yaw_offset: 1\n")
    text = cli("analyze", "a.mcap", *flags)[1]
    assert f"with tilt_source {source}" in text and "Run next" not in text


def test_fast_translation_by_hand_is_within_a_degree(data):
    table = from_bag(data / "recordings/broad-16").table
    true_up, scored = read_truth(data, "broad-16")
    assert rms_degrees(up_from_fields(table)[scored], true_up[scored]) < 1


def test_a_healthy_gyro_is_not_changed_to_fit_a_wrong_quaternion():
    exchanged = Rotation.from_euler("xyz", body_of(WALK).as_euler("xyz")[:, ::-1])
    angles, summary = analysed(oriented(WALK, exchanged))
    assert chosen(summary) == {"tilt_source", "yaw_source"}
    assert summary["settings"]["yaw_source"] == "filtered"
    assert degrees_off(angles, WALK)[angles.tilt_valid].max() < 1.5


def test_a_level_robot_whose_gyro_has_x_and_z_exchanged_does_not_fall():
    level = graded(imu_of(euler(1.2 * ramp(TIME, 3, 5) * np.sin(0.6 * TIME))))
    angles, summary = analysed(gyro_times([0, 0, 1], [0, 1, 0], [1, 0, 0])(level))
    assert summary["events"] == [] and degrees_off(angles, level)[angles.tilt_valid].max() < 10


def test_a_fall_before_the_first_valid_tilt_is_not_taken_for_a_mount():
    clip = select(striding(12, 100, fall_at=8), slice(760, None))
    _, summary = analysed(sent(clip, "no quaternion"), tilt_source="filtered")
    assert [hint.endswith("could not be seen.") for hint in summary["hints"]] == [True]


@pytest.mark.parametrize(("degrees_a_second", "is_hinted"), [(3, True), (-2, True), (0.2, False)])
def test_a_heading_that_turns_while_the_robot_stands_gets_a_hint(degrees_a_second, is_hinted):
    turning = graded(imu_of(about_z(np.radians(degrees_a_second) * TIME)))
    _, summary = analysed(turning)
    assert summary["findings"] == []
    assert any("yaw_source filtered" in hint for hint in summary["hints"]) == is_hinted


@pytest.mark.parametrize("degrees", [3, 7])
def test_a_quaternion_that_holds_only_the_yaw_is_not_chosen_for_the_tilt(degrees):
    yaw, pitch = (ramp(TIME, 3, 6) * np.sin(rate * TIME) for rate in (0.3, 0.8))
    true = graded(imu_of(euler(yaw, np.radians(degrees) * pitch)))
    angles, _ = analysed(oriented(true, about_z(yaw)))
    assert angles.tilt_valid.all() and degrees_off(angles, true).max() < 1


@pytest.mark.parametrize("fault", ["z is never filled in", "it falls to noise"])
def test_a_dead_gyro_is_not_chosen_for_the_yaw(fault):
    gyro = np.array(WALK.gyro)
    if fault == "z is never filled in":
        gyro[2] = 0
    else:
        gyro[:, 600:] = np.random.default_rng(0).normal(0, 0.002, gyro[:, 600:].shape)
    angles, summary = analysed(WALK._replace(gyro=tuple(gyro)))
    assert summary["settings"]["yaw_source"] == "orientation" and summary["findings"]
    assert abs(wrapped(angles.yaw - yaw_of(body_of(WALK))))[angles.yaw_valid].max() < 1e-9
