"""Which parameters matter: Sobol indices from a scan."""
