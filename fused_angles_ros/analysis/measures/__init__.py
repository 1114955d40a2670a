"""What the summary says of a recording: its statistics, its falls, and its error."""
