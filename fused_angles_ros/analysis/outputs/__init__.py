"""The summary in words, and the tables and the bag that can be written."""
