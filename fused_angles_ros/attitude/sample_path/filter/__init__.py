"""The tilt filter. docs/filter.md has its equations."""
