"""A file for each family of faults. Each Check here is run."""
