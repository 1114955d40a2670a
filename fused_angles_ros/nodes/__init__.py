"""The ROS nodes: thin shells around `attitude`, and the only code that imports rclpy."""
