"""IMU samples in, fused angles out. Nothing here imports ROS."""
