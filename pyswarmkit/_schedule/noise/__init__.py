"""The plan that deals with noise, around any other."""
