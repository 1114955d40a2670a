"""Bytes to samples and back. No files, and no ROS."""
