"""Tables as tools and people write them."""

from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.analysis import from_bag
from fused_angles_ros.errors import FusedAnglesError
from fused_angles_ros.tables.text import MAX_LINE
from reference import START_NS, assert_fields, expected_fields, imu_of, swaying, up_of

BODY = swaying(3)
SAMPLES = imu_of(BODY)
VALUES = np.vstack([SAMPLES.gyro, SAMPLES.acceleration, SAMPLES.orientation]).T
PLAIN = "gx,gy,gz,ax,ay,az,qx,qy,qz,qw"
FIELDS = [
    f"{field}.{axis}"
    for field, axes in (
        ("angular_velocity", "xyz"),
        ("linear_acceleration", "xyz"),
        ("orientation", "xyzw"),
    )
    for axis in axes
]
EUROC = [f"w_RS_S_{axis} [rad s^-1]" for axis in "xyz"] + [
    f"a_RS_S_{axis} [m s^-2]" for axis in "xyz"
]
pytestmark = pytest.mark.usefixtures("bag_libraries")


def text_of(header="time," + PLAIN, time=lambda n: f"{n / 100}", count=10):
    lines = (",".join([time(n), *map(repr, row[:count].tolist())]) for n, row in enumerate(VALUES))
    return "\n".join([header, *lines]) + "\n"


def in_ns(n):
    return str(START_NS + 1 + n * 10**7)


def dated(form):
    start = datetime.fromtimestamp(START_NS // 10**9, timezone(timedelta(hours=2)))
    return lambda n: (start + timedelta(milliseconds=10 * n)).strftime(form)


CLEAN = text_of()


@pytest.fixture
def read(tmp_path):
    def of(content, **options):
        (tmp_path / "a.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return from_bag(tmp_path / "a.csv", **{"tilt_source": "accelerometer"} | options)

    return of


def assert_right(result, first_ns=0, has_yaw=True):
    expected = expected_fields(BODY, up_of(BODY)) | {"yaw_valid": has_yaw}
    assert_fields(result.table, expected if has_yaw else expected | {"yaw": 0})
    assert result.table["stamp_ns"].to_pylist() == [*range(first_ns, first_ns + 3 * 10**9, 10**7)]
    assert "zero_stamps" not in str(result.summary["findings"])


def test_the_headers_of_other_tools(read):
    header = ",".join(
        ["%time", "field.header.stamp", "field.header.frame_id"] + [f"field.{f}" for f in FIELDS]
    )
    echoed = read(text_of(header, lambda n: f"{START_NS + 5 * 10**9},{in_ns(n)},imu_link"))
    assert_right(echoed, START_NS + 1)
    assert echoed.summary["frames"] == ["imu_link"]
    assert_right(
        read(text_of(",".join(["#timestamp [ns]", *EUROC]), in_ns, 6)), START_NS + 1, False
    )
    header = ",".join(
        ["__time", "/battery/data"] + ["/imu/data/" + f.replace(".", "/") for f in FIELDS]
    )
    juggled = text_of(
        header, lambda n: f"{1700000000 + n / 100:.3f},12.6{',' * 10}\n{1700000000 + n / 100:.3f},"
    )
    assert_right(read(juggled), START_NS)
    other = text_of("Zeit,a,b,c," + PLAIN[9:])
    assert_right(read(other, columns={"time": "zeit", "gx": "a", "gy": "b", "gz": "c"}))


@pytest.mark.parametrize(
    ("name", "time", "first_ns"),
    [
        ("t", lambda n: str(10 * n), 0),
        ("time", lambda n: str(10**4 * n + 7), 7000),
        ("gps_time,t", lambda n: f"7,{10 * n}", 0),
        ("ts", lambda n: str(10 * n), 0),
        ("time", lambda n: str(1200 * 10**6 + 10**4 * n), 1200 * 10**9),
        ("sec,nanosec", lambda n: f"{5 + n // 100},{n % 100 * 10**7}", 5 * 10**9),
        ("Timestamp", lambda n: str(10**7 * n), 0),
        ("time (µs)", lambda n: str(10**4 * n), 0),
        ("stamp", lambda n: str(START_NS // 10**6 + 10 * n), START_NS),
        ("time", dated("%m/%d/%Y %H:%M:%S.%f"), 800 * 10**9),
        ("date", dated("%Y-%m-%dT%H:%M:%S.%f%z"), START_NS),
        ("time", dated("%d.%m.%Y %H:%M:%S.%f +02:00"), START_NS),
    ],
)
def test_any_unit_of_time(read, name, time, first_ns):
    assert_right(read(text_of(f"{name},{PLAIN}", time)), first_ns)


VARIANTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{repr(mark): CLEAN.replace(",", mark) for mark in (";", "\t", "|", "  ", ", ")},
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"'
    + CLEAN.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
    "capitals": CLEAN.upper(),
    "empty rows": CLEAN.replace("\n", "\r\n\r\n,,,\r\n"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "a title": ("Größen, Versuch 3\nsep=,\n\n" + CLEAN).encode("cp1252"),
    "units": CLEAN.replace("qw\n", "qw\ns,rad/s,rad/s,rad/s,m/s2,m/s2,m/s2,,,,\n"),
    "minus signs": CLEAN.replace(",-", ",\u2212"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_as_people_save_it(read, name):
    assert_right(read(VARIANTS[name]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace(".", ","), "line 2: it has 22 cells.*semicolons"),
        (CLEAN.replace("\n0.05,", "\n0.05,x"), "line 7, column 'gx': 'x.*' is no number"),
        (CLEAN.replace("\n0.05,", "\n,"), "line 7, column 'time'"),
        (CLEAN.replace("qx,qy,qz", "wx,wy,wz"), "both 'gx' and 'wx'.*--columns"),
        (CLEAN.replace("qw", "other"), "known as qw.*--columns qw=NAME"),
        (CLEAN.partition("\n")[2], "no header"),
        (text_of(time=lambda n: str(n * 0.3)), "unit of time. Give --time-unit"),
        (CLEAN + "1" * MAX_LINE, "line 302.*the limit"),
        (
            text_of(
                "t," + ",".join(f"{s}_{f}" for s in "uv" for f in FIELDS[:6]), lambda n: f"{n},0,0"
            ),
            "'u', 'v'.*--topic",
        ),
    ],
    ids=lambda value: value if len(value) < 60 else "",
)
def test_what_is_ambiguous_is_refused_with_its_cause(read, content, words):
    with pytest.raises(FusedAnglesError, match=words):
        read(content)


def test_a_cut_last_line_and_an_empty_cell(read):
    lines = CLEAN.splitlines()
    lines[5] = lines[5].rpartition(",")[0] + ","
    result = read("\n".join(lines)[:-120], base_frame="base", mount_rpy=[0, 0, 1])
    assert np.flatnonzero(np.array(result.table["yaw_valid"]) == 0).tolist() == [4]
    assert len(result.table) == 299 and result.summary["findings"][0]["code"] == "truncated"
    assert_fields(
        result.table[:4], expected_fields(b := BODY[:4] * Rotation.from_euler("z", -1), up_of(b))
    )
