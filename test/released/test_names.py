"""Names that programs and stored files rely on. Entries are added here, and never taken out."""

import importlib
import inspect
import re
from pathlib import Path

import pytest

from fused_angles_ros.analysis.outputs.tables import COLUMNS

ANGLES = (
    "stamp_ns yaw pitch roll hemisphere tilt_axis tilt_angle yaw_rate pitch_rate roll_rate "
    "tilt_source tilt_valid yaw_valid rates_valid quasi_static"
)
SIGNATURES = {
    "attitude.settings:Settings": "tilt_source yaw_source base_frame mount_rpy world_convention "
    "yaw_offset gravity invert_acceleration gyro_unit gyro_bias quaternion_order filter_rate "
    "max_gap publish_tf tf_rate tf_mode max_tilt_std gyro_range gyro_scale gyro_axes "
    "ignore_covariance invert_orientation imu_frame stamp_source accel_topic moving_mount "
    "accelerometer_range default_frame orientation_stddev angular_velocity_stddev "
    "linear_acceleration_stddev",
    "attitude.settings:BalanceSettings": "falling_tilt lookahead fallen_tilt rest_rate rest_time "
    "upright_tilt input_timeout falling_pitch falling_roll",
    "attitude.estimator:Estimator": "settings mount smoother",
    "attitude.estimator:Estimator.configure": "self settings mount",
    "attitude.estimator:Estimator.step": "self sample",
    "attitude.estimator:Estimator.run": "self samples",
    "attitude.balance:Monitor": "settings",
    "attitude.balance:Monitor.step": "self angles",
    "attitude.balance:Monitor.run": "self angles",
    "analysis.analyze:analyze": "bag settings balance topic outputs force progress "
    "auto fixed start end truth columns time_unit",
    "analysis:from_arrays": "seconds gyro acceleration orientation",
    "analysis:from_bag": "path",
    "bags.recording:Recording": "path",
    "bags.recording:Recording.imu_batches": "self topic",
    "bags.recording:Recording.imu_messages": "self topic",
    "bags.recording:Recording.static_transforms": "self imu_topic earliest",
    "bags.recording:Recording.findings": "self topic recovered",
    "cli:main": "argv",
}
MEMBERS = {
    "attitude.samples:Sample": "stamp_ns orientation gyro acceleration has_orientation has_gyro "
    "has_acceleration",
    "attitude.samples:Angles": ANGLES,
    "attitude.samples:TiltSource": "NONE ACCELEROMETER ORIENTATION FILTERED SMOOTHED",
    "attitude.balance:State": "UNKNOWN UPRIGHT FALLING FALLEN",
    "attitude.balance:Direction": "NONE FRONT BACK LEFT RIGHT",
}
ERRORS = (
    "attitude.declaration:SettingError attitude.mount:MountUnknownError bags.storage:InputError "
    "analysis.staging:OutputError"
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


def named(path):
    module, _, name = path.partition(":")
    found = importlib.import_module("fused_angles_ros." + module)
    for part in name.split("."):
        found = getattr(found, part)
    return found


@pytest.mark.parametrize("path", SIGNATURES)
def test_arguments_keep_their_order(path):
    released = SIGNATURES[path].split()
    assert list(inspect.signature(named(path)).parameters)[: len(released)] == released


@pytest.mark.parametrize("path", MEMBERS)
def test_tuples_and_constants_are_exactly_as_released(path):
    kind = named(path)
    names = getattr(kind, "_fields", None) or [kind(value).name for value in range(len(kind))]
    assert list(names) == MEMBERS[path].split()


def test_exceptions_columns_and_codes():
    assert all(issubclass(named(path), named("errors:FusedAnglesError")) for path in ERRORS.split())
    assert list(COLUMNS)[:18] == ["time", *ANGLES.split(), "tilt_std", "yaw_unwrapped"]
    root = Path(__file__).parents[2]
    source = "".join(p.read_text(encoding="utf-8") for p in root.glob("fused_angles_ros/**/*.py"))
    documented = re.findall(r"`(\w+)`", (root / "docs/findings.md").read_text(encoding="utf-8"))
    assert all(f'"{code}"' in source and code in documented for code in CODES.split())


def test_the_nodes(rig):
    for module, kind in [
        ("fused_angles", "FusedAnglesNode"),
        ("balance_monitor", "BalanceMonitorNode"),
        ("imu_replay", "ImuReplay"),
    ]:
        assert inspect.isclass(named(f"nodes.{module}:{kind}"))
        assert callable(named(f"nodes.{module}:main"))
