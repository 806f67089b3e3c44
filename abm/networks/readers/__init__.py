"""Network files. formats.py tells them apart, and each other module reads one family."""
