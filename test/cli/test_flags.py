"""What users type, and what they mean by it."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import bag_files as bags

ROOT = Path(__file__).parents[2]


@pytest.fixture
def sample(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("sample", "walk")
    return "walk"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--report", "x.png"], "use --plot"),
        (["--plot", "x.html"], ".png, .pdf, .svg"),
        (["--csv", "-"], "Name a file"),
        (["--base-frame", "b", "--mount-rpy", 90, 0, 0], "in radians"),
        (["--start", 3, "--end", 1], "before --end"),
    ],
)
def test_a_slip_is_explained_and_writes_nothing(cli, sample, tmp_path, flags, words):
    status, text = cli("analyze", sample, *flags)
    assert status and words in text and [path.name for path in tmp_path.iterdir()] == [sample]


def test_a_boolean_flag_before_the_bag_and_the_shipped_settings(cli, sample):
    assert "upside_down" in cli("analyze", "--invert-acceleration", sample)[1]
    assert "upside_down" not in cli("analyze", "--invert-acceleration", "false", sample)[1]
    for file in (ROOT / "config").iterdir():
        frame = ["--base-frame", "base_link"] * ("torso" in file.name)  # Its mount is from TF.
        status, text = cli("analyze", sample, "--params-file", file, *frame)
        assert status == 0 and (file.name == "default.yaml" or "findings: none" in text)


def test_the_version_is_that_of_the_package(cli):
    version = re.search("<version>(.*)<", (ROOT / "package.xml").read_text())[1]
    status, text = cli("--version")
    assert status == 0 and text.startswith(f"fused-angles {version}\nThe sample path is ")


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_a_figure(cli, sample, suffix, start):
    pytest.importorskip("matplotlib")
    assert cli("analyze", sample, "--auto", "--start", 14, "--plot", f"a.{suffix}")[0] == 0
    assert Path(f"a.{suffix}").read_bytes().startswith(start)


def test_batch_finds_the_bags_in_a_folder_and_lists_falls_first(cli, sample, tmp_path):
    calm = bags.imu_records(bags.walk(1))
    (tmp_path / "day 2").mkdir()
    for name in ("day 2/<b>#1.mcap", "day 2/other.mcap", "aaa.mcap"):
        bags.write_mcap(tmp_path / name, calm)
    (tmp_path / "day 2/broken.mcap").write_text("no bag")
    for _ in range(2):
        status, text = cli(
            "batch", ".", "--out", "out", "--auto", "--formats", "report,bag", "--force"
        )
        assert status == 1 and "4 of 5 gave a result" in text
    page = (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert page.index("walk.html") < page.index("broken") < page.index("aaa.html")
    assert '"./%3Cb%3E%231.html">&lt;b&gt;#1<' in page and (tmp_path / "out/<b>#1.html").exists()


def test_a_full_standard_output_is_a_plain_error(tmp_path, bag_libraries):
    command = [sys.executable, "-m", "fused_angles_ros.cli", "sample", tmp_path / "a"]
    with open("/dev/full", "w") as full:
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1 and result.stderr.count("\n") == 1 and "space" in result.stderr
