"""Searches written in Python. Each proposes points and accepts their values."""
