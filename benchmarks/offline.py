"""The bag tools and the library beside rosbags, VQF and SciPy, on a simulated walk."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import vqf
from rosbags import rosbag2
from scipy.spatial.transform import Rotation
from table import Row, ratio
from walk import RATE, restamped, walk, walk_messages

import fused_angles_ros
from fused_angles_ros.analysis import from_arrays
from fused_angles_ros.attitude.sample_path import IS_COMPILED
from fused_angles_ros.messages import wire
from fused_angles_ros.messages.definitions import typestore
from fused_angles_ros.rotations import fused_from_quat

_ROUNDS, _COUNT, _HOUR = 3, 2_000_000, 3600 * RATE
_ANALYZE = ["-m", "fused_angles_ros.cli", "analyze"]
_HERE = Path(__file__).resolve().parent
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
            writer.write(imu, stamp_ns, restamped(messages[index % len(messages)], stamp_ns))
    return folder


def _run(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak MB of a whole process."""
    # pip has compiled the peer's libraries, and would compile ours.
    compileall.compile_dir(Path(fused_angles_ros.__file__).parent, quiet=1)
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    seconds, kibibytes = subprocess.check_output(command, cwd=_HERE).split()
    return float(seconds), int(kibibytes) * 1024 / 1e6


def _analyses(storage: str, name: str, flags: list[list[str]]) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        bag = _write(Path(scratch) / "bag", _COUNT, storage)
        ours = [*_ANALYZE, bag, "--force", "--json", Path(scratch) / "a.json"]
        programs = [[_HERE / "peer_analysis.py", bag], *([*ours, *each] for each in flags)]
        rounds = [[_run(*program)[0] for program in programs] for _ in range(_ROUNDS)]
    peer, *seconds = np.transpose(rounds)
    for each, mine in zip(flags, seconds):
        work = f"`{' '.join(['analyze --json', *each])}`, {name} / the peer script"
        yield ratio(work, mine, peer, "s", faster=True)


def analysis() -> Iterator[Row]:
    yield from _analyses("MCAP", "MCAP", [[], ["--tilt-source", "filtered"], ["--auto"]])
    yield from _analyses("SQLITE3", "SQLite", [[]])


def _arrays(count: int) -> tuple[np.ndarray, ...]:
    readings = (np.resize(np.transpose(field), (count, 3)) for field in walk()[2:4])
    return np.arange(count) / RATE, *readings


def _milliseconds(*works: Callable[[], object]) -> np.ndarray:
    rounds = [[1e3 * timeit.timeit(work, number=1) for work in works] for _ in range(_ROUNDS + 3)]
    return np.transpose(rounds[1:])


def filter_beside_vqf(count: int = _COUNT) -> Row:
    seconds, gyro, force = _arrays(count)
    times = _milliseconds(
        lambda: from_arrays(seconds, gyro, force, tilt_source="filtered"),
        lambda: vqf.VQF(1 / RATE).updateBatch(gyro, force),
    )
    work = "`from_arrays`" if IS_COMPILED else "uncompiled `from_arrays`"
    return ratio(f"{work}, `filtered`, {count:,} samples / VQF", *times, "ms")


def library() -> Iterator[Row]:
    yield filter_beside_vqf()
    code = "import offline; print(*offline.filter_beside_vqf(50_000), sep='\\n')"
    variables = os.environ | {"FUSED_ANGLES_UNCOMPILED": "1"}
    cells = subprocess.check_output([sys.executable, "-c", code], cwd=_HERE, env=variables)
    yield Row(*cells.decode().splitlines())
    quats = np.resize(np.transpose(walk().orientation), (_COUNT, 4))
    works = (lambda: fused_from_quat(quats), lambda: Rotation.from_quat(quats).as_euler("ZYX"))
    yield ratio("`fused_from_quat` / SciPy", *_milliseconds(*works), "ms", faster=True)


def _outputs(folder: Path) -> list[object]:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    kinds = ("csv", "parquet", "bag", "json", "report")
    return [part for kind in kinds for part in (f"--{kind}", folder / kind)]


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
        yield Row(f"memory, {work}: ten hours / one", *cells)


def _write_table(path: Path, count: int) -> None:
    samples = walk()
    cells = [",".join(f"{v:.6f}" for v in row) for row in np.vstack(samples[2:4]).T[:: RATE // 100]]
    with path.open("w") as file:
        file.write("time,gx,gy,gz,ax,ay,az\n")
        file.writelines(f"{n / 100},{cells[n % len(cells)]}\n" for n in range(count))
