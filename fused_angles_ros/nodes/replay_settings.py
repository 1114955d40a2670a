"""The settings of a replay, for the node, the launch file and the demo."""

from collections.abc import Iterable
from dataclasses import dataclass, make_dataclass
from pathlib import Path
from typing import Any

from ..attitude.declaration import Declared, SettingError, setting
from ..attitude.parameter_file import read_parameters
from ..attitude.settings import LONGEST_MAX_AGE, Settings
from ..messages.streams import AIDS, STREAMS

REPLAY_DEPTH = 5000
SHARED_WITH_THE_NODE = (*STREAMS, "stamp_source")


@dataclass(frozen=True)
class _Playing(Declared):
    bag: str = setting("", "The recording: a bag folder or file.")
    topic: str = setting("", "The recording's IMU topic. Empty: the one that is plainly best.")
    rate: float = setting(1.0, "The speed, as a multiple of real time.", limits=(0.001, 1000.0))
    loop: bool = setting(False, "Start again at the end.")
    wait_for_subscriber: bool = setting(True, "Start only when imu/data has a subscriber.")
    accel_topic: str = setting(
        "", "Also play this topic. Empty: the recording's lone accelerometer, if it has one."
    )
    stamp_source: str = setting("", "As for fused_angles, to stamp and pace by. Empty: header.")


_AidTopics: Any = make_dataclass(
    "_AidTopics",
    [
        (aid.setting, str, setting("", f"Also play this topic, as {aid.usual_type}."))
        for aid in AIDS
    ],
    frozen=True,
)


@dataclass(frozen=True)
class ReplaySettings(_AidTopics, _Playing):
    @property
    def other_topics(self) -> list[str]:
        return [getattr(self, name) for name in STREAMS]


def shared_in(params_file: str, node: str) -> dict[str, Any]:
    """What a replay must know of the node's parameter file. The node reports its errors."""
    try:
        values, _ = read_parameters(Path(params_file), Settings.specs(), "", node)
    except SettingError:
        return {}
    return {name: values[name] for name in SHARED_WITH_THE_NODE if name in values}


def lossless_parameters(namespace: str = "", others: Iterable[str] = ()) -> dict[str, Any]:
    """What fused_angles needs, in this namespace, to follow a replay and miss no message.

    `others` are the topics beside the IMU's.
    """
    parameters: dict[str, Any] = {"use_sim_time": True, "max_age": LONGEST_MAX_AGE}
    for name in filter(None, ("imu/data", "/tf", *others)):
        parts = [] if name.startswith("/") else namespace.split("/")
        topic = "/".join(["", *filter(None, [*parts, *name.split("/")])])
        parameters[f"qos_overrides.{topic}.subscription.reliability"] = "reliable"
        parameters[f"qos_overrides.{topic}.subscription.depth"] = REPLAY_DEPTH
    return parameters
