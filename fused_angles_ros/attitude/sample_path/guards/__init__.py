"""What finds the readings that cannot be right."""
