"""The commands that show live angles in a terminal."""
