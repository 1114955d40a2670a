"""No call changes any of its inputs, whatever it is told to write."""

import os
import random

import pytest

import bag_files as bags
from fused_angles_ros.analysis.analyze import analyze

KINDS = {"analyze": "csv parquet json report bag", "compare": "csv json report"}


@pytest.fixture
def home(tmp_path, monkeypatch, bag_libraries):
    """Each input by its name in a call, with every path that leads to it or to a file of it."""
    monkeypatch.chdir(tmp_path)
    walk = bags.walk(3)
    for day in ("day1", "day2", "store"):
        (tmp_path / day).mkdir()
        bags.write_table(tmp_path / day / "run.csv", walk)
    bags.write_table(tmp_path / "truth.csv", walk, walk.stamp_ns, quaternion=True)
    (tmp_path / "robot.json").write_text("/**: {ros__parameters: {max_gap: 0.3}}")
    for name in ("bag", "linked"):
        bags.write_folder(tmp_path / name, bags.imu_records(walk))
    (tmp_path / "linked/linked.mcap").rename(tmp_path / "store/far.csv")
    (tmp_path / "linked/linked.mcap").symlink_to(tmp_path / "store/far.csv")
    analyze("bag", outputs={"bag": "ours", "csv": "result.csv", "json": "result.json"})
    return {
        "bag": ["bag", "bag/bag.mcap", "bag/metadata.yaml", "bag/new.csv"],
        "bag/bag.mcap": ["bag", "bag/bag.mcap", "bag/metadata.yaml"],
        "bag/metadata.yaml": ["bag", "bag/bag.mcap"],
        "linked": ["linked/linked.mcap", "store/far.csv"],
        "ours": ["ours", "ours/ours.mcap"],
        "ours/ours.mcap": ["ours"],
        "day2/run.csv": ["day2/run.csv", "day2"],
        "day2": ["day2/run.csv", "day2"],
        "result.csv": ["result.csv", "result.json"],
        "truth.csv": ["truth.csv"],
        "robot.json": ["robot.json"],
    }


def spelt_otherwise(path, chance, number):
    link = f"link{number}"
    match chance.randrange(4):
        case 0 if os.path.exists(path) and "metadata" not in path:
            os.symlink(os.path.abspath(path), link)
            return link
        case 1:
            os.symlink(".", link)
            return f"{link}/{path}"
        case 2:
            return f"day1/../{path}"
    return path


@pytest.mark.parametrize("command", ["analyze", "compare", "calibrate"])
def test_an_output_drawn_from_the_inputs_is_refused(command, home, cli, tmp_path):
    chance, before = random.Random(35), bags.fingerprint(tmp_path)
    recordings = [name for name in home if name not in ("truth.csv", "robot.json")]
    if command != "compare":
        recordings = [name for name in recordings if name not in ("day2", "result.csv")]
    for number in range(40):
        inputs = chance.sample(recordings, 2 if command == "compare" else 1)
        words = [spelt_otherwise(name, chance, f"{number}-{n}") for n, name in enumerate(inputs)]
        flag = "--out"
        if command != "calibrate":
            flag = "--" + chance.choice(KINDS[command].split())
            inputs.append("robot.json")
            words += ["--params-file", "robot.json"]
        if command == "analyze":
            inputs.append("truth.csv")
            words += ["--truth", "truth.csv"]
        target = spelt_otherwise(chance.choice(home[chance.choice(inputs)]), chance, number)
        status, text = cli(command, *words, flag, target, "--force")
        assert status == 1 and ("the input" in text or "is not a" in text), (words, target, text)
    assert before.items() <= bags.fingerprint(tmp_path).items()


@pytest.mark.parametrize(
    "words",
    [
        "batch day1 day2 --out day2",
        "batch day1 --out day2",
        "batch . --out day2",
        "batch day1 --out day1 --formats parquet",
        "batch bag --out bag",
        "batch robot.csv --params-file robot.json --out .",
        "batch far.mcap linked --out store",
        "batch ours.csv ours_bag --formats bag --out .",
        "sample bag",
        "sample robot.json",
    ],
)
def test_a_name_that_the_command_makes_up_replaces_no_data(words, home, cli, tmp_path):
    os.rename("ours", "ours_bag")
    for name in ("robot.csv", "ours.csv"):
        os.link("day1/run.csv", name)
    os.link("bag/bag.mcap", "far.mcap")
    pytest.importorskip("pandas").read_csv("day1/run.csv").to_parquet("day1/run.parquet")
    before = bags.fingerprint(tmp_path)
    assert cli(*words.split(), "--force")[0] == 1
    assert bags.fingerprint(tmp_path) == before


def test_a_folder_with_the_name_of_the_truths_topic_is_no_input(home, cli, tmp_path):
    (tmp_path / "imu/data").mkdir(parents=True)
    assert cli("analyze", "bag", "--truth", "imu/data", "--json", "imu/data/a.json")[0] == 0
