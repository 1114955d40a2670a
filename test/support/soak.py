"""Send the node bad values, clock jumps, driver restarts and a stalled subscriber.

Usage: scripts/with-ros --test python3 test/support/soak.py COUNT [TILT_SOURCE]
"""

import math
import random
import signal
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

from rclpy.serialization import deserialize_message

from fused_angles_ros.attitude.samples import Sample, rows
from fused_angles_ros.nodes.replay_settings import lossless_parameters
from fused_angles_ros.simulation import simulate
from reference import START_NS
from ros_rig import FusedAngles, Imu, Rig, fields_of
from without_ros import imu_message

BURST = 250
BAD = (math.nan, math.inf, -math.inf, 0.0, 1e300, -1e154, 5e-324, 1e6)
JUMPS_NS = (-(10**10), -(10**7), 10**9, 10**16, -(10**16))


def faulty_messages(seed=0):
    choose, stamp_ns, data = random.Random(seed), START_NS, b""
    for sample in cycle(rows(simulate())):
        luck, values = choose.random(), [*sample.orientation, *sample.gyro, *sample.acceleration]
        stamp_ns += choose.choice(JUMPS_NS) if luck < 0.001 else 5_000_000
        stamp_ns = stamp_ns if 0 < stamp_ns < 2 * 10**18 else START_NS
        if 0.1 < luck < 0.13:
            start, length = choose.randrange(10), choose.choice([1, 3, 10])
            values = [
                choose.choice(BAD) if 0 <= i - start < length else v for i, v in enumerate(values)
            ]
        elif 0.2 < luck < 0.205:
            values = [0.0] * 10
        if not (data and luck > 0.99):
            parts = tuple(values[:4]), tuple(values[4:7]), tuple(values[7:])
            data = imu_message("imu_link", Sample(stamp_ns * (not 0.3 < luck < 0.3002), *parts))
        yield data


def megabytes(process):
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def soak(rig, count, source):
    node = rig.start(tilt_source=source, **lossless_parameters())
    reliable = {"qos_overrides./fused_angles.subscription.reliability": "reliable"}
    stalling = rig.start(name="balance_monitor", **reliable)
    answers = rig.node.create_subscription(FusedAngles, "/fused_angles", print, 1000, raw=True)
    rig.executor.remove_node(rig.node)  # The loop below takes the answers itself, which is faster.

    def take():
        return [
            data for data, _ in iter(lambda: answers.handle.take_message(FusedAngles, True), None)
        ]

    def new_driver():
        """A publisher whose first answered sample shows that discovery is done."""
        driver = rig.node.create_publisher(Imu, "/imu/data", 1000)
        probe = imu_message("probe", next(rows(simulate())))
        rig.wait(lambda: any(b"probe" in data for data in take()), lambda: driver.publish(probe))
        return driver

    rig.wait(lambda: rig.node.count_subscribers("/fused_angles") == 2)
    messages, driver, memory, bursts = faulty_messages(), new_driver(), [], count // BURST
    for burst in range(bursts):
        if burst and burst % (bursts // 4) == 0:
            rig.node.destroy_publisher(driver)
            driver = new_driver()
        if burst in (bursts // 10, bursts // 2):
            stalling.send_signal(signal.SIGSTOP if burst < bursts // 2 else signal.SIGCONT)
        for data in islice(messages, BURST):
            driver.publish(data)
        received, deadline = [], time.monotonic() + 60
        while len(received) < BURST:
            assert node.poll() is None and time.monotonic() < deadline, rig.log
            received += [data for data in take() if b"probe" not in data]
            rig.executor.spin_once(0.002)
        fields = fields_of([deserialize_message(data, FusedAngles) for data in received])
        assert len(received) == BURST
        assert all(math.isfinite(value) for values in fields.values() for value in values)
        memory.append(megabytes(node))
    assert stalling.poll() is None and "Traceback" not in rig.log
    return {
        "MB gained": max(memory) - max(memory[: bursts // 2]),
        "log lines": len(rig.log.splitlines()),
    }


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, Rig(Path(scratch)) as started:
        print(soak(started, int(sys.argv[1]), (*sys.argv, "filtered")[2]), started.log, sep="\n")
