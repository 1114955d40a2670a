"""Recordings in and out. The live node uses `wire`, so this file imports nothing."""
