"""Every row is used or reported, and columns are chosen by what they hold."""

import numpy as np
import pytest

from aided import seconds_of
from fused_angles_ros.analysis import from_bag
from fused_angles_ros.errors import FindingWarning, FusedAnglesError
from motion import body_of, striding
from reference import G, rms_degrees, up_from_fields, up_of

pytestmark = pytest.mark.usefixtures("bag_libraries")
WALK = striding(15, 100)
TIME, GYRO, FORCE = seconds_of(WALK), np.transpose(WALK.gyro), np.transpose(WALK.acceleration)
UP = up_of(body_of(WALK))
NOTES = ['"oops', 'a 5" step', '"a, b"', '"two\nlines"', '"open, too', "", "", "", "fine"]


@pytest.mark.parametrize("seed", range(60))
def test_rows_in_are_rows_out_and_rows_reported(seed, tmp_path):
    random, count = np.random.default_rng(seed), 200
    notes_at, lines, whole = random.choice([0, 4, 7]), [], []
    for row in np.c_[TIME, GYRO, FORCE][:count].round(4):
        cells = list(map(str, row))
        is_short = random.random() < 0.03
        notes = NOTES if notes_at == 7 else [each for each in NOTES if each != '"open, too']
        # A short row on two lines cannot be told from two short rows with stray quotes.
        notes = [each for each in notes if not (is_short and "\n" in each)]
        cells.insert(notes_at, random.choice(notes) if random.random() < 0.1 else "")
        lines.append(",".join(cells[: random.integers(2, 7)] if is_short else cells))
        whole.append(not is_short)
    header = ["time", "gx", "gy", "gz", "ax", "ay", "az"]
    header.insert(notes_at, "note")
    end = "\n" + "2.5,0.1,0.2,0." * (is_cut := seed % 2)
    (tmp_path / "a.csv").write_text("\n".join([",".join(header), *lines]) + end)
    table, summary = from_bag(tmp_path / "a.csv")
    assert table["stamp_ns"].to_pylist() == (10**7 * np.flatnonzero(whole)).tolist()
    assert len(table) + sum(summary["left_out"].values()) == count + is_cut
    assert ("rows_left_out" in str(summary["findings"])) == (not all(whole))


def axes(form):
    return ",".join(form.format(axis) for axis in "XYZ")


PLAIN = f"time,{axes('gyro{}')},{axes('acc{}')}"
SENSOR_LOG = (
    f"loggingTime(txt),accelerometerTimestamp_sinceReboot(s),{axes('accelerometerAcceleration{}(G)')}"
    f",gyroTimestamp_sinceReboot(s),{axes('gyroRotation{}(rad/s)')},"
    f"{axes('motionRotationRate{}(rad/s)')},{axes('motionUserAcceleration{}(G)')},"
    + axes("motionGravity{}(G)")
)
MATRIX = ",".join(f"R{row}{column}" for row in "123" for column in "123")
TABLES = {
    "gravity apart": (f"{PLAIN},{axes('gravity{}')}", [TIME, GYRO, FORCE - G * UP, G * UP]),
    "gravity as well": (f"{PLAIN},{axes('gravity{}')}", [TIME, GYRO, FORCE, G * UP]),
    "Core Motion": (
        f"time,{axes('rotationRate.{}')},{axes('userAcceleration.{}')},{axes('gravity.{}')}",
        [TIME, GYRO, UP - FORCE / G, -UP],
    ),
    "SensorLog": (SENSOR_LOG, [TIME // 1, TIME, -FORCE / G, TIME, GYRO, 0 * GYRO, 0 * UP, -UP]),
    "raw and calibrated": (f"{PLAIN},{axes('CalibratedGyro{}')}", [TIME, GYRO, FORCE, 0 * GYRO]),
    "an empty clock": (f"stamp,{PLAIN}", [np.nan * TIME, TIME, GYRO, FORCE]),
    "a matrix alone": (f"time,{MATRIX}", [TIME, body_of(WALK).as_matrix().reshape(-1, 9)]),
    "mg and mdps": (PLAIN, [TIME, np.degrees(GYRO) * 1000, FORCE / G * 1000]),
    "g and deg/s": (PLAIN, [TIME, np.degrees(GYRO), FORCE / G]),
    "a clock that wraps": (PLAIN, [(np.rint(TIME * 1e6) - 7e6) % 2**32, GYRO, FORCE]),
}


def saved(tmp_path, header, columns):
    rows = (",".join(map(repr, row)).replace("nan", "") for row in np.c_[tuple(columns)].tolist())
    (tmp_path / "a.csv").write_text("\n".join([*filter(None, [header]), *rows, ""]))
    return tmp_path / "a.csv"


def assert_right(result):
    assert result.summary["findings"] == [] and result.summary["duration"] == pytest.approx(14.99)
    assert rms_degrees(up_from_fields(result.table)[100:], UP[100:]) < 1


@pytest.mark.parametrize("name", TABLES)
def test_the_first_run_with_auto_is_right(name, tmp_path):
    assert_right(from_bag(saved(tmp_path, *TABLES[name]), auto=True))


def test_a_table_without_a_header_takes_numbers(tmp_path):
    path = saved(tmp_path, "", [FORCE, TIME, GYRO])
    with pytest.raises(FusedAnglesError, match="--columns time=1"):
        from_bag(path)
    roles = "ax", "ay", "az", "time", "gx", "gy", "gz"
    assert_right(from_bag(path, auto=True, columns=dict(zip(roles, "1234567"))))


def test_repeated_rows_are_named_with_the_true_rate(tmp_path):
    held = np.arange(len(TIME)) // 4 * 4
    summary = from_bag(saved(tmp_path, PLAIN, [TIME, GYRO[held], FORCE[held]]), auto=True).summary
    (finding,) = summary["findings"]
    assert finding["code"] == "repeated_readings" and "25 Hz" in finding["message"]


def test_minus_one_g_may_be_a_mount_or_a_sign(tmp_path):
    summary = from_bag(saved(tmp_path, PLAIN, [TIME, GYRO, -FORCE]), auto=True).summary
    (finding,) = summary["findings"]
    assert {"invert_acceleration": True} in finding["alternatives"][1:]


def test_a_wrong_result_is_a_warning_in_python(tmp_path):
    table = saved(tmp_path, PLAIN, [TIME, GYRO, FORCE])
    with pytest.warns(FindingWarning, match="not_quasi_static.*tilt_source: filtered"):
        summary = from_bag(table, tilt_source="accelerometer").summary
    assert "marked absent" not in str(summary["findings"])


def test_a_binary_file_gets_one_line(cli, tmp_path):
    (tmp_path / "a.bin").write_bytes(b"ax,ay,gx" + np.random.default_rng(0).bytes(50_000))
    status, text = cli("analyze", tmp_path / "a.bin")
    assert status == 1 and "binary" in text and len(text) < 300 and text.count("\n") == 1
