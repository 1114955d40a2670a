"""The delay by the stamps, on made-up times."""

import numpy as np
import pytest

from fused_angles_ros.checks.rules.stamps import STALE_SECONDS
from fused_angles_ros.nodes.sample_path.stamp_delay import StampDelay

LIMIT, EPOCH = 0.08, 1.8e9
STAMPS = np.arange(0, 20, 0.002)


def delays(stamps, arrivals, offset=0.0, is_real_time=True):
    found = []
    delay = StampDelay(
        lambda: round((EPOCH + arrivals[len(found)]) * 1e9), lambda: is_real_time, STALE_SECONDS
    )
    for stamp, arrival in zip(stamps, arrivals):
        found.append(delay.update(round((EPOCH + stamp + offset) * 1e9), arrival, LIMIT))
    return np.array(found)


def stalled(at, seconds):
    """The backlog is worked off at ten times the rate."""
    return np.where(at > STAMPS, STAMPS, np.maximum(STAMPS, at + seconds + (STAMPS - at) / 10))


@pytest.mark.parametrize(
    ("usual", "is_real_time"), [(0, True), (0.3, True), (-0.25, True), (0, False), (0.03, False)]
)
@pytest.mark.parametrize(("at", "seconds"), [(0.1, 0.2), (5, 0.2), (5, 4)])
def test_after_a_stall_the_delay_is_the_age_less_the_usual(at, seconds, usual, is_real_time):
    arrivals = stalled(at, seconds)
    found = delays(STAMPS, arrivals, -usual, is_real_time)
    assert found == pytest.approx(arrivals - STAMPS, abs=0.005)


def test_a_driver_that_falls_behind_and_stays_there_stays_late():
    behind = np.clip((STAMPS - 3) / 2, 0, 0.3)
    assert (delays(STAMPS, STAMPS + behind)[behind > 0.1] > LIMIT).all()


@pytest.mark.parametrize("offset", [0, -1e8, 1e3])
@pytest.mark.parametrize("speed", [0.1, 0.5, 0.9, 0.985, 0.995, 1.01, 2])
def test_a_replay_a_slow_simulation_and_a_drifting_clock_are_not_late(speed, offset):
    jitter = np.random.default_rng(0).uniform(0, 0.001, len(STAMPS))
    assert delays(STAMPS, STAMPS / speed + jitter, offset).max() < 0.01


@pytest.mark.parametrize("seconds", [0.001, 1], ids=["step", "slew"])
def test_a_clock_that_is_set_right_is_not_late_for_long(seconds):
    ahead = 0.15 * np.clip((5 - STAMPS) / seconds, 0, 1)
    assert delays(STAMPS + ahead, STAMPS)[STAMPS > 7].max() <= LIMIT


def test_a_replay_that_is_paused_is_not_late():
    assert delays(STAMPS, STAMPS + 3 * (STAMPS > 5), -100).max() <= LIMIT
