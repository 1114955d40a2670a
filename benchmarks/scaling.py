"""How the CPU time grows with an input, below its limit. The peer is the same at a tenth."""

import contextlib
import io
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from table import Row, ratio

from fused_angles_ros.cli import main

sys.path.append(str(Path(__file__).parents[1] / "test/support"))
import large_files

_ROUNDS = 3
_SIZES = {
    "rows": (large_files.rows, 1_000_000),
    "columns": (large_files.columns, 19_000),
    "IMU topics, none named": (partial(large_files.topics, messages=6000), 60),
    "IMU topics, one named": (large_files.topics_with_one_named, 2000),
    "sections in a parameter file": (large_files.sections, 10_000),
}


def _cpu_ms(words: Sequence[object]) -> float:
    """In this process, so that Python's start does not hide the growth."""
    start = time.process_time()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        main(list(map(str, words)))
    return 1000 * (time.process_time() - start)


def growth() -> Iterator[Row]:
    for name, (make, size) in _SIZES.items():
        with tempfile.TemporaryDirectory() as folder:
            large, small = (make(Path(folder, f"input{n}"), n) for n in (size, size // 10))
            _cpu_ms(small)  # It loads the libraries.
            ours, peer = zip(*[(_cpu_ms(large), _cpu_ms(small)) for _ in range(_ROUNDS)])
        yield ratio(f"CPU for {size:,} {name}, beside a tenth as many", ours, peer, "ms")
