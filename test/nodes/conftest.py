import pytest


@pytest.fixture
def ros(rig):
    """The helpers that can be imported only where there is ROS."""
    import ros_rig

    return ros_rig


@pytest.fixture
def replayed(rig, ros):
    """Plays a bag through the node, and returns what the node published."""
    from fused_angles_ros.nodes.replay_settings import lossless_parameters

    def replay(bag, count, loop=False, **settings):
        messages = rig.collect(ros.FusedAngles, "/fused_angles")
        reports = rig.collect(ros.DiagnosticArray, "/diagnostics")
        rig.start(**lossless_parameters(), **settings)
        rig.wait(lambda: reports)
        player = rig.start(name="imu_replay", bag=bag, rate=8, loop=loop)
        rig.wait(lambda: len(messages) >= count and (loop or player.poll() == 0))
        return messages

    return replay
