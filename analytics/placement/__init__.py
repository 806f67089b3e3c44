"""The best nodes for zealots, first aware agents or an audience."""
