"""The logic of the files in launch/."""
