"""Equations for the prevalence on a network."""
