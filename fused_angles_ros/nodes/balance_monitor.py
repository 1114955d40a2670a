"""The node balance_monitor: FusedAngles in, BalanceState out."""

import math
import time
from typing import Any

from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import Header

from ..attitude.balance import Monitor, State
from ..attitude.estimator import angle_values
from ..attitude.samples import Angles
from ..attitude.settings import BalanceSettings, Settings
from ..msg import BalanceState, FusedAngles
from .runtime import process
from .runtime.parameters import ALL_OVERRIDES, ConfiguredNode

_WATCH_SECONDS = 0.05


class BalanceMonitorNode(ConfiguredNode[BalanceSettings]):
    """Takes the keyword arguments of rclpy's Node, and runs in any executor."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__(
            "balance_monitor", BalanceSettings, other_names=Settings.specs(), **node_options
        )
        self._monitor = Monitor(self.settings)
        self._frame, self._state = "", State.UNKNOWN
        self._sent_at = time.monotonic()
        self._publisher = self.create_publisher(
            BalanceState, "balance_state", 100, qos_overriding_options=ALL_OVERRIDES
        )
        self.create_subscription(
            FusedAngles,
            "fused_angles",
            self._on_angles,
            qos_profile_sensor_data,
            qos_overriding_options=ALL_OVERRIDES,
        )
        self.create_timer(_WATCH_SECONDS, self._watch, clock=self.steady_clock)

    def apply(self, settings: BalanceSettings) -> None:
        self.settings = self._monitor.settings = settings

    def _on_angles(self, message: FusedAngles) -> None:
        values = angle_values(message)
        angles = Angles(message.header.stamp.sec * 10**9 + message.header.stamp.nanosec, *values)
        if not math.isfinite(sum(values)):
            angles = angles._replace(tilt_valid=False)
        self._frame = message.header.frame_id
        state, direction = self._monitor.step(angles)
        self._send(message.header, state, direction)
        if state != State.UNKNOWN:
            was_down = self._state in (state, State.FALLING)
            if state in (State.FALLING, State.FALLEN) and not was_down:
                side, tilt = direction.name.lower(), math.degrees(angles.tilt_angle)
                self.get_logger().warning(f"{state.name} to the {side}, at a tilt of {tilt:.0f}°")
            self._state = state

    def destroy_node(self) -> None:
        if self.context.ok() and self._publisher in self.publishers:
            self._send_unknown()
            self._publisher.wait_for_all_acked(process.LAST_MESSAGE_TIMEOUT)
        super().destroy_node()

    def _watch(self) -> None:
        if time.monotonic() - self._sent_at > self.settings.input_timeout:
            self._send_unknown()

    def _send_unknown(self) -> None:
        header = Header(stamp=self.get_clock().now().to_msg(), frame_id=self._frame)
        self._send(header, BalanceState.UNKNOWN, BalanceState.NONE)

    def _send(self, header: Header, state: int, direction: int) -> None:
        self._sent_at = time.monotonic()
        self._publisher.publish(
            BalanceState(header=header, state=int(state), direction=int(direction))
        )


def main() -> int:
    return process.run(BalanceMonitorNode)
