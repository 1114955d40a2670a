"""fused-angles watch: what a running fused_angles node sends, in the terminal."""

import time
from contextlib import suppress
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ...attitude.balance import Direction, State
from ...errors import FusedAnglesError
from ...messages.definitions import ANGLES_TYPE
from ...msg import BalanceState, FusedAngles
from ..estimation.diagnostics import FIGURES, HINT, LEARNT, USED
from .display import FRAME_SECONDS, Listener, angle_rows, listener, live_view

_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_STALE = {"angles": 0.5, "balance": 1.0, "status": 3.0}
"""The age in s from which a value is no longer shown as the present one."""


class Watch:
    def __init__(self, ears: Listener, topic: str) -> None:
        self._node, self._topic = ears.node, ears.node.resolve_topic_name(topic)
        self._latest: dict[str, tuple[float, Any]] = {}
        balance = self._topic.rpartition("/")[0] + "/balance_state"
        subscribe = self._node.create_subscription
        subscribe(FusedAngles, self._topic, lambda message: self._keep("angles", message), _LATEST)
        subscribe(BalanceState, balance, lambda message: self._keep("balance", message), _LATEST)
        subscribe(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    def rows(self) -> dict[str, str]:
        now = time.monotonic()
        fresh = {
            key: message for key, (at, message) in self._latest.items() if now - at < _STALE[key]
        }
        rows = {"topic": self._topic}
        rows |= angle_rows(fresh["angles"]) if "angles" in fresh else {"angles": "NO DATA"}
        rows["balance"] = "no balance_monitor"
        with suppress(KeyError, ValueError):
            state, side = State(fresh["balance"].state), Direction(fresh["balance"].direction)
            rows["balance"] = f"{state.name} to the {side.name.lower()}" if side else state.name
        if not (status := fresh.get("status")):
            return rows | {"findings": "unknown: nothing on /diagnostics"}
        values = {item.key: item.value for item in status.values}
        rows["rate"] = f"{values.get('input_rate_hz')} Hz"
        shares = {key: values.pop(key) for key in list(values) if key.endswith(USED)}
        used = (f"{key.removesuffix(USED)} {float(share):.0%}" for key, share in shares.items())
        rows["aids used"] = ", ".join(used)
        rows |= {key: values.pop(key) for key in (LEARNT, HINT) if key in values}
        level = "ERROR" if status.level == DiagnosticStatus.ERROR else "warning"
        findings = {code: text for code, text in values.items() if code not in FIGURES}
        return rows | {"findings": level if findings else "none"} | findings

    def _keep(self, key: str, message: Any) -> None:
        self._latest[key] = time.monotonic(), message

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        publishers = self._node.get_publishers_info_by_topic(self._topic)
        names = {f"{each.node_namespace.rstrip('/')}/{each.node_name}" for each in publishers}
        for status in message.status:
            if status.name in names:
                self._keep("status", status)


def watch(topic: str) -> None:
    """Until Ctrl-C."""
    with listener("fused_angles_watch") as ears, live_view() as draw, suppress(KeyboardInterrupt):
        while not topic:
            draw({"angles": "NO DATA: no fused_angles node is running yet"})
            ears.spin(1.0)
            if len(topics := ears.published(ANGLES_TYPE)) > 1:
                raise FusedAnglesError(f"Choose one with --topic: {', '.join(topics)}")
            topic = "".join(topics)
        try:
            view = Watch(ears, topic)
        except (RuntimeError, ValueError) as error:
            raise FusedAnglesError(f"{topic!r} is no topic's name: {error}") from None
        while True:
            # Mostly asleep, since spinning at the IMU's rate would take much of a core.
            time.sleep(FRAME_SECONDS)
            ears.spin(0.005)
            draw(view.rows())
