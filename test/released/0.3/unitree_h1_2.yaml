# For a Unitree H1-2, with imu_topic:=/lowstate and the package unitree_hg sourced.
# It follows the vendor's published message and model, and has not met the hardware: run
# fused-angles calibrate, or lean the robot, before a controller relies on it.
/**/fused_angles:
  ros__parameters:
    tilt_source: filtered
    yaw_source: orientation
    stamp_source: tick  # the robot's own counter, so that a stall does not bend the time
    default_frame: imu_link  # as in the URDF, since the message names no frame
    # The IMU is behind the torso joint. For the pelvis, set base_frame: pelvis and
    # moving_mount: true in place of these two, and run robot_state_publisher.
    base_frame: torso_link
    mount_rpy: [0.0, 0.0, 0.0]
