"""Which IMU topic of a recording to use."""

import numpy as np

from ..attitude.estimator import converted
from ..attitude.sample_path.sensor import MIN_G
from ..attitude.settings import Settings
from ..errors import InputError, listed, printable
from ..messages.kinds import IMU_TYPES, drivers_among
from ..messages.streams import Stream
from .recording import Recording

MAX_COMPARED_TOPICS = 64
"""Each is read in order to compare it. With more, the user must name one."""
_COMPARED_MESSAGES = 32768
_GYRO, _ACCELEROMETER = {"messages", "a gyro"}, {"messages", "an acceleration"}


def _offers(recording: Recording, topic: str, topic_count: int) -> set[str]:
    """What most of the topic's first messages have. The compared topics share one budget."""
    try:
        batch = next(recording.imu_arrays(topic, size=_COMPARED_MESSAGES // topic_count), None)
    except InputError:  # Then it offers nothing, and another may be read.
        batch = None
    if batch is None:
        return set()
    samples = converted(batch.samples, Settings())
    with np.errstate(all="ignore"):
        g, rate = (np.linalg.norm(each, axis=0) for each in (samples.acceleration, samples.gyro))
        flags = {
            "an acceleration": samples.has_acceleration & (g >= MIN_G),
            "an orientation": samples.has_orientation,
            "a gyro": samples.has_gyro & (rate > 0),
        }
    return {"messages", *(name for name, flag in flags.items() if flag.mean() > 0.5)}


def spare_accelerometer(recording: Recording, topic: str) -> str:
    """The one other topic that has an acceleration and nothing else, if there is one."""
    others = [other for other in recording.topics_of(*IMU_TYPES) if other != topic]
    if len(others) >= MAX_COMPARED_TOPICS:
        return ""
    spare = [
        other for other in others if _offers(recording, other, len(others) + 1) == _ACCELEROMETER
    ]
    return spare[0] if len(spare) == 1 else ""


def _listed(recording: Recording, topics: list[str]) -> str:
    counts = recording.counts()
    lines = [f"{n} ({recording.topics[n].type}, {counts[n]} messages)" for n in sorted(topics)]
    return "  " + listed(map(printable, lines), "\n  ")


def choose_stream_topic(recording: Recording, stream: Stream, wanted: str, imu_topic: str) -> str:
    """A relative name is in a namespace above the IMU's topic, as the node's would be."""
    topics = recording.topics_of(*stream.layouts)
    spaces = [imu_topic[: at + 1] for at, letter in enumerate(imu_topic) if letter == "/"]
    for name in (wanted, *(space + wanted for space in spaces), wanted.lstrip("/")):
        if name in topics:
            return name
    raise InputError(
        f"{recording.path} has no topic {wanted!r} that can be read as {stream.setting}. "
        f"Leave that out, or choose one of:\n{_listed(recording, topics)}"
    )


def choose_imu_topic(
    recording: Recording, wanted: str = "", accel_topic: str = ""
) -> tuple[str, str]:
    """The topic, and the reason for the choice."""
    topics = recording.topics_of(*IMU_TYPES)
    if not any(not wanted or topic.lstrip("/") == wanted.lstrip("/") for topic in topics):
        nested = recording.add_nested_imus()
        inside = [name for name in nested if nested[name].lstrip("/") == wanted.lstrip("/")]
        topics, wanted = (inside, "") if inside else ([*topics, *nested], wanted)
    if not wanted and len(topics) > 1:
        topics = drivers_among([t for t in topics if t.lstrip("/") != accel_topic.lstrip("/")])
    if not topics:
        listing = _listed(recording, list(recording.topics))
        damage = "".join(printable(f"{finding} ") for finding in recording.findings())
        raise InputError(
            f"{recording.path} has no sensor_msgs/Imu topic. {damage}"
            f"Use a recording that has the IMU's topic. The topics of this one:\n{listing}"
        )
    if wanted:
        for topic in sorted(topics, key=lambda name: name != wanted):
            if topic.lstrip("/") == wanted.lstrip("/"):
                return topic, "as asked"
        problem = f"has no IMU topic {wanted!r}"
    elif len(topics) == 1:
        return topics[0], "the only IMU topic"
    elif len(topics) > MAX_COMPARED_TOPICS:
        problem = (
            f"has {len(topics)} IMU topics, over the limit of {MAX_COMPARED_TOPICS} to compare"
        )
    else:
        offers = {topic: _offers(recording, topic, len(topics)) for topic in topics}
        # Of a gyro and an accelerometer on a topic each, the gyro sets the pace.
        if _GYRO in offers.values() and all(
            each in (_GYRO, _ACCELEROMETER) for each in offers.values()
        ):
            topics = [topic for topic in topics if offers[topic] == _GYRO]
            if len(topics) == 1:
                return topics[0], "the only one with a gyro"
        best = max(topics, key=lambda topic: len(offers[topic]))
        others = [topic for topic in topics if topic != best]
        if all(offers[other] < offers[best] for other in others):
            lacks = [f"{o} lacks {' and '.join(sorted(offers[best] - offers[o]))}" for o in others]
            return best, f"the best of {len(topics)}: {listed(lacks)}"
        problem = "has several IMU topics, and none is plainly the best"
    raise InputError(
        f"{recording.path} {problem}. Choose one with --topic (topic:= for a replay):\n"
        + _listed(recording, topics)
    )
