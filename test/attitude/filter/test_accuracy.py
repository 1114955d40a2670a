"""The error as a ratio to VQF's, on recordings with a truth that the tuning did not see."""

import numpy as np
import pytest

import trials
from scoring import FAULTS, NAMES, Scored, estimate, graded, read_run

pytestmark = pytest.mark.usefixtures("bag_libraries")
SOURCES = ["filtered", "smoothed"]
MAX_RATIOS = {
    "Go2": (0.7, 1.15),
    "walkers and runners": (0.35, 0.6),
    "BROAD": (0.95, 1.15),
    "G1, good IMU": (0.5, 0.6),
    "G1, cheap IMU": (0.35, 0.7),
    "G1 at 5 to 50 Hz": (0.7, 0.6),
    "shoved, on a cart, spinning, on a rope": (0.5, 0.5),
}


@pytest.fixture(scope="module")
def recordings(data):
    return [Scored.recorded(data, name) for name in NAMES]


@pytest.fixture(scope="module")
def unseen(data):
    return trials.sets(data, seen=False)


@pytest.mark.parametrize("name", MAX_RATIOS)
def test_the_error_is_small_and_tilt_std_is_honest(unseen, name):
    pytest.importorskip("vqf")
    for source, limit in zip(SOURCES, MAX_RATIOS[name]):
        figures = [each.figures(source) for each in unseen[name]]
        error, covered, valid, _ = np.mean(figures, axis=0)
        peer = np.mean([each.plain_vqf(offline=source == "smoothed") for each in unseen[name]])
        assert error <= limit * peer, source
        assert covered >= (0.95 if source == "filtered" else 0.9) and valid >= 0.95, source
        assert max(each.wrong_seconds for each in figures) <= 1, source


@pytest.mark.parametrize("grade", ["good", "cheap"])
def test_the_tilt_stays_valid_through_a_fall(data, grade):
    for path in sorted(data.glob("simulated-g1/long-*.npz")):
        samples = graded(read_run(path), grade, 3)
        assert estimate(samples, tilt_source="filtered").tilt_valid[40000:].all()


@pytest.mark.parametrize("source", SOURCES)
def test_lost_messages_and_poor_stamps_cost_little(recordings, source):
    clean = np.mean([each.error(source) for each in recordings])
    for fault in FAULTS:
        assert np.mean([each.error(source, fault) for each in recordings]) <= 1.15 * clean, fault


def test_quasi_static_is_honest(recordings):
    errors, rest = np.transpose([each.quasi_static() for each in recordings])
    assert errors.max() <= 2 and rest[1:].min() >= 0.9
