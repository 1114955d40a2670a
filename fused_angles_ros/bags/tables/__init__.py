"""Samples from tables: text files as loggers write them, and arrays in memory."""
