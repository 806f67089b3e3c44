"""Who told whom: the same measures for the trees of a simulation and for those of real posts."""
