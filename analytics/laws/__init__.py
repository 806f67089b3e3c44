"""Exact and Fokker–Planck laws of the unaware share in a well-mixed population."""
