"""Stamps as links and simulators give them."""

import numpy as np
import pytest

from fused_angles_ros.attitude.sample_path.filter.clock import SampleClock
from fused_angles_ros.attitude.samples import select
from motion import FILTERED, degrees_off, striding
from scoring import estimate, estimated, spoiled

WALK = striding(14, 500)
INDEX = np.arange(7000)
STEP_NS = 2_000_000


def assert_stays_right(samples, since=2.0, source="filtered", degrees=1.2, **settings):
    angles = estimate(samples, tilt_source=source, **settings)
    late = samples.stamp_ns >= WALK.stamp_ns[0] + since * 1e9
    assert angles.tilt_valid[late].all() and degrees_off(angles, samples)[late].max() < degrees


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "fault",
    [
        {"lost": 0.3},
        {"burst": 16},
        {"normal": 0.5},
        {"lost": 0.05, "uniform": 0.2},
        {"lost": 0.1, "burst": 5},
    ],
)
def test_a_poor_link(fault, seed):
    assert_stays_right(spoiled(WALK, **fault, seed=seed)[0])


@pytest.mark.parametrize("rate", [0, 500])
@pytest.mark.parametrize("tick_ns", [3_000_000, 10**7, 10**8, 2 * 10**8])
def test_a_coarse_clock(tick_ns, rate):
    assert_stays_right(WALK._replace(stamp_ns=WALK.stamp_ns // tick_ns * tick_ns), filter_rate=rate)


def test_stamps_and_messages_out_of_order():
    early = np.random.default_rng(0).random(7000) < 0.02
    assert_stays_right(WALK._replace(stamp_ns=WALK.stamp_ns - early * 20 * STEP_NS))
    assert_stays_right(select(WALK, INDEX + (INDEX % 50 == 10) - (INDEX % 50 == 11)))


def test_messages_that_come_twice():
    assert_stays_right(select(WALK, np.sort(np.append(INDEX, INDEX[::9]))))


@pytest.mark.parametrize("factor", [2, 10])
@pytest.mark.parametrize("slow_first", [True, False])
def test_a_change_of_rate(slow_first, factor):
    """A tenfold rise looks like a burst at first: see the limits in docs/filter.md."""
    samples = select(WALK, (INDEX % factor == 0) | ((INDEX > 4000) == slow_first))
    assert_stays_right(samples, degrees=3 if slow_first and factor == 10 else 1.2)


@pytest.mark.parametrize("rate", [0, 500])
def test_stamps_that_stand_still_are_not_a_body_that_does(rate):
    samples = WALK._replace(stamp_ns=WALK.stamp_ns[np.minimum(INDEX, 3000)])
    angles = estimate(samples, filter_rate=rate, **FILTERED)
    assert not angles.tilt_valid[3300:].any()
    assert degrees_off(angles, WALK)[angles.tilt_valid].max() < 5


@pytest.mark.parametrize("source", ["filtered", "smoothed"])
@pytest.mark.parametrize("held", [2, 10, 100])
def test_the_backlog_of_a_stall_is_used_not_bridged(source, held):
    stamp_ns = WALK.stamp_ns.copy()
    stamp_ns[3000 : 3000 + held] = stamp_ns[3000 + held] - np.arange(held, 0, -1) * 1000
    angles = estimate(WALK._replace(stamp_ns=stamp_ns), tilt_source=source)
    clean = estimate(WALK, tilt_source=source)
    assert angles.tilt_valid[3000 + held :].all()
    assert np.abs(angles.pitch - clean.pitch)[3000 + held :].max() < 0.005


@pytest.mark.parametrize("lost", [25, 40])
@pytest.mark.parametrize("at", range(3000, 3500, 110))
def test_the_first_sample_after_a_hole_owns_up_to_the_turn_that_it_lacks(at, lost):
    samples = select(WALK, np.delete(INDEX, slice(at, at + lost)))
    samples = samples._replace(has_orientation=np.zeros(len(samples.stamp_ns), bool))
    result = estimated(samples, **FILTERED)[0]
    error = degrees_off(result.angles, samples)
    assert error[at] < 2 * np.degrees(result.tilt_std[at]) and error[at + 1] < 0.5


@pytest.mark.parametrize("seed", range(5))
def test_a_backlog_at_the_start_does_not_set_the_rate(seed):
    stamp_ns = WALK.stamp_ns.copy()
    early_ns = np.cumsum(np.random.default_rng(seed).integers(15_000, 40_000, 300))[::-1]
    stamp_ns[:300] = stamp_ns[300] - early_ns
    assert_stays_right(WALK._replace(stamp_ns=stamp_ns))


@pytest.mark.parametrize("seed", range(10))
def test_the_clock_stays_near_any_stamps(seed):
    random, clock, lag = np.random.default_rng(seed), SampleClock(0.0), 0.0
    for _ in range(60):
        choices = random.choice([0, 1e-6, 1e-3, 0.01, 0.2], 3)
        for interval in random.choice(choices, random.integers(1, 300)).tolist():
            clock.tick(interval)
            lag += interval - clock.step - clock.lost
            assert 0 <= clock.step < 1 and abs(lag) < 2
