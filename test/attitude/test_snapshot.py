"""AttitudeEstimator in a simulation: copied, pickled, and on a clock that pauses."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest

from aided import seconds_of
from fused_angles_ros.attitude.embedded import AttitudeEstimator
from fused_angles_ros.attitude.samples import Aid, Fault, rows
from fused_angles_ros.errors import FusedAnglesError
from motion import body_of, mixed_faults, striding

STILL = [0, 0, 0], [0, 0, 9.81]


def calls(samples):
    field = body_of(striding(10, 150)).inv().apply([0, 2e-5, -4e-5])
    for seconds, each, north in zip(seconds_of(samples), rows(samples), field):
        yield seconds, each.gyro, each.acceleration, each.orientation, [0, 0, 0], north


def pickled(estimator):
    return pickle.loads(pickle.dumps(estimator))


@pytest.mark.parametrize("clone", [pickled, copy.copy, copy.deepcopy])
@pytest.mark.parametrize("seed", range(4))
def test_a_copy_goes_on_exactly_as_the_original_and_shares_nothing_with_it(clone, seed):
    samples = mixed_faults(seed)[0] if seed else striding(10, 150, fall_at=7)
    given = [each for each in calls(samples) if abs(each[0]) < 2**32]
    settings = {"yaw_source": "filtered", "base_frame": "base", "mount_rpy": (0.1, 0, 2)}
    alone, estimator = AttitudeEstimator(**settings), AttitudeEstimator(**settings)
    expected = [alone.update(*each) for each in given]
    assert seed or any(each.aids & Aid.MAGNETOMETER for each in expected)
    for index, each in enumerate(given):
        if index % 97 == 0:
            original, estimator = estimator, clone(estimator)
            for step in range(30):
                original.update(each[0] + step / 100, [1, 2, 3], [4, 5, 6], odometry=[1, 0, 0])
        assert estimator.update(*each) == expected[index]


def test_a_copy_keeps_the_attributes_that_a_program_has_added():
    estimator = AttitudeEstimator()
    estimator.names = ["pelvis"]
    assert copy.deepcopy(estimator).names == ["pelvis"]


def test_a_pickle_opens_in_another_process_but_not_in_another_build(tmp_path):
    script = """if True:
        import pickle, sys
        from fused_angles_ros.attitude import embedded, snapshot
        estimator = embedded.AttitudeEstimator()
        for step in range(200):
            estimator.update(step / 100, [0.01, 0, 0], [-1, 0, 1])
        first = pickle.dumps(estimator)
        snapshot._BUILD = ("0.1.0", *snapshot._BUILD[1:])
        sys.stdout.buffer.write(pickle.dumps((first, pickle.dumps(estimator))))
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    ours, older = pickle.loads(done.stdout)
    attitude = pickle.loads(ours).latest(2.0)
    assert attitude.tilt_valid
    assert attitude.projected_gravity == pytest.approx(np.array([1, 0, -1]) / 2**0.5, abs=0.01)
    with pytest.raises(FusedAnglesError, match="another build"):
        pickle.loads(older)


def test_latest_goes_by_the_given_time_and_a_copy_is_no_fresher(monkeypatch):
    estimator = AttitudeEstimator()
    assert estimator.latest(0.0).faults == Fault.NO_INPUT
    for step in range(101):
        last = estimator.update(step / 100, *STILL)
    hour_later = estimator._updated_at + 3600
    monkeypatch.setattr("time.monotonic", lambda: hour_later)
    for each in (estimator, pickled(estimator)):
        assert last.tilt_valid and each.latest(1.0) == each.latest(1.2) == last
        for stale in (each.latest(), each.latest(1.3), each.latest(0.0), each.latest(np.nan)):
            assert stale.faults == Fault.NO_INPUT and not stale.tilt_valid
