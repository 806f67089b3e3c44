"""Plumbing that knows nothing of the model: errors, limits, files, threads, clusters and compiling."""
