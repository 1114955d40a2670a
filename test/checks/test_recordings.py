"""No false alarm on healthy recordings, and cures that end on faulty ones."""

import json
import shlex

import numpy as np
import pytest

from drivers import findings, sent
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.samples import rows, select
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.finding import combined
from motion import striding
from reference import read_truth, rms_degrees, up_from_fields
from scoring import NAMES, Scored, graded, read_run
from without_ros import Live

pytestmark = pytest.mark.usefixtures("bag_libraries")


def assert_calm(samples, **options):
    piece = (samples.stamp_ns - samples.stamp_ns[0]) // (5 * 10**9)
    for part in [samples, *(select(samples, piece == n) for n in range(piece.max() + 1))]:
        assert findings(part, **options).keys() <= {"no_orientation"}


@pytest.mark.parametrize("name", NAMES)
def test_healthy_real_recordings_whole_and_in_pieces(data, name):
    recording = Scored.recorded(data, name)
    for samples in (recording.samples, graded(recording.samples, "cheap")):
        assert_calm(samples, mount=tuple(recording.mount.as_quat()))


@pytest.mark.parametrize("grade", ["good", "cheap"])
def test_healthy_simulated_runs_whole_and_in_pieces(data, grade):
    for seed, path in enumerate(sorted(data.glob("simulated-g1/*.npz"))[::2]):
        samples = graded(read_run(path), grade, seed)
        assert_calm(samples)
        assert_calm(sent(samples, "no quaternion"))


@pytest.mark.parametrize(
    ("name", "first", "left"),
    [
        ("humanoid-get-up", "no_orientation gyro_unit gyro_bias upside_down", "upside_down"),
        ("ardrone.bag", "gaps orientation_disagrees", "gaps"),
        ("phidgets-upside-down.bag", "no_orientation upside_down", "upside_down"),
        ("husky-sideways.bag", "", ""),
        ("xsens-two-topics.bag", "", ""),
        ("gazebo-jazzy", "", ""),
    ],
)
def test_one_round_of_cures_ends_on_real_recordings(cli, data, tmp_path, name, first, left):
    cli("analyze", data / "recordings" / name, "--no-auto", "--json", tmp_path / "a.json")
    found = json.loads((tmp_path / "a.json").read_text())["findings"]
    assert {finding["code"] for finding in found} == set(first.split())
    settings = Settings(**combined(finding["cure"] for finding in found))
    again = analyze(data / "recordings" / name, settings, auto=False)["findings"]
    assert [(f["code"], f["cure"]) for f in again] == [(code, {}) for code in left.split()]


@pytest.mark.parametrize(
    ("name", "topic", "codes"),
    [
        ("novatel-no-gravity.bag", "", "gravity_removed"),
        ("xsens-two-topics.bag", "/my_odometry2imu/imu_data", "no_acceleration backward_stamps"),
    ],
)
def test_without_a_tilt_the_findings_come_with_a_command_that_works(cli, data, name, topic, codes):
    status, text = cli("analyze", data / "recordings" / name, "--no-auto", "--topic", topic)
    assert status == 1
    assert all(f"{code}: " in text for code in codes.split())
    assert "--tilt-source orientation" in text.splitlines()[-1]
    assert cli(*shlex.split(text.splitlines()[-1])[1:])[0] == 0


def test_the_first_run_on_icub_gives_its_truth(cli, data, tmp_path):
    import pandas

    outputs = ["--csv", tmp_path / "a.csv", "--json", tmp_path / "a.json"]
    status, text = cli("analyze", data / "recordings/icub-walk", *outputs)
    assert status == 0 and "findings: none" in text and "Run next" not in text
    assert json.loads((tmp_path / "a.json").read_text())["events"] == []
    true_up, scored = read_truth(data, "icub-walk")
    up = up_from_fields(pandas.read_csv(tmp_path / "a.csv"))
    assert rms_degrees(up[scored], true_up[scored]) < 1.2


@pytest.mark.parametrize("quirks", [(), ("inverse", "g"), ("y mirrored", "marked"), ("ned",)])
def test_the_findings_are_the_same_live(quirks):
    samples = sent(striding(24, 100), *quirks)
    stream, live = Live(tilt_source="filtered"), []
    for index, sample in enumerate(rows(samples), start=1):
        stream.step("imu", sample, 0)
        if index % 100 == 0:
            live.append(stream.review())
    assert live[-1] == list(findings(samples).values()) and np.any(list(map(len, live))) == bool(
        quirks
    )
