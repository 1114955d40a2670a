"""Drives a node's process with IMU messages over loopback, and watches what it costs."""

import os
import struct
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psutil
import rclpy
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from fused_angles_ros.attitude.samples import rows
from fused_angles_ros.bags.simulation import simulate
from fused_angles_ros.messages import wire
from fused_angles_ros.msg import FusedAngles
from fused_angles_ros.nodes.isolation import isolate

NODE = ["-c", "import sys, fused_angles_ros.nodes.fused_angles as n; sys.exit(n.main())"]
PEER = [str(Path(__file__).with_name("peer_node.py"))]
_MESSAGES = [wire.encode_imu("imu_link", sample) for sample in rows(simulate())]


class Load:
    def __init__(self, node: Any, process: psutil.Process) -> None:
        self.node, self.process = node, process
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
        while self._frames.handle.take_message(TFMessage, True):
            self.frames += 1

    def drive(self, rate: float, seconds: float, each_second: Callable[[], Any] = os.getpid) -> int:
        """Send at this rate, wait for the last answers, and return how many were sent."""
        self.latencies, self.frames = [], 0
        count, start = round(rate * seconds), time.monotonic()
        for index in range(count):
            time.sleep(max(start + index / rate - time.monotonic(), 0))
            self.driver.publish(wire.restamped(_MESSAGES[index % len(_MESSAGES)], time.time_ns()))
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
def loaded(program: list[str], *parameters: str) -> Iterator[Load]:
    isolate()
    context = rclpy.Context()
    rclpy.init(args=[], context=context)
    node = rclpy.create_node("load", context=context)
    arguments = [part for parameter in parameters for part in ("-p", parameter)]
    command = [sys.executable, *program, "--ros-args", "--log-level", "error", *arguments]
    with subprocess.Popen(command) as child:
        try:
            load = Load(node, psutil.Process(child.pid))
            while not (load.latencies and load.frames):
                assert child.poll() is None, "the node ended"
                load.drive(1000, 1)
            load.drive(1000, 2)
            yield load
        finally:
            child.terminate()
            node.destroy_node()
            rclpy.shutdown(context=context)
