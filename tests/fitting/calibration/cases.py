"""The settings and data that the tests of calibrations share."""

from pathlib import Path

from awarenet import (
    Broadcast,
    Parameters,
)

ROOT = Path(__file__).parents[3]
QUICK = {"max_runs": 1000, "seed": 1, "jobs": 1}
SOME = QUICK | {"max_runs": 4000}
NEWS = Parameters(lam=0, mu=0, initial=0, broadcasts=[Broadcast(beta=0.1, gamma=0, reach=1, tau=0)])
BETA = {"beta": (0, 0.5)}
CLUB = Parameters(mu=0.05, initial=0.2)
SHARES = [each / 34 for each in (7, 9, 12, 15, 17, 21)]
