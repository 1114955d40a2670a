"""An Imu inside a team's own message."""

import pytest

import bag_files as bags
from fused_angles_ros.analysis import from_bag

pytestmark = pytest.mark.usefixtures("bag_libraries")
STATE, SENSORS = "team_msgs/msg/State", "team_msgs/msg/Sensors"


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ros1"])
def test_it_gives_what_the_plain_topic_gives(storage, tmp_path):
    from rosbags.typesys import get_types_from_msg

    ros1 = storage == "ros1"
    store, encoding = bags.store(ros1), "ros1" if ros1 else "cdr"
    store.register(get_types_from_msg("uint8 mode\nsensor_msgs/Imu imu", SENSORS))
    store.register(get_types_from_msg("string[] joints\nSensors sensors\nfloat32 volts", STATE))
    plain, nested = bags.imu_records(bags.walk(1), ros1=ros1), []
    for index, (_, kind, log_ns, data) in enumerate(plain):
        sensors = store.types[SENSORS](3, getattr(store, f"deserialize_{encoding}")(data, kind))
        state = store.types[STATE](["knee"] * (index % 3), sensors, 24.0)
        nested.append(("/state", STATE, log_ns, bags.serialize(ros1, state)))
    first, second = (
        bags.write_ros1(path, records) if ros1 else bags.write_folder(path, records, storage)
        for path, records in ((tmp_path / "a", plain), (tmp_path / "b", nested))
    )
    for topic in ("", "/state", "/state.sensors.imu"):
        table, summary = from_bag(second, topic=topic)
        assert table == from_bag(first).table and summary["topic"] == "/state.sensors.imu"
