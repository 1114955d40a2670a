"""The settings of a replay, for the node, the launch file and the demo."""

from dataclasses import dataclass
from typing import Any

from ..attitude.declaration import Declared, setting

REPLAY_DEPTH = 5000


@dataclass(frozen=True)
class ReplaySettings(Declared):
    bag: str = setting("", "The recording: a bag folder or file.")
    topic: str = setting("", "The recording's IMU topic. Empty: the one that is plainly best.")
    rate: float = setting(1.0, "The speed, as a multiple of real time.", limits=(0.001, 1000.0))
    loop: bool = setting(False, "Start again at the end.")
    wait_for_subscriber: bool = setting(True, "Start only when imu/data has a subscriber.")


def lossless_parameters(namespace: str = "") -> dict[str, Any]:
    """What fused_angles needs, in this namespace, to follow a replay and miss no message."""
    topic = "/".join(["", *filter(None, namespace.split("/")), "imu/data"])
    prefix = f"qos_overrides.{topic}.subscription"
    return {
        "use_sim_time": True,
        f"{prefix}.reliability": "reliable",
        f"{prefix}.depth": REPLAY_DEPTH,
    }
