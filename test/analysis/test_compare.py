"""fused-angles compare, and batch over a student's folder."""

import json
import math

import pytest

from fused_angles_ros.simulation import write_sample, write_walk

pytestmark = pytest.mark.usefixtures("bag_libraries")
TABLE = "time,ax,ay,az\n" + "".join(f"{n / 100},0,0,9.8\n" for n in range(300))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runs").mkdir()
    for sway in (2, 5):
        write_walk(tmp_path / f"runs/sway{sway}", math.radians(sway))
    return tmp_path


def test_bags_tables_and_stored_results_side_by_side(cli, folder):
    import pandas

    write_sample(folder / "fall")
    (folder / "still.csv").write_text(TABLE)
    (folder / "broken.mcap").write_text("nothing")
    stored = ["--csv", "a.csv", "--parquet", "b.parquet", "--json", "a.json"]
    assert cli("analyze", "runs/sway5", "--auto", *stored)[0] == 0
    runs = "runs", "fall", "broken.mcap", "still.csv", *stored[1::2]
    status, text = cli("compare", *runs, "--auto", "--csv", "c.csv", "--json", "c.json")
    assert status == 1 and "broken: " in text and "no bag" in " ".join(text.split())

    table = pandas.read_csv("c.csv").set_index("name")
    assert list(table.index) == ["sway2", "sway5", "fall", "broken", "still", "a", "b", "a-2"]
    assert list(table.trust) == ["yes", "yes", "yes", "failed", "warnings", "yes", "unknown", "yes"]
    assert list(table.falls.fillna(-1)) == [0, 0, 1, -1, 0, 0, 0, 0]
    sway = table.roll_std_deg * 2**0.5
    assert list(sway[["sway2", "sway5"]]) == pytest.approx([2, 5], rel=0.05)
    assert list(sway[["a", "b", "a-2"]]) == pytest.approx([sway["sway5"]] * 3)
    written = json.loads((folder / "c.json").read_text())["runs"]
    assert written[0]["gait"]["stride_hz"] == pytest.approx(0.9, rel=0.01)


def test_names_stay_text_and_no_input_is_replaced(cli, folder):
    name = '=<img src=x onerror="alert(1)">'
    (folder / f"{name}.csv").write_text(TABLE)
    assert cli("compare", "runs", f"{name}.csv", "--csv", "c.csv", "--report", "c.html")[0] == 0
    assert "\"'=<img" in (folder / "c.csv").read_text()
    assert "<img src=x" not in (page := (folder / "c.html").read_text()) and "&lt;img" in page
    status, text = cli("compare", "c.csv", "runs", "--csv", "c.csv", "--force")
    assert status == 1 and "would change the input" in text


def test_batch_takes_tables_beside_bags_and_lists_what_it_skips(cli, folder):
    (folder / "runs/still.csv").write_text(TABLE)
    (folder / "runs/notes.txt").write_text("It rained.\n")
    status, text = cli("batch", "runs", "--out", "out", "--auto")
    assert status == 0 and "3 of 3" in text and "skipped" in text and "notes.txt" in text
    assert "stride_hz" in (folder / "out/overview.csv").read_text()
    assert all(word in (folder / "out/index.html").read_text() for word in ("notes.txt", "0.90 Hz"))


@pytest.mark.parametrize("formats", ["json,csv", "csv"])
def test_batch_goes_on_after_an_interruption(cli, folder, formats):
    words = "batch", "runs", "--out", "out", "--formats", formats, "--jobs", "1"

    def interrupt():
        for path in (folder / "out").iterdir():
            if not path.name.startswith("sway2"):
                path.unlink()

    assert cli(*words, "--auto")[0] == 0
    overview, kept = (folder / "out/overview.csv").read_text(), (folder / "out/sway2.csv").stat()
    interrupt()
    assert cli(*words, "--auto")[0] == 0 and (folder / "out/overview.csv").read_text() == overview
    assert (folder / "out/sway2.csv").stat().st_mtime_ns == kept.st_mtime_ns


def test_a_stored_table_takes_only_its_own_summary(cli, folder):
    def compared(*arguments):
        cli("compare", *arguments, "--json", "c.json", "--force")
        return json.loads((folder / "c.json").read_text())["runs"]

    write_sample(folder / "fall")
    cli("analyze", "fall", "--no-auto", "--csv", "a.csv")
    cli("analyze", "fall", "--auto", "--json", "a.json")
    assert compared("a.csv", "a.json")[0]["trust"] == "unknown"
    assert "cannot cut" in compared("a.csv", "a.json", "--end", "5")[1]["error"]

    cli("analyze", "fall", "--auto", "--start", "16.5", "--csv", "b.csv", "--json", "b.json")
    assert [len(run["events"]) for run in compared("b.csv", "b.json")] == [1, 1]


def test_a_summary_of_the_first_release_opens(cli, folder):
    """It has no start and no gait, and its findings have no level."""
    summary = {
        "format_version": 1,
        "duration": 24.0,
        "shares": {"tilt_valid": 0.5},
        "largest_tilt": {"angle": math.pi / 2, "time": 17.0, "stamp_ns": 1},
        "findings": [{"code": "gaps", "message": "It has gaps.", "cure": {}}],
        "events": [{"type": "fall", "direction": "front", "time": 16.0}],
    }
    (folder / "old.json").write_text(json.dumps(summary, indent=2))
    assert cli("compare", "old.json", "--csv", "c.csv", "--report", "c.html")[0] == 0
    row = (folder / "c.csv").read_text().splitlines()[1]
    assert row.endswith('"warnings","","gaps",24,0.5,90,,,,,,1,0')
