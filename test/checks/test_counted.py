"""The checks that count samples, and the bounded evidence of those that do not."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from drivers import findings
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.checks.evidence.windows import WindowBuilder, WindowHistory
from motion import frozen, striding
from reference import G, batch, imu_of, stamps
from scoring import estimate, graded


def test_stamp_faults_are_counted():
    samples = batch(stamps(1000), [0, 0, 0, 1], [0, 0, 0], [0, 0, G])
    samples.stamp_ns[[100, 200]] -= 10**7
    samples.stamp_ns[300:] -= 10**9
    samples.stamp_ns[400:] += 10**9
    samples.stamp_ns[500:] += 10**8
    counts = {code: f.message.split()[0] for code, f in findings(samples, parts=10).items()}
    assert counts == {"repeated_stamps": "2", "backward_stamps": "1", "gaps": "2"}


def test_what_the_guards_catch_is_named_and_leads_to_no_cure():
    fall = striding(14, fall_at=8)
    quat = np.array(fall.orientation)
    quat[:, 100::90] = np.c_[[1.0, 0, 0, 0]]
    for code, samples in {
        "sensor_stuck": frozen(fall, slice(1500, 1900), "gyro", "acceleration", "orientation"),
        "gyro_saturated": fall._replace(gyro=tuple(np.clip(fall.gyro, -2, 2))),
        "orientation_jumps": fall._replace(orientation=tuple(quat)),
    }.items():
        found = findings(samples)
        assert list(found) == [code] and not found[code].cure


@pytest.mark.parametrize("size", np.linspace(0.6, 1.5, 10))
def test_the_flat_peak_of_a_gyro_with_two_decimals_is_no_limit(size):
    time = np.arange(5000) / 500
    good = graded(imu_of(Rotation.from_euler("ZYX", np.sin(np.outer(time, [1, 2, 3])) * size), 500))
    coarse = good._replace(gyro=tuple(np.round(good.gyro, 2)))
    assert findings(coarse) == {}
    assert estimate(coarse, tilt_source="accelerometer").rates_valid.all()


def test_a_long_recording_is_kept_as_pieces_from_all_of_it():
    condenser, history = WindowBuilder(0.25), WindowHistory(Settings())
    for part in np.split(stamps(100_000, 10), 20):
        samples = batch(part, [0, 0, 0, 1], [0, 0, 0], [0, 0, G])
        history.add(condenser.add(samples, 0 * part, {}), {})
    windows = history.windows
    assert 3000 <= len(windows.time) <= 6000 and np.ptp(windows.time) > 9600
    assert (np.isnan(windows.seconds[1:]) == (np.diff(windows.time) > 1)).all()


SECONDS = np.arange(3000) / 200
BROKEN_STAMPS = {
    "microseconds as nanoseconds": SECONDS // 1 + SECONDS % 1 / 1000,
    "whole seconds": SECONDS // 1,
    "no seconds": SECONDS % 1,
    "constant": 0 * SECONDS,
    "milliseconds as seconds": SECONDS * 1000,
    "microseconds as nanoseconds throughout": SECONDS / 1000,
    "backwards": -SECONDS,
    "frozen from half way": np.minimum(SECONDS, 8),
}


def stamped(seconds):
    walk = striding(15)
    samples = walk._replace(stamp_ns=walk.stamp_ns[0] + (seconds * 1e9).astype(np.int64))
    return findings(samples, arrival_ns=walk.stamp_ns)


@pytest.mark.parametrize("name", BROKEN_STAMPS)
def test_stamps_that_do_not_advance_as_the_arrivals_do(name):
    found = stamped(BROKEN_STAMPS[name])
    assert list(found) == ["stamps_off_pace"]
    assert found["stamps_off_pace"].cure == {"stamp_source": "arrival"}


@pytest.mark.parametrize("pace", [0.05, 0.5, 1, 8])
def test_simulated_time_and_a_faster_replay_are_on_pace(pace):
    walk = striding(15)
    assert findings(walk, arrival_ns=(SECONDS / pace * 1e9).astype(np.int64)) == {}
