"""How often the 90% interval of a trigger's share holds the truth, on runs of our own engine.

python -m benchmarks.share_study [NETWORK ...] [--email email-Eu-core.txt]

Each run has its own network, rates, fading broadcast and level of Poisson counts. The truth is the share of the
expected posts that vanish when the same seed runs without the broadcast.
"""

import argparse
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from abm import Broadcast, Network, Parameters, load_network, simulate
from abm.support.arrays import Array
from benchmarks.burst_study import UNLIKE, foreign_shape, log_uniform
from fitting import Trigger, fit

NETWORKS = (
    "er:n=3000,p=0.002",
    "ba:n=600,m=8",
    "sf:n=1800,exponent=2.2",
    "ws:n=1500,k=10,p=0.05",
    "sbm:n=1200,blocks=6,k=20,mixing=0.05",
)
EMAIL = {"lam": 0.01, "mu": 0.014, "zealots": 0, "initial": 0.01, "contact": "product", "clock": "discrete"}


def random_setting(network: Network, rng: np.random.Generator) -> tuple[Parameters, int]:
    """Parameters and a number of steps. Attention may die out, keep a level of its own, or grow by itself."""
    steps, contact = int(rng.integers(60, 161)), str(rng.choice(["product", "fraction"], p=[0.8, 0.2]))
    lam = log_uniform(rng, 0.05, 0.6) / (network.degrees.mean() if contact == "product" else 2)
    strength = log_uniform(rng, 0.02, 0.3)
    news = Broadcast(
        beta=strength,
        gamma=strength * rng.choice([0, 0, rng.uniform(0, 1.6)]),
        reach=1,
        tau=round(rng.uniform(0.2, 0.6) * steps),
        fade=log_uniform(rng, 2, 15),
    )
    parameters = Parameters(
        lam=lam,
        mu=min(lam * log_uniform(rng, 0.8, 3), 0.9),
        zealots=rng.choice([0, rng.uniform(0, 0.3)]),
        initial=rng.choice([0, 0.01, 0.01, log_uniform(rng, 0.005, 0.2), log_uniform(rng, 0.005, 0.2)]),
        broadcasts=[news],
        contact=contact,
        clock=str(rng.choice(["discrete", "continuous"], p=[0.8, 0.2])),
    )
    return parameters, steps


def expected_posts(network: Network, parameters: Parameters, steps: int, seed: int) -> tuple[Array, Array]:
    """In each step, with the broadcasts and without them: a background, plus a scale times the prevalence."""
    rng = np.random.default_rng([seed, 1])
    scale, background = log_uniform(rng, 200, 10_000), log_uniform(rng, 0.002, 0.1)
    runs = [
        simulate(network, each, steps=steps - 1, seed=seed, jobs=1).prevalence().to_numpy()[:, 0]
        for each in (parameters, replace(parameters, broadcasts=[]))
    ]
    return scale * (background + runs[0]), scale * (background + runs[1])


def foreign_posts(seed: int) -> tuple[Array, dict[float, Array]]:
    """Expected posts from no model of ours, and for each of one or two onsets, those without its burst."""
    rng = np.random.default_rng([seed, 3])
    slots = int(rng.integers(60, 161))
    level = np.exp(rng.choice([0, 0.02, 0.05]) * rng.standard_normal(slots).cumsum())
    bursts = {
        onset: level[int(onset)]
        * log_uniform(rng, 3, 60)
        * foreign_shape(rng.choice(UNLIKE), rng, slots, onset)
        for onset in rng.uniform([0.2, 0.6], [0.5, 0.9])[rng.permutation(2)[: rng.integers(1, 3)]] * slots
    }
    noise = lfilter([rng.uniform(0.03, 0.2)], [1, -rng.uniform(0, 0.6)], rng.standard_normal(slots))
    factors = log_uniform(rng, 2, 5000) * np.exp(noise - rng.choice([0, 0.5]) * (np.arange(slots) % 7 > 4))
    posts = factors * (level + sum(bursts.values()))
    return posts, {onset: posts - factors * burst for onset, burst in bursts.items()}


def judged(posts: Array, without: Mapping[float, Array], seed: int) -> list[dict[str, float]]:
    """Fit Poisson counts, and judge the trigger nearest to each onset. No trigger counts as undetermined."""
    triggers = fit(pd.Series(np.random.default_rng([seed, 2]).poisson(posts)), seed=seed, jobs=1).triggers
    rows = []
    for onset, rest in without.items():
        truth, row = 1 - rest.sum() / posts.sum(), {"undetermined": 1.0, "held": 0.0}
        found = min(triggers, key=lambda trigger: abs(trigger.onset - onset), default=Trigger(None))
        if found.share_low is not None and found.share_high is not None:
            row = {
                "undetermined": 0.0,
                "held": float(found.share_low <= truth <= found.share_high),
                "width": found.share_high - found.share_low,
            }
        rows.append(row)
    return rows


def engine_trial(networks: Sequence[Network], seed: int, **changes: Any) -> list[dict[str, float]]:
    network = networks[seed % len(networks)]
    parameters, steps = random_setting(network, np.random.default_rng([seed, 0]))
    posts, without = expected_posts(network, replace(parameters, **changes), steps, seed)
    return judged(posts, {parameters.broadcasts[0].tau: without}, seed)


def report(name: str, trials: Iterable[list[dict[str, float]]]) -> None:
    rows = pd.DataFrame([row for trial in trials for row in trial])
    given = rows[rows["undetermined"] == 0]
    cells = (
        name,
        f"{len(rows)}",
        f"{len(rows) - len(given)}",
        f"{given['held'].sum():.0f} of {len(given)} ({given['held'].mean():.0%})",
        f"{given['width'].median():.2f}",
    )
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("networks", nargs="*", help="files or specs, beside the five built in")
    parser.add_argument("--runs", type=int, default=150, help="the other rows have half as many")
    parser.add_argument("--first-seed", type=int, default=1000, help="seeds below 1000 chose the constants")
    parser.add_argument("--email", help="SNAP's email-Eu-core.txt, for a row with λ = 0.01 and μ = 0.014")
    given = parser.parse_args()
    seeds = range(given.first_seed, given.first_seed + given.runs)
    networks = [load_network(name, seed=1) for name in (*NETWORKS, *given.networks)]
    print(
        "| series | bursts | undetermined | interval holds the truth | median width |\n" + "| --- " * 5 + "|"
    )
    report("engine, varied networks and rates", (engine_trial(networks, seed) for seed in seeds))
    if given.email:
        email = [load_network(given.email)]
        report("engine, email-Eu-core", (engine_trial(email, seed, **EMAIL) for seed in seeds[::2]))
    report("no model of ours", (judged(*foreign_posts(seed), seed) for seed in seeds[::2]))


if __name__ == "__main__":
    main()
