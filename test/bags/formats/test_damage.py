import shutil
import sqlite3
import struct
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import bag_files as bags
from fused_angles_ros.errors import InputError

SAMPLES = bags.walk(20)
TABLE = bags.as_table(SAMPLES)
WRITERS = {"mcap": bags.write_mcap, "db3": bags.write_db3, "ros1": bags.write_ros1}


def cuts(path):
    whole = path.read_bytes()
    for size in np.random.default_rng(0).integers(20, len(whole), 50):
        yield whole[:size]


@pytest.mark.parametrize("zeros", [0, 300, 5000])
@pytest.mark.parametrize("kind", WRITERS)
def test_a_cut_file_gives_every_whole_message_and_no_other(kind, zeros, tmp_path):
    records = bags.imu_records(SAMPLES, ros1=kind == "ros1")
    path = WRITERS[kind](tmp_path / "bag", records)
    whole = path.read_bytes()
    ends = np.array([whole.rindex(data) + len(data) for *_, data in records])
    for kept in cuts(path):
        path.write_bytes(kept + bytes(zeros))
        table, findings = bags.read_table(path)
        survivors = ends <= len(kept.rstrip(b"\0") if zeros else kept)
        if kind == "db3" and len(kept) < 6 * 4096 and len(table) == 0:
            continue  # The table of topics is gone.
        assert_array_equal(table, TABLE[survivors])
        assert findings == ["truncated"] or survivors.all()


@pytest.mark.parametrize("compression", ["ZSTD", "LZ4"])
def test_half_a_compressed_chunk_gives_its_whole_blocks(compression, tmp_path):
    path = bags.write_mcap(tmp_path / "bag", bags.imu_records(SAMPLES), compression, "cdr", 2**20)
    counts = set()
    for kept in cuts(path):
        path.write_bytes(kept)
        table, findings = bags.read_table(path)
        assert_array_equal(table, TABLE[: len(table)])
        assert findings == ["truncated"] or len(table) == len(TABLE)
        counts.add(len(table))
    assert len(counts) > 4


def test_a_cut_compressed_file(tmp_path):
    folder = bags.write_folder(tmp_path / "bag", bags.imu_records(SAMPLES), "MCAP", "FILE")
    (path,) = folder.glob("*.zstd")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    table, findings = bags.read_table(folder)
    assert findings == ["truncated"] and len(table) > 500
    assert_array_equal(table, TABLE[: len(table)])


def test_a_ros1_bag_that_was_never_closed(tmp_path):
    path = bags.write_ros1(tmp_path / "bag", bags.imu_records(SAMPLES, ros1=True)[:30])
    data = bytearray(path.read_bytes())
    for name, length in ((b"index_pos=", 8), (b"size=", 8)):
        at = data.index(name) + len(name)
        data[at : at + length] = bytes(length)
    path.write_bytes(data[: data.rindex(b"imu_link") + 20])
    table, findings = bags.read_table(path)
    assert_array_equal(table, TABLE[:29])
    assert findings == ["truncated"]


@pytest.mark.parametrize("lost", [0, 100])
def test_messages_in_a_write_ahead_log_are_recovered(lost, tmp_path):
    records = bags.imu_records(SAMPLES)
    live, crashed = bags.write_db3(tmp_path / "live.db3", records[:100]), tmp_path / "crashed"
    crashed.mkdir()
    with closing(sqlite3.connect(live, isolation_level=None)) as database:
        database.execute("PRAGMA journal_mode=WAL")
        for *_, log_ns, data in records[100:150]:
            database.execute("INSERT INTO messages VALUES (NULL, 1, ?, ?)", (log_ns, data))
        shutil.copy(live, crashed)
        log = (tmp_path / "live.db3-wal").read_bytes()
        (crashed / "live.db3-wal").write_bytes(log[: len(log) - lost])
    before = bags.fingerprint(crashed)
    table, findings = bags.read_table(crashed)
    assert_array_equal(table, TABLE[: 149 if lost else 150])
    assert findings == ["truncated"] * bool(lost)
    assert bags.fingerprint(crashed) == before


