"""A table's times are tested before they are trusted: their order, resolution and unit."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from aided import seconds_of
from fused_angles_ros.analysis import from_arrays, from_bag
from fused_angles_ros.attitude.samples import select
from fused_angles_ros.errors import FindingWarning, FusedAnglesError
from motion import striding
from reference import imu_of
from scoring import graded

pytestmark = pytest.mark.usefixtures("bag_libraries")
FALL = striding(82, 100, fall_at=70)
ROWS = np.arange(8193)
"""One more than a batch."""
FALL = select(FALL, ROWS)
CLOCKS = {
    "seconds": ROWS / 100,
    "ns since 1970": 17 * 10**17 + ROWS * 10**7,
    "µs that wrap": (ROWS * 10**4 - 9 * 10**6) % 2**32,
    "past midnight": [
        f"{t // 360_000 % 24}:{t // 6000 % 60:02}:{t % 6000 / 100:05.2f}" for t in ROWS + 8_637_000
    ],
}


def angles(result):
    return result.table.select(["pitch", "roll", "tilt_valid"]).to_pandas().to_numpy()


@pytest.mark.parametrize("clock", CLOCKS)
def test_newest_first_is_read_in_order(clock, tmp_path):
    forward = from_bag(bags.write_table(tmp_path / "a.csv", FALL, CLOCKS[clock]))
    path = bags.write_table(tmp_path / "b.csv", select(FALL, ROWS[::-1]), CLOCKS[clock][::-1])
    backward = from_bag(path)
    assert backward.table == forward.table and len(backward.summary["events"]) == 1
    assert "newest row is first" in str(backward.summary["inferred"])


@pytest.mark.parametrize("key", [FALL.gyro[0], *FALL.orientation[2:]], ids=["gx", "qz", "qw"])
def test_rows_in_another_order_are_refused(key, tmp_path):
    order = np.argsort(key)
    with pytest.raises(FusedAnglesError, match="Sort them by the time"):
        from_bag(bags.write_table(tmp_path / "a.csv", select(FALL, order), order * 10))


@pytest.mark.parametrize("form", ["{:.2E}", "{:.7E}", "{:.0f}"])
@pytest.mark.parametrize("start", [1.7e9, 1.7e9 + 40])
def test_rounded_times_are_refused_and_the_rate_rescues_them(form, start, tmp_path):
    path = bags.write_table(tmp_path / "a.csv", FALL, map(form.format, start + ROWS / 100))
    with pytest.raises(FusedAnglesError, match=r"rounded.*--filter-rate"):
        from_bag(path)
    exact = from_bag(bags.write_table(tmp_path / "b.csv", FALL), filter_rate=100)
    assert from_bag(path, filter_rate=100).table == exact.table


def test_rounded_times_still_show_a_pause_and_a_wrong_rate(tmp_path):
    path = bags.write_table(tmp_path / "a.csv", FALL, 17 * 10**8 + ROWS // 100 + 30 * (ROWS > 4000))
    summary = from_bag(path, filter_rate=100).summary
    assert summary["duration"] == pytest.approx(112, abs=1.1) and "gaps" in str(summary["findings"])
    with pytest.raises(FusedAnglesError, match="Correct --filter-rate"):
        from_bag(path, filter_rate=50)


@pytest.mark.parametrize("quaternion", [False, True])
@pytest.mark.parametrize("gyro_unit", [1, np.degrees(1)], ids=["rad", "deg"])
@pytest.mark.parametrize(
    ("rate", "per_second"), [(10_000, 1e3), (16_000, 1e6), (4000, 1e3), (10, 1), (12, 1e3)]
)
def test_the_gyro_shows_the_unit(rate, per_second, gyro_unit, quaternion, tmp_path):
    seconds = 8 if rate > 100 else 60
    walk = striding(seconds, rate)
    walk = walk._replace(gyro=tuple(gyro_unit * axis for axis in walk.gyro))
    path = bags.write_table(tmp_path / "a.csv", walk, seconds_of(walk) * per_second, quaternion)
    if rate > 100 and not quaternion:  # A few seconds of a shaken force leave it open.
        with pytest.raises(FusedAnglesError, match="Give --time-unit"):
            from_bag(path)
        return
    summary = from_bag(path).summary
    assert summary["duration"] == pytest.approx(seconds, abs=0.11)
    assert summary["settings"]["gyro_scale"] == [1, 1, 1]


def test_three_seconds_of_leaning_in_ms_at_10_khz(tmp_path):
    seconds = np.arange(30_000) / 10_000
    leaning = graded(imu_of(Rotation.from_euler("y", 0.3 * np.sin(3 * seconds)[:, None]), 10_000))
    summary = from_bag(bags.write_table(tmp_path / "a.csv", leaning, seconds * 1000)).summary
    assert summary["duration"] == pytest.approx(3, abs=0.001) and not summary["findings"]


@pytest.mark.parametrize("per_radian", [1 / 8, 1 / 57.3, np.degrees(16.4), np.degrees(1000)])
@pytest.mark.parametrize(("rate", "per_second"), [(1000, 1e3), (20, 1)])
def test_a_wrong_gyro_does_not_change_a_right_unit(rate, per_second, per_radian, tmp_path):
    walk = striding(20, rate)
    walk = walk._replace(gyro=tuple(per_radian * axis for axis in walk.gyro))
    path = bags.write_table(tmp_path / "a.csv", walk, seconds_of(walk) * per_second, True)
    summary = from_bag(path, tilt_source="accelerometer", gyro_scale=[1 / per_radian] * 3).summary
    assert summary["duration"] == pytest.approx(20, abs=0.11)


def test_a_drifting_bias_at_rest_leaves_a_slow_table_in_seconds(tmp_path):
    still = imu_of(Rotation.identity(3000), 10)
    still = still._replace(gyro=(np.linspace(0, 0.5, 3000), *still.gyro[1:]))
    path = bags.write_table(tmp_path / "a.csv", still)
    summary = from_bag(path, gyro_unit="deg/s", tilt_source="accelerometer").summary
    assert summary["duration"] == pytest.approx(299.9)


@pytest.mark.parametrize("rate", [100, 1000])
def test_a_clock_in_ms_that_restarts(rate, tmp_path):
    walk = striding(12, rate)
    path = bags.write_table(tmp_path / "a.csv", walk, np.rint(seconds_of(walk) * 1000) % 800, True)
    summary = from_bag(path).summary
    assert summary["duration"] == pytest.approx(12, abs=0.2)
    assert "backward_stamps" in str(summary["findings"])


def arrays(seconds, rows=ROWS):
    return from_arrays(seconds, *(np.transpose(each)[rows] for each in FALL[2:4]))


@pytest.mark.parametrize(
    ("seconds", "rows", "cause"),
    [
        (ROWS * 10, ROWS, "in ms. Divide it by 1000"),
        (ROWS * 10**4, ROWS, "in us"),
        (ROWS[::-1] / 100, ROWS[::-1], "newest sample first"),
        (np.float32(1.7e9 + ROWS / 100), ROWS, "float32"),
        (ROWS * 997 % 8193 / 100, ROWS * 997 % 8193, "Sort them"),
    ],
)
def test_arrays_get_the_same_tests(seconds, rows, cause):
    with pytest.raises(FusedAnglesError, match=cause):
        arrays(seconds, rows)


def test_arrays_without_a_valid_tilt_are_never_returned_in_silence():
    with pytest.warns(FindingWarning, match="None of the 30 samples"):
        arrays(ROWS[500:530] / 100, ROWS[500:530])
