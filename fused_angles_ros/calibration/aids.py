"""Which of a recording's other topics are worth using as aids."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..attitude.samples import StreamKey
from ..attitude.settings import Settings
from ..checks.evidence.field_fit import field_fit
from ..checks.evidence.odometry_fit import best_form, odometry_fit
from ..checks.evidence.windows import Windows
from ..finding import Cure
from ..messages.source import Source
from ..messages.streams import AIDS, MAGNETOMETER, ODOMETRY, Stream
from ..rotations.backends import Components

MAX_CANDIDATES = 6
"""So many topics are tried for each aid."""


def candidates(
    source: Source, settings: Settings, fixed: Collection[str] = (), truth: str = ""
) -> list[StreamKey]:
    """The topics to try for the aids that are not set.

    The truth is no candidate, since it would be compared with itself.
    """
    return [
        (stream.setting, topic)
        for stream in AIDS
        if stream.setting not in fixed and not getattr(settings, stream.setting)
        for topic in source.topics_for(stream)[:MAX_CANDIDATES]
        if topic.lstrip("/") != truth.lstrip("/")
    ]


def _topics(windows: Windows, settings: Settings, stream: Stream) -> list[str]:
    if getattr(settings, stream.setting):
        return []
    return [topic for setting, topic in windows.aids if setting == stream.setting]


def _others(topics: Sequence[str], chosen: str) -> str:
    others = [topic for topic in topics if topic != chosen]
    return f" The other candidates: {', '.join(others)}." if others else ""


def _odometry(
    windows: Windows, settings: Settings, mount: Components
) -> Iterator[tuple[Cure, str]]:
    topics, fits = _topics(windows, settings, ODOMETRY), {}
    for topic in topics:
        given = windows, replace(settings, odometry_topic=topic), mount
        if (fit := best_form(odometry_fit(*given), *given)).fits:
            fits[topic] = fit
    if fits:
        topic = max(fits, key=lambda each: fits[each].explained_share)
        form, share = fits[topic].form, fits[topic].explained_share
        cure = {"odometry_topic": topic}
        cure |= {"odometry_velocity": form} if form != settings.odometry_velocity else {}
        text = f"As {form}, it explains {share:.0%} of the changes of speed that the IMU felt."
        yield cure, text + _others(topics, topic)


def _magnetometer(windows: Windows, settings: Settings) -> Iterator[tuple[Cure, str]]:
    topics = _topics(windows, settings, MAGNETOMETER)
    for topic in topics:
        cure: Cure = {"mag_topic": topic}
        fit, text = field_fit(windows, replace(settings, **cure)), "It turns as the gyro does"
        if fit.bias:
            cure, text = {**cure, "mag_bias": fit.bias}, text + ", once its offset is taken out"
            fit = field_fit(windows, replace(settings, **cure))
        if fit.turns and not fit.is_off:
            yield cure, f"{text}.{_others(topics, topic)}"
            return


def fitting_aids(windows: Windows, settings: Settings, mount: Components) -> list[tuple[Cure, str]]:
    """The settings and the reason for each of the windows' candidates that a replay confirms."""
    found: list[tuple[Cure, str]] = []
    with np.errstate(all="ignore"):
        if settings.filters_tilt:
            found += _odometry(windows, settings, mount)
        if settings.yaw_source == "filtered":
            found += _magnetometer(windows, settings)
    return found
