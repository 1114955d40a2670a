from itertools import groupby

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.balance import Direction, Monitor, State
from fused_angles_ros.attitude.declaration import SettingError
from fused_angles_ros.attitude.samples import rows
from fused_angles_ros.attitude.settings import BalanceSettings, Settings
from fused_angles_ros.simulation import write_sample
from reference import G, imu_of
from scoring import estimate

RATE, HEIGHT = 200, 0.45
AXES = {"FRONT": [0, 1, 0], "BACK": [0, -1, 0], "LEFT": [-1, 0, 0], "RIGHT": [1, 0, 0]}

pytestmark = pytest.mark.usefixtures("bag_libraries")


def toppling(push):
    """The tilt of an inverted pendulum that stands for 3 s, is pushed, and hits the ground."""
    tilt, speed = [0.0] * (3 * RATE), push
    while len(tilt) < 8 * RATE:
        speed += G / HEIGHT * np.sin(tilt[-1]) / RATE
        tilt.append(min(tilt[-1] + speed / RATE, np.pi / 2))
    return np.convolve(tilt, np.ones(8) / 8, "valid")


def angles_of(tilt, side="FRONT", heading=0.0, source="filtered"):
    """From a simulated IMU at the pendulum's tip, with noise."""
    body = Rotation.from_euler("z", heading) * Rotation.from_rotvec(np.outer(tilt, AXES[side]))
    motion = np.gradient(np.gradient(body.apply([0, 0, HEIGHT]), axis=0), axis=0) * RATE**2
    samples, random = imu_of(body, RATE), np.random.default_rng(0)
    acceleration = samples.acceleration + body.inv().apply(motion).T
    return estimate(
        samples._replace(
            gyro=tuple(random.normal(samples.gyro, 0.005)),
            acceleration=tuple(random.normal(acceleration, 0.05)),
        ),
        tilt_source=source,
    )


def verdicts(angles, **thresholds):
    monitor = Monitor(BalanceSettings(**thresholds))
    return [monitor.step(sample) for sample in rows(angles)]


def story(states):
    return [state.name for state, _ in groupby(state for state, _ in states)]


@pytest.mark.parametrize("side", AXES)
@pytest.mark.parametrize(("heading", "push"), [(0, 0.05), (1, 0.5), (np.pi, 2), (-2.2, 4)])
def test_a_fall_is_called_before_45_degrees_with_its_side(side, heading, push):
    tilt = toppling(push)
    states = verdicts(angles_of(tilt, side, heading))
    assert story(states[100:]) == ["UPRIGHT", "FALLING", "FALLEN"]
    assert 0.3 < tilt[states.index((State.FALLING, Direction[side]))] < np.radians(45)
    assert states[-1] == (State.FALLEN, Direction[side])


@pytest.mark.parametrize("side", AXES)
@pytest.mark.parametrize("peak", [0.2, 0.5, 0.8, 1.0])
def test_a_push_that_it_recovers_from_is_never_fallen(side, peak):
    tilt = peak * np.exp(-(((np.arange(7 * RATE) / RATE - 4) / 0.4) ** 2))
    told = story(verdicts(angles_of(tilt, side)))
    assert "FALLEN" not in told and told[-1] == "UPRIGHT"
    assert "FALLING" in told if peak > 0.65 else peak > 0.2 or "FALLING" not in told


def test_moving_accelerometer_tilt_is_not_judged():
    states = verdicts(angles_of(toppling(0.5), source="accelerometer"))
    assert story(states) == ["UNKNOWN", "UPRIGHT", "UNKNOWN", "FALLING", "FALLEN"]


def test_a_tilt_that_wavers_about_the_threshold_does_not_chatter():
    time = np.arange(10 * RATE) / RATE
    angles = angles_of(np.minimum(time / 5, 0.62) + 0.08 * np.sin(5 * time), source="orientation")
    assert story(verdicts(angles)) == ["UPRIGHT", "FALLING"]
    assert story(verdicts(angles, falling_tilt=0.9)) == ["UPRIGHT"]


def test_batches_give_the_same_changes_as_single_samples():
    angles = angles_of(np.append(toppling(1), toppling(1)[::-1]), "LEFT")
    changes = {index: verdict for index, *verdict in Monitor(BalanceSettings()).run(angles)}
    current = [State.UNKNOWN, Direction.NONE]
    for index, verdict in enumerate(verdicts(angles)):
        assert list(verdict) == (current := changes.get(index, current))


def test_thresholds_must_be_in_order():
    with pytest.raises(SettingError, match="upright_tilt < falling_tilt"):
        BalanceSettings(upright_tilt=0.7)


def test_the_analysis_lists_and_marks_the_simulated_fall(tmp_path):
    bag, page = write_sample(tmp_path / "bag"), tmp_path / "a.html"
    (fall,) = analyze(bag, Settings(tilt_source="filtered"), outputs={"report": page})["events"]
    assert (fall["type"], fall["direction"]) == ("fall", "front")
    assert 15 < fall["time"] < fall["fallen_time"] < 16.5 < 20 < fall["upright_time"] < 22
    assert '"text":["fall to the front"]' in page.read_text(encoding="utf-8")


def test_the_side_follows_a_body_that_rolls_over_slowly():
    turn = Rotation.from_rotvec(np.outer(np.linspace(0, np.pi, 12 * RATE), [0, 0, 1]))
    samples = imu_of(Rotation.from_euler("y", 1.5) * turn, RATE)
    states = verdicts(estimate(samples, tilt_source="orientation"))
    sides = [side.name for (state, side), _ in groupby(states) if state == State.FALLEN]
    assert sides == ["FRONT", "RIGHT", "BACK"]
