"""Fused angles, tilt angles, and their conversions."""
