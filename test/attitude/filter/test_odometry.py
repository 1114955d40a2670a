"""Odometry tells acceleration from tilt, and whatever arrives on its topic does no harm."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from aided import Run, on_wheels, real_odometry, rms
from scoring import graded, read_run
from simulated import VEHICLES

pytestmark = pytest.mark.usefixtures("bag_libraries")


@pytest.mark.parametrize("source", ["filtered", "smoothed"])
@pytest.mark.parametrize("seed", range(6))
def test_a_vehicles_acceleration_is_not_taken_for_tilt(seed, source):
    samples, odometry = on_wheels(seed, VEHICLES[seed % 3])
    run = Run(samples, odometry=odometry, tilt_source=source)
    rows = run.settled & (run.angles.tilt_valid > 0)
    assert rows.mean() > 0.9 and not run.findings and run.summary["aids"]["odometry"] > 0.98
    assert rms(run.tilt_error[rows]) < 0.8
    assert np.mean(run.tilt_error[rows] < 3 * np.degrees(run.tilt_std[rows])) > 0.97


def _every(count, value):
    return lambda at, v: (at, np.where(np.arange(len(at))[:, None] % count == 40, value, v))


SPOILT = {
    "spikes": (_every(97, 60.0), None),
    "NaN": (_every(97, np.nan), None),
    "only NaN": (lambda at, v: (at, np.nan * v), "aid_silent"),
    "infinite": (lambda at, v: (at, np.inf + v), "aid_silent"),
    "zero": (lambda at, v: (at, 0 * v), "odometry_disagrees"),
    "negated": (lambda at, v: (at, -v), "odometry_disagrees"),
    "in cm": (lambda at, v: (at, 100 * v), "odometry_disagrees"),
    "in mm": (lambda at, v: (at, 1000 * v), "odometry_disagrees"),
    "in km/h": (lambda at, v: (at, 3.6 * v), "odometry_disagrees"),
    "backwards and askew": (
        lambda at, v: (at, Rotation.from_euler("z", 2.3).apply(v)),
        "odometry_disagrees",
    ),
    "another clock": (lambda at, v: (at + 1e6, v), "aid_silent"),
    "never": (lambda at, v: (at[:0], v[:0]), "aid_silent"),
    "late": (lambda at, v: (at[at > 20], v[at > 20]), None),
    "a flood": (lambda at, v: (at.repeat(200), v.repeat(200, axis=0)), None),
}


@pytest.mark.parametrize("name", SPOILT)
def test_spoilt_odometry_does_no_harm_and_is_named(name):
    (spoil, code), (samples, odometry) = SPOILT[name], on_wheels(0)
    run = Run(samples, odometry=spoil(*odometry))
    assert run.rms < 1.25 * Run(samples).rms + 0.1
    assert run.findings.keys() - {"often_invalid"} == {code} - {None}


def test_odometry_in_millimetres_that_passes_while_the_robot_stands_leaves_no_speed(data):
    """A creep of 1 mm/s passes for 1 m/s. A walk is then beyond any robot's speed."""
    for path in sorted(data.glob("simulated-g1/brisk-*.npz")):
        samples, table = graded(read_run(path)), np.load(path)
        run = Run(samples, odometry=(table["seconds"][::5], 1000.0 * table["odometry"][::5]))
        late = table["seconds"] > 10
        assert rms(run.tilt_error[late]) < 1.25 * rms(Run(samples).tilt_error[late]) + 0.1


def test_a_refusal_ends_once_the_odometry_is_right_again():
    samples, (at, velocity) = on_wheels(2, VEHICLES[2])
    run = Run(samples, odometry=(at, velocity * np.where(at < 17, -1, 1)[:, None]))
    assert 0.3 < run.summary["aids"]["odometry"] < 0.8


def test_the_odometry_is_of_the_body_and_not_of_the_imu():
    samples, odometry = on_wheels(0)
    to_imu = Rotation.from_euler("xyz", [1.5, 0.2, -2.0]).inv().as_matrix()
    mounted = samples._replace(
        gyro=tuple(to_imu @ samples.gyro), acceleration=tuple(to_imu @ samples.acceleration)
    )
    run = Run(mounted, odometry=odometry, base_frame="base", mount_rpy=(1.5, 0.2, -2.0))
    assert run.tilt_error == pytest.approx(Run(samples, odometry=odometry).tilt_error, abs=1e-6)


def test_real_robots_gain_from_it(data):
    errors = []
    for path in sorted(data.glob("real-motion/robot-*.npz")):
        if "odom_seconds" in np.load(path):
            samples, odometry, scored = real_odometry(path)
            runs = Run(samples, odometry=odometry), Run(samples)
            assert runs[0].findings.keys() <= runs[1].findings.keys()
            errors.append([rms(each.tilt_error[scored]) for each in runs])
    aided, alone = np.mean(errors, axis=0)
    assert aided < alone


@pytest.mark.parametrize(
    "given", [np.zeros((9, 3)), (np.zeros(9), np.zeros((3, 9))), ([np.nan], [])]
)
def test_arrays_of_a_wrong_shape_are_refused_by_name(given):
    with pytest.raises(ValueError, match="odometry"):
        Run(on_wheels(0)[0], odometry=given)
