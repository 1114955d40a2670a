# For a Booster T1 or K1, with imu_topic:=/low_state and the package booster_interface sourced.
# It follows the vendor's published message and model, and has not met the hardware: run
# fused-angles calibrate, or lean the robot, before a controller relies on it.
/**/fused_angles:
  ros__parameters:
    tilt_source: filtered
    yaw_source: orientation
    # The message has no stamp and no counter, so the time of arrival is used.
    base_frame: Trunk
    mount_rpy: [0.0, 0.0, 0.0]
