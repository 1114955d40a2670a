from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

import bag_files as bags
from fused_angles_ros.attitude.balance import Direction, State
from fused_angles_ros.simulation import write_sample
from motion import body_of, striding
from reference import rms_degrees, up_from_fields, up_of

HUMANOID = Path(__file__).parents[2] / "config/humanoid.yaml"


@pytest.mark.usefixtures("bag_libraries")
def test_the_simulated_fall_and_then_silence(rig, ros, tmp_path):
    states = rig.collect(ros.BalanceState, "/balance_state")
    rig.start("--params-file", HUMANOID, mount_rpy=[0, 0.0, 0])
    rig.start("--params-file", HUMANOID, name="balance_monitor")
    rig.wait(lambda: states and rig.node.count_publishers("/fused_angles"))
    rig.start(name="imu_replay", bag=write_sample(tmp_path / "bag"), rate=4)

    def changes():
        """With UNKNOWN only as the last, since a busy computer may cause one at any time."""
        seen = [(State(message.state), Direction(message.direction)) for message in states]
        known = [each for each in seen[:-1] if each[0] != State.UNKNOWN] + seen[-1:]
        return [f"{state.name} {direction.name}" for (state, direction), _ in groupby(known)]

    rig.wait(lambda: states[-1].state == State.UNKNOWN and len(changes()) >= 5)
    assert changes() == [
        "UPRIGHT NONE",
        "FALLING FRONT",
        "FALLEN FRONT",
        "UPRIGHT NONE",
        "UNKNOWN NONE",
    ]
    assert "unknown parameter" not in rig.log


@pytest.mark.usefixtures("bag_libraries")
def test_with_no_settings_a_walk_is_right_and_its_fall_is_seen_in_time(
    rig, ros, replayed, tmp_path
):
    samples = striding(12, fall_at=10)
    true_up = up_of(body_of(samples))
    states = rig.collect(ros.BalanceState, "/balance_state")
    rig.start(name="balance_monitor")
    rig.wait(lambda: states)
    bag = bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(samples))
    fields = ros.fields_of(replayed(bag, len(true_up), rate=2))
    assert all(fields["tilt_valid"]) and rms_degrees(up_from_fields(fields), true_up) < 1
    falling = rig.wait(lambda: [each for each in states if each.state == State.FALLING])
    assert true_up[samples.stamp_ns == ros.stamp_of(falling[0]), 2] > np.cos(1.0)


def test_the_constants_are_those_of_the_message(ros):
    for member in (*State, *Direction):
        assert getattr(ros.BalanceState, member.name) == member.value
