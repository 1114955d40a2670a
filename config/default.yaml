# The defaults of the node fused_angles. Copy this file, edit it, and pass it as params_file:=.
# The key /** holds in any namespace and under any node name.
/**:
  ros__parameters:
    # What gives pitch, roll and hemisphere: auto (the filter, or else a steady accelerometer),
    # filtered (the filter alone), orientation (the IMU's quaternion), or accelerometer (each raw
    # reading, also while the body moves).
    tilt_source: auto
    yaw_source: orientation  # or filtered, for an IMU without an orientation; it drifts

    # The body frame, such as base_link. Empty: the IMU's own frame, with no mount.
    base_frame: ""
    # The IMU's orientation in base_frame as in a URDF. Unset: looked up in /tf_static.
    # mount_rpy: [0.0, 0.0, 0.0]

    world_convention: enu  # of the IMU's quaternion: enu, ned or nwu
    yaw_offset: 0.0  # rad, added to the yaw
    zero_yaw_at_start: false  # true makes the first valid yaw 0

    # For drivers that break REP 145.
    gravity: 9.80665  # what the accelerometer reads at rest: 1 for a driver that reports g
    invert_acceleration: false
    # accelerometer_bias: [0.0, 0.0, 0.0]  # subtracted, in its own unit and axes
    accelerometer_scale: [1.0, 1.0, 1.0]  # applied after that
    accelerometer_range: 0.0  # where the accelerometer clips, in its own unit; 0 learns it
    gyro_unit: rad/s  # or deg/s
    # gyro_bias: [0.0, 0.0, 0.0]  # what the gyro reads at rest, in its own unit and axes
    gyro_range: 0.0  # where the gyro saturates, in its own unit; 0 learns it
    gyro_axes: xyz  # the driver's fields that hold the gyro's x, y and z
    gyro_scale: [1.0, 1.0, 1.0]  # -1 fixes a mirrored axis
    quaternion_order: xyzw  # or wxyz
    invert_orientation: false  # true if the quaternion turns world vectors into the IMU's
    ignore_covariance: false  # true uses fields that the driver marks absent
    imu_frame: ""  # if several IMUs share the topic, the frame_id of the one to use
    accel_topic: ""  # the accelerometer's own topic, as on a RealSense
    moving_mount: false  # true follows the mount on /tf, for an IMU behind a joint
    stamp_source: header  # or arrival, for a device with a clock of its own; or tick
    default_frame: imu  # the frame of messages that name none

    # Aids: see docs/aids.md.
    odometry_topic: ""  # the body's odometry or twist, so that acceleration is not taken for tilt
    odometry_velocity: twist  # or world_twist, or pose
    mag_topic: ""  # a MagneticField, so that a filtered yaw holds north
    # mag_bias: [0.0, 0.0, 0.0]  # its hard-iron offset

    filter_rate: 0.0  # Hz; 0 learns the IMU's rate from the stamps
    max_gap: 0.25  # s: a longer step between stamps resets the state
    max_age: 0.0  # s: a later sample gets no answer; with 0 it does, but is invalid on attitude
    max_tilt_std: 0.087  # rad: a filter that is less sure than this flags the tilt

    # The covariances of imu/body. 0 takes the source's own.
    orientation_stddev: 0.0
    angular_velocity_stddev: 0.0
    linear_acceleration_stddev: 0.0

    publish_tf: true
    tf_rate: 100.0  # Hz by stamps; 0 sends every sample
    tf_mode: child  # or parent, for a body frame that has no parent
