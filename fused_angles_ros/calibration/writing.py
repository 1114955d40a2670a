"""A calibration as a parameter file, and in words."""

import textwrap

from ..attitude.settings import Settings
from ..errors import printable
from ..finding import as_yaml
from .solve import Calibration


def _comment(text: str, indent: str = "") -> list[str]:
    return [f"{indent}# {line}" for line in textwrap.wrap(printable(text), 94)]


def _entries(calibration: Calibration) -> list[tuple[str, str]]:
    """Each setting as YAML, with its reason, in the order of the manual."""
    names = [name for name in Settings.specs() if name in calibration.reasons]
    values = (as_yaml({name: getattr(calibration.settings, name)})[1:-1] for name in names)
    return list(zip(values, map(calibration.reasons.__getitem__, names)))


def _open_points(calibration: Calibration) -> list[str]:
    unknown = [f"Not found: {text}" for text in calibration.unknown]
    left = [f"Finding {each.code}: {each.message}" for each in calibration.left]
    return unknown + left


def parameter_file(calibration: Calibration) -> str:
    lines = ["# From fused-angles calibrate. Pass this file as params_file:=."]
    for text in _open_points(calibration):
        lines += _comment(text)
    lines += ["/**:", "  ros__parameters:"]
    for entry, reason in _entries(calibration):
        lines += [*_comment(reason, "    "), f"    {entry}"]
    return "\n".join(lines) + "\n"


def terminal_lines(calibration: Calibration) -> list[str]:
    lines = [f"  {entry:<42} {reason}" for entry, reason in _entries(calibration)]
    return [*lines, "", *calibration.notes, *_open_points(calibration)]
