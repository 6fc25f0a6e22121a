"""Vector loops, compiled for each instruction set and chosen at import."""
