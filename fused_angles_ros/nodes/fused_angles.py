"""The node fused_angles: sensor_msgs/Imu in, FusedAngles and the yaw-removed frames out."""

import sys
import threading
import time
from typing import Any

from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from ..attitude.mount import frame_name
from ..attitude.settings import BalanceSettings, Settings
from ..checks.check import Lag
from ..checks.finding import Finding
from ..messages import wire
from ..msg import FusedAngles
from . import process, pump
from .arguments import unused_files
from .diagnostics import Diagnostics
from .parameters import ConfiguredNode
from .stream import Stream
from .transforms import STATIC_QOS, Broadcaster

QUEUE_DEPTH = 1000
_NO_DATA_SECONDS = 3.0
_DISCOVERY_SECONDS = 3.0
"""Granted on top before the first sample, since DDS may take this long to find the driver."""


class FusedAnglesNode(ConfiguredNode[Settings]):
    """Takes the keyword arguments of rclpy's Node, and runs in any executor."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__(
            "fused_angles", Settings, other_names=BalanceSettings.specs(), **node_options
        )
        self._lock = threading.RLock()
        self._stream = Stream(self.settings)
        self._started_at = self._arrived_at = self._reported_at = time.monotonic()
        self._unreadable = 0

        overrides = QoSOverridingOptions.with_default_policies()
        self._publisher = self.create_publisher(
            FusedAngles, "fused_angles", QUEUE_DEPTH, qos_overriding_options=overrides
        )
        self._broadcaster = Broadcaster(self)
        self._diagnostics = Diagnostics(self)
        # Both are raw. That is faster, and rclpy would raise in the executor, out of our reach,
        # on a frame id that is not UTF-8.
        self.create_subscription(TFMessage, "/tf_static", self._on_static, STATIC_QOS, raw=True)
        self.imu_subscription = self.create_subscription(
            Imu,
            "imu/data",
            self._on_imu,
            QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT),
            callback_group=pump.PumpGroup(),
            qos_overriding_options=overrides,
            raw=True,
        )
        self.create_service(Trigger, "~/zero_yaw", self._on_zero_yaw)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.create_timer(1.0, self._report, clock=self.steady_clock)

    def apply(self, settings: Settings) -> None:
        with self._lock:
            self._stream.configure(settings)
            super().apply(settings)

    def _on_imu(self, data: bytes) -> None:
        try:
            frame_id, sample = wire.decode_imu(data)
        except ValueError:
            self._unreadable += 1
            return
        by_header = sample.stamp_ns and self.settings.stamp_source == "header"
        arrival_ns = 0 if by_header else self.get_clock().now().nanoseconds
        with self._lock:
            stream = self._stream
            angles = stream.step(frame_id, sample, arrival_ns)
            if angles or not (
                self.settings.imu_frame and frame_name(frame_id) == stream.refused_frame
            ):
                self._arrived_at = time.monotonic()
            if angles and stream.body:
                self._publisher.publish(wire.encode_angles(stream.body.frame, angles))
                if links := stream.links(angles):
                    self._broadcaster.send(angles.stamp_ns, links)
            stream.catch_up()

    def _on_static(self, data: bytes) -> None:
        try:
            message = deserialize_message(data, TFMessage)
        except (RuntimeError, ValueError):
            self._unreadable += 1
            return
        with self._lock:
            self._stream.tree.add(message.transforms)
            self._stream.configure(self.settings)

    def _on_zero_yaw(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        with self._lock:
            offset = self._stream.zeroing_offset()
            if offset is None or time.monotonic() - self._arrived_at > _NO_DATA_SECONDS:
                response.message = "There is no valid yaw to zero: see /diagnostics."
            else:
                (result,) = self.set_parameters([Parameter("yaw_offset", value=offset)])
                response.success = result.successful
                response.message = result.reason or f"yaw_offset is now {offset!r}"
        return response

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        with self._lock:
            self._stream.reset()
        response.success, response.message = True, "The filter starts anew with the next sample."
        return response

    def _report(self) -> None:
        with self._lock:
            now = time.monotonic()
            age, period = now - self._arrived_at, now - self._reported_at
            self._reported_at = now
            findings, counts = self._stream.review(self._lag(age))
            frame = self._stream.body.frame if self._stream.body else ""
        if age > _NO_DATA_SECONDS + _DISCOVERY_SECONDS * (self._arrived_at == self._started_at):
            findings.insert(0, self._no_data(age))
        samples = counts.samples
        figures = {
            "input_rate_hz": f"{samples / period:.1f}",
            "last_sample_age_s": f"{age:.3f}",
            "invalid_share": f"{(samples - counts.valid_tilt) / max(samples, 1):.3f}",
            "invalid_yaw_share": f"{(samples - counts.valid_yaw) / max(samples, 1):.3f}",
            "unreadable_messages": str(self._unreadable),
        }
        self._diagnostics.report(findings, figures, frame)

    def _lag(self, age: float) -> Lag | None:
        if not self._stream.latest or age > 1:
            return None
        lag_ns = self.get_clock().now().nanoseconds - self._stream.latest.angles.stamp_ns
        return Lag(lag_ns / 1e9 - age, bool(self.count_publishers("/clock")))

    def _no_data(self, age: float) -> Finding:
        topics = [
            name
            for name, types in self.get_topic_names_and_types()
            if wire.IMU_TYPE in types and self.count_publishers(name)
        ]
        topic = self.imu_subscription.topic_name
        cure = "Start the driver, or name its topic with imu_topic:= (a remap of imu/data)."
        if topic in topics:
            cure = "Its publisher is silent, or does not match a QoS override of this node."
        if self.settings.imu_frame and (other := self._stream.refused_frame):
            cure = f"It has the frame id {other!r}, which imu_frame keeps out."
        return Finding(
            "no_data",
            f"Nothing on {topic} for {age:.0f} s. "
            f"IMU topics with a publisher: {', '.join(topics) or 'none'}. {cure}",
            spoils=True,
        )


def _work(node: FusedAnglesNode, stop: threading.Event) -> None:
    for warning in unused_files(sys.argv, node.get_fully_qualified_name()):
        node.get_logger().warning(warning)
    pump.spin(node, node.imu_subscription, stop)


def main() -> int:
    return process.run(FusedAnglesNode, _work)
