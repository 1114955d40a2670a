"""The one mechanism for the streams beside the IMU: which reading a sample gets."""

import numpy as np
import pytest

from fused_angles_ros.analysis.inputs.companions import Companion
from fused_angles_ros.attitude.companions import Companions
from fused_angles_ros.attitude.sample_path.buffer import ABSENT, BUFFER_SIZE
from fused_angles_ros.messages.layouts import Readings

MS = 10**6


def fed(*stamps_ms):
    companions = Companions({"a": 1})
    for stamp in stamps_ms:
        companions.add("a", stamp * MS, 0, [stamp])
    return lambda stamp: companions.readings(stamp * MS, 0.25)["a"]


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

    batches = (Readings(log_ns[i], stamp_ns[i], 1.0 * i[None]) for i in cut(len(log_ns)))
    companion = Companion(batches, 1, 0.1)
    offline = np.hstack(
        [companion.readings(sample_log_ns[i], sample_ns[i]) for i in cut(len(sample_ns))]
    )
    companions, live, added = Companions({"a": 1}), [], 0
    for logged, stamp in zip(sample_log_ns.tolist(), sample_ns.tolist()):
        while added < len(log_ns) and log_ns[added] <= logged:
            companions.add("a", int(stamp_ns[added]), 0, [added])
            added += 1
        live.append(companions.readings(stamp, 0.1)["a"])
    np.testing.assert_array_equal(offline.T, live)
