"""Second sources that the filters may use. Each has a measurement with a variance, and a `Gate`."""
