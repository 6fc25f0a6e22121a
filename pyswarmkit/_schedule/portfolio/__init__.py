"""Plans in which unlike searches take turns."""
