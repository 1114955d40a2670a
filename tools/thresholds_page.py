"""Writes docs/thresholds.md from the constants in the source. Run it after changing one."""

import importlib
import math
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs/thresholds.md"
_INTRODUCTION = """# Thresholds

These values are fixed in the source, and cannot be set. The other pages use their names.
Values are rounded to three digits. `tools/thresholds_page.py` writes this page from the constants.
"""
_PATH, _CHECKS = "attitude.sample_path.", "checks."
_FILTER, _AIDS, _GUARDS, _JUDGE = (_PATH + f"{n}." for n in ("filter", "aids", "guards", "judge"))
_RULES, _EVIDENCE = _CHECKS + "rules.", _CHECKS + "evidence."

# Each unit of the page, with the factor from the constant's own unit.
_S, _MS, _RAD, _RAD_S, _M_S = ("s", 1), ("ms", 1e3), ("rad", 1), ("rad/s", 1), ("m/s", 1)
_DEGREES, _DEGREES_S = ("°", math.degrees(1)), ("°/s", math.degrees(1))
_PERCENT, _SAMPLES, _TIMES = ("%", 100), ("samples", 1), ("times", 1)
_S_FROM_NS, _MS_FROM_NS = ("s", 1e-9), ("ms", 1e-6)
_S_FROM_TENTHS, _MINUTES_FROM_TENTHS = ("s", 0.1), ("min", 0.1 / 60)

