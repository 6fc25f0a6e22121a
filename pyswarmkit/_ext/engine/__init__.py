"""The compiled step, and what every search builds on."""
