"""A queue as a LaserWriter in a classic Mac's Chooser."""
