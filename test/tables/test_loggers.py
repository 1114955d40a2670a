"""Small simulated files in the shapes that real loggers write."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from fused_angles_ros.analysis import from_bag
from fused_angles_ros.errors import FusedAnglesError
from reference import imu_of, swaying, up_of

BODY = swaying(8)
SAMPLES = imu_of(BODY)
G = 9.80665
COUNT = len(SAMPLES.stamp_ns)
SECONDS, JUNK = np.arange(COUNT) / 100, np.random.default_rng(0).normal(size=(3, COUNT))
RAD, MS2 = np.array(SAMPLES.gyro), np.array(SAMPLES.acceleration)
DEG, IN_G = np.degrees(RAD), MS2 / G
XYZW = np.array(SAMPLES.orientation)
WXYZ = np.roll(XYZW, 1, axis=0)
pytestmark = pytest.mark.usefixtures("bag_libraries")


def clock(form, start=datetime(2025, 12, 31, 23, 59, 57)):
    return [(start + timedelta(milliseconds=10 * n)).strftime(form) for n in range(COUNT)]


def xyz(form, axes="XYZ"):
    return ",".join(form.format(axis) for axis in axes)


def table(header, *columns, end=""):
    rows = (",".join(map(str, row)) + end for row in zip(*columns))
    return "\n".join([header, *rows]) + "\n"


LOGGERS = {
    "OpenLog Artemis, past midnight": table(
        "rtcDate,rtcTime,aX,aY,aZ,gX,gY,gZ,mX,mY,mZ,imu_degC,output_Hz,",
        *(clock("%m/%d/%Y"), clock("%H:%M:%S.%f"), *1000 * IN_G, *DEG, *JUNK, *JUNK[:2]),
        end=",",
    ),
    "Physics Toolbox": table("time,gFx,gFy,gFz,ax,ay,az,wx,wy,wz", SECONDS, *IN_G, *JUNK, *RAD),
    "WitMotion": table(
        f"Time,Device name,Chip Time(),{xyz('Acceleration {}(g)')},"
        f"{xyz('Angular velocity {}(°/s)')},{xyz('Angle {}(°)')},{xyz('Quaternions {}()', '0123')}",
        *(clock("%H:%M:%S.%f"), ["WT901"] * COUNT, ["null"] * COUNT, *IN_G, *DEG, *JUNK, *WXYZ),
    ),
    "Movella DOT": table(
        f"PacketCounter,SampleTimeFine,{xyz('Euler_{}')},{xyz('FreeAcc_{}')},{xyz('Acc_{}')},"
        + xyz("Gyr_{}"),
        *(range(COUNT), range(5, 10000 * COUNT, 10000), *JUNK, *JUNK, *MS2, *DEG),
    ),
    "Xsens MTi": table(
        f"PacketCounter,SampleTimeFine,{xyz('Acc_{}')},{xyz('Gyr_{}')},{xyz('Quat_q{}', '0123')}",
        *(range(COUNT), range(5, 100 * COUNT, 100), *MS2, *RAD, *WXYZ),
    ),
    "SensorLog": table(
        f"loggingTime(txt),loggingSample(N),{xyz('accelerometerAcceleration{}(G)')},"
        f"{xyz('gyroRotation{}(rad/s)')},{xyz('motionUserAcceleration{}(G)')},"
        + xyz("motionGravity{}(G)"),
        *(clock("%Y-%m-%d %H:%M:%S.%f +0100"), range(COUNT), *-IN_G, *RAD, *JUNK, *JUNK),
    ),
    "MAVLink": table(
        "time_usec,xacc,yacc,zacc,xgyro,ygyro,zgyro,xmag,ymag,zmag",
        *(range(0, 10000 * COUNT, 10000), *MS2, *RAD, *JUNK),
    ),
    "an Arduino sketch": table(
        f"millis,{xyz('acc{} [mg]')},{xyz('gyr{} [mdps]')}",
        *(range(0, 10 * COUNT, 10), *1000 * IN_G, *1000 * DEG),
    ),
    "a counter that wraps": table(
        f"// Sample rate: 100.0Hz\nCounter,{xyz('Acc_{}')},{xyz('Gyr_{}')}",
        *((65000 + np.arange(COUNT)) % 65536, *MS2, *RAD),
    ),
    "date and time apart": table(
        f"Date,Time,{xyz('gyro_rad[{}]', '012')},{xyz('accelerometer_m_s2[{}]', '012')}",
        *(clock("%Y-%m-%d"), clock("%H:%M:%S.%f"), *RAD, *MS2),
    ),
    "units alone": table(
        f"T,Time,{xyz('{} (m/s^2)')},{xyz('As {} (°/s)')},{xyz('{} (°)')}",
        *(JUNK[0], SECONDS, *MS2, *DEG, *JUNK),
    ),
    "a browser": table(
        f"time,{xyz('acceleration.{}')},{xyz('acceleration including gravity.{}')},{xyz('Gy{}')}",
        *(SECONDS, *JUNK, *MS2, *RAD),
    ),
    "a row of units": table("t,gx,gy,gz,ax,ay,az\ns,°/s,°/s,°/s,g,g,g", SECONDS, *DEG, *IN_G),
}
ECHO = table(
    "WARNING: topic [/imu] does not appear to be published yet",
    *(7 + np.arange(COUNT) // 100, np.arange(COUNT) % 100 * 10**7, ["imu_link"] * COUNT),
    *(row for field in (XYZW, RAD, MS2) for row in (*field, *np.zeros((9, COUNT)))),
)
IN_DEGREES = table(f"Time (s),{xyz('Gyro {} (deg/s)')},{xyz('Acc {} (g)')}", SECONDS, *DEG, *IN_G)


@pytest.fixture
def read(tmp_path):
    def of(content, **options):
        (tmp_path / "a.log").write_text(content, encoding="utf-8")
        return from_bag(tmp_path / "a.log", **options)

    return of


def assert_right(result, degrees=1.0, count=COUNT):
    pitch, roll, valid = (np.array(result.table[name]) for name in ("pitch", "roll", "tilt_valid"))
    up = np.array(up_of(BODY)).reshape(COUNT, 3)[:count]
    error = np.hypot(pitch + np.arcsin(up[:, 0]), roll - np.arcsin(up[:, 1]))
    assert np.degrees(error[valid > 0]).max() < degrees and valid.mean() > 0.9
    np.testing.assert_allclose(result.table["time"], SECONDS[:count], atol=1e-6)


@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize("name", LOGGERS)
def test_the_first_run_is_right(read, name, case):
    result = read(case(LOGGERS[name]), auto=True)
    assert_right(result)
    assert not result.summary["findings"]


def test_what_was_inferred_is_stated_and_text_stays_text(cli, tmp_path):
    (tmp_path / "a.txt").write_text(IN_DEGREES.replace("Gyro X", "<b>\x1b Gyro X", 1))
    assert "no column that is known as gx" in cli("analyze", tmp_path / "a.txt")[1]
    (tmp_path / "a.txt").write_text(IN_DEGREES.replace("Time", "<b>\x1b Time"))
    status, text = cli("analyze", tmp_path / "a.txt", "--auto", "--report", tmp_path / "a.html")
    said = " ".join(text.split())
    assert status == 0 and "'Gyro X (deg/s)' in deg/s" in said and "\x1b" not in text
    assert "&lt;b&gt;\\x1b Time" in (tmp_path / "a.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "flags",
    [{}, {"gyro_unit": "deg/s", "gravity": 1}, {"gyro_scale": [np.radians(1)] * 3}],
    ids=str,
)
def test_a_unit_in_the_header_and_as_a_flag_do_not_multiply(read, flags):
    assert_right(read(IN_DEGREES, tilt_source="smoothed", **flags))


def test_a_setting_wins_over_a_wrong_header(read):
    lying = table(IN_DEGREES.partition("\n")[0], SECONDS, *RAD, *MS2)
    assert_right(read(lying, tilt_source="smoothed", gyro_unit="rad/s", gravity=G))


def test_ros2_topic_echo_that_ends_in_mid_line(read):
    result = read(ECHO[: ECHO.rindex("imu_link") + 40], tilt_source="orientation")
    assert_right(result, 1e-6, COUNT - 1)
    assert result.summary["frames"] == ["imu_link"]
    assert [finding["code"] for finding in result.summary["findings"]] == ["truncated"]


def test_an_accelerometer_alone_gives_its_tilt_unless_it_lacks_gravity(read):
    phyphox = table('"Time (s)",' + xyz('"Acceleration {} (m/s^2)"', "xyz"), SECONDS, *MS2)
    assert_right(read(phyphox, auto=True), 1e-6)
    with pytest.raises(FusedAnglesError, match="must include gravity"):
        read(phyphox.replace("Acceleration", "Linear Acceleration"))


def test_alternate_rows(read):
    lines = ["t,gx,gy,gz,ax,ay,az"]
    for time, gyro, force in zip(SECONDS, RAD.T.tolist(), MS2.T.tolist()):
        lines += ["{},,,,{},{},{}".format(time, *force), "{},{},{},{},,,".format(time, *gyro)]
    assert_right(read("\n".join(lines), tilt_source="smoothed"))


@pytest.mark.parametrize("counter", [True, False])
def test_without_times_it_asks_for_the_rate(read, counter):
    content = table(
        "sample," * counter + "gx,gy,gz,ax,ay,az", *[range(COUNT)] * counter, *RAD, *MS2
    )
    with pytest.raises(FusedAnglesError, match="--filter-rate"):
        read(content)
    assert_right(read(content, filter_rate=100, auto=True))


def test_milliseconds_at_8_khz_are_not_taken_for_seconds(read):
    with pytest.raises(FusedAnglesError, match="--time-unit"):
        read(table("time,gx,gy,gz,ax,ay,az", np.arange(COUNT) / 8, *RAD, *MS2))


@pytest.mark.parametrize("junk", ["ERR", "12:0", "9e18", ""])
def test_a_junk_time_is_named_by_its_line(read, junk):
    times = [junk if n == 5 else time for n, time in enumerate(SECONDS)]
    with pytest.raises(FusedAnglesError, match=f"line 7, column 'time': '{junk}'.*Correct"):
        read(table("time,gx,gy,gz,ax,ay,az", times, *RAD, *MS2))


@pytest.mark.parametrize(
    "name", ["ximu3.csv", "fusion.csv", "xsens-50-hz.txt", "yei.txt", "px4.csv"]
)
def test_real_loggers(data, name):
    summary = from_bag(data / "tables" / name, auto=True).summary
    rate = {"ximu3": 50, "fusion": 100, "xsens-50-hz": 50, "yei": 110, "px4": 221}[name[:-4]]
    assert summary["rate"] == pytest.approx(rate, rel=0.03)
    assert summary["shares"]["tilt_valid"] > 0.9
    assert all(finding["level"] == "warning" for finding in summary["findings"])
