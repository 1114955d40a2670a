"""A run's figures in degrees, for the tables that have a row for each run.

They are read from the summary's JSON form, since that may have been stored by any release.
"""

from math import degrees
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

Row = dict[str, Any]
_GAIT_ANGLES = ("pitch_mean", "pitch_std", "roll_mean", "roll_std")
GAIT_COLUMNS = ("stride_hz", *(f"{name}_deg" for name in _GAIT_ANGLES))


def _trust(summary: dict[str, Any]) -> str:
    if (findings := summary["findings"]) is None:  # A stored table holds none.
        return "unknown"
    has_error = any(each.get("level") == "error" for each in findings)  # 0.1 wrote no level.
    if has_error or not summary["largest_tilt"]:
        return "no"
    return "warnings" if findings else "yes"


def figures_of(summary: dict[str, Any]) -> Row:
    largest, gait = summary["largest_tilt"], summary["gait"]
    kinds = [event["type"] for event in summary["events"]]
    return {
        "trust": _trust(summary),
        "findings": " ".join(each["code"] for each in summary["findings"] or ()),
        "duration": summary["duration"],
        "tilt_valid_share": summary["shares"]["tilt_valid"],
        "largest_tilt_deg": degrees(largest["angle"]) if largest else None,
        "stride_hz": gait["stride_hz"] if gait else None,
        **{f"{name}_deg": degrees(gait[name]) if gait else None for name in _GAIT_ANGLES},
        "falls": kinds.count("fall"),
        "near_falls": kinds.count("near_fall"),
    }


class Run(NamedTuple):
    """One run of a comparison. If it failed, its summary is empty."""

    name: str
    path: Path
    summary: dict[str, Any]
    lean: np.ndarray
    """Rows of the time in s, and of pitch and roll in degrees."""
    error: str = ""

    def figures(self) -> Row:
        row = {"name": self.name, "path": str(self.path), "trust": "failed", "error": self.error}
        return row | figures_of(self.summary) if self.summary else row
