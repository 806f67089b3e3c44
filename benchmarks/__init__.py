"""Measurements for docs/performance.md and docs/accuracy.md. Run each as ``python -m benchmarks.NAME``."""
