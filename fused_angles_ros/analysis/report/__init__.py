"""The report, the figure, and the index of a batch."""
