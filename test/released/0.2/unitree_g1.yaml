# For a Unitree G1, with imu_topic:=/lowstate and the package unitree_hg sourced.
# It follows the published message layout, and has not met the hardware: run fused-angles
# calibrate, or lean the robot, before a controller relies on it.
/**/fused_angles:
  ros__parameters:
    tilt_source: filtered
    yaw_source: orientation
    base_frame: pelvis  # LowState has no frame id, so the mount cannot come from /tf_static
    mount_rpy: [0.0, 0.0, 0.0]  # for the IMU in the pelvis
