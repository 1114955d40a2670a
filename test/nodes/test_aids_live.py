"""Odometry and a magnetometer through the real node."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from aided import FIELD, aid_records, field_of, on_wheels, with_imu
from fused_angles_ros.analysis import from_bag
from fused_angles_ros.attitude.samples import select
from motion import FILTERED
from reference import START_NS, assert_fields

pytestmark = pytest.mark.usefixtures("bag_libraries")


@pytest.mark.parametrize("form", ["twist", "pose"])
def test_live_equals_offline(form, replayed, rig, ros, tmp_path):
    samples, odometry = on_wheels(0)
    samples, odometry = select(samples, slice(2000)), tuple(each[:1000] for each in odometry)
    field = aid_records(samples, field_of(samples), FIELD, "/mag")
    records = with_imu(samples, *aid_records(samples, odometry, form=form), *field)
    bag = bags.write_mcap(tmp_path / "a", records)
    settings = FILTERED | {
        "odometry_topic": "/odom",
        "odometry_velocity": form,
        "mag_topic": "/mag",
    }
    table, summary = from_bag(bag, **settings)
    assert min(summary["aids"]["odometry"], summary["aids"]["magnetometer"]) > 0.9
    assert_fields(table.to_pandas(), ros.fields_of(replayed(bag, 2000, **settings)))


def test_a_twist_that_starts_late_is_found_and_its_silence_is_named(rig, ros):
    from geometry_msgs.msg import TwistStamped
    from rclpy.qos import qos_profile_sensor_data

    rig.start(odometry_topic="/wheels", tilt_source="filtered")
    rig.connect()
    stamps, wheels = iter(START_NS + 10**7 * np.arange(10**5)), []

    def send():
        message = ros.imu_message(Rotation.identity(), next(stamps))
        for each in wheels:
            each.publish(TwistStamped(header=message.header))
        rig.driver.publish(message)

    rig.wait(lambda: "/wheels" in rig.status().get("aid_silent", ""), send)
    assert rig.status()["odometry_used_share"] == "0.000"
    wheels.append(rig.node.create_publisher(TwistStamped, "/wheels", qos_profile_sensor_data))
    rig.wait(lambda: float(rig.status()["odometry_used_share"]) > 0.9, send)
    assert "aid_silent" not in rig.status()


def test_without_an_aid_the_node_subscribes_to_nothing_more(rig, ros):
    rig.start()
    rig.connect()
    rig.ask(ros.imu_message(Rotation.identity()))

    def topics():
        return {
            name for name, _ in rig.node.get_subscriber_names_and_types_by_node("fused_angles", "/")
        }

    rig.wait(lambda: "fused_angles" in rig.node.get_node_names() and "/imu/data" in topics())
    assert topics() == {"/imu/data", "/tf_static"}
