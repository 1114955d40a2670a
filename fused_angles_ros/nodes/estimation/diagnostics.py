"""Findings and figures on /diagnostics and, without flooding it, in the log."""

import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ...errors import printable
from ...finding import Finding

FIGURES = (
    "input_rate_hz",
    "last_sample_age_s",
    "invalid_share",
    "invalid_yaw_share",
    "unreadable_messages",
)
USED = "_used_share"
"""After an aid's name, it is the figure for how much of the last second that was used."""
HINT = "hint"
LEARNT = "learnt"
"""The key of the line that a parameter file needs for a warm start."""
_QUIET_SECONDS = 60.0
"""A finding is logged again only after it has been away for this long."""


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._last_seen: dict[str, float] = {}

    def report(
        self, findings: list[Finding], figures: dict[str, str], frame: str, has_data: bool
    ) -> None:
        now = time.monotonic()
        for finding in findings:
            if now - self._last_seen.get(finding.code, -_QUIET_SECONDS) >= _QUIET_SECONDS:
                # rclpy allows one severity for each line that logs.
                if finding.is_error:
                    self._node.get_logger().error(printable(str(finding)))
                else:
                    self._node.get_logger().warning(printable(str(finding)))
            self._last_seen[finding.code] = now

        codes = [finding.code for finding in findings]
        values = [*figures.items(), *((each.code, each.text) for each in findings)]
        level = DiagnosticStatus.WARN if codes or not has_data else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if any(each.is_error for each in findings) else level,
            name=self._node.get_fully_qualified_name(),
            message=", ".join(codes) or ("ok" if has_data else "waiting for data"),
            hardware_id=frame,
            values=[KeyValue(key=key, value=text) for key, text in values],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
