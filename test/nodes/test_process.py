"""How a node's process ends."""

import sys

NEVER_DESTROYED = """
import threading
from rclpy.node import Node
from fused_angles_ros.nodes.runtime import process

class Hanging(Node):
    def destroy_node(self):
        threading.Event().wait()

process.run(lambda: Hanging("hanging"), lambda node, stop: None)
"""


def test_a_shutdown_that_hangs_is_ended_and_says_where(rig, run):
    process, output = run(sys.executable, "-c", NEVER_DESTROYED)
    assert process.wait(60) == 1 and "in destroy_node" in output()
