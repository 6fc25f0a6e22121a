"""Particle swarms: their rules, topologies and migrations."""
