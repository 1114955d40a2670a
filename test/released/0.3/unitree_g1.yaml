# For a Unitree G1, with imu_topic:=/lowstate and the package unitree_hg sourced.
# It follows the vendor's published message and model, and has not met the hardware: run
# fused-angles calibrate, or lean the robot, before a controller relies on it.
/**/fused_angles:
  ros__parameters:
    tilt_source: filtered
    yaw_source: orientation
    stamp_source: tick  # the robot's own counter, so that a stall does not bend the time
    base_frame: pelvis
    mount_rpy: [0.0, 0.0, 0.0]  # for the IMU in the pelvis
