"""Prints the tables of docs/accuracy.md: the tilt error beside VQF's, on data with a truth.

Usage: FUSED_ANGLES_DATA=FOLDER scripts/with-ros --test python3 benchmarks/accuracy.py
"""

import os
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
import trials
from scoring import FAULTS, NAMES, Scored


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def _head(*cells: str) -> None:
    print()
    _row(*cells)
    print("|---" * len(cells) + "|")


def unseen_sets(data: Path) -> None:
    sources = "`filtered`", "VQF", "ratio", "`smoothed`", "offline VQF"
    _head("data", "runs", *sources, "within 3 `tilt_std`", "valid")
    for name, group in trials.sets(data, seen=False).items():
        error, covered, valid, _ = np.mean([each.figures() for each in group], axis=0)
        smoothed = np.mean([each.figures("smoothed").error for each in group])
        live, offline = (np.mean([each.plain_vqf(o) for each in group]) for o in (False, True))
        errors = (f"{value:.2f}" for value in (error, live, error / live, smoothed, offline))
        _row(name, len(group), *errors, f"{covered:.1%}", f"{valid:.1%}")


def bags(data: Path) -> None:
    recordings = [Scored.recorded(data, name) for name in NAMES]
    rows: dict[str, Callable[[Scored], float]] = {
        "`accelerometer`": lambda each: each.error("accelerometer"),
        "`accelerometer` where `quasi_static`": lambda each: each.quasi_static()[0],
        "`orientation`": lambda each: each.error("orientation"),
        "`filtered`": lambda each: each.error("filtered"),
        "VQF": lambda each: each.plain_vqf(),
        "`smoothed`": lambda each: each.error("smoothed"),
        "offline VQF": lambda each: each.plain_vqf(offline=True),
        **{f"`filtered`, {f}": lambda each, f=f: each.error("filtered", f) for f in FAULTS},
        "VQF, 5 % lost": lambda each: each.plain_vqf(fault="5 % lost"),
    }
    _head("degrees RMS", *NAMES)
    for label, figure in rows.items():
        _row(label, *("" if np.isnan(e) else f"{e:.2f}" for e in map(figure, recordings)))


if __name__ == "__main__":
    if "FUSED_ANGLES_DATA" not in os.environ:
        sys.exit("Set FUSED_ANGLES_DATA to the folder of recordings: see docs/accuracy.md")
    unseen_sets(Path(os.environ["FUSED_ANGLES_DATA"]))
    bags(Path(os.environ["FUSED_ANGLES_DATA"]))
