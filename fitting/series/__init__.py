"""From files and tables of counts or posts to counts per slot. Start at loading.py."""
