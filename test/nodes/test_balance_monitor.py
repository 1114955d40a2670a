from itertools import groupby
from pathlib import Path

import pytest

from fused_angles_ros.attitude.balance import Direction, State
from fused_angles_ros.simulation import write_sample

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


def test_the_constants_are_those_of_the_message(ros):
    for member in (*State, *Direction):
        assert getattr(ros.BalanceState, member.name) == member.value
