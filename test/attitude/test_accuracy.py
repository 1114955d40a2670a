"""The accuracy targets, on the recordings that have a truth."""

import numpy as np
import pytest

from scoring import FAULTS, NAMES, Scored

pytestmark = pytest.mark.usefixtures("bag_libraries")


@pytest.fixture(scope="module")
def recordings(data):
    return [Scored(data, name) for name in NAMES]


@pytest.mark.parametrize("source", ["filtered", "smoothed"])
def test_as_good_as_plain_vqf(recordings, source):
    plain = np.mean([each.plain_vqf(offline=source == "smoothed") for each in recordings])
    assert np.mean([each.error(source) for each in recordings]) <= 1.05 * plain


@pytest.mark.parametrize("source", ["filtered", "smoothed"])
def test_lost_messages_and_poor_stamps_cost_little(recordings, source):
    clean = np.mean([each.error(source) for each in recordings])
    for fault in FAULTS:
        assert np.mean([each.error(source, fault) for each in recordings]) <= 1.15 * clean, fault


def test_quasi_static_is_honest(recordings):
    errors, rest = np.transpose([each.quasi_static() for each in recordings])
    assert errors.max() <= 2 and rest[1:].min() >= 0.9
