"""What the rules judge: the samples as spans, and the comparisons between the sources."""
