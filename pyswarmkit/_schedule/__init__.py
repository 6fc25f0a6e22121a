"""Which search runs next, and when the run ends."""
