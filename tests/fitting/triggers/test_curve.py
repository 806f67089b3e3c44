import numpy as np
import pandas as pd
import pytest

from fitting import load_series
from fitting.triggers.curve import OFF
from fitting.triggers.likelihood import Noise, normal_equations, sum_of_squares
from fitting.triggers.problem import Problem


def test_the_gradient_is_that_of_the_sum_of_squares():
    rng = np.random.default_rng(0)
    series = pd.Series(
        rng.poisson(80, 120).astype(float), pd.date_range("2024-01-01", periods=120, freq="6h")
    )
    series.iloc[50:53] = np.nan
    problem, noise = Problem(load_series(series), {}, pieces=16), Noise(0.02, 0.4, 1.5, 0.3)
    shared = [*np.log([40, 3000, 0.01, 0.3, 1.0]), *rng.normal(0, 0.1, problem.first_trigger - 5)]
    x = np.array([*shared, 30.37, -2, 1, 0.8, -1.5, 1.5, 80.6, -3, 0.5, 0.2, OFF, 0])
    free = np.arange(len(x)) < len(x) - 2
    gradient, curvature = normal_equations(x, free, problem.data, noise)
    greatest = 2 * np.sqrt(
        curvature.diagonal()[free] * sum_of_squares(x, problem.data, noise)
    )  # by Cauchy–Schwarz
    steps = 1e-5 * np.eye(len(x))[free]
    exact = [
        (sum_of_squares(x + h, problem.data, noise) - sum_of_squares(x - h, problem.data, noise)) / 2e-5
        for h in steps
    ]
    assert 2 * gradient[free] / greatest == pytest.approx(exact / greatest, abs=0.005)
