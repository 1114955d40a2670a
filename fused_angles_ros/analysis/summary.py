"""The summary of a recording. Its fields are the JSON's keys, in their order.

Angles are in rad. Times are in seconds from the first sample, with clock jumps taken out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass
from typing import Any

from ..attitude.settings import BalanceSettings, Settings
from ..finding import Cure, Finding, plain

FORMAT_VERSION = 1


@dataclass
class Shares:
    """The share of the samples in which each flag is set."""

    tilt_valid: float
    yaw_valid: float
    rates_valid: float
    quasi_static: float


@dataclass
class AngleRange:
    min: float
    max: float
    rms: float


@dataclass
class LargestTilt:
    angle: float
    time: float
    stamp_ns: int


@dataclass
class Event:
    """A fall or a near fall. It is updated until the body is upright again."""

    type: str
    direction: str
    time: float
    stamp_ns: int
    fallen_time: float | None = None
    upright_time: float | None = None
    falling_direction: str = ""
    peak_tilt: float = 0.0


@dataclass
class GaitFigures:
    stride_hz: float
    pitch_mean: float
    pitch_std: float
    roll_mean: float
    roll_std: float


@dataclass
class MeanStride:
    seconds: float
    """How long the body walked."""
    pitch: list[float]
    roll: list[float]


@dataclass
class SourceErrors:
    """One tilt source's errors against the truth."""

    samples: int
    valid_share: float
    tilt_rms: float | None
    tilt_max: float | None
    yaw_rms: float | None
    tilt_rms_before: float | None = None
    """The error before the alignment. The JSON has it only if there is an alignment."""
    yaw_source: str = ""


@dataclass
class Alignment:
    """The body's orientation in the truth's axes. All is None if the motion does not show it."""

    rotation: list[float] | None = None
    rpy: list[float] | None = None
    angle: float | None = None


@dataclass
class TruthErrors:
    name: str
    time_offset: float | None
    offset_applied: bool
    sources: dict[str, SourceErrors]
    alignment: Alignment | None


@dataclass
class Summary:
    bag: str
    topic: str
    topic_reason: str
    frames: list[str]
    samples: int
    start: float
    duration: float
    rate: float | None
    shares: Shares
    aids: dict[str, float]
    angles: dict[str, AngleRange | None]
    largest_tilt: LargestTilt | None
    findings: list[Finding]
    events: list[Event]
    hints: list[str]
    settings: Settings
    balance: BalanceSettings
    """The JSON lists these among the settings."""
    advice: dict[str, Any]
    choices: Sequence[tuple[Cure, str]]
    """The settings that were chosen, each with its reason."""
    truth: TruthErrors | None
    inferred: list[str]
    left_out: dict[str, int]
    gait: GaitFigures | None
    mean_stride: MeanStride | None
    given: dict[str, Any]

    @property
    def is_trusted(self) -> bool:
        return not any(finding.is_error for finding in self.findings)

    def as_json(self) -> dict[str, Any]:
        content = {"format_version": FORMAT_VERSION, **json_value(self)}
        content["settings"] |= content.pop("balance")
        content["choices"] = [{"settings": plain(c), "reason": why} for c, why in self.choices]
        if self.truth and not self.truth.alignment:
            for errors in content["truth"]["sources"].values():
                del errors["tilt_rms_before"]
        return content


def json_value(value: Any) -> Any:
    """Return a copy of the value in which each record is a dictionary."""
    if isinstance(value, Finding):
        return value.as_json()
    if is_dataclass(value):
        return json_value(vars(value))
    if isinstance(value, dict):
        return {key: json_value(each) for key, each in value.items()}
    if isinstance(value, list):
        return [json_value(each) for each in value]
    return value
