"""What the rules judge: the samples as windows, and the comparisons between the sources."""
