"""The bag tools and the library beside rosbags, SciPy and the last release, on a simulated walk."""

import compileall
import shutil
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from rosbags import rosbag2
from scipy.spatial.transform import Rotation
from table import Row, ratio
from walk import RATE, walk, walk_messages

from fused_angles_ros.messages import wire
from fused_angles_ros.messages.definitions import typestore
from fused_angles_ros.rotations import fused_from_quat

_ROUNDS, _COUNT, _HOUR = 3, 2_000_000, 3600 * RATE
_LAST_RELEASE = "ff866de"
_ANALYZE = ["-m", "fused_angles_ros.cli", "analyze"]
_HERE = Path(__file__).resolve().parent
_READ = "import sys; file = open(sys.argv[1], 'rb')\nwhile file.read(2**20): pass"
_QUERY = """import sqlite3, sys
rows = sqlite3.connect(sys.argv[1]).execute("SELECT timestamp, data FROM messages")
while rows.fetchmany(4096): pass"""
# A child's ru_maxrss starts from its parent's, so a small process stands between.
_MEASURE = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def _write(folder: Path, count: int, storage: str, mode: str = "NONE") -> Path:
    """With rosbags, so that the file is none of our making."""
    messages = walk_messages()
    writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    with writer:
        imu = writer.add_connection("/imu/data", wire.IMU_TYPE, typestore=typestore())
        for index in range(count):
            stamp_ns = 1_700_000_000 * 10**9 + index * (10**9 // RATE)
            writer.write(imu, stamp_ns, wire.restamped(messages[index % len(messages)], stamp_ns))
    return folder


def _run(*arguments: object, folder: Path = _HERE.parent) -> tuple[float, float]:
    """The seconds and the peak MB of a whole process, which finds the package in `folder`."""
    # pip has compiled the peer's libraries, and would compile ours.
    compileall.compile_dir(folder / "fused_angles_ros", quiet=1)
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    seconds, kibibytes = subprocess.check_output(command, cwd=folder).split()
    return float(seconds), int(kibibytes) * 1024 / 1e6


def analysis() -> Iterator[Row]:
    for name, storage, targets, floor in (
        ("MCAP", "MCAP", {"accelerometer": 30, "filtered": 4}, ("reading the file's bytes", _READ)),
        ("SQLite", "SQLITE3", {"accelerometer": 6}, ("the bare SQL query", _QUERY)),
    ):
        with tempfile.TemporaryDirectory() as scratch:
            bag = _write(Path(scratch) / "bag", _COUNT, storage)
            ours = [*_ANALYZE, bag, "--force", "--json", Path(scratch) / "a.json", "--tilt-source"]
            programs = [
                [_HERE / "peer_analysis.py", bag],
                ["-c", floor[1], next(bag.glob("bag.*"))],
                *([*ours, source] for source in targets),
            ]
            rounds = [[_run(*program)[0] for program in programs] for _ in range(_ROUNDS)]
        peer, least, *seconds = np.transpose(rounds)
        for (source, target), mine in zip(targets.items(), seconds):
            work = f"`analyze --json`, {name}" + ", `filtered`" * (source == "filtered")
            yield ratio(f"{work} / the peer script", mine, peer, "s", target, faster=True)
        yield ratio(f"the floor: {floor[0]} / the peer script", least, peer, "s", faster=True)


def library() -> Iterator[Row]:
    quats = np.resize(np.transpose(walk().orientation), (_COUNT, 4))
    works = (lambda: fused_from_quat(quats), lambda: Rotation.from_quat(quats).as_euler("ZYX"))
    rounds = [
        [1e3 * min(timeit.repeat(w, number=1, repeat=3)) for w in works] for _ in range(_ROUNDS)
    ]
    yield ratio("`fused_from_quat` / SciPy", *np.transpose(rounds), "ms", 3, faster=True)


def _outputs(folder: Path) -> list[object]:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    kinds = ("csv", "parquet", "bag", "json", "report")
    return [part for kind in kinds for part in (f"--{kind}", folder / kind)]


def hour() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        old, out = Path(scratch) / "old", Path(scratch) / "out"
        subprocess.run(["git", "clone", "-q", _HERE.parent, old], check=True)
        subprocess.run(["git", "-C", old, "checkout", "-q", _LAST_RELEASE], check=True)
        bag = _write(Path(scratch) / "input", _HOUR, "MCAP", "STORAGE")
        rounds = [
            [_run(*_ANALYZE, bag, *_outputs(out), folder=each) for each in (_HERE.parent, old)]
            for _ in range(_ROUNDS)
        ]
    (seconds, peak), (old_seconds, old_peak) = np.transpose(rounds, (1, 2, 0))
    yield ratio("an hour, every output / release 0.1", seconds, old_seconds, "s", 2, faster=True)
    yield ratio("the same: memory", peak, old_peak, "MB")._replace(target="< 500 MB")


def memory() -> Iterator[Row]:
    """Ten hours beside one."""
    peaks: dict[str, list[float]] = {}
    for hours in (10, 1):
        with tempfile.TemporaryDirectory() as scratch:
            bag, table = (
                _write(Path(scratch) / "input", hours * _HOUR, "MCAP", "STORAGE"),
                Path(scratch) / "a.csv",
            )
            _write_table(table, hours * _HOUR // 10)
            for work, arguments in {
                "every output": [bag, *_outputs(Path(scratch) / "out")],
                "`smoothed`": [bag, "--tilt-source", "smoothed"],
                "a CSV file at 100 Hz": [table],
            }.items():
                peaks.setdefault(work, []).append(_run(*_ANALYZE, *arguments)[1])
    for work, (long, short) in peaks.items():
        cells = f"{long:.0f} MB", f"{short:.0f} MB", f"{long / short:.2f} ×"
        yield Row(f"memory, {work}: ten hours / one", *cells, "< 500 MB")


def _write_table(path: Path, count: int) -> None:
    samples = walk()
    cells = [",".join(f"{v:.6f}" for v in row) for row in np.vstack(samples[2:4]).T[:: RATE // 100]]
    with path.open("w") as file:
        file.write("time,gx,gy,gz,ax,ay,az\n")
        file.writelines(f"{n / 100},{cells[n % len(cells)]}\n" for n in range(count))
