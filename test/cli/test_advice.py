import json
import re
import shlex
import subprocess

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from drivers import sent
from motion import striding
from reference import imu_of, swaying


def followed(cli, *words):
    """What the command prints, and then what the line that it ends with prints."""
    status, first = cli(*words)
    assert status == ("None of the" in first)
    return first, cli(*shlex.split(first.splitlines()[-1])[1:])[1]


def test_marked_data_gives_flagged_rows_and_the_next_line_replaces_wrong_flags(cli, tmp_path):
    records = bags.imu_records(sent(striding(12, 100), "marked"))
    bag, summary = bags.write_mcap(tmp_path / "a b.mcap", records), tmp_path / "a.json"
    first, second = followed(
        cli,
        "analyze",
        bag,
        "--gyro-unit",
        "deg/s",
        "--tilt-source=accelerometer",
        "--json",
        summary,
    )
    assert "None of the 1200" in first and "Cure: --ignore-covariance" in first
    assert "deg/s" not in first.splitlines()[-1] and "accelerometer" not in first.splitlines()[-1]
    assert "findings: none" in second and json.loads(summary.read_text())["advice"] == {}


def test_two_imus_on_one_topic(cli, tmp_path):
    ours = bags.imu_records(striding(12, 100))
    other = bags.imu_records(imu_of(swaying(12) * Rotation.from_euler("x", np.pi)), frame="lidar")
    bag = bags.write_mcap(tmp_path / "a.mcap", sorted(ours + other[::2], key=lambda r: r[2]))
    first, second = followed(cli, "analyze", bag, "--tilt-source", "filtered")
    assert "Cure: --imu-frame imu_link" in first
    assert "1200 in" in second and "findings: none" in second
    status, text = cli("analyze", bag, "--imu-frame", "head")
    assert status == 1 and "'imu_link', 'lidar'" in text


@pytest.mark.parametrize("name", ["my imu", "a\xa0b", "it's\t$(x)", "\u200c\x1b[2J", "-a 'b"])
def test_a_shell_gets_any_name_back_from_the_next_line(name, cli, tmp_path):
    ours = bags.imu_records(striding(12, 100), frame=name)
    other = bags.imu_records(imu_of(swaying(12) * Rotation.from_euler("x", np.pi)), frame="lidar")
    records = sorted(ours + other[::2], key=lambda r: r[2])
    bag = bags.write_mcap(tmp_path / f"{name}.mcap", records)
    line = cli("analyze", bag, "--tilt-source", "filtered")[1].splitlines()[-1]
    assert "\x1b" not in line and "\t" not in line
    words = subprocess.check_output(["bash", "-c", f"printf '%s\\0' {line}"], text=True)
    status, text = cli(*words.split("\0")[1:-1])
    assert status == 0 and "1200 in" in text and "findings: none" in text


@pytest.mark.parametrize("flags", [[], ["--no-auto"], ["--tilt-source", "filtered"]], ids=str)
def test_the_advice_on_each_real_recording_can_be_followed_to_an_end(cli, data, flags):
    recordings = [path for path in (data / "recordings").iterdir() if path.suffix != ".csv"]
    for path in sorted([*recordings, *(data / "tables").iterdir()]):
        words = ["analyze", str(path), *flags]
        for _ in range(4):
            status, text = cli(*words)
            if "Run next:" not in text:
                break
            words = shlex.split(text.splitlines()[-1])[1:]
        assert status == 0 and "Run next:" not in text, text
        for options in re.findall(r"Cure: (--.* or --.*?)(?= \w+:| warning| error|$)", flat(text)):
            for option in options.split(" or "):
                assert cli(*words, *shlex.split(option))[0] == 0, option


def flat(text):
    return " ".join(text.partition("\n  input:")[0].split())
