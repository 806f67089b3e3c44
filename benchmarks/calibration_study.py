"""How well `calibrate` finds the truth, and how often the bands of `whatif` hold it.

python -m benchmarks.calibration_study exact
python -m benchmarks.calibration_study posts|bursts email-Eu-core.txt [--sets N]

`exact` compares with the exact posterior on a complete graph with μ = γ = 0. `posts` draws four options from their
ranges, and calibrates to noisy posts. `bursts` does the same with data that have a second broadcast.
"""

import argparse
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from abm import AwarenetWarning, Broadcast, Parameters, load_network, simulate
from abm.parameters import with_options
from abm.support.arrays import Array
from fitting import calibrate, whatif

STEPS = 60
NEWS = Parameters(initial=0.02, broadcasts=[Broadcast(gamma=0, reach=1, fade=5)])
RANGES = {"lam": (0.002, 0.02), "mu": (0.005, 0.03), "beta": (0.02, 0.3), "tau": (10, 30)}
ADOPTION = Parameters(mu=0, initial=0.01, broadcasts=[Broadcast(gamma=0, reach=1, tau=10)])
OF_ADOPTION = {"lam": (0, 0.0006), "beta": (0, 0.1)}


def exact_quantiles(
    aware: Array, nodes: int, onset: int, ranges: Mapping[str, tuple[float, float]], grid: int = 800
) -> dict[str, Array]:
    """The 5%, 50% and 95% points of λ and β. Each unaware agent escapes a step with chance (1 − λ)^aware·(1 − β)."""
    edges = {name: np.linspace(*ranges[name], grid + 1) for name in ("lam", "beta")}
    lam, beta = np.meshgrid(*((each[1:] + each[:-1]) / 2 for each in edges.values()), indexing="ij")
    log_likelihood = np.zeros_like(lam)
    for time, new in enumerate(np.diff(aware)):
        log_escape = aware[time] * np.log1p(-lam) + np.log1p(-beta * (time >= onset))
        log_likelihood += (nodes - aware[time + 1]) * log_escape + new * np.log(-np.expm1(log_escape))
    weights = np.exp(log_likelihood - log_likelihood.max())
    totals = (np.append(0, weights.sum(axis=other).cumsum()) / weights.sum() for other in (1, 0))
    return {
        name: np.interp([0.05, 0.5, 0.95], total, edges[name])
        for name, total in zip(edges, totals, strict=True)
    }


def drawn(ranges: Mapping[str, tuple[float, float]], rng: np.random.Generator) -> dict[str, float]:
    return {name: float(rng.uniform(*ends)) for name, ends in ranges.items()}


def exact_case(seed: int) -> dict[str, float]:
    """Even seeds observe the prevalence, and odd ones the changes."""
    network, truth = "complete:n=500", drawn(OF_ADOPTION, np.random.default_rng(seed))
    aware = simulate(network, with_options(ADOPTION, truth), steps=30, seed=10_000 + seed).aware[0]
    series, kind = (np.diff(aware), "new") if seed % 2 else (aware / 500, "prevalence")
    found = calibrate(series, network, ADOPTION, OF_ADOPTION, observe=kind, seed=seed, jobs=1)
    row, exact = {}, exact_quantiles(aware, 500, 10, OF_ADOPTION)
    for each in found.intervals.itertuples():
        low, median, high = exact[each.name]
        row[f"{each.name} width"] = (each.high - each.low) / (high - low)
        row[f"{each.name} shift"] = abs(each.median - median) / (high - low)
    is_close = all(0.8 <= value <= 1.3 if "width" in name else value <= 0.25 for name, value in row.items())
    return row | {"close": is_close, "flagged": not found.can_produce_data, "runs": found.runs}


def noisy_posts(prevalence: Array, rng: np.random.Generator) -> Array:
    """With a scale, a background and a noise that differ from one data set to the next."""
    scale, noise = np.exp(rng.uniform(np.log(300), np.log(5000))), rng.choice([1e-4, 0.05, 0.15])
    expected = scale * (rng.uniform(0.005, 0.1) + (prevalence[1:] + prevalence[:-1]) / 2)
    return np.asarray(rng.poisson(expected * rng.gamma(noise**-2, noise**2, len(expected))))


def posts_case(source: str, bursts: int, seed: int) -> dict[str, float]:
    """The true difference is that of the data's own run, made again with no broadcast."""
    network, rng = load_network(source, 1), np.random.default_rng([seed, bursts])

    def prevalence(parameters: Parameters) -> Array:
        return np.asarray(
            simulate(network, parameters, steps=STEPS, seed=10_000 + seed).aware[0] / network.nodes
        )

    parameters = with_options(NEWS, truth := drawn(RANGES, rng))
    told, untold = prevalence(parameters), prevalence(with_options(parameters, {"reach": 0}))
    while bursts == 2:  # until the first burst has lost a third of its height when the second begins
        parameters = with_options(NEWS, drawn(RANGES, rng))
        first = parameters.broadcasts[0]
        second = replace(first, tau=first.tau + rng.uniform(15, 25))
        told, onset = prevalence(replace(parameters, broadcasts=[first, second])), int(second.tau)
        if told[onset] < 2 / 3 * told[:onset].max():
            break
    found = calibrate(noisy_posts(told, rng), network, NEWS, RANGES, observe="posts", seed=seed, jobs=1)
    row = {
        "flagged": not found.can_produce_data,
        "p-value": found.misfit.p_value,
        "self-check passed": found.intervals_hold,
        "runs": found.runs,
    }
    if bursts == 2:
        return row
    rows = found.intervals.set_index("name")
    row |= {name: rows["low"][name] <= value <= rows["high"][name] for name, value in truth.items()}
    curves = whatif(calibration=found, scenarios={"none": "reach=0"}, measure="mean_prevalence", jobs=1)
    mean, last = curves.differences.iloc[0], curves.curves.iloc[-1]
    return row | {
        "no broadcast, mean": mean["low"] <= (untold - told).mean() <= mean["high"],
        "no broadcast, final": last["difference_low"] - 1e-6
        <= untold[-1] - told[-1]
        <= last["difference_high"] + 1e-6,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["exact", "posts", "bursts"])
    parser.add_argument("network", nargs="?", default="ba:n=1000,m=16")
    parser.add_argument("--sets", type=int)
    asked = parser.parse_args()
    case: Callable[[int], dict[str, float]] = exact_case
    if asked.study != "exact":
        case = partial(posts_case, asked.network, 1 + (asked.study == "bursts"))
    rows = []
    with ProcessPoolExecutor(initializer=warnings.simplefilter, initargs=("ignore", AwarenetWarning)) as pool:
        for row in pool.map(case, range(asked.sets or (100 if asked.study == "posts" else 20))):
            rows.append({name: float(value) for name, value in row.items()})
            print(*(f"{value:.5g}" for value in rows[-1].values()), flush=True)
    print(pd.DataFrame(rows).agg(["mean", "min", "median", "max"]).T.to_string())


if __name__ == "__main__":
    main()
