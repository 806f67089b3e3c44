"""What a fit found, in words and on disk."""
