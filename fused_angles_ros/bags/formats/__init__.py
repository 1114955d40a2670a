"""The storage formats of bags: MCAP, SQLite and ROS 1."""
