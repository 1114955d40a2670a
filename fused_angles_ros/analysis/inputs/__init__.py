"""From what a user names to samples: recordings, truths, and stored results."""
