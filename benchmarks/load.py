"""Drives a node's process with IMU messages over loopback, and watches what it costs."""

import math
import os
import struct
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import rclpy
from fused_angles_ros.msg import Attitude, FusedAngles
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu, MagneticField
from tf2_msgs.msg import TFMessage
from walk import RATE, magnetic_field, restamped, velocity, walk_messages

from fused_angles_ros.attitude.mount import Link
from fused_angles_ros.messages import wire
from fused_angles_ros.messages.transforms import links_packing
from fused_angles_ros.nodes.runtime.isolation import isolate

_MAIN = "import sys, fused_angles_ros.nodes.fused_angles as node; sys.exit(node.main())"
NODE = [sys.executable, "-c", _MAIN]
UNCOMPILED = ["env", "FUSED_ANGLES_UNCOMPILED=1", *NODE]
PEER = [sys.executable, str(Path(__file__).with_name("peer_node.py"))]


class Extra(NamedTuple):
    """A topic beside the IMU's and the angles'. The load listens to one that has no rate."""

    kind: Any
    topic: str
    rate: int = 0
    message: Any = None
    """Makes one from the walk's seconds and a stamp."""


def _joints(_: float, stamp_ns: int) -> bytes:
    """A waist that swings, and 29 other joints beside it."""
    angle = 0.25 * math.sin(stamp_ns / 1e9 * 3)
    links = [Link("pelvis", f"a_limbs_link_{n}", (0.0, 0.0, 0.0, 1.0)) for n in range(29)]
    links.append(Link("pelvis", "imu_link", (0.0, 0.0, math.sin(angle), math.cos(angle))))
    return wire.packed(links_packing(stamp_ns, links))


def _aid(kind: Any, topic: str, field: str, reading: Callable[[np.ndarray], np.ndarray]) -> Extra:
    table = cache(lambda: reading(np.arange(len(walk_messages())) / RATE).tolist())

    def message(seconds: float, stamp_ns: int) -> Any:
        made = kind()
        made.header.stamp.sec, made.header.stamp.nanosec = divmod(stamp_ns, 10**9)
        vector = attrgetter(field)(made)
        vector.x, vector.y, vector.z = table()[round(seconds * RATE)]
        return made

    return Extra(kind, topic, 100, message)


JOINTS = Extra(TFMessage, "/tf", 200, _joints)
ODOMETRY = _aid(Odometry, "/odom", "twist.twist.linear", velocity)
MAGNETOMETER = _aid(MagneticField, "/imu/mag", "magnetic_field", magnetic_field)
ATTITUDE, BODY_IMU = Extra(Attitude, "attitude"), Extra(Imu, "imu/body")


class Load:
    def __init__(self, node: Any, process: psutil.Process, extra: Extra | None) -> None:
        self.node, self.process, self._extra, self._sent = node, process, extra, 0
        self._robot = self._listener = None
        if extra and extra.rate:
            self._robot = node.create_publisher(extra.kind, extra.topic, 100)
        elif extra:
            self._listener = node.create_subscription(*extra[:2], print, 5000, raw=True)
        self.driver = node.create_publisher(Imu, "imu/data", 1000)
        self._angles = node.create_subscription(FusedAngles, "fused_angles", print, 5000, raw=True)
        self._frames = node.create_subscription(TFMessage, "/tf", print, 1000, raw=True)
        self.latencies: list[float] = []
        self.frames = self.extras = 0

    def drain(self) -> None:
        """Latency ends at DDS's source timestamp, so that this process's own delay is not in it."""
        while taken := self._angles.handle.take_message(FusedAngles, True):
            seconds, nanoseconds = struct.unpack_from("<iI", taken[0], 4)
            self.latencies.append(
                (taken[1]["source_timestamp"] - seconds * 10**9 - nanoseconds) / 1e3
            )
        while taken := self._frames.handle.take_message(TFMessage, True):
            self.frames += b"_level" in taken[0]
        while self._listener and self._listener.handle.take_message(self._extra.kind, True):
            self.extras += 1

    def drive(self, rate: float, seconds: float, each_second: Callable[[], Any] = os.getpid) -> int:
        """Send at this rate, wait for the last answers, and return how many were sent."""
        self.latencies, self.frames, self.extras = [], 0, 0
        count, start = round(rate * seconds), time.monotonic()
        messages = walk_messages()
        for index in range(count):
            time.sleep(max(start + index / rate - time.monotonic(), 0))
            self._sent = (self._sent + 1) % len(messages)
            self.driver.publish(restamped(messages[self._sent], time.time_ns()))
            if self._robot and index % (rate // self._extra.rate) == 0:
                self._robot.publish(self._extra.message(self._sent / RATE, time.time_ns()))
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
def loaded(program: list[str], *parameters: str, extra: Extra | None = None) -> Iterator[Load]:
    isolate()
    walk_messages()
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    node = rclpy.create_node("load", context=context)
    arguments = [part for parameter in parameters for part in ("-p", parameter)]
    command = [*program, "--ros-args", "--log-level", "fatal", *arguments]
    with subprocess.Popen(command) as child:
        try:
            load = Load(node, psutil.Process(child.pid), extra)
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
