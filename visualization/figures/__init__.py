"""Matplotlib figures, all in the look that style.py sets."""
