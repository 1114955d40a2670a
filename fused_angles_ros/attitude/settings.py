"""The settings of the fused angles and of the balance monitor, live and on recordings."""

import math
from dataclasses import dataclass

from .declaration import Declared, SettingError, setting

RADIANS_PER_UNIT = {"rad/s": 1.0, "deg/s": math.radians(1)}
OFFSET_SETTINGS = ("accelerometer_bias", "accelerometer_scale")
SENSOR_SETTINGS = {
    "gravity",
    "invert_acceleration",
    *OFFSET_SETTINGS,
    "accel_topic",
    "gyro_unit",
    "gyro_bias",
    "gyro_scale",
    "gyro_axes",
    "imu_frame",
}
"""A change to these, or to the mount, voids what the filter has learnt. No other change does."""
QUATERNION_SETTINGS = {"world_convention", "quaternion_order", "invert_orientation"}
YAW_SETTINGS = {"yaw_source", "yaw_offset", "zero_yaw_at_start"}
_ANGLE = (-6.2832, 6.2832)  # A turn either way, so that most angles typed in degrees are refused.
_TILT = (0.01, 3.14)
CONTROL_MAX_AGE = 0.05
"""The max_age that is advised for a balance loop, in s."""
LONGEST_MAX_AGE = 60.0


@dataclass(frozen=True)
class Settings(Declared):
    tilt_source: str = setting(
        "auto",
        "What gives pitch, roll and hemisphere. auto is the filter, or else a steady "
        "accelerometer. smoothed is for bags only.",
        choices=("auto", "accelerometer", "orientation", "filtered", "smoothed"),
    )
    yaw_source: str = setting(
        "orientation",
        "What gives the yaw. filtered needs no orientation, and drifts without mag_topic.",
        choices=("orientation", "filtered"),
    )
    base_frame: str = setting("", "The body frame. Empty: the IMU's own frame, with no mount.")
    mount_rpy: tuple[float, float, float] | None = setting(
        None,
        "The IMU's orientation in base_frame as in a URDF, in rad. "
        "Unset or empty: looked up in /tf_static.",
        limits=_ANGLE,
    )
    world_convention: str = setting(
        "enu", "The world frame of the IMU's quaternion.", choices=("enu", "ned", "nwu")
    )
    yaw_offset: float = setting(0.0, "Added to the yaw, in rad.", limits=_ANGLE)
    gravity: float = setting(
        9.80665,
        "What the accelerometer reads at rest: 1 for a driver that reports g.",
        limits=(0.1, 100000.0),
    )
    invert_acceleration: bool = setting(
        False, "For a driver that reads -9.8 on z when upright, against REP 145."
    )
    gyro_unit: str = setting(
        "rad/s", "The unit of the driver's angular velocity.", choices=("rad/s", "deg/s")
    )
    gyro_bias: tuple[float, float, float] | None = setting(
        None,
        "What the gyro reads at rest, in its own unit and axes. The filter learns what is left.",
        limits=(-100.0, 100.0),
    )
    quaternion_order: str = setting(
        "xyzw", "wxyz for a driver that puts w into the x field.", choices=("xyzw", "wxyz")
    )
    filter_rate: float = setting(
        0.0,
        "The IMU's rate for the filter, in Hz. 0 learns it from the stamps.",
        limits=(0.0, 20000.0),
    )
    max_gap: float = setting(
        0.25,
        "The longest step between two stamps, in s, that does not reset the state.",
        limits=(0.01, 2.0),
    )
    publish_tf: bool = setting(True, "Send the level, world and tilt frames.")
    tf_rate: float = setting(
        100.0,
        "The cap on the frames' rate, in Hz by stamps. 0 sends every sample.",
        limits=(0.0, 100000.0),
    )
    tf_mode: str = setting(
        "child",
        "child hangs the frames below the body. parent is for a body frame that has no parent.",
        choices=("child", "parent"),
    )
    max_tilt_std: float = setting(
        0.087,
        "A filter's tilt is invalid while its standard deviation is above this, in rad.",
        limits=(0.001, 3.2),
    )
    gyro_range: float = setting(
        0.0,
        "Where the gyro saturates, in its own unit. 0 learns it from the data.",
        limits=(0.0, 1000000.0),
    )
    gyro_scale: tuple[float, float, float] = setting(
        (1.0, 1.0, 1.0),
        "Multiplies each axis of the gyro. -1 fixes a mirrored one.",
        limits=(-1000000.0, 1000000.0),
    )
    gyro_axes: str = setting(
        "xyz",
        "The driver's fields that hold the gyro's x, y and z. gyro_scale applies after it.",
        choices=("xyz", "xzy", "yxz", "yzx", "zxy", "zyx"),
    )
    ignore_covariance: bool = setting(
        False,
        "Use fields that the driver marks absent, unless they hold only zeros or the identity.",
    )
    invert_orientation: bool = setting(
        False, "For a quaternion that turns world vectors into the IMU's."
    )
    imu_frame: str = setting(
        "", "Use only the messages with this frame_id. The others get no answer. Empty: all."
    )
    stamp_source: str = setting(
        "header",
        "arrival stamps each sample with the node's clock, or in a bag with its log time. "
        "tick counts from there by the device's own counter, if the message has one.",
        choices=("header", "arrival", "tick"),
    )
    accel_topic: str = setting(
        "", "The accelerometer's own topic, as on a RealSense. The gyro's topic sets the pace."
    )
    moving_mount: bool = setting(
        False, "Follow the mount on /tf, for an IMU behind a waist or neck joint."
    )
    accelerometer_range: float = setting(
        0.0,
        "Where the accelerometer clips, in its own unit. 0 learns it from the data.",
        limits=(0.0, 10000000.0),
    )
    default_frame: str = setting(
        "imu", "The frame of messages that name none, so that their mount can come from TF."
    )
    orientation_stddev: float = setting(
        0.0,
        "For imu/body, in rad. 0: the source's own, or else an assumed one.",
        limits=(0.0, 10.0),
    )
    angular_velocity_stddev: float = setting(
        0.0, "For imu/body, in rad/s. 0 is as for orientation_stddev.", limits=(0.0, 100.0)
    )
    linear_acceleration_stddev: float = setting(
        0.0, "For imu/body, in m/s². 0 is as for orientation_stddev.", limits=(0.0, 1000.0)
    )
    zero_yaw_at_start: bool = setting(
        False, "The first valid yaw is 0, from either source. yaw_offset is added to it."
    )
    odometry_topic: str = setting(
        "", "The body frame's odometry or twist, so that an acceleration is not taken for tilt."
    )
    odometry_velocity: str = setting(
        "twist",
        "twist is in the body's axes. world_twist is turned by the message's own orientation. "
        "pose differentiates the pose.",
        choices=("twist", "world_twist", "pose"),
    )
    mag_topic: str = setting(
        "", "A MagneticField in the IMU's axes. A filtered yaw then counts from magnetic east."
    )
    mag_bias: tuple[float, float, float] | None = setting(
        None, "The magnetometer's hard-iron offset, in its own unit.", limits=(-1e7, 1e7)
    )
    max_age: float = setting(
        0.0,
        "Live, a sample that is later than this, in s, goes through the filter and gets no answer. "
        "0 answers all, but a late one is invalid on attitude.",
        limits=(0.0, LONGEST_MAX_AGE),
    )
    accelerometer_bias: tuple[float, float, float] | None = setting(
        None, "Subtracted from the accelerometer, in its own unit and axes.", limits=(-1e5, 1e5)
    )
    accelerometer_scale: tuple[float, float, float] = setting(
        (1.0, 1.0, 1.0),
        "Multiplies each axis of the accelerometer, after accelerometer_bias.",
        limits=(0.5, 2.0),
    )

    @property
    def fuses(self) -> bool:
        """Whether gyro and accelerometer are fused, for the tilt or for the yaw."""
        return self.filters_tilt or self.yaw_source == "filtered"

    @property
    def filters_tilt(self) -> bool:
        return self.tilt_source in ("auto", "filtered", "smoothed")

    @property
    def seeks_north(self) -> bool:
        """Whether an aid measures the heading, so that a filtered yaw counts from the world's x."""
        return bool(self.mag_topic)

    @property
    def deadline(self) -> float:
        """The QoS deadline that `attitude` offers, in s."""
        return 2 * self.max_gap

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.mount_rpy is not None and not self.base_frame:
            raise SettingError("mount_rpy needs base_frame: name the body frame, e.g. base_link")
        if self.moving_mount and (self.mount_rpy is not None or not self.base_frame):
            raise SettingError("moving_mount needs base_frame, and no mount_rpy")
        if min(map(abs, self.gyro_scale)) < 1e-9:
            raise SettingError("gyro_scale must not be 0 on any axis. 1 leaves an axis as it is")
        if 0 < self.filter_rate < 1 / self.max_gap:
            raise SettingError("filter_rate must be 0, or at least 1 / max_gap")


