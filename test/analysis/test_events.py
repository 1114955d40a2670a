import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from fused_angles_ros.analysis import from_arrays
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.balance import Monitor, State
from fused_angles_ros.attitude.samples import select
from fused_angles_ros.attitude.settings import BalanceSettings, Settings
from motion import ramp, striding
from reference import imu_of
from scoring import estimate, read_run

TIME = np.arange(2400) / 200


def leaning(pitch, roll=0.0):
    return Rotation.from_rotvec(np.c_[roll + 0 * TIME, pitch + 0 * TIME, 0 * TIME])


def path(*points):
    return np.interp(TIME, points[::2], np.radians(points[1::2]))


@pytest.fixture
def events(tmp_path, bag_libraries):
    def of(body, **limits):
        samples = imu_of(body, 200) if isinstance(body, Rotation) else body
        bag = bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(samples))
        settings = Settings(tilt_source="orientation")
        return analyze(bag, settings, balance=BalanceSettings(**limits))["events"]

    return of


@pytest.mark.parametrize(
    ("points", "kinds"),
    [
        ((0, 50, 0.3, 90), "fall"),
        ((0, 90, 1, 90), ""),
        ((0, 90, 3, 0), ""),
        ((1, 90, 3, 0, 5, 0, 6, 90), "fall"),
        ((3, 0, 4, 90, 6, 90, 8, 30, 9, 90), "fall fall"),
        ((3, 0, 4, 90, 6, 90, 7, 50, 8, 70, 10, 0), "fall"),
    ],
)
def test_falls_at_the_start_and_while_getting_up(events, points, kinds):
    assert [event["type"] for event in events(leaning(path(*points)))] == kinds.split()


def test_a_fall_to_the_left_that_rolls_on_its_back(events):
    body = leaning(0, -path(3, 0, 3.6, 90)) * Rotation.from_euler(
        "z", path(3.6, 0, 4.2, -90)[:, None]
    )
    (fall,) = events(body)
    assert (fall["falling_direction"], fall["direction"]) == ("left", "back")
    changes = Monitor(BalanceSettings()).run(estimate(imu_of(body, 200), tilt_source="orientation"))
    sides = [side.name for _, state, side in changes if state == State.FALLING]
    assert (sides[0], sides[-1]) == ("LEFT", "BACK")


def test_a_tumble_that_lands_on_its_feet_has_its_size(events):
    (event,) = events(leaning(path(3, 0, 3.5, -175, 4, 0)))
    assert event["type"] == "near_fall" and event["falling_direction"] == "back"
    assert event["peak_tilt"] == pytest.approx(np.radians(175))


@pytest.mark.parametrize("start", [-2, 3])
@pytest.mark.parametrize(
    ("lean", "sway", "hertz"), [(0.3, 0.2, 2.8), (0.35, 0.1, 6), (0.38, 0.03, 15), (0.25, 0.3, 2)]
)
def test_jogging_makes_no_event_and_a_fall_from_it_does(events, lean, sway, hertz, start):
    stride = np.sin(2 * np.pi * hertz * TIME)
    jog = ramp(TIME, start, start + 1.5) * (lean + sway * stride)
    assert events(leaning(jog, 0.05 * stride)) == []
    fall = ramp(TIME, 9, 9.6)
    assert [event["type"] for event in events(leaning(jog * (1 - fall) + 1.5 * fall))] == ["fall"]


def test_limits_for_pitch_and_for_roll(events):
    limits, bow = {"falling_pitch": 1.0, "falling_roll": 0.3}, path(2, 0, 5, 50, 8, 0)
    assert len(events(leaning(bow))) == 1 and events(leaning(bow), **limits) == []
    assert events(leaning(0, bow / 2)) == [] and len(events(leaning(0, bow / 2), **limits)) == 1


def test_the_falls_of_a_real_humanoid_agree_with_its_teams_labels(data, events):
    for clip in data.glob("wolfgang/*.npz"):
        side = clip.name.split("-")[0]
        assert [event["direction"] for event in events(read_run(clip))] == [side] * (side != "none")


def test_under_the_accelerometers_tilt_a_walk_from_the_start_is_not_a_body_that_lies(
    tmp_path, bag_libraries
):
    samples = select(striding(16, 100, fall_at=12), slice(500, None))
    (fall,) = analyze(bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(samples)))["events"]
    assert (fall["type"], fall["direction"]) == ("fall", "front")


@pytest.mark.parametrize(("end", "kind"), [(12.0, "near_fall"), (4.7, "fall")])
def test_a_recording_that_ends_below_fallen_tilt_has_a_fall_only_if_it_ends_in_one(end, kind):
    seconds = np.arange(0, end, 0.01)
    samples = imu_of(Rotation.from_euler("y", np.interp(seconds, [4, 4.8], [0, 0.85])[:, None]))
    fields = map(np.transpose, (samples.gyro, samples.acceleration))
    events = from_arrays(seconds, *fields, tilt_source="filtered").summary["events"]
    assert [event["type"] for event in events] == [kind]
