# For a Unitree H1, with imu_topic:=/lowstate and the package unitree_go sourced.
# It follows the published message layout, and has not met the hardware: run fused-angles
# calibrate, or lean the robot, before a controller relies on it.
/**/fused_angles:
  ros__parameters:
    tilt_source: filtered
    yaw_source: orientation
    # The IMU is behind the torso joint. For the pelvis, publish a static transform from
    # torso_link to the frame imu, and set base_frame: pelvis and moving_mount in place of these.
    base_frame: torso_link
    mount_rpy: [0.0, 0.0, 0.0]
