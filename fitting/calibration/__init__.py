"""``calibrate``: the posterior of the agents' options, given an observed series."""
