"""The tilt error of every source beside plain VQF, on the recordings that have a truth.

Usage: FUSED_ANGLES_DATA=FOLDER scripts/with-ros --test python3 benchmarks/accuracy.py
"""

import os
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from scoring import FAULTS, NAMES, Scored

_RUNS = range(6)
_FILTERS: dict[str, Callable[[Scored], float]] = {
    "`filtered`": lambda each: each.error("filtered"),
    "VQF": lambda each: each.plain_vqf(),
    "`smoothed`": lambda each: each.error("smoothed"),
    "offline VQF": lambda each: each.plain_vqf(offline=True),
    "share within 3 `tilt_std`": Scored.covered,
}


def table(columns: dict[str, list[Scored]], rows: dict[str, Callable[[Scored], float]]) -> None:
    print("\n| degrees RMS |", " | ".join(columns), "|\n" + "|---" * (len(columns) + 1) + "|")
    for label, figure in rows.items():
        means = (np.mean([figure(each) for each in trials]) for trials in columns.values())
        print("|", " | ".join([label, *("" if np.isnan(m) else f"{m:.2f}" for m in means)]), "|")


def main() -> None:
    if "FUSED_ANGLES_DATA" not in os.environ:
        sys.exit("Set FUSED_ANGLES_DATA to the folder of recordings: see docs/accuracy.md")
    data = Path(os.environ["FUSED_ANGLES_DATA"])
    table(
        {name: [Scored.recorded(data, name)] for name in NAMES},
        {
            "`accelerometer`": lambda each: each.error("accelerometer"),
            "`accelerometer` where `quasi_static`": lambda each: each.quasi_static()[0],
            "`orientation`": lambda each: each.error("orientation"),
            **_FILTERS,
            **{f"`filtered`, {f}": lambda each, f=f: each.error("filtered", f) for f in FAULTS},
            "VQF, 5 % lost": lambda each: each.plain_vqf(fault="5 % lost"),
        },
    )
    pieces = [slice(500 * start, 500 * (start + 12)) for start in (12, 30, 48, 66)]
    walks = {
        f"{grade} IMU": [
            Scored.simulated(data, run, grade, seed) for run in _RUNS for seed in range(3)
        ]
        for grade in ("good", "cheap")
    }
    walks["12 s from mid-walk"] = [
        Scored.simulated(data, run, rows=p) for run in _RUNS for p in pieces
    ]
    table(walks, _FILTERS)


if __name__ == "__main__":
    main()
