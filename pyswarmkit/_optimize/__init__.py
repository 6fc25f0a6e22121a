"""The way from a user's arguments to the engine and back, shared by the optimizer's fronts."""
