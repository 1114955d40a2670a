"""What is wrong with an IMU or its settings, and what fixes it. `review.Review` is the entry."""
