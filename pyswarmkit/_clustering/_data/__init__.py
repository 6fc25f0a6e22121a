"""From X to the small, clean subset that the swarm searches, and its neighbor graph."""
