"""Parameter scans: a plan, the folder that keeps its results, and the loop that fills it."""
