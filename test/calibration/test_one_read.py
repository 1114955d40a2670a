"""The default run chooses from an excerpt of a long recording, and then reads it once."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from fused_angles_ros.analysis import from_arrays
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.analysis.inputs import evidence
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.bags import recording
from fused_angles_ros.bags.formats import sqlite_rows
from fused_angles_ros.messages.arrays import Decoder
from motion import striding
from reference import G
from scoring import graded
from simulated import euler, felt, ramp, roaming

pytestmark = pytest.mark.usefixtures("bag_libraries")
SECONDS, RATE = 600, 100
WRITERS = {"mcap": bags.write_mcap, "db3": bags.write_db3, "bag": bags.write_ros1}


@pytest.fixture
def decoded(monkeypatch):
    """The sizes of all that is decoded. The bounds are so small that ten minutes are long."""
    sizes, decode = [], Decoder.imu_arrays

    def counted(decoder, payloads):
        sizes.append(len(payloads.start))
        return decode(decoder, payloads)

    monkeypatch.setattr(recording, "_BATCH", 200)
    monkeypatch.setattr(evidence, "MAX_WINDOWS", 1000)
    monkeypatch.setattr(sqlite_rows, "ROWS", 200)
    monkeypatch.setattr(Decoder, "imu_arrays", counted)
    return sizes


def in_g_from(first, seconds=SECONDS):
    samples = striding(seconds, RATE)
    unit = np.where(np.arange(seconds * RATE) >= first * RATE, G, 1.0)
    return samples._replace(acceleration=tuple(axis / unit for axis in samples.acceleration))


@cache
def records(first, ros1):
    return bags.imu_records(in_g_from(first), ros1=ros1)


@pytest.mark.parametrize(("suffix", "wrong_from"), [("mcap", np.inf), *((n, 0) for n in WRITERS)])
def test_a_cure_takes_no_second_read(decoded, tmp_path, suffix, wrong_from):
    path = WRITERS[suffix](tmp_path / f"a.{suffix}", records(wrong_from, suffix == "bag"))
    summary = analyze(path)
    assert (summary["settings"]["gravity"] == 1) == (wrong_from < np.inf)
    assert summary["samples"] == SECONDS * RATE < sum(decoded) < 1.35 * SECONDS * RATE
    assert summary["findings"] == []


def test_a_fault_that_begins_late_is_cured(decoded, tmp_path):
    summary = analyze(bags.write_mcap(tmp_path / "a.mcap", records(150, False)))
    assert summary["settings"]["gravity"] == 1
    assert "truncated" not in {each["code"] for each in summary["findings"]}


def summary_of(samples):
    seconds = (samples.stamp_ns - samples.stamp_ns[0]) / 1e9
    return from_arrays(seconds, *(np.transpose(samples[field]) for field in (2, 3, 1))).summary


def test_the_starts_of_the_stretches_accuse_no_healthy_imu():
    summary = summary_of(graded(roaming(np.random.default_rng(89), RATE, 2700), "good", 89))
    assert summary["settings"]["yaw_source"] == "orientation" and summary["findings"] == []


def test_one_late_drive_of_a_parked_vehicle_chooses_the_quaternion():
    time = np.arange(3000 * RATE) / RATE
    drives = ramp(time, 2000, 2003) - ramp(time, 2200, 2203)
    velocity = np.outer(drives * (4 + 3 * np.sin(time / 2.5)), [1, 0, 0])
    samples = graded(felt(euler(np.sin(time / 9) * drives), RATE, velocity))
    assert summary_of(samples)["settings"]["tilt_source"] == "orientation"


def test_long_arrays_are_judged_by_all_their_parts():
    samples = in_g_from(1600, seconds=4000)
    seconds = np.arange(len(samples.stamp_ns)) / RATE
    _, summary = from_arrays(
        seconds, np.transpose(samples.gyro), np.transpose(samples.acceleration)
    )
    assert summary["settings"]["gravity"] == 1


def test_an_imu_that_joins_late_is_kept_out(decoded, tmp_path):
    samples, mount = striding(300, RATE), Rotation.identity()
    late = bags.imu_records(samples, frame="camera")[20000:]
    ordered = sorted([*bags.imu_records(samples), *late], key=lambda each: each[2])
    static = bags.static_record("base_link", "imu_link", mount)
    summary = analyze(bags.write_mcap(tmp_path / "a.mcap", [static, *ordered]))
    assert summary["settings"]["imu_frame"] == "imu_link"
    assert summary["settings"]["base_frame"] == "base_link"
    assert analyze(tmp_path / "a.mcap", Settings(imu_frame="camera"))["samples"] == len(late)