@dataclass(frozen=True)
class BalanceSettings(Declared):
    falling_tilt: float = setting(0.65, "FALLING above this tilt, in rad.", limits=_TILT)
    lookahead: float = setting(
        0.1,
        "FALLING also if the rates would reach falling_tilt within this time, in s. "
        "It acts from half of that tilt on, and not at tilts that the last strides have reached.",
        limits=(0.0, 1.0),
    )
    fallen_tilt: float = setting(
        1.047, "FALLEN at rest above this tilt, in rad. At least falling_tilt.", limits=_TILT
    )
    rest_rate: float = setting(
        0.5, "At rest, pitch and roll change less than this, in rad/s.", limits=(0.0, 100.0)
    )
    rest_time: float = setting(0.2, "How long rest must last, in s.", limits=(0.001, 60.0))
    upright_tilt: float = setting(
        0.45, "UPRIGHT again below this tilt, in rad. Less than falling_tilt.", limits=_TILT
    )
    input_timeout: float = setting(
        0.25, "UNKNOWN after this long without input, in s.", limits=(0.01, 60.0)
    )
    falling_pitch: float = setting(
        0.0,
        "In place of falling_tilt to the front and back. upright_tilt scales with it. 0: unset.",
        limits=(0.0, 3.14),
    )
    falling_roll: float = setting(
        0.0,
        "In place of falling_tilt to the sides, as falling_pitch is. 0: unset.",
        limits=(0.0, 3.14),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.upright_tilt < self.falling_tilt <= self.fallen_tilt:
            raise SettingError(
                "upright_tilt < falling_tilt <= fallen_tilt must hold, but they are "
                f"{self.upright_tilt:g}, {self.falling_tilt:g} and {self.fallen_tilt:g}"
            )
        if max(self.falling_pitch, self.falling_roll) > self.fallen_tilt:
            raise SettingError("falling_pitch and falling_roll must be at most fallen_tilt")
