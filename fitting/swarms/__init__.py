"""Particle swarms, which every model's search uses."""
