"""The accuracy targets, as ratios to VQF, on the recordings that have a truth."""

import numpy as np
import pytest

from scoring import FAULTS, NAMES, Scored, estimate

pytestmark = pytest.mark.usefixtures("bag_libraries")
SOURCES = ["filtered", "smoothed"]


@pytest.fixture(scope="module")
def recordings(data):
    return [Scored.recorded(data, name) for name in NAMES]


def assert_ratio(trials, source, limit):
    pytest.importorskip("vqf")
    ours = np.array([each.error(source) for each in trials])
    peer = np.array([each.plain_vqf(offline=source == "smoothed") for each in trials])
    assert ours.mean() <= limit * peer.mean() and (ours - peer).max() <= 1


@pytest.mark.parametrize(("source", "limit"), [("filtered", 0.95), ("smoothed", 1.0)])
def test_real_motion(recordings, source, limit):
    assert_ratio(recordings[:1], source, 1.05)
    assert_ratio(recordings[1:], source, limit)


@pytest.mark.parametrize(("grade", "limits"), [("good", (0.5, 0.6)), ("cheap", (0.35, 0.7))])
def test_simulated_walks(data, grade, limits):
    walks = [Scored.simulated(data, n, grade, seed) for n in range(6) for seed in range(2)]
    for source, limit in zip(SOURCES, limits):
        assert_ratio(walks, source, limit)
    assert np.mean([each.covered() for each in walks]) >= 0.95


@pytest.mark.parametrize("grade", ["good", "cheap"])
def test_the_tilt_stays_valid_through_a_fall(data, grade):
    for number in range(6):
        samples = Scored.simulated(data, number, grade, 3).samples
        assert estimate(samples, tilt_source="filtered").tilt_valid[40000:].all()


def test_tilt_std_is_honest_on_real_motion(recordings):
    assert np.mean([each.covered() for each in recordings[1:]]) >= 0.95


@pytest.mark.parametrize("source", SOURCES)
def test_lost_messages_and_poor_stamps_cost_little(recordings, source):
    clean = np.mean([each.error(source) for each in recordings])
    for fault in FAULTS:
        assert np.mean([each.error(source, fault) for each in recordings]) <= 1.15 * clean, fault


def test_quasi_static_is_honest(recordings):
    errors, rest = np.transpose([each.quasi_static() for each in recordings])
    assert errors.max() <= 2 and rest[1:].min() >= 0.9
