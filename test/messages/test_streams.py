"""The one mechanism for the streams beside the IMU: which reading a sample gets."""

import numpy as np
import pytest

from fused_angles_ros.attitude.estimator import Estimator
from fused_angles_ros.attitude.mount import StaticTree
from fused_angles_ros.attitude.pipeline import Pipeline
from fused_angles_ros.attitude.sample_path.buffer import ABSENT, BUFFER_SIZE
from fused_angles_ros.attitude.settings import Settings

KEY, SAMPLE = ("mag_topic", "a"), np.zeros(13)
MS = 10**6


def pipeline(max_gap):
    return Pipeline(Estimator(Settings(mag_topic="a", max_gap=max_gap)), StaticTree())


def reading_at(live, stamp_ns):
    """The age and the first value."""
    live.step(stamp_ns, 0, SAMPLE)
    return live.named_aids(np.ravel(live.columns[1]))[KEY][:2]


def fed(*stamps_ms):
    live = pipeline(0.25)
    for stamp in stamps_ms:
        live.add_reading(KEY, stamp * MS, 0, [stamp] * 3)
    return lambda stamp: reading_at(live, stamp * MS)


def test_a_sample_gets_the_latest_reading_by_its_stamp_and_the_age():
    at = fed(1000, 1010, 1020)
    assert [at(990), at(1009), at(1010), at(1270)] == [
        (-0.01, 1000),
        (0.009, 1000),
        (0.0, 1010),
        (0.25, 1020),
    ]
    assert at(1271)[0] == ABSENT == fed()(1000)[0]


def test_a_stamp_of_another_clock_holds_up_no_reading_behind_it():
    assert fed(1000, 10**9, 1010)(1015) == (0.005, 1010)


def test_a_flood_keeps_the_latest():
    assert fed(*range(1, 5 * BUFFER_SIZE))(5 * BUFFER_SIZE) == (0.001, 5 * BUFFER_SIZE - 1)


@pytest.mark.parametrize("seed", range(30))
def test_batches_of_any_size_give_what_single_messages_give(seed):
    random = np.random.default_rng(seed)
    log_ns, sample_log_ns = (
        np.sort(random.integers(1, 9000, n)) * MS for n in random.integers(9, 3000, 2)
    )
    stamp_ns, sample_ns = (
        t + random.integers(1, 300, len(t)) * MS for t in (log_ns, sample_log_ns)
    )

    def cut(count):
        return np.split(np.arange(count), np.unique(random.integers(1, count, 6)))

    def play(into):
        for index, (logged, stamp) in enumerate(zip(log_ns.tolist(), stamp_ns.tolist())):
            yield logged
            into.add_reading(KEY, stamp, 0, [index] * 3)

    recorded, offline = pipeline(0.1), []
    player = play(recorded)
    for i in cut(len(sample_ns)):
        values = np.zeros((13, len(i)))
        inputs = recorded.inputs(sample_ns[i], 0 * i, values, sample_log_ns[i], player)
        offline.append(inputs.aids[KEY][:2])
    single, live, added = pipeline(0.1), [], 0
    for logged, stamp in zip(sample_log_ns.tolist(), sample_ns.tolist()):
        while added < len(log_ns) and log_ns[added] <= logged:
            single.add_reading(KEY, int(stamp_ns[added]), 0, [added] * 3)
            added += 1
        live.append(reading_at(single, stamp))
    np.testing.assert_array_equal(np.hstack(offline).T, live)
