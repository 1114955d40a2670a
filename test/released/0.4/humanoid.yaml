# For a walking robot. default.yaml describes the other parameters.
/**/fused_angles:
  ros__parameters:
    tilt_source: filtered  # gyro and accelerometer, so that the tilt holds while it walks
    yaw_source: filtered  # works with any IMU, and drifts; or orientation, if the IMU has one
    max_age: 0.05  # s: a controller gets no answer that is older
    base_frame: base_link  # the mount comes from /tf_static; or add mount_rpy
    filter_rate: 0.0  # Hz; 0 learns the IMU's rate from the stamps

/**/balance_monitor:
  ros__parameters:
    falling_tilt: 0.65  # rad
    lookahead: 0.1  # s: falling sooner at high rates
    fallen_tilt: 1.047  # rad, at rest
    upright_tilt: 0.45  # rad: below this it is upright again
