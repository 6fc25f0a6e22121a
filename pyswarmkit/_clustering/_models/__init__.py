"""The shapes that clusters can have."""
