"""``fit`` with measured media: how much of the attention followed them, and whether that can be trusted."""
