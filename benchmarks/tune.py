"""Tunes the filter on the part of the recordings that test/trials.py allows, and prints the values.

Usage: FUSED_ANGLES_DATA=FOLDER scripts/with-ros --test python3 benchmarks/tune.py [ROUNDS]

It tries one value at a time, up and down, from those in sample_path/tuning.py. A change is kept
only if it gains clearly, so that the values do not follow the noise of a flat optimum.
"""

import os
import sys
from multiprocessing import Pool
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
import trials
from fused_angles_ros.attitude.sample_path import Tuning
from scoring import Scored

_LEAST_GAIN = 0.001
_FACTORS = (2.0, 1.4, 1.2)
_SMOOTHED_WEIGHT = 0.3
_SETS = trials.sets(Path(os.environ["FUSED_ANGLES_DATA"]), seen=True)


def _cost_of_set(group: list[Scored], tuning: Tuning) -> float:
    """The logarithms of the errors, and a penalty for a tilt_std that is not honest."""
    live = [each.figures("filtered", tuning) for each in group]
    smoothed = np.mean([each.figures("smoothed", tuning).error for each in group])
    error, covered, valid, wrong_seconds = np.mean(live, axis=0)
    penalty = 5 * max(0.98 - covered, 0) + 2 * max(0.98 - valid, 0) + wrong_seconds
    return np.log(error) + _SMOOTHED_WEIGHT * np.log(smoothed) + penalty


def _cost(values: dict[str, float]) -> float:
    tuning = Tuning()
    for name, value in values.items():
        setattr(tuning, name, value)
    return float(np.mean([_cost_of_set(group, tuning) for group in _SETS.values()]))


def main() -> None:
    values = {name: getattr(Tuning(), name) for name in dir(Tuning()) if name[0] != "_"}
    best = _cost(values)
    with Pool(2) as pool:
        for factor in _FACTORS[: int(sys.argv[1]) if sys.argv[1:] else None]:
            for name in values:
                tries = [values | {name: float(f"{values[name] * factor**s:.2g}")} for s in (-1, 1)]
                costs = pool.map(_cost, tries)
                if min(costs) < best - _LEAST_GAIN:
                    best, values = min(costs), tries[int(np.argmin(costs))]
                    print(f"{name} = {values[name]:g}: cost {best:.4f}", file=sys.stderr)
    for name, value in values.items():
        print(f"self.{name} = {value!r}")


if __name__ == "__main__":
    main()
