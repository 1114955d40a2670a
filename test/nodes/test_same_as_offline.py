import subprocess
from collections import defaultdict
from importlib import import_module
from itertools import islice

import pytest

from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.samples import Angles
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.messages.definitions import ANGLES_TYPE, ATTITUDE_TYPE, typestore
from reference import assert_fields

pytestmark = pytest.mark.usefixtures("bag_libraries")


def numbers(message):
    """All the fields of a message, flat."""
    if hasattr(message, "get_fields_and_field_types"):
        message = [getattr(message, name) for name in message.get_fields_and_field_types()]
    if isinstance(message, (str, int, float)):
        return [message]
    return [value for part in message for value in numbers(part)]


def last_answer(messages):
    """In a list. An Attitude goes on after the recording's end, with a fault."""
    return list(islice((each for each in reversed(messages) if not getattr(each, "faults", 0)), 1))


@pytest.mark.parametrize("source", ["auto", "accelerometer", "filtered"])
def test_the_csv_and_the_bag_hold_what_the_node_published(
    source, data, replayed, rig, ros, tmp_path
):
    import pandas
    from geometry_msgs.msg import Vector3Stamped
    from rclpy.serialization import deserialize_message
    from rosbags.rosbag2 import Reader

    bag = data / "recordings/icub-walk"
    yaw_source = "filtered" if source == "filtered" else "orientation"
    settings = {"base_frame": "base_link", "tilt_source": source, "yaw_source": yaw_source}
    kinds = {"/imu/body": ros.Imu, "/projected_gravity": Vector3Stamped, "/tf": ros.TFMessage}
    kinds["/attitude"] = ros.Attitude
    others = {topic: rig.collect(kind, topic) for topic, kind in kinds.items()}
    live = replayed(bag, 8851, **settings)
    outputs = {"csv": tmp_path / "a.csv", "bag": tmp_path / "b"}
    analyze(bag, Settings(**settings), outputs=outputs, auto=False)
    table = pandas.read_csv(tmp_path / "a.csv")
    assert table["stamp_ns"].tolist() == [ros.stamp_of(message) for message in live]
    assert_fields(table, ros.fields_of(live))

    stored = defaultdict(list)
    with Reader(tmp_path / "b") as reader:
        for connection, _, raw in reader.messages():
            package, _, name = connection.msgtype.split("/")
            kind = getattr(import_module(f"{package}.msg"), name)
            stored[connection.topic].append(deserialize_message(bytes(raw), kind))
    assert [message.header for message in stored["/fused_angles"]] == [m.header for m in live]
    assert_fields(ros.fields_of(stored["/fused_angles"]), ros.fields_of(live))
    attitudes = others["/attitude"]  # The node's count of resets starts from the clock.
    stored["/attitude"][-1].resets += attitudes[0].resets
    for topic, sent in others.items():
        last = numbers(stored[topic][-1])
        rig.wait(lambda s=sent, n=last: numbers(last_answer(s)) == pytest.approx(n, abs=1e-9))
    assert len(stored["/imu/body"]) == 8851 and stored["/tf_static"]


def test_the_definition_in_written_bags_is_that_of_the_message(ros):
    from ament_index_python import get_package_share_path
    from rosbags.typesys import get_types_from_msg

    for kind in (ANGLES_TYPE, ATTITUDE_TYPE):
        package, _, file = kind.partition("/")
        text = (get_package_share_path(package) / f"{file}.msg").read_text()
        assert get_types_from_msg(text, kind)[kind] == typestore().fielddefs[kind]
    assert list(ros.FusedAngles.get_fields_and_field_types())[1:] == list(Angles._fields[1:])


def test_the_command_is_installed_for_ros2_run(ros, tmp_path):
    subprocess.run([ros.executable("fused-angles"), "sample", tmp_path / "bag"], check=True)
    assert (tmp_path / "bag/metadata.yaml").exists()
