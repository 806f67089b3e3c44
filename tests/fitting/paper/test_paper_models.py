from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import nnls

from abm import Broadcast, InputError, Parameters, load_network
from analytics import prevalence
from analytics.equations.mean_field import AgentTypes, by_degree, per_node
from fitting import Swarm, fit, load_series, synthetic_posts, tune
from fitting.paper.problem import MODELS, Problem

WINDOW = {"start": "2021-02-09", "end": "2021-04-12"}
FINE = 40
SMALL = Swarm(particles=16, iterations=30)


@pytest.fixture(scope="module")
def tweets():
    return load_series("example", column="italian", slot="1d", **WINDOW)


@pytest.fixture(scope="module")
def posts():
    news = [Broadcast(beta=0.3, gamma=0.4, reach=1, tau=17)]
    parameters = Parameters(lam=0.1, mu=0.2, zealots=0.3, initial=0.002, broadcasts=news, clock="continuous")
    table = synthetic_posts("sf:n=600", parameters, days=40, posts_per_day=0.6, seed=5)
    assert table["text"].str.startswith("Synthetic").all()
    return load_series(table, topic="story", country="IT", slot="12h")


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("seed", range(3))
def test_each_kernel_matches_analytics_node_by_node(posts, model, seed):
    """Equations 3.1 and 3.2, summed from the theory's own curves."""
    rng = np.random.default_rng(seed)
    problem = Problem(
        posts, model, seed, network="sf:n=200", initialisation="uniform", fixed={"padding": 3, "tau": 11.3}
    )
    position = rng.random((1, len(problem.free)))
    values = {name: float(column[0]) for name, column in problem.values(position).items()}
    beta, lam = values["beta"], values["lambda"]
    # The theory reports at whole times, so time is stretched. The product rule's rates cannot be scaled so.
    fine = 1 if model == "network" else FINE
    parameters = Parameters(
        lam=lam / fine,
        mu=values.get("mu", lam) / fine,
        broadcasts=[
            Broadcast(beta=beta / fine, gamma=values.get("gamma", beta) / fine, reach=1, tau=14.3 * fine)
        ],
        contact={"heterogeneous": "linear", "network": "product"}.get(model, "fraction"),
        clock="continuous",
    )
    graph, start, zealots = (
        load_network("sf:n=200", seed),
        np.full(200, 1 / 200),
        np.full(200, values["zealots"]),
    )
    times = 3 * fine + np.arange(len(posts) * 20 + 1) * fine / 40
    types = AgentTypes(np.full(200, 1 / 200), start, zealots, np.ones(200), np.ones((200, 1)))
    if model == "network":
        chances = np.array(list(per_node(graph, parameters, types).states(times)))
    else:
        degrees = graph.degrees if model == "heterogeneous" else np.ones(200)
        by_kind = np.array(
            list(
                by_degree(graph, parameters, types, "degree" if model == "heterogeneous" else "mixed").states(
                    times
                )
            )
        )
        chances = by_kind[:, np.unique(degrees, return_inverse=True)[1]]
    means = ((chances[1:] + chances[:-1]) / 2).reshape(len(posts), 20, 200).mean(axis=1)
    expected = (means * problem.weights).sum(axis=1)
    assert problem.predict(position)[0][0] == pytest.approx(expected, abs=2e-3 * expected.max())


@pytest.mark.parametrize("model", MODELS)
def test_each_model_recovers_a_known_onset_from_synthetic_posts(posts, model):
    result = fit(posts, model, seed=1, repeats=2)
    assert abs(result.triggers[0].onset - pd.Timestamp("2021-02-26")) <= pd.Timedelta(days=2)
    assert "scale" not in result.parameters


def test_ten_seeds_of_ten_reach_the_known_optimum(shared):
    counts = load_series(shared / "data/series/vaccine_brands_daily.csv", column="AstraZeneca", **WINDOW)
    for seed in range(10):
        result = fit(counts, "symmetric", seed=seed)
        assert result.cost == pytest.approx(0.0117, abs=5e-5)
        assert str(result.triggers[0].onset).startswith("2021-03-02")


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_real_posts_go_through_the_activity_pipeline(shared, model):
    counts = load_series(shared / "data/posts/vaccine_posts.csv", topic="moderna", slot="1d")
    result = fit(counts, model, seed=0, repeats=1, swarm=Swarm(particles=20, iterations=20))
    assert (result.settings["activity"], result.settings["nodes"]) == (True, 5154)
    assert result.cost < 0.2


