"""The compiled engine. Each module advances one run on one kind of clock and network."""
