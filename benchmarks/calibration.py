"""Prints the tables of docs/calibration.md: what an offset and a stored gyro bias change.

Usage: FUSED_ANGLES_DATA=FOLDER scripts/with-ros --test python3 benchmarks/calibration.py
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

sys.path.insert(0, str(Path(__file__).parents[1] / "test/support"))
from accuracy import print_head, print_row

from drivers import with_offset
from fused_angles_ros.analysis import from_arrays
from fused_angles_ros.attitude.samples import Sample, select
from motion import degrees_off
from reference import rms_degrees, up_from_fields
from scoring import Scored, estimate, graded, read_run
from simulated import leaning, posed
from trials import with_truth

DRAWS = 24
STORED = "`gyro_bias` is unset", "right", "drifted", "unrelated"


def _first_run(trial: Scored, samples: Sample, **settings: str) -> float:
    seconds = (samples.stamp_ns - samples.stamp_ns[0]) / 1e9
    gyro, acceleration = np.transpose(samples.gyro), np.transpose(samples.acceleration)
    table, _ = from_arrays(seconds, gyro, acceleration, **settings)
    return rms_degrees(up_from_fields(table)[trial.scored], trial.true_up[trial.scored])


def _errors(trial: Scored, random: np.random.Generator) -> tuple[float, float, float]:
    spoilt = with_offset(trial.samples, random.normal(0, 0.4, 3), random.normal(1, 0.02, 3))
    return (
        _first_run(trial, trial.samples),
        _first_run(trial, spoilt, tilt_source="smoothed"),
        _first_run(trial, spoilt),
    )


def offsets(data: Path, walks: list[Sample]) -> None:
    def simulated(motions: list[Sample]) -> list[Scored]:
        return [with_truth(graded(each, "good", seed)) for seed, each in enumerate(motions)]

    def broad(*names: str) -> list[Scored]:
        paths = (data / f"real-motion/broad-{name}.npz" for name in names)
        return [with_truth(read_run(path), np.load(path)["scored"]) for path in paths]

    tumbles = [posed(Rotation.random(12, seed)) for seed in range(DRAWS)]
    sets = {
        "simulated, turned into 12 poses": simulated(tumbles),
        "simulated, leaning by 30° to four sides": simulated([leaning(30)] * DRAWS),
        "BROAD, turned slowly": broad("01", "02", "04"),
        "BROAD, turned or shaken fast": broad("07", "16"),
        "simulated G1, walking": simulated(walks),
    }
    print_head("motion", "no offset", "offset left in", "offset, first run")
    random = np.random.default_rng(0)
    for name, group in sets.items():
        errors = np.mean([_errors(group[draw % len(group)], random) for draw in range(DRAWS)], 0)
        print_row(name, *(f"{error:.2f}" for error in errors))


def warm_starts(walks: list[Sample]) -> None:
    random, errors = np.random.default_rng(0), {}
    starts = [slice(500 * start, 500 * (start + 10)) for start in (10, 28, 46, 64)]
    for truth in [select(walk, rows) for walk in walks for rows in starts] * 3:
        bias, drift, another = random.normal(0, [[0.03], [0.005], [0.03]], (3, 3))
        samples = truth._replace(gyro=tuple(truth.gyro + bias[:, None]))
        for name, value in zip(STORED, (None, bias, bias + drift, another)):
            angles = estimate(samples, tilt_source="filtered", gyro_bias=value)
            squares = degrees_off(angles, truth)[angles.tilt_valid] ** 2
            errors.setdefault(name, []).append(np.sqrt(squares.mean()))
    print_head(*errors)
    print_row(*(f"{np.mean(each):.2f}" for each in errors.values()))


if __name__ == "__main__":
    if "FUSED_ANGLES_DATA" not in os.environ:
        sys.exit("Set FUSED_ANGLES_DATA to the folder of recordings: see docs/accuracy.md")
    warnings.simplefilter("ignore")  # from_arrays warns of an offset that is left in.
    folder = Path(os.environ["FUSED_ANGLES_DATA"])
    paths = sorted(folder.glob("simulated-g1/long-*.npz"))
    before_the_falls = [select(read_run(path), slice(80 * 500)) for path in paths]
    offsets(folder, before_the_falls)
    warm_starts(before_the_falls)