def test_the_cost_and_the_linear_part_are_right_with_missing_slots(tweets):
    holed = replace(tweets, values=np.where(np.arange(63) % 9 == 4, np.nan, tweets.values))
    result = fit(holed, "symmetric", seed=0, repeats=1)
    totals, fitted = (np.cumsum(values[holed.observed]) for values in (holed.values, result.fitted))
    assert result.cost == pytest.approx(np.mean((totals - fitted) ** 2) / np.var(totals))
    background, scale = result.parameters["background"], result.parameters["scale"]
    columns = np.column_stack((np.ones(63), (result.fitted - background) / scale))[holed.observed].cumsum(
        axis=0
    )
    assert nnls(columns, totals)[0] == pytest.approx([background, scale])


def test_rates_keep_their_meaning_when_the_series_is_rebinned(tweets):
    finer = load_series("example", column="italian", slot="6h", **WINDOW)
    daily, quarterly = (
        fit(each, "symmetric", seed=0, fixed={"lam": 0, "zealots": 0, "beta": 0.2})
        for each in (tweets, finer)
    )
    for name in ("tau", "background", "scale"):
        assert quarterly.parameters[name] == pytest.approx(daily.parameters[name], rel=0.02)


def test_bounds_fixed_values_and_the_summary(tweets):
    result = fit(
        tweets,
        "asymmetric",
        seed=0,
        repeats=3,
        swarm=Swarm.preset("E.4"),
        fixed={"mu": 0.3},
        bounds={"tau": ("2021-03-01", "2021-03-05")},
    )
    assert (result.repeats["mu"] == 0.3).all()
    assert result.repeats["tau"].between(20, 24).all()
    table = result.lowest_and_median()
    assert table["cost"].iloc[0] == result.repeats["cost"].min()
    assert table["beta"].iloc[1] == result.repeats["beta"].median()
    summary = " ".join(fit(tweets, "symmetric", seed=0, repeats=2).summary().split())
    assert "these parameters: lambda, beta, zealots, padding. They are undetermined" in summary
    assert "how much the search varies. It does not measure statistical uncertainty" in summary


def test_a_fit_converts_to_parameters_that_the_theory_reproduces(tweets):
    result = fit(
        tweets,
        "network",
        network="sf:n=100",
        seed=2,
        repeats=1,
        swarm=SMALL,
        fixed={"padding": 4, "zealots": 0.2, "beta": 0.05, "gamma": 0.05},
        bounds={"lambda": (0, 0.1), "mu": (0, 0.1)},
    )
    curve = prevalence("sf:n=100", result.to_parameters(), steps=67, seed=2)["prevalence"].to_numpy()[4:]
    expected = result.parameters["background"] + result.parameters["scale"] * (curve[1:] + curve[:-1]) / 2
    assert result.fitted == pytest.approx(expected, rel=0.03)  # the trapezoid rule's error at the onset


def test_tuning_retries_the_best_three(tweets):
    result = tune(tweets, candidates=6, repeats=(2, 4), seed=0)
    first, second = (result.table[result.table["step"] == step] for step in (1, 2))
    assert (len(first), len(second)) == (6, 3)
    assert first["candidate"][first["cost"].idxmax()] not in set(second["candidate"])
    assert result.best in set(second["swarm"])


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        ([1, 2, 3], {}, "Too few slots"),
        ([5] + [0] * 20, {}, "constant"),
        (range(20), {"fixed": {"mu": 1}}, "choose one of: lambda, beta"),
        (range(20), {"bounds": {"zealots": (0, 2)}}, "zealots is 2"),
        (range(20), {"bounds": {"beta": (1, 0)}}, "lower first"),
        (range(20), {"triggers": 2}, "bursts"),
    ],
)
def test_bad_input(series, options, message):
    with pytest.raises(InputError, match=message):
        fit(pd.Series(series), "symmetric", **options)
