"""Drives a node's process with IMU messages over loopback, and watches what it costs."""

import math
import os
import struct
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
import rclpy
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage
from walk import restamped, walk_messages

from fused_angles_ros.attitude.frames import Link
from fused_angles_ros.messages import wire
from fused_angles_ros.messages.transforms import links_packing
from fused_angles_ros.msg import FusedAngles
from fused_angles_ros.nodes.runtime.isolation import isolate

_MAIN = "import sys, fused_angles_ros.nodes.fused_angles as node; sys.exit(node.main())"
NODE = [sys.executable, "-c", _MAIN]
UNCOMPILED = ["env", "FUSED_ANGLES_UNCOMPILED=1", *NODE]
PEER = [sys.executable, str(Path(__file__).with_name("peer_node.py"))]


def _joints(count: int, stamp_ns: int) -> bytes:
    """A waist that swings, and other joints beside it."""
    angle = 0.25 * math.sin(stamp_ns / 1e9 * 3)
    links = [Link("pelvis", f"a_limbs_link_{n}", (0.0, 0.0, 0.0, 1.0)) for n in range(count - 1)]
    links.append(Link("pelvis", "imu_link", (0.0, 0.0, math.sin(angle), math.cos(angle))))
    return wire.packed(links_packing(stamp_ns, links))


class Load:
    def __init__(self, node: Any, process: psutil.Process, joints: int) -> None:
        self.node, self.process, self._joints, self._sent = node, process, joints, 0
        self._robot = node.create_publisher(TFMessage, "/tf", 100) if joints else None
        self.driver = node.create_publisher(Imu, "imu/data", 1000)
        self._angles = node.create_subscription(FusedAngles, "fused_angles", print, 5000, raw=True)
        self._frames = node.create_subscription(TFMessage, "/tf", print, 1000, raw=True)
        self.latencies: list[float] = []
        self.frames = 0

    def drain(self) -> None:
        """Latency ends at DDS's source timestamp, so that this process's own delay is not in it."""
        while taken := self._angles.handle.take_message(FusedAngles, True):
            seconds, nanoseconds = struct.unpack_from("<iI", taken[0], 4)
            self.latencies.append(
                (taken[1]["source_timestamp"] - seconds * 10**9 - nanoseconds) / 1e3
            )
        while taken := self._frames.handle.take_message(TFMessage, True):
            self.frames += b"_level" in taken[0]

    def drive(self, rate: float, seconds: float, each_second: Callable[[], Any] = os.getpid) -> int:
        """Send at this rate, wait for the last answers, and return how many were sent."""
        self.latencies, self.frames = [], 0
        count, start = round(rate * seconds), time.monotonic()
        messages = walk_messages()
        for index in range(count):
            time.sleep(max(start + index / rate - time.monotonic(), 0))
            self._sent += 1
            self.driver.publish(restamped(messages[self._sent % len(messages)], time.time_ns()))
            if self._robot and index % (rate // 200) == 0:
                self._robot.publish(_joints(self._joints, time.time_ns()))
            if index % 20 == 0:
                self.drain()
            if index % rate == rate - 1:
                each_second()
        deadline = time.monotonic() + 4
        while len(self.latencies) < count and time.monotonic() < deadline:
            time.sleep(0.005)
            self.drain()
        return count

    def cpu_seconds(self) -> float:
        return sum(self.process.cpu_times()[:2])


@contextmanager
def loaded(program: list[str], *parameters: str, joints: int = 0) -> Iterator[Load]:
    isolate()
    walk_messages()
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    node = rclpy.create_node("load", context=context)
    arguments = [part for parameter in parameters for part in ("-p", parameter)]
    command = [*program, "--ros-args", "--log-level", "fatal", *arguments]
    with subprocess.Popen(command) as child:
        try:
            load = Load(node, psutil.Process(child.pid), joints)
            while not (load.latencies and load.frames):
                assert child.poll() is None, "the node ended"
                load.drive(1000, 1)
            load.drive(1000, 2)
            yield load
        finally:
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(5)
            child.kill()  # rclpy.spin now and then misses the signal.
            node.destroy_node()
            rclpy.shutdown(context=context)
