"""Which of the gyro, the force and the quaternion is believed. Start reading at table.py."""
