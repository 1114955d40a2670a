"""The node imu_replay: a recording's IMU, the topics that go with it, and /clock."""

import math
import threading
import time
from typing import Any

from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from tf2_msgs.msg import TFMessage

from ..analysis.inputs.opening import open_source
from ..analysis.inputs.playback import playback
from ..attitude.declaration import SettingError
from ..attitude.samples import is_jump
from ..attitude.settings import Settings
from ..errors import InputError, printable
from ..messages.source import Source
from ..messages.streams import topics_in
from .estimation.subscriptions import STATIC_QOS, message_class
from .replay_settings import REPLAY_DEPTH, SHARED_WITH_THE_NODE, ReplaySettings
from .runtime import process
from .runtime.parameters import ConfiguredNode

_LONGEST_PAUSE = 5.0
"""A longer step between stamps is a clock jump or a gap that nobody wants to sit through."""
_SETTLE_SECONDS = 1.0
_DISCOVERY_SECONDS = 5.0
_CLOCK_HZ = 100


def _wait_for_subscribers(publishers: list[Any], stop: threading.Event, seconds: float) -> None:
    end = time.monotonic() + seconds
    while not all(each.get_subscription_count() for each in publishers):
        if stop.wait(process.POLL_SECONDS) or time.monotonic() > end:
            return


class ImuReplay(ConfiguredNode[ReplaySettings]):
    def __init__(self, **node_options: Any) -> None:
        super().__init__("imu_replay", ReplaySettings, read_only=True, **node_options)
        if not self.settings.bag:
            raise SettingError("bag is not set: give the recording with bag:=PATH")
        self._imu = self.create_publisher(Imu, "imu/data", REPLAY_DEPTH)
        self._static = self.create_publisher(TFMessage, "/tf_static", STATIC_QOS)
        self._others = {"/tf": self.create_publisher(TFMessage, "/tf", REPLAY_DEPTH)}
        self._time = self.create_publisher(Clock, "/clock", 10)

    def play(self, stop: threading.Event) -> None:
        """Play to the end of the recording, or until `stop` is set."""
        with open_source(
            self.settings.bag, self.settings.topic, self.settings.accel_topic
        ) as source:
            self.get_logger().info(
                printable(f"playing {source.topic or source.name}: {source.reason}")
            )
            given = {name: getattr(self.settings, name) for name in SHARED_WITH_THE_NODE}
            given["accel_topic"] = self.settings.accel_topic or source.spare_accelerometer
            settings = Settings(**{name: value for name, value in given.items() if value})
            for stream, topic in topics_in(settings):
                kind = message_class(stream.usual_type)
                self._others[topic] = self.create_publisher(kind, topic, REPLAY_DEPTH)
            if static := source.static_message():
                self._static.publish(static)
            if self.settings.wait_for_subscriber:
                self.get_logger().info(f"waiting for a subscriber to {self._imu.topic_name}")
                _wait_for_subscribers([self._imu], stop, math.inf)
                others = [self._others[topic] for _, topic in topics_in(settings)]
                _wait_for_subscribers(others, stop, _DISCOVERY_SECONDS)
                # The subscriber has yet to find us in turn, and to take in the mount.
                stop.wait(_SETTLE_SECONDS)
            count = self._play_once(source, settings, stop)
            if not stop.is_set():
                for finding in source.findings():
                    self.get_logger().warning(printable(str(finding)))
                if count == 0:
                    raise InputError(f"{source.topic!r} has no messages. Choose another recording.")
            while self.settings.loop and not stop.is_set():
                count += self._play_once(source, settings, stop)
        if not stop.is_set():
            self._imu.wait_for_all_acked(Duration(seconds=10))
            stop.wait(_SETTLE_SECONDS)
        self.get_logger().info(f"played {count} messages")

    def _play_once(self, source: Source, settings: Settings, stop: threading.Event) -> int:
        count, due = 0, time.monotonic()
        previous_ns = clock_ns = None
        tick = self.settings.rate / _CLOCK_HZ
        for stamp_ns, data, others in playback(source, settings):
            step_ns = 0 if previous_ns is None else stamp_ns - previous_ns
            previous_ns = stamp_ns
            if not is_jump(step_ns, _LONGEST_PAUSE):
                due += step_ns / 1e9 / self.settings.rate
            if stop.wait(max(due - time.monotonic(), 0)):
                break
            if clock_ns is None or is_jump(stamp_ns - clock_ns, tick):
                clock_ns, clock = stamp_ns, Clock()
                clock.clock.sec, clock.clock.nanosec = divmod(max(stamp_ns, 0), 10**9)
                self._time.publish(clock)
            for topic, other in others:
                self._others[topic].publish(other)
            self._imu.publish(data)
            count += 1
        return count


def main() -> int:
    return process.run(ImuReplay, lambda node, stop: process.spin(node, stop, node.play))
