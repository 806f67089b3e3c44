"""Fading broadcasts, fitted to each slot by likelihood."""
