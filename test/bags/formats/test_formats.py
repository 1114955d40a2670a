import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.transform import Rotation

import bag_files as bags
from fused_angles_ros.bags.recording import Recording
from fused_angles_ros.bags.topics import choose_imu_topic
from fused_angles_ros.errors import InputError
from reference import read_imu
from without_ros import decoded

SAMPLES = bags.walk()
TABLE = bags.as_table(SAMPLES)
MOUNT = Rotation.from_euler("xyz", [0.1, 0.2, 0.3])


def records(**options):
    static = bags.static_record("base_link", "imu_link", MOUNT, options.get("ros1", False))
    return [static, *bags.imu_records(SAMPLES, **options)]


def lz4(data):
    import lz4.frame

    return lz4.frame.compress(data)


def lz4_file(path):
    path.write_bytes(lz4(bags.write_db3(path, records()).read_bytes()))
    return path


def unindexed(path, **options):
    from mcap.writer import IndexType

    return bags.write_mcap(path, records(), index_types=IndexType.NONE, **options)


def old_bag(path):
    bags.write_folder(path, records(), "SQLITE3")
    with closing(sqlite3.connect(next(path.glob("*.db3")))) as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE schema;")
    metadata = path / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("identifier: sqlite3", "identifier: ''"))
    return path


def split_bag(path):
    path.mkdir()
    everything = records()
    for number in range(12):
        bags.write_mcap(path / f"run_{number}.mcap", everything[number * 51 : number * 51 + 51])
    return path


