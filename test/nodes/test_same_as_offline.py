import subprocess

import pytest

from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.samples import Angles
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.messages.definitions import ANGLES_TYPE, typestore
from reference import assert_fields

pytestmark = pytest.mark.usefixtures("bag_libraries")


@pytest.mark.parametrize("source", ["accelerometer", "filtered"])
def test_the_csv_and_the_bag_hold_what_the_node_published(source, data, replayed, ros, tmp_path):
    import pandas
    from rclpy.serialization import deserialize_message
    from rosbags.rosbag2 import Reader

    bag = data / "recordings/icub-walk"
    yaw_source = "filtered" if source == "filtered" else "orientation"
    settings = {"base_frame": "base_link", "tilt_source": source, "yaw_source": yaw_source}
    live = replayed(bag, 8851, **settings)
    analyze(bag, Settings(**settings), outputs={"csv": tmp_path / "a.csv", "bag": tmp_path / "b"})
    table = pandas.read_csv(tmp_path / "a.csv")
    assert table["stamp_ns"].tolist() == [ros.stamp_of(message) for message in live]
    assert_fields(table, ros.fields_of(live))

    stored = {"/fused_angles": [], "/tf": [], "/tf_static": []}
    with Reader(tmp_path / "b") as reader:
        for connection, _, raw in reader.messages():
            kind = ros.FusedAngles if connection.msgtype == ANGLES_TYPE else ros.TFMessage
            stored[connection.topic].append(deserialize_message(bytes(raw), kind))
    assert [message.header for message in stored["/fused_angles"]] == [m.header for m in live]
    assert_fields(ros.fields_of(stored["/fused_angles"]), ros.fields_of(live))
    assert stored["/tf"][0].transforms[0].child_frame_id == "base_link_level"


def test_the_definition_in_written_bags_is_that_of_the_message(ros):
    from ament_index_python import get_package_share_path
    from rosbags.typesys import get_types_from_msg

    text = (get_package_share_path("fused_angles_ros") / "msg/FusedAngles.msg").read_text()
    assert get_types_from_msg(text, ANGLES_TYPE)[ANGLES_TYPE] == typestore().fielddefs[ANGLES_TYPE]
    assert list(ros.FusedAngles.get_fields_and_field_types())[1:] == list(Angles._fields[1:])


def test_the_command_is_installed_for_ros2_run(ros, tmp_path):
    subprocess.run([ros.executable("fused-angles"), "sample", tmp_path / "bag"], check=True)
    assert (tmp_path / "bag/metadata.yaml").exists()
