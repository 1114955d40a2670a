"""A truth whose markers sit askew or whose clock lags, and a body that is levelled."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from aided import Run, seconds_of
from motion import body_of, striding
from scoring import graded
from simulated import bowing, euler, felt

pytestmark = pytest.mark.usefixtures("bag_libraries")
HEADER = "time qx qy qz qw"


def write(path, samples, offset, lag=0.0, header=HEADER, order=(0, 1, 2, 3)):
    seconds = np.arange(0, seconds_of(samples)[-1], 1 / 120)
    quat = (Slerp(seconds_of(samples), body_of(samples))(seconds) * offset.inv()).as_quat()
    position = np.ones((len(seconds), 3 * (header != HEADER)))
    np.savetxt(path, np.c_[seconds + lag, position, quat[:, order]], header=header, comments="")
    return path


@pytest.mark.parametrize("seed", range(8))
def test_a_marker_offset_and_a_lag_are_found(seed, tmp_path):
    random = np.random.default_rng(seed)
    samples = graded(bowing(random), seed=seed) if seed % 2 else striding(40, seed=seed)
    axis = Rotation.random(random_state=seed).apply([1, 0, 0])
    offset = Rotation.from_rotvec(np.radians(3) * axis)
    path = write(tmp_path / "a.txt", samples, offset, 0.04)
    assert "--align-truth" in Run(samples, truth=path).summary["hints"][0]
    truth = Run(samples, truth=path, align_truth=True).summary["truth"]
    assert truth["time_offset"] == pytest.approx(0.04, abs=0.005)
    assert np.degrees(truth["alignment"]["angle"]) == pytest.approx(3, abs=0.2)
    found = Rotation.from_quat(truth["alignment"]["rotation"])
    assert np.degrees((found * offset.inv()).magnitude()) < 0.3
    errors = truth["sources"]["smoothed"]
    assert errors["tilt_rms"] < np.radians(0.5) < errors["tilt_rms_before"]


def test_rest_shows_neither(cli, tmp_path):
    still = graded(felt(euler(np.zeros(2000), 0.1), 100))
    path = write(tmp_path / "a.txt", still, Rotation.from_euler("x", 0.05))
    table = np.c_[seconds_of(still), np.transpose([*still.gyro, *still.acceleration])]
    np.savetxt(tmp_path / "imu.csv", table, delimiter=",", header="t,gx,gy,gz,ax,ay,az")
    text = " ".join(
        cli("analyze", tmp_path / "imu.csv", "--truth", path, "--align-truth")[1].split()
    )
    assert "too little motion" in text and "too poor to show" in text


@pytest.mark.parametrize("header", ["", "# a trajectory\n# timestamp tx ty tz qx qy qz qw"])
def test_tums_format(header, tmp_path):
    path = write(tmp_path / "a.txt", walk := striding(15), Rotation.identity(), header=header)
    summary = Run(walk, truth=path).summary
    assert summary["truth"]["sources"]["smoothed"]["tilt_rms"] < 0.01 and not summary["hints"]


def test_a_truth_with_w_first_is_named(tmp_path):
    path = write(tmp_path / "a.txt", walk := striding(15), Rotation.identity(), order=(3, 0, 1, 2))
    assert "has w first" in Run(walk, truth=path).summary["hints"][0]


@pytest.mark.parametrize("world, body", [(180, 180), (-90, 0)])
def test_no_rotation_is_stated_for_a_truth_in_another_world(world, body, tmp_path):
    walk = striding(20)
    before, after = (Rotation.from_euler("x", each, degrees=True) for each in (world, body))
    quat = (before * body_of(walk) * after).as_quat()
    np.savetxt(tmp_path / "a.txt", np.c_[seconds_of(walk), quat], header=HEADER, comments="")
    summary = Run(walk, truth=tmp_path / "a.txt", align_truth=True).summary
    assert summary["truth"]["alignment"]["rotation"] is None
    assert "NED or y up" in summary["hints"][0]


def test_level_takes_the_first_rest_as_upright():
    bow = bowing(np.random.default_rng(0))
    to_imu = Rotation.from_rotvec([1.2, -0.9, 0]).inv().as_matrix()
    mounted = bow._replace(
        gyro=tuple(to_imu @ bow.gyro), acceleration=tuple(to_imu @ bow.acceleration)
    )
    assert "--level" in Run(mounted).summary["hints"][0]
    assert Run(graded(mounted), level=True).rms < 0.6
    with pytest.raises(ValueError, match="has none"):
        Run(
            striding(9, 100)._replace(
                acceleration=tuple(np.random.default_rng(0).normal(5, 2, (3, 900)))
            ),
            level=True,
        )