WRITERS = {
    "mcap folder": lambda p: bags.write_folder(p, records()),
    "db3 folder": lambda p: bags.write_folder(p, records(), "SQLITE3"),
    "zstd mcap file": lambda p: bags.write_folder(p, records(), "MCAP", "FILE"),
    "zstd db3 file": lambda p: bags.write_folder(p, records(), "SQLITE3", "FILE"),
    "zstd messages": lambda p: bags.write_folder(p, records(), "SQLITE3", "MESSAGE"),
    "zstd chunks": lambda p: bags.write_mcap(p, records(), "ZSTD"),
    "lz4 chunks": lambda p: bags.write_mcap(p, records(), "LZ4"),
    "lz4 file": lz4_file,
    "lz4 messages": lambda p: bags.write_mcap(p, [(*r[:3], lz4(r[3])) for r in records()]),
    "no chunks": lambda p: bags.write_mcap(p, records(), use_chunking=False),
    "no indexes": unindexed,
    "no summary": lambda p: unindexed(p, repeat_channels=False, use_statistics=False),
    "big endian": lambda p: bags.write_db3(p, records(little=False)),
    "ros1": lambda p: bags.write_ros1(p, records(ros1=True)),
    "ros1 lz4": lambda p: bags.write_ros1(p, records(ros1=True), "LZ4"),
    "ros1 bz2": lambda p: bags.write_ros1(p, records(ros1=True), "BZ2"),
    "ros1 in mcap": lambda p: bags.write_mcap(p, records(ros1=True), encoding="ros1"),
    "no definitions or storage id": old_bag,
    "split without metadata": split_bag,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_same_samples_and_mount(kind, tmp_path):
    path = WRITERS[kind](tmp_path / "bag")
    before = bags.fingerprint(tmp_path)
    table, findings = bags.read_table(path)
    assert_array_equal(table, TABLE)
    assert findings == []
    with Recording(path) as recording:
        assert recording.counts() == {"/imu/data": 600, "/tf_static": 1}
        (link,) = recording.static_transforms("/imu/data")
        assert link.transform.rotation.z == MOUNT.as_quat()[2]
        singles = [decoded(data)[1] for _, data in recording.imu_messages("/imu/data")]
        assert_array_equal([sample.gyro for sample in singles], np.transpose(SAMPLES.gyro))
    assert bags.fingerprint(tmp_path) == before


def test_a_path_with_characters_that_a_uri_would_misread(tmp_path):
    path = bags.write_db3(tmp_path / "a.db3", records()).rename(tmp_path / "100% a#b?c.db3")
    assert_array_equal(bags.read_table(path)[0], TABLE)


def test_unrelated_recordings_in_one_folder_are_not_joined(tmp_path):
    for name in ("monday.mcap", "tuesday.mcap"):
        bags.write_mcap(tmp_path / name, records())
    with pytest.raises(InputError, match="several recordings"):
        Recording(tmp_path)


def test_every_real_recording_reads_as_in_rosbags(data):
    paths = [path for path in (data / "recordings").iterdir() if path.suffix != ".csv"]
    assert len(paths) == 12
    for path in paths:
        with Recording(path) as recording:
            topics = recording.topics_of(bags.IMU)
        for topic in topics:
            stamp_ns, *vectors = read_imu(path, topic)
            table, findings = bags.read_table(path, topic)
            assert_array_equal(table[:, :12], np.column_stack([*divmod(stamp_ns, 10**9), *vectors]))
            assert findings == []


def test_every_format_sample_has_its_topics_listed(data):
    from rosbags import rosbag1, rosbag2

    folder = data / "formats"
    expected = {}
    for path in folder.glob("mcap-conformance/*/*.mcap"):
        listed = json.loads(path.with_suffix(".json").read_text())["records"]
        topic = next(dict(r["fields"])["topic"] for r in listed if r["type"] == "Channel")
        expected[path] = {topic: sum(record["type"] == "Message" for record in listed)}
    for path in [*folder.glob("ros1/*"), *folder.glob("rosbag2/*"), *folder.glob("zstd/*")]:
        parts = [path] if path.is_file() or (path / "metadata.yaml").exists() else path.iterdir()
        expected[path] = {}
        for part in parts:
            with (rosbag1 if part.suffix == ".bag" else rosbag2).Reader(part) as reader:
                for c in reader.connections:
                    expected[path][c.topic] = expected[path].get(c.topic, 0) + c.msgcount
    assert len(expected) > 100
    for path, counts in expected.items():
        with Recording(path) as recording:
            assert recording.counts() == {t: n for t, n in counts.items() if n}, path
            assert recording.findings() == [], path
            with pytest.raises(InputError, match="has no sensor_msgs/Imu topic") as error:
                choose_imu_topic(recording)
            assert all(topic in str(error.value) for topic in counts), path


def test_a_split_bag_named_as_lyrical_does_is_one_recording(tmp_path):
    samples = bags.walk(3)
    records = bags.imu_records(samples)
    for number in range(12):
        name = f"{number}_my_run_2026_05_01-12_00_{3 * number:02}.mcap"
        bags.write_mcap(tmp_path / name, records[25 * number : 25 * number + 25])
    table, codes = bags.read_table(tmp_path)
    assert (table == bags.as_table(samples)).all() and codes == []


@pytest.mark.parametrize("use_statistics", [True, False])
def test_chunks_that_overlap_are_read_in_the_order_of_the_log_times(use_statistics, tmp_path):
    samples = bags.walk(30)
    records = bags.imu_records(samples)
    mixed = records[2000:] + records[1:2000:2] + records[:2000:2][::-1]
    path = bags.write_mcap(tmp_path / "a.mcap", mixed, use_statistics=use_statistics)
    assert (bags.read_table(path)[0] == bags.as_table(samples)).all()


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16le"])
def test_sqlite_rows_with_far_apart_ids_in_any_encoding(encoding, tmp_path):
    samples = bags.walk(2)
    plain = bags.write_db3(tmp_path / "plain", bags.imu_records(samples))
    with (
        closing(sqlite3.connect(plain)) as old,
        closing(sqlite3.connect(tmp_path / "a.db3")) as new,
    ):
        new.executescript(f"PRAGMA encoding = '{encoding}';" + "".join(old.iterdump()))
        new.executescript("UPDATE messages SET id = (id - 100) * 1000000000 + 1000 WHERE id > 100")
    np.testing.assert_array_equal(bags.read_table(tmp_path / "a.db3")[0], bags.as_table(samples))
