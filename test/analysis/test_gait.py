"""The gait's figures come from the walk alone, and a body that does not walk has none."""

import numpy as np
import pytest

from aided import Run
from motion import striding
from scoring import graded, read_run
from simulated import MANOEUVRES, VEHICLES, creeping, euler, felt, ramp

pytestmark = pytest.mark.usefixtures("bag_libraries")


def walk(random, hertz, pitch, roll, lean, rate=100):
    """Stands, walks, stands, walks round a corner, and falls."""
    time = np.arange(70 * rate) / rate
    fall = ramp(time, 60, 60.8)
    on = ramp(time, 10, 10.5) - ramp(time, 25, 25.5) + ramp(time, 35, 35.5) - fall
    phase = 2 * np.pi * hertz * time + 0.3 * np.sin(0.4 * time)
    yaw = 2 * ramp(time, 42, 48) + on * random.uniform(0, 0.08) * np.sin(phase + 1)
    leaning = on * (lean + pitch * np.sin(2 * phase + random.uniform(0, 6))) + 1.5 * fall
    bounce = np.outer(on * 0.1 * np.cos(2 * phase), [0.5, 0, 1])
    return graded(felt(euler(yaw, leaning, on * roll * np.sin(phase)), rate, bounce, [0, 0, 0.3]))


@pytest.mark.parametrize("seed", range(16))
def test_a_known_stride_rate_and_sway(seed):
    random = np.random.default_rng(seed)
    hertz, pitch, roll = random.uniform(0.4, 2.6), *random.uniform(0.015, 0.09, 2)
    summary = Run(walk(random, hertz, pitch, roll, 0.08)).summary
    gait = summary["gait"]
    figures = [gait[name] for name in ("stride_hz", "pitch_std", "roll_std", "pitch_mean")]
    assert figures == pytest.approx([hertz, pitch / 2**0.5, roll / 2**0.5, 0.08], rel=0.1)
    assert 30 < summary["mean_stride"]["seconds"] < 43
    assert summary["mean_stride"]["roll"][0] == pytest.approx(roll, rel=0.15)


@pytest.mark.parametrize("motion", [*MANOEUVRES, *VEHICLES, creeping])
def test_no_gait_without_a_walk(motion):
    moved = motion(np.random.default_rng(1))
    assert Run(graded(moved[0] if motion in VEHICLES else moved)).summary["gait"] is None


def test_no_gait_for_a_fall_or_from_the_accelerometers_tilt():
    assert Run(striding(8, fall_at=3)).summary["gait"] is None
    samples = walk(np.random.default_rng(0), 1, 0.03, 0.05, 0)
    assert Run(samples, tilt_source="accelerometer").summary["gait"] is None


@pytest.mark.parametrize(
    ("pattern", "low", "high"),
    [("go2-*", 2, 3.5), ("robot-icub-walk", 0.4, 0.7), ("robot-husky-*", 0, 0), ("fall-*", 0, 0)],
)
def test_recorded_robots(data, pattern, low, high):
    gaits = [Run(read_run(path)).summary["gait"] for path in data.glob(f"*/{pattern}.npz")]
    assert gaits and all(low <= (each["stride_hz"] if each else 0) <= high for each in gaits)
