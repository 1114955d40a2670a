"""Samples from tables: text files as loggers write them, and arrays in memory."""

from .array_source import ArrayError

__all__ = ["ArrayError"]
