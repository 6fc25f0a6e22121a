"""The flight of the swarm under each model, the choice among them, and the last passes."""
