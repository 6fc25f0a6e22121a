"""Compiled searches that are not particle swarms."""
