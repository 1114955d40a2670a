"""The live node beside an ordinary rclpy node."""

import time
from collections.abc import Iterator

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from load import NODE, PEER, loaded
from rcl_interfaces.srv import GetParameters
from std_srvs.srv import Trigger
from table import Row, ratio

_ROUNDS, _SECONDS = 3, 10


def _at_1_khz(program: list[str], *parameters: str) -> list[float]:
    with loaded(program, *parameters) as load:
        before = load.cpu_seconds()
        count = load.drive(1000, _SECONDS)
        assert len(load.latencies) == count and abs(load.frames / _SECONDS - 100) < 5
        cpu = (load.cpu_seconds() - before) / count * 1e6
        return [cpu, *np.percentile(load.latencies, [50, 99])]


def cost() -> Iterator[Row]:
    runs = [
        [_at_1_khz(PEER), _at_1_khz(NODE), _at_1_khz(NODE, "tilt_source:=filtered")]
        for _ in range(_ROUNDS)
    ]
    peer, default, filtered = np.median(runs, axis=0)
    for name, ours, cpu_target in (("default", default, 0.5), ("`filtered`", filtered, 0.6)):
        measures = ("CPU for each message", "median latency", "99th-percentile latency")
        for measure, mine, theirs, target in zip(measures, ours, peer, (cpu_target, 1, 1)):
            yield ratio(f"node at 1 kHz, {name}: {measure}", mine, theirs, "µs", at_most=target)


def _at_5_khz(program: list[str]) -> tuple[int, float, int, int]:
    """Messages lost, MB gained after the first 5 s, calls answered, and diagnostics seen."""
    with loaded(program) as load:
        parameters = load.node.create_client(GetParameters, "/fused_angles/get_parameters")
        zero_yaw = load.node.create_client(Trigger, "/fused_angles/zero_yaw")
        reports = load.node.create_subscription(DiagnosticArray, "/diagnostics", print, 100)
        time.sleep(4)
        memory, answers = [], []

        def each_second() -> None:
            memory.append(load.process.memory_info().rss / 1e6)
            for client, request in (
                (parameters, GetParameters.Request(names=["gravity"])),
                (zero_yaw, Trigger.Request()),
            ):
                answers.append(client.handle.take_response(client.srv_type.Response)[0] is not None)
                client.call_async(request)

        while reports.handle.take_message(DiagnosticArray, True):
            pass
        lost = load.drive(5000, 30, each_second) - len(load.latencies)
        seen = len(list(iter(lambda: reports.handle.take_message(DiagnosticArray, True), None)))
        return lost, memory[-1] - memory[4], sum(answers), seen


def overload() -> Iterator[Row]:
    lost, gained, answered, reports = _at_5_khz(NODE)
    peer_lost, peer_gained, _, _ = _at_5_khz(PEER)
    work = "node at 5 kHz for 30 s"
    yield Row(f"{work}: lost of 150,000", str(lost), str(peer_lost), "", "0", lost == 0)
    yield Row(
        f"{work}: memory gained",
        f"{gained:.1f} MB",
        f"{peer_gained:.1f} MB",
        "",
        "flat",
        gained < 2,
    )
    yield Row(
        f"{work}: calls answered within 1 s", f"{answered} of 58", "", "", "all", answered == 58
    )
    yield Row(f"{work}: diagnostics", str(reports), "", "", "one a second", reports >= 29)
