"""Users' own code: loading it from a file, telling whether it has changed, and sending it to other processes."""
