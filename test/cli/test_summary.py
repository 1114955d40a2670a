"""The summary as a person reads it."""

import sqlite3

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from fused_angles_ros.analysis import from_arrays, from_bag
from fused_angles_ros.tables import array_source
from motion import striding


def arrays(samples):
    seconds = (samples.stamp_ns - samples.stamp_ns[0]) / 1e9
    return seconds, np.transpose(samples.gyro), np.transpose(samples.acceleration)


@pytest.mark.parametrize(
    ("flags", "first"), [([], "can be trusted"), (["--tilt-source=accelerometer"], "do not trust")]
)
def test_the_verdict_comes_first_and_all_fits_a_screen(cli, tmp_path, monkeypatch, flags, first):
    monkeypatch.chdir(tmp_path)
    cli("sample", "walk")
    lines = cli("analyze", "walk", *flags)[1].splitlines()
    assert first in lines[0] and "largest tilt" in lines[1] and "fell once" in lines[1]
    assert max(map(len, lines)) <= 100 and len(lines) <= 40
    assert lines[-1].startswith("fused-angles analyze walk --") == bool(flags)


def test_a_wrong_flag_gives_the_error_and_where_help_is(cli):
    status, text = cli("analyze", "walk", "--atuo")
    assert status == 2 and text.splitlines() == [
        "fused-angles: error: unrecognized arguments: --atuo",
        "See: fused-angles analyze --help",
    ]
    text = cli("analyze", "--help")[1].partition("\n")[2]
    assert text.index("--auto") < text.index("--report") < text.index("--gyro-bias")


@pytest.mark.parametrize("turn", [[90, 0, 0], [0, -90, 0], [0, 50, 0]])
def test_an_imu_on_its_side_has_not_fallen(turn, bag_libraries):
    seconds, gyro, force = arrays(striding(12, 100))
    mount = Rotation.from_euler("xyz", turn, degrees=True)
    summary = from_arrays(seconds, mount.apply(gyro), mount.apply(force), auto=True).summary
    assert summary["events"] == [] and "--mount-rpy" in summary["hints"][0]


def test_the_end_does_not_depend_on_the_batches(monkeypatch, bag_libraries):
    data = arrays(striding(30, 100, fall_at=20))
    whole = from_arrays(*data, tilt_source="filtered", end=20.6).summary
    monkeypatch.setattr(array_source, "_BATCH", 701)
    cut = from_arrays(*data, tilt_source="filtered", end=20.6).summary
    for key in ("events", "findings", "samples", "largest_tilt"):
        assert cut[key] == whole[key]
    assert all(event["fallen_time"] is None for event in whole["events"])


def test_a_sqlite_bag_whose_last_page_is_free_is_whole(tmp_path, bag_libraries):
    bag = bags.write_db3(tmp_path / "a.db3", bags.imu_records(bags.walk()))
    database = sqlite3.connect(bag)
    database.executescript(
        "PRAGMA secure_delete = ON; CREATE TABLE spare (x);"
        "INSERT INTO spare VALUES (zeroblob(50000)); DROP TABLE spare;"
    )
    database.close()
    assert not bag.read_bytes()[-4096:].strip(b"\0")
    assert "truncated" not in str(from_bag(bag).summary["findings"])


def test_a_very_slow_imu_is_told_of_max_gap(cli, tmp_path):
    seconds, gyro, force = arrays(striding(20, 3))
    table, header = tmp_path / "a.csv", "time (s),gx,gy,gz,ax,ay,az"
    np.savetxt(table, np.c_[seconds, gyro, force], delimiter=",", header=header)
    status, text = cli("analyze", table, "--tilt-source", "filtered")
    assert status == 1 and "Raise --max-gap" in text
