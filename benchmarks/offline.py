"""The bag tools and the library beside rosbags and SciPy, on simulated recordings."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rosbags import rosbag2
from scipy.spatial.transform import Rotation
from table import Row, ratio

from fused_angles_ros.attitude.samples import rows
from fused_angles_ros.bags.simulation import simulate
from fused_angles_ros.messages import wire
from fused_angles_ros.messages.definitions import typestore
from fused_angles_ros.rotations import fused_from_quat

_ANALYZE = ["-m", "fused_angles_ros.cli", "analyze"]
_PEER = [str(Path(__file__).with_name("peer_analysis.py"))]
# A child's ru_maxrss starts from its parent's, so a small process stands between.
_MEASURE = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def _write(
    folder: Path, count: int, storage: str, mode: str = "NONE", images: bool = False
) -> Path:
    """The simulated humanoid, over and over, at 1 kHz. With images, they are 95 % of the bytes."""
    messages = [wire.encode_imu("imu_link", sample) for sample in rows(simulate())]
    writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    image = os.urandom(19 * 100 * len(messages[0]))
    with writer:
        imu = writer.add_connection("/imu/data", wire.IMU_TYPE, typestore=typestore())
        camera = writer.add_connection("/camera", "sensor_msgs/msg/Image", typestore=typestore())
        for index in range(count):
            stamp_ns = 1_700_000_000 * 10**9 + index * 10**6
            writer.write(imu, stamp_ns, wire.restamped(messages[index % len(messages)], stamp_ns))
            if images and index % 100 == 0:
                writer.write(camera, stamp_ns, image)
    return folder


def _run(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak MB of a whole process."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    kibibytes = int(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return time.perf_counter() - start, kibibytes * 1024 / 1e6


def analysis() -> Iterator[Row]:
    for name, target, count, options in (
        ("MCAP", 10, 2_000_000, ("MCAP",)),
        ("SQLite", 3, 2_000_000, ("SQLITE3",)),
        ("zstd MCAP", 0, 2_000_000, ("MCAP", "STORAGE")),
        ("MCAP with 95 % images", 0, 200_000, ("MCAP", "NONE", True)),
    ):
        with tempfile.TemporaryDirectory() as scratch:
            bag = _write(Path(scratch) / "bag", count, *options)
            ours = [*_ANALYZE, bag, "--force", "--json", Path(scratch) / "a.json"]
            seconds = [(_run(*ours)[0], _run(*_PEER, bag)[0]) for _ in range(3)]
        work = f"`analyze --json`, {count:,} messages, {name}"
        yield ratio(work, *np.median(seconds, axis=0), "s", faster=target)


def library() -> Iterator[Row]:
    quats = Rotation.random(2_000_000, 0).as_quat()
    ours, peer = (
        1e3 * min(timeit.repeat(work, number=1, repeat=7))
        for work in (
            lambda: fused_from_quat(quats),
            lambda: Rotation.from_quat(quats).as_euler("ZYX"),
        )
    )
    yield ratio("`fused_from_quat`, 2,000,000 rows", ours, peer, "ms", faster=2)


def memory() -> Iterator[Row]:
    for hours in (1, 10):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            bag = _write(folder / "input", hours * 3_600_000, "MCAP", "STORAGE")
            kinds = ("csv", "parquet", "bag", "json", "report")
            outputs = [part for kind in kinds for part in (f"--{kind}", folder / kind)]
            seconds, peak = _run(*_ANALYZE, bag, *outputs)
            work, size = f"{hours} h at 1 kHz", (folder / "report").stat().st_size / 1e6
            cost = f"{peak:.0f} MB, {seconds:.0f} s"
            yield Row(f"{work}, every output", cost, target="< 500 MB", met=peak < 500)
            yield Row(f"{work}, the report", f"{size:.1f} MB", target="< 15 MB", met=size < 15)
            for source in ("filtered", "smoothed") if hours == 1 else ():
                seconds, peak = _run(*_ANALYZE, bag, "--tilt-source", source)
                yield Row(f"{work}, summary with `{source}`", f"{peak:.0f} MB, {seconds:.0f} s")
