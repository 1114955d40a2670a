# For the IMU in a Unitree G1's torso, with imu_topic:=/secondary_imu and the package unitree_hg
# sourced. It gives the pelvis's angles through the waist, so run robot_state_publisher too.
# It follows the vendor's published message and model, and has not met the hardware: run
# fused-angles calibrate, or lean the robot, before a controller relies on it.
/**/fused_angles:
  ros__parameters:
    tilt_source: filtered
    yaw_source: orientation
    max_age: 0.05  # s: a controller gets no answer that is older
    # The message has no stamp and no counter, so the time of arrival is used.
    default_frame: imu_in_torso  # as in the URDF, since the message names no frame
    base_frame: pelvis
    moving_mount: true
