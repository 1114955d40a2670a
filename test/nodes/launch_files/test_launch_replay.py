"""replay.launch.py on the simulated recording, seen through a tf2_ros.Buffer."""

import tempfile
import unittest
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.simulation import simulate, write_sample
from launch_support import assert_frames, described, needs_launch, tf_buffer

HAS_LIBRARIES = find_spec("rosbags") and find_spec("mcap")


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    if not HAS_LIBRARIES:
        return described(None), {}
    bag = write_sample(Path(folder.name) / "bag")
    arguments = {"rate": 3, "namespace": "robot", "tilt_source": "orientation"}
    return described("replay.launch.py", bag=bag, **arguments), {"folder": folder}


@needs_launch
@unittest.skipUnless(HAS_LIBRARIES, "the bag tools' libraries are not installed")
class TestReplay(unittest.TestCase):
    def test_the_bag_plays_and_the_launch_ends(self, proc_info, proc_output):
        import launch_testing.asserts

        import ros_rig as ros

        samples = simulate()
        with ros.Rig() as rig:
            buffer = tf_buffer(rig)
            rig.publish_static(ros.transform("odom", "base_link", Rotation.identity()))
            rig.publish_static(ros.transform("base_link", "imu_link", Rotation.identity()))
            angles = rig.collect(ros.FusedAngles, "/robot/fused_angles")
            rig.wait(lambda: angles and ros.stamp_of(angles[-1]) == samples.stamp_ns[-1])
            body = Rotation.from_quat(np.transpose(samples.orientation)[-1])
            assert_frames(buffer, "imu_link", body)
            assert "parent: 'odom'" in buffer.all_frames_as_yaml()
        proc_info.assertWaitForShutdown(process="launched", timeout=60)
        launch_testing.asserts.assertExitCodes(proc_info, process="launched")
        proc_output.assertWaitFor("played 4800 messages", stream="stdout")
