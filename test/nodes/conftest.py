import pytest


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

    def replay(bag, count, loop=False, **settings):
        # So that a test process which is short of CPU loses nothing either.
        kept = QoSProfile(depth=20000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        messages = rig.collect(ros.FusedAngles, "/fused_angles", kept)
        overrides = "qos_overrides./fused_angles.publisher"
        settings |= {f"{overrides}.depth": 20000, f"{overrides}.durability": "transient_local"}
        reports = rig.collect(ros.DiagnosticArray, "/diagnostics")
        topics = {name: value for name, value in settings.items() if name.endswith("_topic")}
        rig.start(**lossless_parameters("", topics.values()), **settings)
        rig.wait(lambda: reports)
        player = rig.start(name="imu_replay", bag=bag, rate=8, loop=loop, **topics)
        rig.wait(lambda: len(messages) >= count and (loop or player.poll() == 0))
        return messages

    return replay
