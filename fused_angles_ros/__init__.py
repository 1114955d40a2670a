"""Fused angles from an IMU, live in ROS 2 and from recordings."""

# A colcon build replaces this file with rosidl's empty one, so nothing may depend on it.
# In a checkout, the line below keeps the generated `msg` of the built copy importable.
from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)
