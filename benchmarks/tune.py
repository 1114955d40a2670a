"""Tunes the filter on the recordings that test/support/trials.py allows, and prints the values.

Usage: FUSED_ANGLES_DATA=FOLDER scripts/with-ros --test python3 benchmarks/tune.py [ROUNDS]

It tries one value at a time, up and down, from those in filter/tuning.py. A change is kept
only if it gains clearly, so that the values do not follow the noise of a flat optimum, and only if
no set of recordings pays for it.
"""

import os
import sys
from multiprocessing import Pool
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test/support"))
import trials
from fused_angles_ros.attitude.sample_path import Tuning
from scoring import Scored

_MIN_GAIN, _MAX_LOSS = 0.002, 0.01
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


def _costs(values: dict[str, float]) -> np.ndarray:
    tuning = Tuning()
    for name, value in values.items():
        setattr(tuning, name, value)
    return np.array([_cost_of_set(group, tuning) for group in _SETS.values()])


def main() -> None:
    values = {name: getattr(Tuning(), name) for name in dir(Tuning()) if name[0] != "_"}
    best = first = _costs(values)
    with Pool(2) as pool:
        for factor in _FACTORS[: int(sys.argv[1]) if sys.argv[1:] else None]:
            for name in values:
                tries = [values | {name: float(f"{values[name] * factor**s:.2g}")} for s in (-1, 1)]
                for tried, costs in zip(tries, pool.map(_costs, tries)):
                    gains = costs.mean() < best.mean() - _MIN_GAIN
                    if gains and (costs < first + _MAX_LOSS).all():
                        best, values = costs, tried
                        print(f"{name} = {values[name]:g}: cost {best.mean():.4f}", file=sys.stderr)
    for name, value in values.items():
        print(f"self.{name} = {value!r}")


if __name__ == "__main__":
    main()
