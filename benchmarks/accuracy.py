"""Prints the tables of docs/accuracy.md and docs/aids.md: the errors on data with a truth.

Usage: FUSED_ANGLES_DATA=FOLDER scripts/with-ros --test python3 benchmarks/accuracy.py
"""

import os
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test/support"))
import aided
import trials
from reference import wrapped
from scoring import FAULTS, NAMES, Scored, graded, read_run


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def print_head(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def unseen_sets(data: Path) -> None:
    sources = "`filtered`", "VQF", "ratio", "`smoothed`", "offline VQF"
    print_head("data", "runs", *sources, "within 3 `tilt_std`", "valid")
    for name, group in trials.sets(data, seen=False).items():
        error, covered, valid, _ = np.mean([each.figures() for each in group], axis=0)
        smoothed = np.mean([each.figures("smoothed").error for each in group])
        live, offline = (np.mean([each.plain_vqf(o) for each in group]) for o in (False, True))
        errors = (f"{value:.2f}" for value in (error, live, error / live, smoothed, offline))
        print_row(name, len(group), *errors, f"{covered:.1%}", f"{valid:.1%}")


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
    print_head("degrees RMS", *NAMES)
    for label, figure in rows.items():
        print_row(label, *("" if np.isnan(e) else f"{e:.2f}" for e in map(figure, recordings)))


def _with_odometry(data: Path) -> dict[str, list[tuple]]:
    """Each run's samples, its odometry and its scored rows."""
    robots = (p for p in sorted(data.glob("real-motion/robot-*")) if "odom_seconds" in np.load(p))
    sets = {"real iCub, Go2 and Husky": list(map(aided.real_odometry, robots))}
    for name, column in (("its legs' odometry", "odometry"), ("only its command", "command")):
        runs = sets[f"simulated G1, brisk, with {name}"] = []
        for seed, path in enumerate(sorted(data.glob("simulated-g1/brisk-*")) * 3):
            samples, velocity = graded(read_run(path), "good", seed), np.load(path)[column][::5]
            seconds = aided.seconds_of(samples)
            velocity = np.pad(velocity, ((0, 0), (0, 3 - velocity.shape[1])))
            runs.append((samples, (seconds[::5], velocity), seconds > 2))
    vans = map(aided.on_wheels, range(6))
    sets["simulated van, to 18 m/s"] = [(s, o, aided.seconds_of(s) > 2) for s, o in vans]
    return sets


def odometry(data: Path) -> None:
    print_head("tilt error, degrees RMS", "runs", "with odometry", "without", "VQF")
    for name, runs in _with_odometry(data).items():
        errors = [
            [aided.rms(aided.Run(samples, odometry=o).tilt_error[scored]) for o in (aid, None)]
            + [trials.with_truth(samples, scored).plain_vqf()]
            for samples, aid, scored in runs
        ]
        print_row(name, len(runs), *(f"{error:.2f}" for error in np.mean(errors, axis=0)))


def magnetometer(data: Path) -> None:
    """Without it, the error counts from the first scored row."""
    print_head("heading error, degrees RMS", "runs", "with the magnetometer", "without")
    numbers = [int(path.stem[-2:]) for path in sorted(data.glob("real-motion/field-*"))]
    for name, has_magnet in (("BROAD, undisturbed", False), ("BROAD, with magnets", True)):
        errors = []
        for number in (n for n in numbers if (n >= 28) == has_magnet):
            samples, field, scored = aided.real_field(data, number)
            north, alone = (aided.Run(samples, magnetic_field=f).yaw_error for f in (field, None))
            drift = wrapped(alone[scored] - alone[scored][0])
            errors.append([aided.rms(north[scored]), aided.rms(drift)])
        print_row(name, len(errors), *(f"{e:.2f}" for e in np.degrees(np.mean(errors, axis=0))))


if __name__ == "__main__":
    if "FUSED_ANGLES_DATA" not in os.environ:
        sys.exit("Set FUSED_ANGLES_DATA to the folder of recordings: see docs/accuracy.md")
    for table in (unseen_sets, bags, odometry, magnetometer):
        table(Path(os.environ["FUSED_ANGLES_DATA"]))
