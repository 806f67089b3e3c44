"""Measured media: how much of the attention followed them, whether that can be trusted, and what a plan brings."""
