"""Many runs at once: ensembles and scans, on the engine or on agents."""
