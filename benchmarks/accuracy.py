"""The tilt error of every source beside plain VQF, on the recordings that have a truth.

Usage: FUSED_ANGLES_DATA=FOLDER scripts/with-ros --test python3 benchmarks/accuracy.py
"""

import os
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from scoring import FAULTS, NAMES, Scored


def row(label: str, errors: list[float]) -> None:
    cells = ["" if np.isnan(error) else f"{error:.2f}" for error in [*errors, np.mean(errors)]]
    print("|", " | ".join([label, *cells]), "|")


def main() -> None:
    if "FUSED_ANGLES_DATA" not in os.environ:
        sys.exit("Set FUSED_ANGLES_DATA to the folder of recordings: see docs/accuracy.md")
    recordings = [Scored(Path(os.environ["FUSED_ANGLES_DATA"]), name) for name in NAMES]
    print("| degrees RMS |", " | ".join(NAMES), "| mean |\n" + "|---" * (len(NAMES) + 2) + "|")
    for source in ("accelerometer", "orientation", "filtered", "smoothed"):
        row(f"`{source}`", [each.error(source) for each in recordings])
    row("plain VQF", [each.plain_vqf() for each in recordings])
    row("plain offline VQF", [each.plain_vqf(offline=True) for each in recordings])
    for fault in FAULTS:
        row(f"`filtered`, {fault}", [each.error("filtered", fault) for each in recordings])
    row("plain VQF, 5 % lost", [each.plain_vqf(fault="5 % lost") for each in recordings])
    row("`accelerometer` where `quasi_static`", [each.quasi_static()[0] for each in recordings])
    row("share of rest that is `quasi_static`", [each.quasi_static()[1] for each in recordings])


if __name__ == "__main__":
    main()
