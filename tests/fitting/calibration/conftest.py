"""One small calibration, which many tests read."""

import pytest

from awarenet import (
    calibrate,
)
from tests.fitting.calibration.cases import CLUB, QUICK, SHARES


@pytest.fixture(scope="session")
def club():
    return calibrate(SHARES, "karate", CLUB, {"lam": (0, 0.5)}, **QUICK)
