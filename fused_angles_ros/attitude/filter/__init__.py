"""Gyro and accelerometer to an orientation and its uncertainty: see docs/accuracy.md."""
