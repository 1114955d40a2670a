import json

import numpy as np
import pytest

import bag_files as bags
from fused_angles_ros.analysis import from_arrays, from_bag
from fused_angles_ros.errors import FusedAnglesError
from motion import striding
from reference import assert_fields, expected_fields, imu_of, swaying, up_of, yaw_of

BODY = swaying(20)
ARRAYS = {
    "seconds": np.arange(2000) / 100,
    **dict(zip(("orientation", "gyro", "acceleration"), map(np.transpose, imu_of(BODY)[1:4]))),
}
pytestmark = pytest.mark.usefixtures("bag_libraries")


def test_arrays_give_the_angles_and_a_yaw_without_jumps():
    table, summary = from_arrays(**ARRAYS, tilt_source="accelerometer")
    assert_fields(table, expected_fields(BODY, up_of(BODY)) | {"time": ARRAYS["seconds"]})
    np.testing.assert_allclose(table["yaw_unwrapped"], np.unwrap(yaw_of(BODY)), atol=1e-9)
    assert [finding["code"] for finding in summary["findings"]] == ["not_quasi_static"]


def test_a_bag_gives_what_the_files_hold(cli, bag, tmp_path):
    from pyarrow import parquet

    outputs = ["--parquet", tmp_path / "a.parquet", "--json", tmp_path / "a.json"]
    cli("analyze", bag, "--tilt-source", "filtered", "--lookahead", 0.2, *outputs)
    result = from_bag(bag, tilt_source="filtered", lookahead=0.2)
    assert result.table.equals(parquet.read_table(tmp_path / "a.parquet"))
    assert result.summary == json.loads((tmp_path / "a.json").read_text())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"gyro": ARRAYS["gyro"].T},
            r"gyro of shape \(2000, 3\), got shape \(3, 2000\). Transpose",
        ),
        ({"orientation": ARRAYS["gyro"]}, r"shape \(2000, 4\), got shape \(2000, 3\)"),
        ({"seconds": []}, r"shape \(n,\) with n > 0, got shape \(0,\)"),
        ({"seconds": ARRAYS["seconds"] * 1e18}, r"seconds\[1\].*in seconds"),
        ({"acceleration": "abc"}, "array of numbers"),
        ({"source": "filtered"}, "nearest valid name"),
        ({"start": 30}, "goes on to 19.99 s"),
    ],
)
def test_errors_say_what_was_expected(change, words):
    with pytest.raises(FusedAnglesError, match=words):
        from_arrays(**ARRAYS | change)


@pytest.mark.parametrize("source", ["filtered", "smoothed"])
def test_a_window_has_the_rows_of_the_whole_and_only_its_own_events(source, tmp_path):
    bag = bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(striding(14, 100, fall_at=8)))
    whole = from_bag(bag, tilt_source=source)
    table, summary = from_bag(bag, tilt_source=source, start=7, end=10)
    assert table.equals(whole.table[700:1001])
    (event,), (same,) = summary["events"], whole.summary["events"]
    assert event | {"peak_tilt": same["peak_tilt"]} == same
    assert (summary["start"], summary["duration"], summary["findings"]) == (7, 3, [])
    assert from_bag(bag, tilt_source=source, start=12, end=None).summary["events"] != []
    early = from_bag(bag, tilt_source=source, end=7).summary
    assert early["events"] == [] and early["largest_tilt"]["angle"] < 0.3


def test_an_aid_whose_times_go_back_is_refused():
    seconds, zeros = np.arange(100) / 100, np.zeros((100, 3))
    spiked = np.where(np.arange(100) == 30, 40, seconds)
    with pytest.raises(ValueError, match=r"go back from 40 to 0\.31 at index 31"):
        from_arrays(seconds, zeros, zeros + 5, odometry=(spiked, zeros))
