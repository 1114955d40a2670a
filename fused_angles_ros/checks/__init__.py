"""What is wrong with an IMU or its settings, and what mends it. `review.Review` is the entry."""
