"""Our CSV gives the same figures after a spreadsheet has saved it, or the cause is named."""

import csv
import json

import pytest

import bag_files as bags
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.analysis.compare import compare
from fused_angles_ros.analysis.inputs import stored_table
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.simulation import write_sample
from motion import mixed_faults


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    pytest.importorskip("rosbags")
    folder = tmp_path_factory.mktemp("stored")
    outputs = {"csv": folder / "a.csv", "json": folder / "a.json"}
    analyze(write_sample(folder / "bag"), outputs=outputs, auto=False)
    return folder


def saved(stored, path, cell=str, order=list, encoding="utf-8", columns=slice(None), **dialect):
    header, *rows = csv.reader((stored / "a.csv").read_text().splitlines())
    rows = [[text and cell(text) for text in row] for row in order(rows)]
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows(row[columns] for row in [header, *rows])
    (run,) = compare([path], Settings(), {})
    return run


def general(text):
    return f"{float(text):.5E}" if abs(float(text)) > 1e11 else f"{float(text):.9g}"


def by(column, **options):
    return lambda rows: sorted(rows, key=lambda row: float(row[column]), **options)


SAME = {
    "general format": {"cell": general},
    "15 digits": {"cell": lambda text: f"{float(text):.15G}"},
    "zeros for the last digits": {
        "cell": lambda t: t[:15] + "0000" if t[18:].isdigit() and "." not in t else t
    },
    "four decimals": {"cell": lambda text: f"{float(text):,.4f}"},
    "German": {"cell": lambda text: general(text).replace(".", ","), "delimiter": ";"},
    "quoted decimal commas": {"cell": lambda text: general(text).replace(".", ",")},
    "Unicode text": {"cell": general, "delimiter": "\t", "encoding": "utf-16"},
    "a mark and quotes": {"encoding": "utf-8-sig", "quoting": csv.QUOTE_ALL},
    "empty rows": {"order": lambda rows: [*rows[:9], [""] * 22, [], *rows[9:], [""] * 22]},
    "newest first": {"cell": general, "order": by(0, reverse=True)},
    "columns moved": {"columns": slice(None, None, -1)},
}
REFUSED = {
    "sorted by pitch": ({"order": by(3)}, "order of their times"),
    "sorted by tilt, largest first": ({"order": by(7, reverse=True)}, "order of their times"),
    "sorted by a smooth column": ({"order": by(21)}, "order of their times"),
    "sorted by a flag": ({"order": by(15), "cell": general}, "sorted by quasi_static"),
    "two decimals": ({"cell": lambda text: f"{float(text):.2f}"}, "rounded"),
    "without the time": ({"columns": slice(1, None)}, "lacks the column time"),
    "a cell deleted": ({"order": lambda rows: [*rows, [*rows[0][:3], "", *rows[0][4:]]]}, "empty"),
    "cut": ({"order": lambda rows: [*rows[:99], rows[99][:5]]}, "line 101"),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_figures(name, stored, tmp_path):
    (original,) = compare([stored / "a.json"], Settings(), {})
    run = saved(stored, tmp_path / "a.csv", **SAME[name])
    expected = original.figures() | {"path": str(run.path), "trust": "unknown", "findings": ""}
    assert run.figures() == pytest.approx(expected, abs=0.01) and run.figures()["falls"] == 1
    stamps = [each.summary["events"][0]["stamp_ns"] for each in (run, original)]
    assert stamps[0] in (None, stamps[1])


@pytest.mark.parametrize("name", REFUSED)
def test_or_the_cause(name, stored, tmp_path):
    how, cause = REFUSED[name]
    assert cause in saved(stored, tmp_path / "a.csv", **how).error


def test_a_table_that_ends_at_a_sheets_last_row_is_refused(stored, tmp_path, monkeypatch):
    monkeypatch.setattr(stored_table, "_SHEET_ROWS", 3000)
    run = saved(stored, tmp_path / "a.csv", general, lambda rows: rows[:3000])
    assert "limit of rows" in run.error


def test_its_summary_is_still_known(stored, tmp_path):
    (tmp_path / "a.json").write_text((stored / "a.json").read_text())
    run = saved(stored, tmp_path / "a.csv", general)
    assert run.summary["findings"] == json.loads((stored / "a.json").read_text())["findings"]


@pytest.mark.parametrize("seed", range(12))
def test_an_untouched_result_opens_whatever_its_clock_did(seed, tmp_path, bag_libraries):
    samples, _ = mixed_faults(seed)
    if seed % 2:  # Two clocks in turn
        samples.stamp_ns[::2] += 10**12
    bag = bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(samples))
    outputs = {"csv": tmp_path / "a.csv", "parquet": tmp_path / "a.parquet"}
    summary = analyze(bag, Settings(tilt_source="accelerometer"), outputs=outputs)
    for run in compare(list(outputs.values()), Settings(), {}):
        assert not run.error and run.summary["samples"] == summary["samples"]