_SECTIONS: dict[str, list[tuple[str, str, tuple[str, float]]]] = {
    "Readings": [
        ("smallest acceleration, of `gravity`", _PATH + "sensor.MIN_G", _PERCENT),
        ("largest acceleration, of `gravity`", _PATH + "sensor.MAX_G", _TIMES),
        ("largest rate", _PATH + "sensor.MAX_TURN_RATE", _RAD_S),
        ("quaternion length tolerance", _PATH + "sensor.QUATERNION_LENGTH_TOLERANCE", _PERCENT),
        ("still time", _PATH + "results.STILL_NS", _S_FROM_NS),
        ("still tolerance, of `gravity`", _PATH + "results.STILL_G", _PERCENT),
        ("still rate", _AIDS + "rest.STILL_TURN_RATE", _RAD_S),
        ("sway margin", _PATH + "falls.BEYOND_SWAY", _RAD),
    ],
    "Assumed deviations": [
        ("tilt from a quaternion", _PATH + "derived.QUATERNION_TILT_STD", _DEGREES),
        ("tilt from the accelerometer at rest", _PATH + "derived.RESTING_TILT_STD", _DEGREES),
        ("tilt from the accelerometer in motion", _PATH + "derived.MOVING_TILT_STD", _DEGREES),
        ("yaw from a quaternion", _PATH + "derived.QUATERNION_YAW_STD", _RAD),
    ],
    "The filter": [
        ("largest block", _FILTER + "tilt_filter.MAX_BLOCK_SAMPLES", _SAMPLES),
        ("tilt deviation floor", _FILTER + "tilt_filter.MIN_TILT_STD", _DEGREES),
        ("shortest look-ahead", _FILTER + "backward_pass.LAG", _S_FROM_TENTHS),
        ("longest look-ahead", _FILTER + "backward_pass.WINDOW", _S_FROM_TENTHS),
    ],
    "The aids": [
        ("rest time", _AIDS + "rest.REST_SECONDS", _S),
        ("rest timeout", _AIDS + "rest.REST_TIMEOUT", _S),
        ("longest bridged hole", _AIDS + "bridge.LONGEST_HOLE", _S),
        ("largest speed step", _AIDS + "odometry.SPEED_STEP", _M_S),
        ("slope memory", _AIDS + "gate.SLOPE_MEMORY", _S),
        ("field timeout", _AIDS + "magnetometer.FIELD_TIMEOUT", _S),
    ],
    "The guards": [
        ("rewind limit", "attitude.samples.REWIND_NS", _S_FROM_NS),
        ("clipping time", _FILTER + "tilt_filter.MAX_BLIND_BLOCKS", _S_FROM_TENTHS),
        ("stuck time", _GUARDS + "stuck.MIN_STUCK_NS", _MS_FROM_NS),
        ("frozen turn", _GUARDS + "stuck.FROZEN_TURN", _DEGREES),
        ("largest quaternion step", _GUARDS + "readings.ORIENTATION_STEP", _DEGREES),
        ("quaternion period", _GUARDS + "readings.ORIENTATION_PERIOD", _MS),
        ("jump time", _JUDGE + "jump.JUMP_SECONDS", _S),
        ("unseen-turn time", _FILTER + "unseen_turn.UNSEEN_TURN_BLOCKS", _S_FROM_TENTHS),
        ("longest free fall", _PATH + "results.LONGEST_FREE_FALL_NS", _S_FROM_NS),
    ],
    "The judge": [
        ("steady tolerance, of the weight", _JUDGE + "steady.STEADY_TOLERANCE", _PERCENT),
        ("steady time", _JUDGE + "steady.STEADY_SECONDS", _S),
        ("settling time", _JUDGE + "steady.SETTLING_SECONDS", _S),
        ("sure tilt", _FILTER + "tilt_filter.SURE_TILT_STD", _DEGREES),
        ("tilt limit", _JUDGE + "residual.MAX_TILT_APART", _DEGREES),
        ("residual limit", _JUDGE + "gyro_force.MAX_RESIDUAL", _DEGREES),
        ("heading limit", _JUDGE + "heading_drift.MAX_HEADING_APART", _DEGREES),
        ("wander limit", _JUDGE + "heading_drift.MAX_WANDER", _DEGREES),
        ("tilt gain error", _JUDGE + "regression.TILT_GAIN_ERROR", _PERCENT),
        ("heading gain error", _JUDGE + "regression.HEADING_GAIN_ERROR", _PERCENT),
        ("largest gyro bias", _FILTER + "model.FASTEST_BIAS", _RAD_S),
        ("largest speed change", _JUDGE + "force_quaternion.MAX_SPEED_CHANGE", _M_S),
        ("hold time", _JUDGE + "dispute.HOLD_SECONDS", _S),
    ],
    "Findings": [
        ("longest whole recording", _EVIDENCE + "windows.MAX_WINDOWS", _MINUTES_FROM_TENTHS),
        ("piece length", _EVIDENCE + "windows.PIECE_WINDOWS", _S_FROM_TENTHS),
        ("gravity tolerance", _RULES + "gravity._OFF", _PERCENT),
        ("offset warning", _RULES + "gravity._OFFSET_TILT", _DEGREES),
        ("offset error", _RULES + "gravity._WRONG_TILT", _DEGREES),
        ("shown bias", _EVIDENCE + "offset_fit.SHOWN_BIAS", ("m/s²", 1)),
        ("shown scale", _EVIDENCE + "offset_fit.SHOWN_SCALE", _PERCENT),
        ("learnable bias", _RULES + "gyro._LARGEST_BIAS", _DEGREES_S),
        ("frozen time", _RULES + "orientation._FROZEN_WINDOWS", _S_FROM_TENTHS),
        ("mean tilt limit", _EVIDENCE + "diagnosis._APART", _DEGREES),
        ("dispute time", _EVIDENCE + "diagnosis._LONG_WINDOWS", _S_FROM_TENTHS),
        ("upside-down tilt", _RULES + "posture._UPSIDE_DOWN", _DEGREES),
        ("saturation time", _RULES + "glitches._CLIPPED_WINDOWS", _S_FROM_TENTHS),
        ("silence time", _RULES + "aids._LIVE_WINDOWS", _S_FROM_TENTHS),
        ("gap time", _RULES + "stamps._GAP_NS", _MS_FROM_NS),
        ("gap factor", _RULES + "stamps._GAP_STEPS", _TIMES),
        ("stale offset", _RULES + "stamps.STALE_SECONDS", _S),
        ("stale time", _RULES + "stamps._STALE_REVIEWS", _S),
        ("repeat limit", _RULES + "repeats._MANY_TIMES", _SAMPLES),
        ("lateness limit", "nodes.sample_path.lateness.LATE", _S),
        ("mount timeout", "nodes.estimation.live_checks._MOUNT_REVIEWS", _S),
        ("drift rate", _CHECKS + "hints._DRIFT", _DEGREES_S),
    ],
}


def constant(path: str) -> float:
    """The value of a constant, by its dotted path within the package."""
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"fused_angles_ros.{module}"), name)


def page() -> str:
    lines = [_INTRODUCTION]
    for title, rows in _SECTIONS.items():
        lines += [f"## {title}", "", "| threshold | value | unit |", "|---|---|---|"]
        for name, path, (unit, factor) in rows:
            value = constant(path) * factor
            text = f"{value:.0f}" if value >= 100 else f"{value:.3g}"
            lines.append(f"| {name} | {text} | {unit} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
