"""Each fault does no harm, or is flagged until the tilt is right again."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.balance import Monitor, State
from fused_angles_ros.attitude.estimator import Estimator
from fused_angles_ros.attitude.sample_path import faults
from fused_angles_ros.attitude.samples import rows, select
from fused_angles_ros.attitude.settings import BalanceSettings, Settings
from motion import FILTERED, body_of, degrees_off, frozen, mixed_faults, striding
from reference import G, imu_of, stamps, up_of
from scoring import estimate, estimated, graded

WALK, FALL = striding(), striding(14, fall_at=8)
FILTERS = ["filtered", "smoothed"]


def flagged(samples, truth, seconds=0.0, **settings):
    """Asserts that the tilt is never long wrong and valid, and is right at the end."""
    (found,) = estimated(samples, **{"tilt_source": "filtered"} | settings)
    error, valid = degrees_off(found.angles, truth), found.angles.tilt_valid
    assert np.count_nonzero(valid & (error > 10)) <= 200 * seconds
    assert valid[-200:].all() and error[-200:].max() < 3
    return found


@pytest.mark.parametrize(
    ("fields", "affected"),
    [
        (["gyro"], FILTERS),
        (["acceleration"], ["accelerometer", *FILTERS]),
        (["orientation"], ["orientation"]),
        (["orientation", "gyro", "acceleration"], ["accelerometer", "orientation", *FILTERS]),
    ],
)
def test_a_stuck_sensor_invalidates_the_sources_that_depend_on_it(fields, affected):
    samples = frozen(FALL, slice(1500, 1900), *fields)
    for source in ("accelerometer", "orientation", *FILTERS):
        valid = estimate(samples, tilt_source=source).tilt_valid
        assert not valid[1530:1900].any() if source in affected else valid[100:].all(), source
        if source != "accelerometer":
            flagged(samples, FALL, tilt_source=source)


def test_what_repeats_for_a_good_reason_is_not_stuck():
    coarse = striding(20, fall_at=5)
    coarse = coarse._replace(
        gyro=tuple(np.round(coarse.gyro, 1)), acceleration=tuple(np.round(coarse.acceleration))
    )
    held = select(WALK, np.arange(4000) // 15 * 15)._replace(stamp_ns=WALK.stamp_ns)
    zeroed = FALL._replace(gyro=tuple(FALL.gyro * (np.abs(FALL.gyro).max(axis=0) > 0.02)))
    for samples in (striding(14, fall_at=8, grade=None), coarse, held, zeroed):
        (found,) = estimated(samples, **FILTERED)
        assert not (found.faults & (faults.GYRO_STUCK | faults.ACCELEROMETER_STUCK)).any()


@pytest.mark.parametrize("source", FILTERS)
@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("limit", [1.0, 2.2])
def test_a_saturated_gyro(limit, given, source):
    samples = FALL._replace(gyro=tuple(np.clip(FALL.gyro, -limit, limit)))
    found = flagged(samples, FALL, tilt_source=source, gyro_range=limit * given)
    clipped, seen = np.abs(FALL.gyro).max(axis=0) >= limit, found.faults & faults.GYRO_SATURATED > 0
    assert np.count_nonzero(seen != clipped) <= 6 and not found.angles.rates_valid[seen].any()


@pytest.mark.parametrize("length", [1, 2, 3])
@pytest.mark.parametrize("size", [6, 35])
def test_spikes_of_either_sensor(size, length):
    gyro, acceleration = np.array(WALK.gyro), np.array(WALK.acceleration)
    for at in range(300, 3900, 290):
        gyro[at % 3, at : at + length] = size
        acceleration[at % 3, at + 100] = 4 * size
    samples = WALK._replace(gyro=tuple(gyro), acceleration=tuple(acceleration))
    angles = estimate(samples, **FILTERED)
    assert np.count_nonzero(~angles.tilt_valid[100:]) == 13 * length
    assert degrees_off(angles, WALK)[100:].max() < 2.1 and np.abs(angles.roll_rate).max() < 1


@pytest.mark.parametrize("source", FILTERS)
@pytest.mark.parametrize("length", [10, 45, 200])
def test_a_hole_in_a_fall(source, length):
    samples = select(FALL, np.r_[:1650, 1650 + length : 2800])
    flagged(samples, samples, tilt_source=source)


@pytest.mark.parametrize("source", FILTERS)
@pytest.mark.parametrize(("angle", "start"), [(0.25, 0), (1.5, 0), (3.1, 0), (1.5, 1000), (3, 900)])
def test_a_simulator_resets_the_pose(angle, start, source):
    lying = Rotation.from_euler("y", angle)
    samples = select(WALK, np.r_[:600, start : start + 1400])._replace(stamp_ns=stamps(2000, 200))
    for columns, values in (
        (samples.orientation, lying.as_quat()),
        (samples.acceleration, G * up_of(lying)[:, None] + WALK.acceleration[1][:600]),
    ):
        for column, value in zip(columns, values):
            column[:600] = value
    # Straight into a walk, it takes one block more than if the body stands.
    flagged(samples, samples, 0.6 if start else 0.5, tilt_source=source)


@pytest.mark.parametrize("has_gyro", [True, False])
def test_wild_quaternions_are_invalid_and_make_no_fall(has_gyro):
    wild = (np.random.default_rng(1).random(4000) < 0.05) & (np.arange(4000) > 5)
    leaps = Rotation.random(4000, 2)
    wild &= leaps.magnitude() > 0.35
    quat = np.where(wild, (leaps * body_of(WALK)).as_quat().T, WALK.orientation)
    samples = WALK._replace(orientation=tuple(quat), has_gyro=WALK.has_gyro & has_gyro)
    angles = estimate(samples, tilt_source="orientation")
    assert (angles.tilt_valid == ~wild).all() and (angles.yaw_valid == ~wild).all()
    states = {state for _, state, _ in Monitor(BalanceSettings()).run(angles)}
    assert states == {State.UNKNOWN, State.UPRIGHT}


def test_a_quaternion_that_leaps_for_good_is_soon_believed():
    turned = Rotation.from_euler("z", np.where(np.arange(4000) < 2000, 0, 2.0)[:, None])
    samples = WALK._replace(orientation=tuple((turned * body_of(WALK)).as_quat().T))
    assert np.flatnonzero(~estimate(samples).yaw_valid).tolist() == [2000, 2001, 2002]


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_faults_gives_finite_numbers_and_the_same_ones_live(seed):
    samples, random = mixed_faults(seed)
    settings = [FILTERED, {"tilt_source": "orientation", "yaw_source": "filtered"}][seed % 4 == 0]
    estimator = Estimator(Settings(**settings))
    live = []
    for sample in rows(samples):
        angles, more = estimator.step(sample), estimator.path.estimate()
        live.append([*angles[1:], more.faults, np.nan_to_num(more.tilt_std)])
        assert not more.has_gyro or np.abs(more.gyro).max() < 200
    cuts = np.unique(random.integers(1, len(live), 8))

    def table(parts):
        return np.hstack(
            [[*p.angles[1:], p.faults, np.nan_to_num(p.tilt_std)] for p in parts]
        ).astype(float)

    single = np.transpose(live)
    assert np.isfinite(single).all() and single[-1].max() < 1000
    offline = table(estimated(samples, cuts=cuts, **settings))
    np.testing.assert_allclose(offline, single, rtol=0, atol=1e-9)
    smoothed = table(estimated(samples, cuts=cuts, tilt_source="smoothed"))
    assert np.isfinite(smoothed).all()
    whole = table(estimated(samples, tilt_source="smoothed"))
    np.testing.assert_allclose(smoothed, whole, rtol=0, atol=1e-9)


@pytest.mark.parametrize("given", [0, 2 * G])
def test_vibration_that_clips_the_accelerometer_is_not_taken_for_tilt(given):
    leaning = graded(imu_of(Rotation.from_euler("y", np.full((15000, 1), 0.4)), 500))
    time = np.arange(15000) / 500
    shake = 3 * G * np.sin(2 * np.pi * 71 * time) * (time > 5) * (time < 20)
    force = np.clip(leaning.acceleration + np.outer([0, 0, 1], shake), -2 * G, 2 * G)
    found = flagged(leaning._replace(acceleration=tuple(force)), leaning, accelerometer_range=given)
    assert (found.faults & faults.ACCELEROMETER_SATURATED).any()
    assert degrees_off(found.angles, leaning)[found.angles.tilt_valid].max() < 5
