"""What if: named scenarios against a base, in pairs of runs that have the same random numbers."""
