"""Several objectives: the archive of the front, and the search that feeds it."""