def test_a_large_row_is_recovered_from_its_overflow_pages(tmp_path):
    path = bags.write_db3(tmp_path / "bag", bags.imu_records(SAMPLES, frame="x" * 9000)[:20])
    path.write_bytes(path.read_bytes()[:-30000])
    table, _ = bags.read_table(path)
    assert len(table) >= 15
    assert_array_equal(table, TABLE[: len(table)])


def test_a_chunk_with_a_wrong_checksum_is_left_out(tmp_path):
    records = bags.imu_records(SAMPLES)
    path = bags.write_mcap(tmp_path / "bag", records)
    data = bytearray(path.read_bytes())
    data[data.index(records[1000][3]) + 40] ^= 1
    path.write_bytes(data)
    table, findings = bags.read_table(path)
    assert findings == ["truncated"] and 1900 < len(table) < 2000
    assert set(map(tuple, table)) < set(map(tuple, np.delete(TABLE, 1000, axis=0)))


def test_missing_and_empty_files_of_a_split_bag(tmp_path):
    records = bags.imu_records(SAMPLES)
    bags.write_mcap(tmp_path / "run_0.mcap", records[:10])
    bags.write_mcap(tmp_path / "run_2.mcap", records[20:30])
    assert bags.read_table(tmp_path)[1] == ["truncated"]
    (tmp_path / "run_1.mcap").touch()
    table, findings = bags.read_table(tmp_path)
    assert (len(table), findings) == (20, ["truncated"])


def test_a_message_that_is_no_imu_is_counted_not_decoded(tmp_path):
    records = bags.imu_records(SAMPLES)[:5]
    records[1] = (*records[1][:3], records[1][3][:200])
    records[3] = (*records[3][:3], records[3][3][:12] + b"\xff" * 4 + records[3][3][16:])
    table, findings = bags.read_table(bags.write_mcap(tmp_path / "bag", records))
    assert_array_equal(table, TABLE[[0, 2, 4]])
    assert findings == ["truncated"]


@pytest.mark.parametrize(("offset", "refused"), [(1, False), (25, True), (41, False)])
def test_a_huge_length_is_not_allocated(offset, refused, tmp_path):
    path = bags.write_mcap(tmp_path / "bag", bags.imu_records(SAMPLES)[:10])
    data = bytearray(path.read_bytes()[:-10])
    chunk_at = 17 + struct.unpack_from("<Q", data, 9)[0]
    struct.pack_into("<Q", data, chunk_at + offset, 2**40)
    path.write_bytes(data)
    tracemalloc.start()
    try:
        if refused:
            with pytest.raises(InputError, match="over the limit of 256 MiB"):
                bags.read_table(path)
        else:
            assert_array_equal(bags.read_table(path)[0], TABLE[:10])
        assert tracemalloc.get_traced_memory()[1] < 2**23
    finally:
        tracemalloc.stop()


def test_a_new_part_without_tables_does_not_lose_the_others(tmp_path):
    bags.write_db3(tmp_path / "run_0.db3", bags.imu_records(SAMPLES)[:10])
    with closing(sqlite3.connect(tmp_path / "run_1.db3")) as database:
        database.execute("PRAGMA user_version = 1")
    table, findings = bags.read_table(tmp_path)
    assert (len(table), findings) == (10, ["truncated"])


def test_messages_that_end_in_zeros_are_no_damage(tmp_path):
    zeros = [bags.text_record("/odom", "\0" * 700)] * 30
    path = bags.write_db3(tmp_path / "bag", bags.imu_records(SAMPLES)[:10] + zeros)
    assert path.read_bytes().endswith(bytes(700))
    assert bags.read_table(path)[1] == []
