"""Forecasts of a series, with a burst or without."""
