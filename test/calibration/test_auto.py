import csv
import json
import re
import shlex

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from drivers import sent
from fused_angles_ros.analysis import from_arrays
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.settings import RADIANS_PER_UNIT
from motion import striding
from reference import G, imu_of, read_truth, rms_degrees, swaying, up_from_fields
from scoring import Scored, graded

pytestmark = pytest.mark.usefixtures("bag_libraries")


@pytest.fixture
def quirky(tmp_path):
    records = bags.imu_records(sent(striding(12, 100), "degrees", "w first", "marked"))
    return bags.write_mcap(tmp_path / "a.mcap", records)


def test_the_printed_flags_repeat_the_choices(cli, quirky, tmp_path):
    _, text = cli("analyze", quirky, "--auto", "--csv", tmp_path / "auto.csv")
    assert "findings: none" in text and "auto: --gyro-unit deg/s (gyro_unit: " in text
    flags = shlex.split(re.search("the same without --auto: (.*)", text)[1])
    cli("analyze", quirky, *flags, "--csv", tmp_path / "flags.csv")
    assert (tmp_path / "auto.csv").read_text() == (tmp_path / "flags.csv").read_text()


def test_explicit_settings_win_even_at_their_default(cli, quirky, tmp_path):
    fixed = ["--tilt-source", "accelerometer", "--gyro-unit", "rad/s"]
    assert cli("batch", quirky, "--auto", *fixed, "--out", tmp_path / "out")[0] == 0
    settings = json.loads((tmp_path / "out/a.json").read_text())["settings"]
    chosen = [settings[name] for name in ("tilt_source", "gyro_unit", "quaternion_order")]
    assert chosen == ["accelerometer", "rad/s", "wxyz"]
    (row,) = csv.DictReader((tmp_path / "out/overview.csv").read_text().splitlines())
    assert "--quaternion-order wxyz" in row["auto"] and "gyro_unit" in row["findings"]


def test_icub_is_near_its_truth(data, tmp_path):
    import pandas

    analyze(data / "recordings/icub-walk", auto=True, outputs={"csv": tmp_path / "a.csv"})
    true_up, scored = read_truth(data, "icub-walk")
    up = up_from_fields(pandas.read_csv(tmp_path / "a.csv"))
    assert rms_degrees(up[scored], true_up[scored]) < 1.2


def test_every_real_recording_gets_a_valid_tilt_and_no_cure_is_left(data):
    for path in (data / "recordings").iterdir():
        if path.suffix != ".csv":
            summary = analyze(path, auto=True)
            assert summary["shares"]["tilt_valid"] > 0.9 and not summary["advice"], path.name


def test_short_clips_of_real_falls_get_their_event(data):
    for clip in data.glob("wolfgang/*.npz"):
        table = np.load(clip)
        result = from_arrays(
            *(table[name] for name in ("seconds", "gyro", "accel", "quat")), auto=True
        )
        assert result.summary["events"] or clip.name.startswith("none"), clip.name


def test_the_mount_is_that_of_the_imu_that_is_chosen(tmp_path):
    mount = Rotation.from_euler("x", 1.6)
    ours = bags.imu_records(imu_of(swaying(12) * mount))
    other = bags.imu_records(imu_of(swaying(12)), frame="lidar")[::2]
    records = sorted(other + ours, key=lambda record: record[2])
    bag = bags.write_mcap(
        tmp_path / "a.mcap", [bags.static_record("base", "imu_link", mount), *records]
    )
    summary = analyze(bag, auto=True)
    assert summary["frames"] == ["base"] and summary["largest_tilt"]["angle"] < 0.5


UNITS = {"deg/s and g": (np.degrees(1), 1 / G), "mdps and mg": (np.degrees(1000), 1000 / G)}


def assert_units_are_found(samples, per_radian, per_metre):
    gyro, force = np.transpose(samples.gyro), np.transpose(samples.acceleration)
    seconds = (samples.stamp_ns - samples.stamp_ns[0]) / 1e9
    summary = from_arrays(seconds, gyro * per_radian, force * per_metre, auto=True).summary
    settings = summary["settings"]
    gain = np.multiply(settings["gyro_scale"], RADIANS_PER_UNIT[settings["gyro_unit"]])
    assert gain * per_radian == pytest.approx([1, 1, 1], abs=0.05)
    assert settings["gravity"] / per_metre == pytest.approx(G, rel=0.05)
    assert summary["shares"]["tilt_valid"] > 0.9


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("name", ["broad-02", "broad-07", "broad-16"])
def test_units_are_found_without_a_quaternion_however_lively_the_motion(data, name, unit):
    assert_units_are_found(Scored.recorded(data, name).samples, *UNITS[unit])


@pytest.mark.parametrize("per_radian", [np.degrees(16.4), np.degrees(131), np.degrees(1000)])
def test_a_gyro_in_raw_counts_gets_its_scale_without_a_quaternion(per_radian):
    assert_units_are_found(graded(imu_of(swaying(40))), per_radian, 1)
