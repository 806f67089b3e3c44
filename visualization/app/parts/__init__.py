"""What the pages share, with its browser code."""
