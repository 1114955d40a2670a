"""The columns and the finding codes that stored files hold. None is ever taken out."""

import re
from pathlib import Path

from fused_angles_ros.analysis.outputs.tables import COLUMNS

RELEASED_COLUMNS = (
    "time stamp_ns yaw pitch roll hemisphere tilt_axis tilt_angle yaw_rate pitch_rate roll_rate "
    "tilt_source tilt_valid yaw_valid rates_valid quasi_static tilt_std yaw_unwrapped yaw_std "
    "gyro_bias_x gyro_bias_y gyro_bias_z"
)
CODES = (
    "no_orientation orientation_frozen orientation_disagrees no_acceleration gravity_removed "
    "acceleration_in_g gravity_too_low no_gyro gyro_unit gyro_bias gyro_disagrees upside_down "
    "not_quasi_static zero_stamps repeated_stamps backward_stamps gaps second_parent no_data "
    "mount_unknown mount_changed truncated sensor_stuck gyro_saturated gyro_scale marked_absent "
    "orientation_against_gyro orientation_jumps gravity_off several_imus stale_stamps "
    "accelerometer_saturated accelerometer_disagrees stamps_off_pace often_invalid check_failed "
    "no_clock"
)


def test_new_columns_go_last():
    assert " ".join(COLUMNS).startswith(RELEASED_COLUMNS)


def test_each_code_is_still_given_and_documented():
    root = Path(__file__).parents[2]
    source = "".join(p.read_text(encoding="utf-8") for p in root.glob("fused_angles_ros/**/*.py"))
    documented = re.findall(r"`(\w+)`", (root / "docs/findings.md").read_text(encoding="utf-8"))
    assert all(f'"{code}"' in source and code in documented for code in CODES.split())
