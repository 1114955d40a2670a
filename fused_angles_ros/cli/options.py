"""What the commands that read recordings share: their settings, and the line to run next."""

import argparse
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..analysis.outputs.kinds import KINDS
from ..attitude.declaration import SettingError, SettingsT, is_boolean
from ..attitude.settings import BalanceSettings, Settings
from ..errors import command_line, printable
from ..flags import add_flags, flag_of

_GROUPS = {
    "the sources of the angles": "tilt_source yaw_source yaw_offset zero_yaw_at_start max_tilt_std",
    "the mount": "base_frame mount_rpy moving_mount imu_frame default_frame",
    "the aids": "odometry_topic odometry_velocity mag_topic mag_bias",
    "time": "stamp_source filter_rate max_gap max_age",
    "for --bag": "publish_tf tf_rate tf_mode orientation_stddev angular_velocity_stddev "
    "linear_acceleration_stddev",
}
"""The groups of settings in --help. All others are listed as the driver's."""


def _columns(text: str) -> dict[str, str]:
    pairs = [pair.partition("=") for pair in text.split(",")]
    if not all(name for _, _, name in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as time=t,gx=GyroX")
    return {role.strip().lower(): name for role, _, name in pairs}


def declare_tables(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("for a table")
    group.add_argument(
        "--columns",
        type=_columns,
        metavar="ROLE=NAME,…",
        help="by name or by number from 1: time, gx gy gz, ax ay az, qx qy qz qw, mx my mz",
    )
    group.add_argument(
        "--time-unit", default="", choices=("s", "ms", "us", "ns"), help="if it is not clear"
    )
    return group


def declare_common(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--auto",
        action=argparse.BooleanOptionalAction,
        help="use the bag's mount, the best sources and each sure cure. Settings you give win. "
        "It is on unless you give --tilt-source or --params-file",
    )
    parser.add_argument("--level", action="store_true", help="take the first rest as upright")
    parser.add_argument("--topic", default="", metavar="NAME", help="the IMU topic, if several")
    parser.add_argument("--params-file", type=Path, metavar="FILE", help="the robot's YAML")
    parser.add_argument("--node", default="", metavar="NAME", help="whose section of it to use")
    parser.add_argument("--force", action="store_true", help="replace outputs that exist")


def declare_settings(parser: argparse.ArgumentParser) -> None:
    declare_tables(parser)
    specs = Settings.specs()
    for title, names in _GROUPS.items():
        add_flags(parser, title, {name: specs.pop(name) for name in names.split()})
    add_flags(parser, "the driver's units and conventions", specs)
    add_flags(parser, "thresholds for falls, as for balance_monitor", BalanceSettings.specs())


def declare_window(group: argparse._ArgumentGroup) -> None:
    for name, default in (("start", -math.inf), ("end", math.inf)):
        text = f"where the outputs {name}, in seconds from the first sample"
        group.add_argument("--" + name, type=float, default=default, metavar="S", help=text)


def window(arguments: argparse.Namespace) -> dict[str, Any]:
    if not arguments.start < arguments.end:
        arguments.parser.error("--start must lie before --end")
    return {"start": arguments.start, "end": arguments.end}


def from_file(arguments: argparse.Namespace, kind: type[SettingsT], name: str) -> dict[str, Any]:
    from ..attitude.parameter_file import NoSectionError, read_parameters

    file, node = arguments.params_file, arguments.node
    if node and kind is not Settings:
        node = f"{node.rpartition('/')[0]}/{name}"
    try:
        values, warnings = read_parameters(file, kind.specs(), name, node)
    except NoSectionError:
        if kind is Settings:
            raise
        return {}
    for warning in warnings:
        print(printable(f"fused-angles: {file}: {warning}"), file=sys.stderr)
    return kind.parsed(values)


def given(arguments: argparse.Namespace, kind: type[SettingsT], name: str) -> dict[str, Any]:
    """Return the values for the node `name`. Flags override the parameter file."""
    values = from_file(arguments, kind, name) if arguments.params_file else {}
    flags = kind.pick(vars(arguments))
    try:
        kind(**values | flags)
    except SettingError as error:
        if flags:
            arguments.parser.error(str(error))
        raise
    return values | kind.parsed(flags)


def common(arguments: argparse.Namespace) -> dict[str, Any]:
    """Return the fields of a Request that `analyze`, `batch` and `compare` all take."""
    values = given(arguments, Settings, "fused_angles")
    return {
        "settings": Settings(**values),
        "auto": bool(arguments.auto) if arguments.params_file else arguments.auto,
        "fixed": tuple(values),
        "level": arguments.level,
        "balance": BalanceSettings(**given(arguments, BalanceSettings, "balance_monitor")),
        "topic": arguments.topic,
        "force": arguments.force,
        "inputs": [arguments.params_file] if arguments.params_file else [],
        "columns": arguments.columns,
        "time_unit": arguments.time_unit,
    }


def _without(words: list[str], name: str) -> list[str]:
    """Return the command line without a setting's flag and its values."""
    flag, spec, kept = flag_of(name), Settings.specs()[name], []
    skip = 0
    for word, following in zip(words, [*words[1:], ""]):
        if word == flag:
            takes_value = not isinstance(spec.default, bool) or is_boolean(following)
            skip = 1 + (3 if spec.is_vector else takes_value)
        if skip:
            skip -= 1
        elif not word.startswith(flag + "="):
            kept.append(word)
    return kept


def next_lines(arguments: argparse.Namespace, advice: Mapping[str, Any]) -> list[str]:
    """Return the same command with the advice taken, if there is any."""
    if not advice:
        return []
    from ..finding import as_flags

    words = list(arguments.words)
    for name in advice:
        words = _without(words, name)
    end = words.index("--") if "--" in words else len(words)
    writes = any(getattr(arguments, kind, None) for kind in KINDS)
    # A tilt source would turn off what has been chosen so far.
    is_implied = arguments.auto is None and not arguments.params_file
    keeps_auto = is_implied and "tilt_source" in advice and "tilt_source" not in vars(arguments)
    added = (["--auto"] if keeps_auto else []) + as_flags(advice)
    if writes and not arguments.force:
        added.append("--force")
    words[end:end] = added
    return ["", "Run next:", command_line(["fused-angles", *words])]
