"""stamp_source: tick."""

from pathlib import Path

import numpy as np
import pytest

import bag_files as bags
from fused_angles_ros.attitude.sample_path.stamper import Stamper
from fused_angles_ros.attitude.samples import Angles, rows
from motion import degrees_off, striding
from reference import START_NS
from vendors import vendor_bytes

CONFIG = Path(__file__).parents[2] / "config"
TICKS = 2 * np.arange(30000)
TRUE_NS = START_NS + TICKS * 10**6


def stamped(ticks, arrival_ns):
    stamp = Stamper("tick").stamp
    return np.array([stamp(0, *each) for each in zip(ticks.tolist(), arrival_ns.tolist())])


def stalled(true_ns, seconds=0.2):
    """The times of arrival at a process that stops ten times."""
    arrival_ns = true_ns + np.random.default_rng(0).exponential(3e5, len(true_ns)).astype(int)
    for start_ns in np.linspace(true_ns[0] + 4e9, true_ns[-1] - 2e9, 10).astype(int):
        held = (arrival_ns > start_ns) & (arrival_ns < start_ns + seconds * 1e9)
        arrival_ns[held] = start_ns + int(seconds * 1e9)
    return np.maximum.accumulate(arrival_ns)


@pytest.mark.parametrize("first", [0, 2**32 - 9000])
@pytest.mark.parametrize("drift", [0, 5e-4, -5e-4])
@pytest.mark.parametrize("stall", [0.2, 1.5])
def test_the_stamps_follow_the_clock_without_its_jitter(first, drift, stall):
    true_ns = TRUE_NS + (TICKS * 1e6 * drift).astype(int)
    stamp_ns = stamped((TICKS + first) % 2**32, stalled(true_ns, stall))[1:]
    assert np.abs(np.diff(stamp_ns) - 2e6).max() <= 4000
    assert np.abs(stamp_ns - true_ns[1:]).max() < 4e6


@pytest.mark.parametrize(
    "ticks",
    [TICKS % 20000, 0 * TICKS, TICKS.clip(0, 20000), TICKS + 10**7 * (TICKS > 20000)],
    ids=["reboots", "never set", "stops", "leaps"],
)
def test_a_counter_that_misbehaves_leaves_the_stamps_near_the_clock(ticks):
    off_ns = np.abs(stamped(ticks, TRUE_NS) - TRUE_NS)
    assert off_ns.max() <= 10**8 and np.mean(off_ns > 10**6) < 0.01


@pytest.mark.parametrize(("robot", "kind"), [("g1", "hg"), ("go2", "go")])
def test_a_bag_whose_recorder_stalled(robot, kind, cli, tmp_path):
    import pandas

    walk, name = striding(20, 250), f"unitree_{kind}/msg/LowState"
    records = [
        ("/lowstate", name, int(log_ns), vendor_bytes(name, one, tick=4 * index + 1000))
        for index, (log_ns, one) in enumerate(zip(stalled(walk.stamp_ns), rows(walk)))
    ]
    bag, file = bags.write_mcap(tmp_path / "a.mcap", records), CONFIG / f"unitree_{robot}.yaml"
    assert cli("analyze", bag, "--params-file", file, "--csv", tmp_path / "a.csv")[0] == 0
    table = pandas.read_csv(tmp_path / "a.csv")
    angles = Angles(*(table[field].to_numpy() for field in Angles._fields))
    assert angles.tilt_valid[250:].all() and degrees_off(angles, walk)[250:].max() < 2


@pytest.mark.parametrize("hertz", [1050, 2000, 4300])
def test_messages_that_share_a_tick_get_stamps_that_advance(hertz):
    true_ns, stamper = np.arange(3 * hertz) * 10**9 // hertz, Stamper("tick")
    stamps = [stamper.stamp(0, 50 + at // 10**6, 10**18 + at) for at in true_ns.tolist()]
    assert (np.diff(stamps) > 0).all() and abs(np.array(stamps) - 10**18 - true_ns).max() < 1.1e6
