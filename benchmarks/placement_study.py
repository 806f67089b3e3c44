"""How near `place` comes to an exhaustive search, on graphs small enough for the exact Markov chain.

python -m benchmarks.placement_study
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from abm import Broadcast, Network, Parameters, load_network
from abm.support.arrays import Array
from analytics import place


def exact_prevalence(network: Network, parameters: Parameters, steps: int) -> Array:
    """At each time, under the product rule on the discrete clock, with groups given as positions.

    It shares no code with the engines or the theory.
    """
    assert isinstance(parameters.zealots, tuple) and isinstance(parameters.initial, tuple)
    ties, (news,) = network.to_scipy().toarray(), parameters.broadcasts
    free = [node for node in range(network.nodes) if node not in parameters.zealots]
    aware = (np.arange(2 ** len(free))[:, None] >> np.arange(len(free))) & 1
    heard = aware @ ties[np.ix_(free, free)]
    stays = np.where(
        aware, (1 - parameters.mu) ** (ties.sum(axis=0)[free] - heard), (1 - parameters.lam) ** heard
    )
    persuaded = np.where(aware, stays, 1 - stays)
    reach = news.reach * (np.isin(free, np.array(news.audience)) if isinstance(news.audience, tuple) else 1)

    def matrix(chances: Array) -> Array:
        rows = np.ones((len(chances), 1))
        for each in chances.T[:, :, None]:
            rows = np.hstack((rows * (1 - each), rows * each))
        return rows

    told = persuaded * (1 - reach * news.gamma) + (1 - persuaded) * reach * news.beta
    before, after = matrix(persuaded), matrix(told)
    laws = [(aware == np.isin(free, parameters.initial)).all(axis=1).astype(float)]
    for step in range(steps):
        laws.append(laws[-1] @ (after if step >= news.tau else before))
    return np.asarray(np.array(laws) @ aware.sum(axis=1) / network.nodes)


def share_of_best_gain(
    network: Network,
    parameters: Parameters,
    role: str,
    count: int,
    measure: str,
    steps: int,
    seed: int,
    effort: float,
) -> tuple[float, float]:
    """What `place` reaches, and what the hubs do."""

    def value(nodes: tuple[int, ...]) -> float:
        if role == "audience":
            placed = replace(parameters, broadcasts=[replace(parameters.broadcasts[0], audience=nodes)])
        else:
            placed = (
                replace(parameters, zealots=nodes)
                if role == "zealots"
                else replace(parameters, initial=nodes)
            )
        path = exact_prevalence(network, placed, steps)
        return float(path[-1] if measure == "final_prevalence" else path.mean()) * (
            -1 if role == "zealots" else 1
        )

    assert isinstance(parameters.initial, tuple)
    allowed = [node for node in range(network.nodes) if role == "audience" or node not in parameters.initial]
    nobody, values = value(()), {frozenset(each): value(each) for each in combinations(allowed, count)}
    found = place(
        network, parameters, role, count, measure=measure, steps=steps, runs=2, seed=seed, effort=effort
    )
    ours, hubs = (
        (values[frozenset(nodes)] - nobody) / (max(values.values()) - nobody)  # type: ignore[arg-type]
        for nodes in (found.nodes, found.baselines.loc["hubs", "nodes"])
    )
    return ours, hubs


def cases(count: int, largest: int = 13) -> Iterator[tuple[Network, Parameters, str, int, str, int]]:
    rng = np.random.default_rng(0)
    for case in range(count):
        role = ("zealots", "zealots", "initial", "audience")[case % 4]
        nodes = largest if role == "zealots" else 10
        spec = rng.choice(
            [f"er:n={nodes},p=0.3", f"ba:n={nodes},m=1", f"ba:n={nodes},m=2", f"ws:n={nodes},k=4,p=0.2"]
        )
        lam, mu = np.exp(rng.uniform(np.log(0.02), np.log(0.3), 2))
        news = Broadcast(
            beta=rng.uniform(0.2, 1), gamma=rng.uniform(0, 0.5), reach=rng.choice([0.02, 0.1]), tau=5
        )
        start = () if role == "initial" else (nodes - 1,)
        parameters = Parameters(lam=lam, mu=mu, zealots=(), initial=start, broadcasts=[news])
        measure = "mean_prevalence" if role == "initial" or case % 8 == 1 else "final_prevalence"
        yield load_network(str(spec), case), parameters, role, 3, measure, 50


def main() -> None:
    found: dict[str, list[tuple[float, float]]] = {}
    for seed, case in enumerate(cases(40)):
        found.setdefault(case[2], []).append(share_of_best_gain(*case, seed, 1.0))
    print(
        "| role | cases | `place`, least | `place`, mean | hubs, least | hubs, mean |\n" + "| --- " * 6 + "|"
    )
    for role, shares in found.items():
        cells = [f"{summary(each):.1%}" for each in np.transpose(shares) for summary in (np.min, np.mean)]
        print(f"| {role} | {len(shares)} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
