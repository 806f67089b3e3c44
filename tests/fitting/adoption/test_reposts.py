"""Ties that the adoptions made, beside real word of mouth that looks like them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from abm import load_network
from fitting import fit_adoption

PEOPLE, PERIODS = 1500, 24
GRAPH = nx.gnm_random_graph(PEOPLE, 3 * PEOPLE, seed=1)
BY_NEWS = pd.Series(np.random.default_rng(1).geometric(0.03, PEOPLE)).where(lambda each: each <= PERIODS)


def fitted(times, network, **options):
    return fit_adoption(times, network, outside="free", shuffles=0, seed=1, **options)


def reposts(most, noise=0.0):
    """Each adopter reposts 1 to ``most`` earlier ones. ``noise`` adds so many random ties for each repost."""
    rng = np.random.default_rng(2)
    ties = [
        (source, person)
        for person, time in BY_NEWS[BY_NEWS > 1].items()
        for source in rng.choice(np.flatnonzero(time > BY_NEWS), rng.integers(1, most + 1))
    ]
    return np.vstack((ties, rng.integers(PEOPLE, size=(int(noise * len(ties)), 2))))


def by_contact_alone(lam):
    rng, ties, when = np.random.default_rng(3), nx.to_scipy_sparse_array(GRAPH), np.full(PEOPLE, np.nan)
    when[:20] = 1
    for period in range(2, PERIODS + 1):
        when[np.isnan(when) & (rng.random(PEOPLE) > (1 - lam) ** (ties @ (when < period).astype(float)))] = (
            period
        )
    return pd.Series(when)


@pytest.fixture
def from_file(tmp_path):
    def from_file(ties, **options):
        pd.DataFrame(ties, columns=["source", "target"]).to_csv(tmp_path / "ties.csv", index=False)
        return load_network(tmp_path / "ties.csv", **options)

    return from_file


@pytest.mark.parametrize("times", [BY_NEWS, BY_NEWS.dropna()], ids=["everyone", "adopters"])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("most, noise", [(3, 0), (1, 0.25), (3, 1)])
def test_reposts_get_no_verdict(from_file, times, directed, most, noise):
    assert fitted(times, from_file(reposts(most, noise), directed=directed)).contagion is None


def test_reposts_that_show_no_direction():
    graph = nx.Graph(reposts(3).tolist())
    assert "only the adopters have ties" in fitted(BY_NEWS, graph).warnings[0]
    assert "reposts" in fitted(BY_NEWS.dropna(), graph).warnings[0]


@pytest.mark.parametrize("lam", [0.05, 0.3])
@pytest.mark.slow
def test_word_of_mouth_with_no_outside_rate_keeps_its_verdict(from_file, lam):
    times = by_contact_alone(lam)
    adopters = times.dropna()
    among_them = list(GRAPH.subgraph(adopters.index).edges)
    sorted_by_time = sorted((sorted(tie, key=times.get) for tie in among_them), key=lambda tie: times[tie[0]])
    for fit in (
        fitted(times, from_file(list(GRAPH.edges))),
        fitted(adopters, from_file(among_them)),
        fitted(adopters, from_file(among_them), population=PEOPLE),
        fitted(adopters, from_file(sorted_by_time)),
    ):
        assert fit.contagion and "only if the ties were there before" in fit.to_dict()["verdict"]


def test_a_network_of_adopters_alone_shows_no_contagion_beside_a_full_list_of_people():
    fit = fitted(BY_NEWS, GRAPH.subgraph(BY_NEWS.dropna().index))
    assert (fit.contagion, fit.low) == (False, 0) and "are unknown" in fit.warnings[0]
    assert not fitted(BY_NEWS, GRAPH).warnings
