"""From a table of counts or posts to counts per slot."""
