"""Findings and figures on /diagnostics and, without flooding it, in the log."""

import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from ..attitude.findings import Finding
from ..errors import printable

_QUIET_SECONDS = 60.0
"""A finding is logged again only after it has been away for this long."""
_NO_OUTPUT = {"no_data", "mount_unknown"}


class Diagnostics:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._last_seen: dict[str, float] = {}

    def report(self, findings: list[Finding], figures: dict[str, str], frame: str) -> None:
        now = time.monotonic()
        for finding in findings:
            if now - self._last_seen.get(finding.code, -_QUIET_SECONDS) >= _QUIET_SECONDS:
                self._node.get_logger().warning(printable(str(finding)))
            self._last_seen[finding.code] = now

        codes = [finding.code for finding in findings]
        level = DiagnosticStatus.WARN if codes else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if _NO_OUTPUT.intersection(codes) else level,
            name=self._node.get_fully_qualified_name(),
            message=", ".join(codes) or "ok",
            hardware_id=frame,
            values=[KeyValue(key=key, value=text) for key, text in (*figures.items(), *findings)],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
