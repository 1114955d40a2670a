import pytest

DEPTH = 20000
"""Holds a whole recording, so that a process which is short of CPU loses nothing."""


@pytest.fixture
def ros(rig):
    """The helpers that can be imported only where there is ROS."""
    import ros_rig

    return ros_rig


@pytest.fixture
def replayed(rig, ros):
    """Plays a bag through the node, and returns what the node published."""
    from rclpy.qos import DurabilityPolicy, QoSProfile

    from fused_angles_ros.nodes.replay_settings import lossless_parameters

    def replay(bag, count, loop=False, rate=8, **settings):
        kept = QoSProfile(depth=DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        messages = rig.collect(ros.FusedAngles, "/fused_angles", kept)
        reports = rig.collect(ros.DiagnosticArray, "/diagnostics")
        topics = {name: value for name, value in settings.items() if name.endswith("_topic")}
        queues = {
            "qos_overrides./imu/data.subscription.depth": DEPTH,
            "qos_overrides./fused_angles.publisher.depth": DEPTH,
            "qos_overrides./fused_angles.publisher.durability": "transient_local",
        }
        rig.start(**lossless_parameters("", topics.values()) | queues, **settings)
        rig.wait(lambda: reports)
        player = rig.start(name="imu_replay", bag=bag, rate=rate, loop=loop, **topics)
        # The wait is for each next message, as the time for all of them depends on the load.
        while (seen := len(messages)) < count:
            rig.wait(lambda seen=seen: len(messages) > seen)
        rig.wait(lambda: loop or player.poll() == 0)
        return messages

    return replay
