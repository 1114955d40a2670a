"""Random healthy motions, rates, mounts and starts."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.estimator import Estimator
from fused_angles_ros.attitude.sample_path import IS_COMPILED
from fused_angles_ros.attitude.samples import rows, select
from fused_angles_ros.attitude.settings import Settings
from motion import FILTERED, degrees_off, mixed_faults, striding
from scoring import estimate, graded
from simulated import MANOEUVRES, roaming, shoved
from trials import resampled


def drawn(seed):
    """The body's samples, what an IMU in it sends, its mount, and its rate."""
    random = np.random.default_rng(seed)
    rate = int(np.exp(random.uniform(np.log(5), np.log(500))))
    motion = random.choice([roaming] * 6 + list(MANOEUVRES))
    body = select(motion(random, rate), slice(random.integers(3 * rate), None))
    mount = Rotation.random(random_state=random)
    gyro, force = (tuple(mount.inv().apply(np.transpose(each)).T) for each in body[2:4])
    sent = body._replace(gyro=gyro, acceleration=force, has_orientation=~body.has_orientation)
    return body, graded(sent, "good", seed), tuple(mount.as_quat().tolist()), rate


@pytest.mark.parametrize("seed", range(60))
def test_it_is_never_long_valid_and_wrong_and_is_the_same_live(seed):
    body, sent, mount, rate = drawn(seed)
    angles = estimate(sent, mount, **FILTERED)
    assert np.isfinite(angles[1:]).all() and angles.tilt_valid[-1]
    assert np.count_nonzero(angles.tilt_valid & (degrees_off(angles, body) > 15)) <= rate
    estimator = Estimator(Settings(**FILTERED), mount)
    live = [estimator.step(sample)[1:] for sample in rows(sent)]
    np.testing.assert_allclose(np.transpose(live), angles[1:], rtol=0, atol=1e-9)


@pytest.mark.skipif(not IS_COMPILED, reason="the sample path is not compiled")
def test_compiled_equals_uncompiled():
    cases = [drawn(seed)[1:3] for seed in range(8)]
    cases += [(mixed_faults(seed)[0], (0.0, 0.0, 0.0, 1.0)) for seed in range(24)]
    program = """
import pickle, sys
from fused_angles_ros.attitude import estimator, sample_path, settings
assert not sample_path.IS_COMPILED
chosen = settings.Settings(tilt_source="filtered", yaw_source="filtered")
cases = pickle.load(sys.stdin.buffer)
pickle.dump([estimator.Estimator(chosen, m).run(sent) for sent, m in cases], sys.stdout.buffer)
"""
    done = subprocess.run(
        [sys.executable, "-c", program],
        input=pickle.dumps(cases),
        env=os.environ | {"FUSED_ANGLES_UNCOMPILED": "1"},
        cwd=os.path.dirname(__file__),
        stdout=subprocess.PIPE,
        check=True,
    )
    for case, plain in zip(cases, pickle.loads(done.stdout), strict=True):
        np.testing.assert_allclose(plain[1:], estimate(*case, **FILTERED)[1:], rtol=0, atol=1e-9)


@pytest.mark.parametrize("rate", [5, 8, 15, 16, 18, 24, 25, 26, 27, 35, 36, 45])
def test_a_walk_is_right_at_any_rate(rate):
    samples = resampled(striding(40, 1000), rate)
    angles = estimate(samples, **FILTERED)
    assert angles.tilt_valid[2 * rate :].all()
    assert degrees_off(angles, samples)[2 * rate :].max() < 2


@pytest.mark.parametrize("seed", range(8))
def test_a_shove_is_not_taken_for_tilt(seed):
    samples = graded(shoved(np.random.default_rng(seed)), "good", seed)
    angles = estimate(samples, **FILTERED)
    assert angles.tilt_valid[200:].all() and degrees_off(angles, samples)[200:].max() < 1
