"""The node fused_angles: an IMU in, FusedAngles and the yaw-removed frames out."""

import sys
import threading
import time
from typing import Any

from rclpy.parameter import Parameter
from std_srvs.srv import Trigger

from ..attitude import sample_path
from ..attitude.declaration import SettingError
from ..attitude.samples import Fault
from ..attitude.settings import BalanceSettings, Settings
from ..checks.check import Lag
from ..finding import Finding
from ..messages.streams import topics_in
from ..messages.wire import IMU_TYPE
from .estimation.diagnostics import FIGURES, HINT, LEARNT, USED, Diagnostics
from .estimation.late_findings import late_findings
from .estimation.live_imu import LiveImu
from .estimation.publishers import Publishers
from .estimation.subscriptions import Subscriptions
from .runtime import executor, process
from .runtime.arguments import unused_files
from .runtime.parameters import ConfiguredNode

_NO_DATA_SECONDS = 3.0
_DISCOVERY_SECONDS = 3.0
"""Granted on top before the first sample, since DDS may take this long to find the driver."""
_SWITCH_SECONDS = 1e-4
"""A sample waits this long for the checks to yield Python's lock, and not the usual 5 ms."""
_RESETS_PER_SECOND = 10
"""The first value of `resets` grows this fast with the clock. A working IMU has far fewer."""
_NO_CLOCK = Finding(
    "no_clock",
    "use_sim_time is true, but /clock is silent, so these messages get no time. Publish /clock, "
    "or set use_sim_time to false.",
    is_error=True,
)


class FusedAnglesNode(ConfiguredNode[Settings]):
    """Takes the keyword arguments of rclpy's Node, and runs in any executor."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__(
            "fused_angles", Settings, other_names=BalanceSettings.specs(), **node_options
        )
        self._imu = LiveImu(self.settings, self._simulated_ns)
        # So that a restart shows as a reset. Half of the field's range is left for counting on.
        first_reset = int(time.time() * _RESETS_PER_SECOND) % 2**31
        self._imu.pipeline.estimator.path.results.origin_moves = first_reset
        self._reported_at = self._watched_at = time.monotonic()
        self._clock_ns = self._silent_reports = 0
        self._diagnostics = Diagnostics(self)
        self.inputs = Subscriptions(self, "imu/data", self._imu)
        self._outputs = Publishers(self, self._imu, self.inputs.topic_names)
        self.create_service(Trigger, "~/zero_yaw", self._on_zero_yaw)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.create_timer(1.0, self._report, clock=self.steady_clock)
        period = self.settings.max_gap / 2
        self._watchdog = self.create_timer(period, self._watch, clock=self.steady_clock)

    def apply(self, settings: Settings) -> None:
        for _, topic in topics_in(settings):
            if self.inputs.check_topic(topic) in self._outputs.topic_names:
                raise SettingError(f"{topic!r} is an output of this node. Name another topic.")
        with self._imu.lock:
            self._imu.configure(settings)
            super().apply(settings)
        self._watchdog.timer_period_ns = round(settings.max_gap / 2 * 1e9)
        self._watchdog.reset()

    def destroy_node(self) -> None:
        with self._imu.lock:
            self._outputs.close()
        super().destroy_node()

    def _simulated_ns(self) -> int | None:
        clock = self.get_clock()
        return clock.now().nanoseconds if clock.ros_time_is_active else None

    def _watch(self) -> None:
        now = time.monotonic()
        if now - self._watched_at > 1.5 * self._watchdog.timer_period_ns / 1e9:
            self.inputs.resumed_at = now
        self._watched_at = now
        with self._imu.lock:
            self._outputs.count_subscribers()
            if fault := self.inputs.why_unanswered():
                self._outputs.send_fault(fault)

    def _on_zero_yaw(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        with self._imu.lock:
            offset = self._imu.zeroing_offset()
            if offset is None or self.inputs.age > _NO_DATA_SECONDS:
                response.message = "There is no valid yaw to zero: see /diagnostics."
            else:
                (result,) = self.set_parameters([Parameter("yaw_offset", value=offset)])
                response.success = result.successful
                response.message = result.reason or f"yaw_offset is now {offset!r}"
        return response

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        with self._imu.lock:
            self._imu.reset()
        response.success, response.message = True, "The filter starts anew with the next sample."
        return response

    def _report(self) -> None:
        inputs, imu, responder = self.inputs, self._imu, self._imu.responder
        inputs.refresh()
        now, age, body = time.monotonic(), inputs.age, imu.pipeline.body
        period, self._reported_at = now - self._reported_at, now
        with imu.lock:
            samples, tilts, yaws = responder.samples, responder.valid_tilts, responder.valid_yaws
            responder.samples = responder.valid_tilts = responder.valid_yaws = 0
            lag, learnt = self._lag(age), imu.learnt()
        findings = imu.checks.review(imu.message_type, lag)
        with imu.lock:
            if self._clock_is_silent(samples):
                is_late = self._silent_reports > _NO_DATA_SECONDS + _DISCOVERY_SECONDS
                findings = [_NO_CLOCK] if is_late else []
                imu.reset_checks()
            late, responder.lateness.late = responder.lateness.late, {}
            findings += [*late_findings(late, self.settings.max_age), *self._outputs.findings()]
            has_data = inputs.why_unanswered() != Fault.NO_INPUT
        grace = 0.0 if inputs.has_heard else _DISCOVERY_SECONDS
        # If this report is late itself, it was the node that stood still, and samples may wait.
        if age > _NO_DATA_SECONDS + grace and period < _NO_DATA_SECONDS:
            findings.insert(0, inputs.silence())
        figures = (
            f"{samples / period:.1f}",
            f"{age:.3f}",
            f"{(samples - tilts) / max(samples, 1):.3f}",
            f"{(samples - yaws) / max(samples, 1):.3f}",
            str(imu.unreadable),
        )
        aided = imu.checks.aid_counts
        shares = {name + USED: f"{min(n / max(samples, 1), 1):.3f}" for name, n in aided.items()}
        values = dict(zip(FIGURES, figures)) | shares
        if learnt:
            values[LEARNT] = learnt
        if imu.checks.hints:
            values[HINT] = " ".join(imu.checks.hints)
        self._diagnostics.report(findings, values, body.frame if body else "", has_data)

    def _clock_is_silent(self, samples: int) -> bool:
        """Whether simulated time stands still while samples come."""
        now_ns = self.get_clock().now().nanoseconds
        is_silent = samples > 0 and now_ns == self._clock_ns
        self._clock_ns, self._silent_reports = now_ns, self._silent_reports + 1 if is_silent else 0
        return is_silent and not self._has_own_stamps()

    def _has_own_stamps(self) -> bool:
        return self._imu.message_type == IMU_TYPE and self.settings.stamp_source != "arrival"

    def _lag(self, age: float) -> Lag | None:
        if not (latest := self._imu.latest) or age > 1:
            return None
        lag_ns = self.get_clock().now().nanoseconds - latest.stamp_ns
        return Lag(
            lag_ns / 1e9 - age - self._imu.responder.lateness.wait,
            bool(self.count_publishers("/clock")),
        )


def _work(node: FusedAnglesNode, stop: threading.Event) -> None:
    if not sample_path.IS_COMPILED:
        node.get_logger().warning(f"the sample path is {sample_path.STATUS}")
    for warning in unused_files(sys.argv, node.get_fully_qualified_name()):
        node.get_logger().warning(warning)
    sys.setswitchinterval(_SWITCH_SECONDS)
    executor.spin(node, node.inputs, stop)


def main() -> int:
    return process.run(FusedAnglesNode, _work)
