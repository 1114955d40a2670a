"""The bag tools and the library beside rosbags, VQF and SciPy, on a simulated walk."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import mcap.writer
import numpy as np
import vqf
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation
from table import Row, ratio
from walk import RATE, magnetic_field, restamped, velocity, walk, walk_messages

import fused_angles_ros
from fused_angles_ros.analysis import from_arrays
from fused_angles_ros.attitude.sample_path import IS_COMPILED
from fused_angles_ros.bags.formats.writer import BagWriter, MessageRows
from fused_angles_ros.messages import kinds, wire
from fused_angles_ros.messages.definitions import typestore
from fused_angles_ros.rotations import fused_from_quat

_ROUNDS, _COUNT, _HOUR = 3, 2_000_000, 3600 * RATE
_FIRST_NS = 1_700_000_000 * 10**9
_ANALYZE = ["-m", "fused_angles_ros.cli", "analyze"]
_FILTERED = ["--tilt-source", "filtered"]
_WITH_AIDS = (
    "--tilt-source=smoothed",
    "--yaw-source=filtered",
    "--odometry-topic=/odom",
    "--mag-topic=/imu/mag",
)
_HERE = Path(__file__).resolve().parent
# A child's ru_maxrss starts from its parent's, so a small process stands between.
_MEASURE = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def _aid_messages() -> dict[tuple[str, str], list[bytes]]:
    """By topic and type, one for each of the walk's samples."""
    first, seconds = walk_messages()[0], np.arange(len(walk_messages())) / RATE
    header = first[: -8 * kinds.IMU.numbers]
    readings = {
        ("/odom", "geometry_msgs/msg/TwistStamped"): (velocity(seconds), 3),
        ("/imu/mag", "sensor_msgs/msg/MagneticField"): (magnetic_field(seconds), 9),
    }
    return {
        name: [header + row.astype("<f8").tobytes() + bytes(8 * zeros) for row in values]
        for name, (values, zeros) in readings.items()
    }


