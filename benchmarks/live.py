"""The live node beside one in C, and an ordinary one in rclpy."""

import os
import subprocess
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from load import (
    ATTITUDE,
    BODY_IMU,
    JOINTS,
    MAGNETOMETER,
    NODE,
    ODOMETRY,
    PEER,
    UNCOMPILED,
    Extra,
    loaded,
)
from rcl_interfaces.srv import GetParameters
from std_srvs.srv import Trigger
from table import Row, ratio

_ROUNDS, _SECONDS = 11, 5


def _at_1_khz(program: list[str], *parameters: str, extra: Extra | None = None) -> list[float]:
    """The CPU for each message, and the 99th percentile of the latency."""
    with loaded(program, *parameters, extra=extra) as load:
        before = load.cpu_seconds()
        count = load.drive(1000, _SECONDS)
        assert len(load.latencies) == count and abs(load.frames / _SECONDS - 100) < 5
        assert not extra or extra.rate or load.extras > 0.99 * count
        return [(load.cpu_seconds() - before) / count * 1e6, np.percentile(load.latencies, 99)]


def _built_c_node(folder: str) -> list[str]:
    """Without CMake, since the wheels' file for rcl names libraries that are not here."""
    prefixes = [Path(prefix) for prefix in os.environ["AMENT_PREFIX_PATH"].split(":") if prefix]
    options = [f"-I{each}" for prefix in prefixes for each in prefix.glob("include/*/")]
    options += [f"{flag}{prefix}/lib" for prefix in prefixes for flag in ("-L", "-Wl,-rpath,")]
    libraries = ["-lrcl", "-lrcutils", "-lrosidl_runtime_c", "-lm", "-Wl,--allow-shlib-undefined"]
    for package in ("std_msgs", "geometry_msgs", "sensor_msgs", "tf2_msgs", "fused_angles_ros"):
        libraries += [f"-l{package}__rosidl_{part}_c" for part in ("generator", "typesupport")]
    # The wheels' libraries refer to Python's symbols, though a C program never calls them.
    python = Path(*map(sysconfig.get_config_var, ("LIBDIR", "LDLIBRARY")))
    libraries += ["-Wl,--no-as-needed", str(python), f"-Wl,-rpath,{python.parent}"]
    source, program = Path(__file__).with_name("c_node.c"), f"{folder}/c_node"
    subprocess.run(["cc", "-O2", source, "-o", program, *options, *libraries], check=True)
    return [program]


def _beside(ours: str, peer: str, runs: dict[str, Callable], rounds: int) -> Iterator[Row]:
    """The two take turns, since the computer's speed drifts."""
    results = [[runs[name]() for name in (ours, peer)] for _ in range(rounds)]
    cpu, latency = np.transpose(results)
    yield ratio(f"{ours}: CPU / {peer}", *cpu, "µs")
    yield ratio("the same: 99th-percentile latency", *latency, "µs")


def _runs(folder: str) -> dict[str, Callable]:
    c_node = _built_c_node(folder)
    sending = ["env", "SENDS_ATTITUDE=1", *c_node]
    return {
        "node": partial(_at_1_khz, NODE),
        "the C node": partial(_at_1_khz, c_node),
        "node with `attitude`": partial(_at_1_khz, NODE, extra=ATTITUDE),
        "the C node with it": partial(_at_1_khz, sending, extra=ATTITUDE),
        "a plain rclpy node": partial(_at_1_khz, PEER),
        "uncompiled node": partial(_at_1_khz, UNCOMPILED),
    }


def cost() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        runs = _runs(folder)
        yield from _beside("node", "the C node", runs, _ROUNDS)
        yield from _beside("node with `attitude`", "the C node with it", runs, _ROUNDS)


def other_nodes() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        runs = _runs(folder)
        yield from _beside("node", "a plain rclpy node", runs, 3)
        yield from _beside("uncompiled node", "the C node", runs, 3)


def extras() -> Iterator[Row]:
    runs = {
        "odometry at 100 Hz": (ODOMETRY, "odometry_topic:=/odom"),
        "a magnetometer at 100 Hz": (MAGNETOMETER, "mag_topic:=/imu/mag"),
        "a subscriber on `imu/body`": (BODY_IMU,),
    }
    yield from _beside_the_plain_node(runs)


def moving_mount() -> Iterator[Row]:
    runs = {"`moving_mount`": (JOINTS, "base_frame:=pelvis", "moving_mount:=true")}
    yield from _beside_the_plain_node(runs)


def _beside_the_plain_node(runs: dict[str, tuple]) -> Iterator[Row]:
    """Each run is an Extra, and any parameters."""
    rounds = [
        [_at_1_khz(NODE, *rest, extra=extra)[0] for extra, *rest in [[None], *runs.values()]]
        for _ in range(3)
    ]
    without, *cpu = np.transpose(rounds)
    for name, each in zip(runs, cpu):
        yield ratio(f"node: CPU with {name} / without", each, without, "µs")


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
    yield Row(f"{work}: lost of 150,000 / by the rclpy node", str(lost), str(peer_lost))
    yield Row("the same: memory gained", f"{gained:.1f} MB", f"{peer_gained:.1f} MB")
    yield Row("the same: calls answered, and diagnostics", f"{answered} of 58, {reports} of 30")
