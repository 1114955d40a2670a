"""The guards find the readings that cannot be right."""
