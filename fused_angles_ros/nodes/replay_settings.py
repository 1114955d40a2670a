"""The settings of a replay, for the node, the launch file and the demo."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..attitude.declaration import Declared, SettingError, setting
from ..attitude.parameter_file import read_parameters
from ..attitude.settings import Settings

REPLAY_DEPTH = 5000
SHARED_WITH_THE_NODE = ("accel_topic", "stamp_source")


@dataclass(frozen=True)
class ReplaySettings(Declared):
    bag: str = setting("", "The recording: a bag folder or file.")
    topic: str = setting("", "The recording's IMU topic. Empty: the one that is plainly best.")
    rate: float = setting(1.0, "The speed, as a multiple of real time.", limits=(0.001, 1000.0))
    loop: bool = setting(False, "Start again at the end.")
    wait_for_subscriber: bool = setting(True, "Start only when imu/data has a subscriber.")
    accel_topic: str = setting(
        "", "Also play this topic. Empty: the recording's lone accelerometer, if it has one."
    )
    stamp_source: str = setting("", "As for fused_angles, to stamp and pace by. Empty: header.")


def shared_in(params_file: str, node: str) -> dict[str, Any]:
    """What a replay must know of the node's parameter file. The node reports its errors."""
    try:
        values, _ = read_parameters(Path(params_file), Settings.specs(), "", node)
    except SettingError:
        return {}
    return {name: values[name] for name in SHARED_WITH_THE_NODE if name in values}


def lossless_parameters(namespace: str = "") -> dict[str, Any]:
    """What fused_angles needs, in this namespace, to follow a replay and miss no message."""
    topic = "/".join(["", *filter(None, namespace.split("/")), "imu/data"])
    prefix = f"qos_overrides.{topic}.subscription"
    return {
        "use_sim_time": True,
        f"{prefix}.reliability": "reliable",
        f"{prefix}.depth": REPLAY_DEPTH,
    }