def _write(
    folder: Path,
    count: int,
    storage: str,
    step: int = 1,
    with_aids: bool = False,
    gyro_gain: float = 1.0,
) -> Path:
    """With rosbags, so that the file is none of our making. The IMU sends each `step`th sample,
    and the aids a tenth as often. A bag with them is compressed."""
    writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    mode = rosbag2.CompressionMode["STORAGE" if with_aids else "NONE"]
    writer.set_compression(mode, rosbag2.CompressionFormat.ZSTD)
    topics = {("/imu/data", wire.IMU_TYPE): walk_messages(gyro_gain)}
    topics |= _aid_messages() if with_aids else {}
    with writer:
        every = [
            (writer.add_connection(*name, typestore=typestore()), topics[name]) for name in topics
        ]
        for index in range(0, count, step):
            stamp_ns = _FIRST_NS + index * (10**9 // RATE)
            for connection, messages in every[:1] if index % (10 * step) else every:
                data = restamped(messages[index % len(messages)], stamp_ns)
                writer.write(connection, stamp_ns, data)
    return folder


def _write_ros1(path: Path, count: int) -> Path:
    messages = [bytes(typestore().cdr_to_ros1(each, wire.IMU_TYPE)) for each in walk_messages()]
    with rosbag1.Writer(path) as writer:
        store = get_typestore(Stores.ROS1_NOETIC)
        imu = writer.add_connection("/imu/data", wire.IMU_TYPE, typestore=store)
        for index in range(count):
            stamp_ns = _FIRST_NS + index * (10**9 // RATE)
            # The stamp is at the same place as in CDR, after a counter in place of the preamble.
            writer.write(imu, stamp_ns, restamped(messages[index % len(messages)], stamp_ns))
    return path


def _run(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak MB of a whole process."""
    # pip has compiled the peer's libraries, and would compile ours.
    compileall.compile_dir(Path(fused_angles_ros.__file__).parent, quiet=1)
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    seconds, kibibytes = subprocess.check_output(command, cwd=_HERE).split()
    return float(seconds), int(kibibytes) * 1024 / 1e6


def _analyses(
    storage: str, name: str, flags: list[list[str]], gyro_gain: float = 1.0
) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        if storage == "ROS1":
            bag = _write_ros1(Path(scratch) / "a.bag", _COUNT)
        else:
            bag = _write(Path(scratch) / "bag", _COUNT, storage, gyro_gain=gyro_gain)
        ours = [*_ANALYZE, bag, "--force", "--json", Path(scratch) / "a.json"]
        programs = [[_HERE / "peer_analysis.py", bag], *([*ours, *each] for each in flags)]
        rounds = [[_run(*program)[0] for program in programs] for _ in range(_ROUNDS)]
    peer, *seconds = np.transpose(rounds)
    for each, mine in zip(flags, seconds):
        work = f"`{' '.join(['analyze --json', *each])}`, {name} / the peer script"
        yield ratio(work, mine, peer, "s", faster=True)


def analysis() -> Iterator[Row]:
    yield from _analyses("MCAP", "MCAP", [[], _FILTERED])
    yield from _analyses("MCAP", "MCAP with the gyro in deg/s", [[]], np.degrees(1))
    yield from _analyses("SQLITE3", "SQLite", [_FILTERED])
    yield from _analyses("ROS1", "ROS 1", [_FILTERED])


def table() -> Iterator[Row]:
    for name, quote in (("CSV", ""), ("CSV with each cell in quotes", '"')):
        with tempfile.TemporaryDirectory() as scratch:
            csv, parquet = Path(scratch) / "a.csv", Path(scratch) / "a.parquet"
            _write_table(csv, 1_000_000, RATE, quote)
            ours = [*_ANALYZE, csv, *_FILTERED, "--force", "--parquet", parquet]
            programs = ours, [_HERE / "peer_table.py", csv, parquet]
            rounds = [[_run(*program)[0] for program in programs] for _ in range(3 * _ROUNDS)]
        work = f"`analyze --parquet --tilt-source filtered`, {name} / pandas and VQF"
        yield ratio(work, *np.transpose(rounds), "s")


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
    yield from bag_writer()


def bag_writer(count: int = 500_000) -> Iterator[Row]:
    """Our MCAP writer beside the mcap library's, on the same messages."""
    data = np.frombuffer(b"".join(walk_messages()[:1]) * 4096, np.uint8).reshape(4096, -1)
    chunks = [_FIRST_NS + np.arange(at, at + 4096) * 10**6 for at in range(0, count, 4096)]

    def ours() -> None:
        with (
            tempfile.TemporaryDirectory() as scratch,
            closing(BagWriter(Path(scratch, "a"))) as bag,
        ):
            for log_ns in chunks:
                bag.write([MessageRows("/imu", wire.IMU_TYPE, log_ns, data)])
            bag.finish()

    def library() -> None:
        with tempfile.TemporaryFile() as file:
            writer, message = mcap.writer.Writer(file, enable_crcs=False), data[0].tobytes()
            writer.start()
            channel = writer.register_channel("/imu", "cdr", 0)
            for log_ns in np.concatenate(chunks).tolist():
                writer.add_message(channel, log_ns, message, log_ns)
            writer.finish()

    yield ratio("writing a bag / mcap's writer", *_milliseconds(ours, library), "ms", faster=True)


def aids() -> Iterator[Row]:
    arrays = _arrays(_COUNT)
    run = partial(from_arrays, *arrays, tilt_source="filtered", yaw_source="filtered")
    seconds = arrays[0][:: RATE // 100]
    readings = {"odometry": velocity(seconds), "magnetic_field": magnetic_field(seconds)}
    works = [partial(run, **{name: (seconds, values)}) for name, values in readings.items()]
    without, *times = _milliseconds(run, *works)
    for name, each in zip(readings, times):
        yield ratio(f"`from_arrays` with `{name}` at 100 Hz / without", each, without, "ms")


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
            bag = _write(Path(scratch) / "input", hours * _HOUR, "MCAP", step=5, with_aids=True)
            table = Path(scratch) / "a.csv"
            _write_table(table, hours * _HOUR // 10, 100)
            for work, arguments in {
                "every output": [bag, *_outputs(Path(scratch) / "out")],
                "`smoothed` with both aids": [bag, *_WITH_AIDS],
                "a CSV file at 100 Hz": [table],
            }.items():
                peaks.setdefault(work, []).append(_run(*_ANALYZE, *arguments)[1])
    for work, (long, short) in peaks.items():
        cells = f"{long:.0f} MB", f"{short:.0f} MB", f"{long / short:.2f} ×"
        yield Row(f"memory, {work}: ten hours / one", *cells)


def _write_table(path: Path, count: int, rate: int, quote: str = "") -> None:
    samples = walk()
    cells = [
        ",".join(f"{quote}{v:.6f}{quote}" for v in row)
        for row in np.vstack(samples[2:4]).T[:: RATE // rate]
    ]
    with path.open("w") as file:
        file.write("time,gx,gy,gz,ax,ay,az\n")
        file.writelines(f"{quote}{n / rate}{quote},{cells[n % len(cells)]}\n" for n in range(count))
