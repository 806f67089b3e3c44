"""A run in motion: as a GIF, or drawn in a browser by the code in ``browser/``, which the app builds on."""
