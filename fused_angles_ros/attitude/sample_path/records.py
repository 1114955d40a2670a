"""What goes into the sample path for each sample, what passes within it, and what comes out."""

from ..record import Record
from .geometry import NO_ROTATION, UP, ZERO, Quaternion, Vector

MARKED_ABSENT = -1.0
"""The first covariance of a field that the driver does not have."""


class Input(Record):
    """A sample in the driver's own numbers, and its mount. Each mark is a first covariance."""

    orientation: Quaternion = NO_ROTATION
    orientation_mark: float = 0.0
    gyro: Vector = ZERO
    gyro_mark: float = 0.0
    acceleration: Vector = ZERO
    acceleration_mark: float = 0.0
    tick: int = -1
    """The device's own counter of milliseconds, or -1 if the message has none."""

    # The intake adds these. A message has only the fields above.
    mount_moves: bool = False
    mount_is_known: bool = True
    mount_turn: Quaternion = NO_ROTATION
    """How a moving mount differs from the fixed one."""
    mount_rate: Vector = ZERO
    """The IMU's angular velocity relative to the body, in the body's axes."""


class Fused(Record):
    """What the filter and the judge make of a sample. For the smoother it waits in a table."""

    step_ns: int = 0
    faults: int = 0
    is_taken: bool = False
    """Whether the filter has used the sample."""
    mount_is_known: bool = True

    # The readings that the guards leave, in the body's axes, and the sizes of two of them
    orientation: Quaternion = NO_ROTATION
    gyro: Vector = ZERO
    acceleration: Vector = ZERO
    has_orientation: bool = False
    has_gyro: bool = False
    has_acceleration: bool = False
    turn_rate: float = 0.0
    g: float = 0.0

    # As `Judge`, `TiltFilter` and `Heading` describe them
    gyro_has_moved: bool = False
    force_is_up: bool = False
    filter_rests: bool = False
    attitude: Quaternion = NO_ROTATION
    gyro_bias: Vector = ZERO
    model_variance: float = 0.0
    sample_variance: float = 0.0
    aids: int = 0
    restarts: int = 0
    yaw_offset: float = 0.0
    yaw_std: float = 0.0
    yaw_jump: float = 0.0
    seeks_north: bool = False
    waits_for_north: bool = False


class Estimate(Record):
    """Angles are in rad. A batch is computed only up to the last field that its caller wants."""

    faults: int = 0
    """The bits of faults.py."""
    aids: int = 0
    """The bits of `Aid`."""
    gyro: Vector = ZERO
    """The rate in the body's axes and rad/s, less the learnt errors. It needs `has_gyro`."""
    has_gyro: bool = False
    acceleration: Vector = ZERO
    """The force in the body's axes and units of `gravity`. It needs `has_acceleration`."""
    has_acceleration: bool = False

    # The message FusedAngles. The columns of a result's table begin here.
    yaw: float = 0.0
    pitch: float = 0.0
    roll: float = 0.0
    hemisphere: int = 1
    tilt_axis: float = 0.0
    tilt_angle: float = 0.0
    yaw_rate: float = 0.0
    pitch_rate: float = 0.0
    roll_rate: float = 0.0
    tilt_source: int = 0
    tilt_valid: bool = False
    yaw_valid: bool = False
    rates_valid: bool = False
    quasi_static: bool = False

    # The table's other columns. A new one goes last, and `Derived.set_columns` sets it.
    tilt_std: float = 0.0
    """NaN unless the tilt is a filter's."""
    yaw_std: float = 0.0
    """NaN unless the yaw is the filter's."""
    gyro_bias: Vector = ZERO
    """The bias that the filter has learnt, in the body's axes and rad/s."""

    # The message Attitude. The table's columns end before these.
    orientation: Quaternion = NO_ROTATION
    projected_gravity: Vector = UP
    angular_velocity: Vector = ZERO
    """The last `gyro` that was valid."""
    tilt_std_or_assumed: float = 0.0
    yaw_std_or_assumed: float = 0.0
    reasons: int = 0
    """The bits of `Fault`, which say why a flag is false."""
    resets: int = 0

    # The Imu in the body frame
    has_orientation: bool = False
    tilt_variance: float = 0.0
    """The variance about x, and that about y, in rad²."""
    yaw_variance: float = 0.0

    # The transforms, each as the child's orientation in its parent
    frames_are_due: bool = False
    level_link: Quaternion = NO_ROTATION
    world_link: Quaternion = NO_ROTATION
    tilt_link: Quaternion = NO_ROTATION
