"""Plain lines are parsed at once, and give what they give when they are read one by one."""

import numpy as np
import pytest

from fused_angles_ros.errors import FusedAnglesError
from fused_angles_ros.tables.csv_file import CsvFile
from fused_angles_ros.tables.names import ACCELEROMETER, GYRO
from fused_angles_ros.tables.table import TableOptions

pytestmark = pytest.mark.usefixtures("bag_libraries")
COUNT, ROLES = 30_000, ("gx", "gy", "gz", "ax", "ay", "az")
VALUES = np.random.default_rng(0).normal(size=(COUNT, 6))
VALUES[::7, :3] = np.nan
ODD_LINES = ["", "# remark", "1,2", "time,gx,gy,gz,ax,ay,az,header.frame_id", "5,,,,,,,imu"]


def lines():
    rows = (",".join(map(repr, row)).replace("nan", "") for row in VALUES.tolist())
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
