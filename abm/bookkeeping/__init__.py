"""What keeps the Mesa model fast and true to Mesa's habits. None of it decides how a run goes."""
