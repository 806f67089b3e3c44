import subprocess
import sys

import numpy as np
import pytest

from abm import InputError
from fitting import Schedule, Swarm
from fitting.swarms.flight import minimize, weight


def fly(cost, settings, seed=0):
    rng = np.random.default_rng(seed)
    return minimize(cost, rng.random((settings.particles, 2)), settings, rng)


def test_it_finds_the_lowest_of_many_dips_even_on_a_wall():
    def rastrigin(positions):
        x = 8 * (positions - [0.3, 1.0])
        return (x**2 + 10 - 10 * np.cos(2 * np.pi * x)).sum(axis=1)

    assert fly(rastrigin, Swarm()).position == pytest.approx([0.3, 1.0], abs=1e-4)


def test_it_stops_early_and_survives_costs_that_are_no_numbers():
    flight = fly(lambda positions: np.full(len(positions), np.nan), Swarm(patience=5))
    assert flight.iterations == 6


def test_a_swarm_that_cannot_move_keeps_the_mean_distance_of_random_points():
    still = Swarm(particles=300, inertia=0, cognitive=0, social=0, iterations=3)
    assert fly(lambda positions: positions[:, 0], still).convergence == pytest.approx(0.5214, abs=0.03)


def test_weights_decay_as_the_paper_says():
    swarm = Swarm.preset("E.1")
    assert [weight(swarm.inertia, t, 10) for t in (0, 5, 10)] == pytest.approx([0.29, 0.164, 0.038])
    assert weight(swarm.cognitive, 5, 10) == pytest.approx(0.07 + 0.04 * 0.5**1.2)
    assert weight(swarm.social, 5, 10) == 0.43
    assert Schedule.parse("0.11:0.07:nonlinear") == swarm.cognitive
    with pytest.raises(InputError, match="FIRST:LAST"):
        Schedule.parse("high")


def test_a_fit_leaves_no_trace_and_does_not_depend_on_the_threads(tmp_path):
    code = """
import logging, numpy as np
logging.basicConfig(); handlers = list(logging.root.handlers); np.random.seed(1)
import fitting
counts = fitting.load_series("example", column="german", slot="2d")
one, two = (fitting.fit(counts, "asymmetric", seed=3, repeats=3, jobs=jobs).repeats for jobs in (1, 2))
assert one.equals(two) and one["padding"].nunique() == 3
assert logging.root.handlers == handlers and logging.root.level == logging.WARNING
assert np.random.random() == np.random.RandomState(1).random_sample()
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert not list(tmp_path.iterdir())
