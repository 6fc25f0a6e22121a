"""Particle swarm optimization for the scientific Python stack."""
