"""Random motions, driver quirks and degenerate input, through the whole analysis."""

import numpy as np
import pytest

from drivers import QUIRKS, findings, sent
from fused_angles_ros.analysis import from_arrays
from fused_angles_ros.attitude.samples import select
from fused_angles_ros.errors import FusedAnglesError
from motion import body_of, degrees_off, striding
from scoring import estimate, graded, read_run
from simulated import MANOEUVRES, bowing, roaming

pytestmark = pytest.mark.usefixtures("bag_libraries")


def error(samples, truth, values):
    return np.sqrt(np.mean(degrees_off(estimate(samples, **values), truth)[200:] ** 2))


@pytest.mark.parametrize("seed", range(60))
def test_cures_end_within_three_rounds_and_do_no_harm(seed):
    random = np.random.default_rng(seed)
    motion = random.choice([roaming, roaming, bowing, random.choice(MANOEUVRES)])
    truth = graded(motion(random, 100), "good", seed)
    samples = sent(truth, *random.choice(list(QUIRKS), random.integers(3)))
    first = values = {"tilt_source": "filtered"}
    for _ in range(3):
        for finding in findings(samples, **values).values():
            values = {**values, **finding.cure}
    assert not any(finding.cure for finding in findings(samples, **values).values())
    assert error(samples, truth, values) <= 1.2 * error(samples, truth, first) + 0.5


@pytest.mark.parametrize("seed", range(120))
def test_degenerate_input_gives_a_result_or_a_plain_message(seed):
    random = np.random.default_rng(seed)
    count = random.choice([1, 2, 30, 900, 900, 900])
    walk = select(striding(12, 50, seed=seed), np.arange(count) % 600)

    def degenerate(field):
        values = np.transpose(field)
        kinds = [values, values, 0 * values + values[0], values * (random.random(len(field)) < 0.5)]
        kinds += [values * random.choice([0, 1e-300, 1e-9, 25, 1e6, 1e200]), np.sign(values)]
        return kinds[random.integers(len(kinds))]

    seconds = np.arange(count) * random.choice([0.02, 0.02, 0.02, 1e-6, 0.2, 0])
    fields = map(degenerate, (walk.gyro, walk.acceleration, walk.orientation))
    try:
        table = from_arrays(seconds, *fields, auto=True).table
    except FusedAnglesError as refusal:
        assert len(str(refusal)) > 20
    else:
        assert len(table) == count and np.isfinite(table["pitch"].to_numpy()).all()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("motion", MANOEUVRES)
def test_odd_motion_accuses_no_sensor(motion, seed):
    samples = graded(motion(np.random.default_rng(seed)), "good", seed)
    assert findings(samples) == {}
    assert findings(sent(samples, "no quaternion"), yaw_source="filtered") == {}


def test_a_real_quaternion_that_sways_against_its_gyro_accuses_neither_sensor(data):
    for path in data.glob("wolfgang/none-*.npz"):
        samples = read_run(path)
        body, gyro = body_of(samples)[::40], np.transpose(samples.gyro)
        rolled = (body[:-1].inv() * body[1:]).as_rotvec()[:, 0]
        felt = gyro[: 40 * len(rolled), 0].reshape(-1, 40).sum(axis=1) / 200
        assert np.std(rolled - felt) > 0.7 * np.std(felt)
        assert findings(samples).keys() <= {"orientation_against_gyro"}
        assert findings(samples, yaw_source="filtered") == {}


def test_huge_accelerations_get_no_cure():
    walk = striding(20, 100)
    wild = np.random.default_rng(0).normal(0, 200, (3, 20)).repeat(100, axis=1)
    found = findings(sent(walk._replace(acceleration=tuple(wild)), "no quaternion"))
    assert not found["gravity_too_low"].cure


def test_many_invalid_rows_have_a_finding():
    walk = striding(20, 100)
    force = np.where(np.arange(2000) % 200 < 120, np.nan, walk.acceleration)
    finding = findings(walk._replace(acceleration=tuple(force)))["often_invalid"]
    assert finding.is_error and finding.figures["share"] >= 0.6
