"""A long table is parsed in blocks, and gives the same values wherever those end."""

import subprocess
import sys

import numpy as np
import pytest

from fused_angles_ros.errors import FusedAnglesError
from fused_angles_ros.tables import text as table_text
from fused_angles_ros.tables.csv_file import CsvFile
from fused_angles_ros.tables.names import ACCELEROMETER, GYRO
from fused_angles_ros.tables.table import TableOptions

pytestmark = pytest.mark.usefixtures("bag_libraries")
COUNT, ROLES = 30_000, ("gx", "gy", "gz", "ax", "ay", "az")
VALUES = np.random.default_rng(0).normal(size=(COUNT, 6))
VALUES[::7, :3] = np.nan
ODD_LINES = ["", "# remark", "1,2", "time,gx,gy,gz,ax,ay,az,header.frame_id", "5,,,,,,,imu"]


def lines(count=COUNT):
    rows = (",".join(map(repr, row)).replace("nan", "") for row in VALUES[:count].tolist())
    return [f"{1_700_000_000 + i // 100}.{i % 100:02}0000001,{r}, imu" for i, r in enumerate(rows)]


def read(path, body, spelling=str):
    text = "\n".join(["time,gx,gy,gz,ax,ay,az,header.frame_id", *body, ""])
    path.write_bytes(spelling(text).encode())
    file = CsvFile(path, ACCELEROMETER, TableOptions())
    batches = list(file.batches(GYRO, ACCELEROMETER))
    return {role: np.concatenate([each[role] for each in batches]) for role in batches[0]}, file


@pytest.mark.parametrize("odd", ODD_LINES)
def test_an_odd_line_among_plain_ones_changes_no_value(odd, tmp_path):
    body = lines()
    body.insert(12_345, odd)
    columns, file = read(tmp_path / "a.csv", body)
    np.testing.assert_array_equal(np.transpose([columns[role] for role in ROLES]), VALUES)
    assert columns["time"].tolist() == [17 * 10**17 + i * 10**7 + 1 for i in range(COUNT)]
    assert set(columns["frame_id"]) == {"imu"}
    assert list(file.rows.first_lines.values()) == [12_347] * bool(odd)


@pytest.mark.parametrize("changes", [{",": ";", ".": ","}, {",": "\t"}, {"\n": "\r\n"}])
def test_other_dialects(changes, tmp_path):
    columns, _ = read(tmp_path / "a.csv", lines(), lambda t: t.translate(str.maketrans(changes)))
    np.testing.assert_array_equal(np.transpose([columns[role] for role in ROLES]), VALUES)


@pytest.mark.parametrize("line", ["1700000000,x,0,0,0,0,9,imu", "never,0,0,0,0,0,9,imu"])
def test_a_bad_cell_after_plain_lines_is_named_by_its_line(line, tmp_path):
    body = lines()
    body[20_000] = line
    with pytest.raises(FusedAnglesError, match="line 20002, column"):
        read(tmp_path / "a.csv", body)


@pytest.mark.parametrize("separator", [",", ", "])
def test_quotes_on_every_row(separator, tmp_path):
    body = [separator.join(f'"{cell}"' for cell in line.split(",")) for line in lines()]
    columns, _ = read(tmp_path / "a.csv", body)
    np.testing.assert_array_equal(np.transpose([columns[role] for role in ROLES]), VALUES)
    assert set(columns["frame_id"]) == {"imu"}


@pytest.mark.parametrize("size", range(200, 900, 37))
@pytest.mark.parametrize("note", ['"a\nb\nc"', '"oops'])
def test_an_open_quote_at_the_end_of_a_block(note, size, tmp_path, monkeypatch):
    monkeypatch.setattr(table_text, "_BLOCK", size)
    body = [line.replace(" imu", note) if i % 7 else line for i, line in enumerate(lines(70))]
    columns, file = read(tmp_path / "a.csv", [*body, "1,2"])
    np.testing.assert_array_equal(np.transpose([columns[role] for role in ROLES]), VALUES[:70])
    assert file.rows.first_lines == {"too few cells": 72 + 60 * note.count("\n")}


@pytest.mark.parametrize("shift", range(4))
def test_utf_8_is_known_by_a_sample_that_ends_within_a_character(shift, tmp_path):
    text = " " * shift + "\u2212" * 30_000
    (tmp_path / "a.csv").write_bytes(text.encode())
    assert list(table_text.TextFile(tmp_path / "a.csv").blocks()) == [text]


def test_utf_8_among_numbers_is_not_taken_for_a_code_page(tmp_path):
    text = "time\tgx\tgy\tgz\tax\tay\taz\n" + "9:00:00.010\t-0,2183\t0,1103\n" * 9 + "\u22121\n"
    (tmp_path / "a.csv").write_bytes(text.encode())
    assert list(table_text.TextFile(tmp_path / "a.csv").blocks()) == [text]


@pytest.mark.parametrize("time", ["2024-02-30 12:00:00", "2609-03-01 12:00:00", "2024-03-01"])
def test_a_bad_date_is_named_by_its_line(time, tmp_path):
    body = [f"2024-03-01 12:00:00.{i:02},0,0,0,0,0,9,imu" for i in range(20)]
    body[3] = f"{time},0,0,0,0,0,9,imu"
    with pytest.raises(FusedAnglesError, match=f"line 5, column 'time': '{time}' is no"):
        read(tmp_path / "a.csv", body)


def test_libraries_load_late_and_pandas_never(tmp_path):
    read(tmp_path / "a.csv", [*lines(99), "1700000001,N/A,0,0,0,0,9,imu", "# remark"])
    program = f"""
import pathlib, sys
from fused_angles_ros.tables.csv_source import CsvSource, TableOptions
assert not sys.modules.keys() & {{"pyarrow", "charset_normalizer"}}
list(CsvSource(pathlib.Path({str(tmp_path / "a.csv")!r}), TableOptions()).batches())
assert "pandas" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
