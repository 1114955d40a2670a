"""Feed damaged files to the readers, under a cap on time and memory.

Usage: scripts/with-ros --test python3 test/support/fuzz.py COUNT [SEED]
Each input must give a result or a FusedAnglesError. Anything else ends the run with a traceback.
"""

import faulthandler
import random
import resource
import sys
import tempfile
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path

from scipy.spatial.transform import Rotation

import bag_files as bags
from aided import FIELD, ODOMETRY, TWISTS, aid_records, field_of, with_imu
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.parameter_file import read_parameters
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.bags.recording import Recording
from fused_angles_ros.errors import FusedAnglesError
from fused_angles_ros.messages import layouts
from fused_angles_ros.messages.streams import STREAMS
from vendors import vendor_records
from without_ros import decoded

SECONDS, MORE_BYTES = 20, 2**30


def read_bag(path):
    summary = analyze(path, Settings(tilt_source="filtered"))
    with Recording(path) as recording:
        recording.static_message(summary["topic"])
        list(recording.imu_messages(summary["topic"]))


def read_aids(path):
    settings = Settings(odometry_topic="/odom", odometry_velocity="pose", mag_topic="/mag")
    analyze(path, settings)
    analyze(path, auto=True)


def read_yaml(path):
    Settings(**Settings.pick(read_parameters(path, Settings.specs(), "fused_angles")[0]))


def read_message(path):
    with suppress(ValueError):
        decoded(path.read_bytes())
    for stream in STREAMS.values():
        for layout in stream.layouts.values():
            with suppress(ValueError):
                layouts.decode(layout, path.read_bytes())


def seeds(folder):
    """(the file to damage, its reader, what to give the reader)."""
    ros2, ros1 = (
        [
            bags.static_record("base_link", "imu_link", Rotation.identity(), old),
            *bags.imu_records(bags.walk(0.6), ros1=old),
        ]
        for old in (False, True)
    )
    files = [
        bags.write_mcap(folder / "plain", ros2, chunk_size=4000, enable_crcs=False),
        bags.write_mcap(folder / "loose", ros2, use_chunking=False),
        bags.write_mcap(folder / "zstd", ros2, "ZSTD", enable_crcs=False),
        bags.write_mcap(folder / "lz4", ros2, "LZ4"),
        bags.write_db3(folder / "sqlite", ros2),
        *(bags.write_ros1(folder / f"ros1-{kind}", ros1, kind) for kind in (None, "LZ4", "BZ2")),
    ]
    yield from ((file, read_bag, file) for file in files)
    walk, kinds = bags.walk(0.6), {"/odom": ODOMETRY, "/mag": FIELD, "/twist": TWISTS[0]}
    for old, write in ((False, bags.write_db3), (True, bags.write_ros1)):
        aids = [
            r for t, k in kinds.items() for r in aid_records(walk, field_of(walk), k, t, ros1=old)
        ]
        file = write(folder / f"aids-{old}", with_imu(walk, *aids, ros1=old))
        yield file, read_aids, file
    sport = [("/odom", *each[1:]) for each in vendor_records("unitree_go/msg/SportModeState", walk)]
    file = bags.write_mcap(folder / "sport", with_imu(walk, *sport), use_chunking=False)
    yield file, read_aids, file
    for mode in ("FILE", "MESSAGE"):
        bag = bags.write_folder(folder / mode, ros2, "SQLITE3", mode)
        yield from ((file, read_bag, bag) for file in sorted(bag.iterdir()))
    for name, reader, data in [
        ("yaml", read_yaml, (Path(__file__).parents[2] / "config/humanoid.yaml").read_bytes()),
        ("message", read_message, ros2[1][3]),
        ("odometry", read_message, aid_records(walk, field_of(walk))[0][3]),
    ]:
        (folder / name).write_bytes(data)
        yield folder / name, reader, folder / name


def mutated(data, choose):
    data = bytearray(data)
    for _ in range(choose.choice([1, 1, 2, 5, 30])):
        near = int(choose.expovariate(1 / 300))
        at = choose.choice([near, -near, choose.randrange(2**30)]) % max(len(data), 1)
        size = choose.choice([1, 1, 2, 4, 8, 64])
        new = choose.choice([choose.randbytes(size), b"\xff" * size, bytes(size), b"\x7f" * size])
        kind = choose.random()
        end = at + size if kind < 0.85 else at if kind < 0.9 else len(data)
        data[at:end] = new if kind < 0.95 else b""
    return data


def main(count, seed=0):
    warnings.simplefilter("error", RuntimeWarning)
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        targets = list(seeds(Path(scratch)))
        limit = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (limit + MORE_BYTES,) * 2)
        for number in range(seed, seed + count):
            file, reader, given = targets[number % len(targets)]
            original = file.read_bytes()
            file.write_bytes(mutated(original, random.Random(number)))
            faulthandler.dump_traceback_later(SECONDS, exit=True)
            try:
                reader(given)
                outcomes["results"] += 1
            except FusedAnglesError:
                outcomes["clear errors"] += 1
            except Exception as error:
                raise AssertionError(f"seed {number}, on {file.name}") from error
            file.write_bytes(original)
    faulthandler.cancel_dump_traceback_later()
    print(dict(outcomes))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
