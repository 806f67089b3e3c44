"""What does a network's structure change, when everyone keeps the same number of neighbours?

A short broadcast starts the story, and word of mouth carries it on. All networks are made by rewiring one network.

- Triangles slow the story down from the start, because friends of friends have often heard it already.
- If hubs link to hubs, the story starts a little faster. It is then slow to reach people with few neighbours.
- Communities hardly matter if the broadcast reaches all of them. If it reaches only one, the others hear the story
  later. With fewer links between the communities, that delay is longer.

docs/reference/networks.md has the numbers.

    python structure.py
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from awarenet import Broadcast, Network, Parameters, load_network, save_figure, simulate

NEWS = Broadcast(beta=0.05, gamma=0, reach=0.1, tau=0, stop=4)
EVERYONE = Parameters(lam=0.07, mu=0.03, initial=0, broadcasts=[NEWS])
AIMED = replace(EVERYONE, broadcasts=[replace(NEWS, reach=0.4, audience="where:block=0")])  # same total reach
VILLAGES = load_network("sbm:n=4000,blocks=4,k=6,mixing=0.001", seed=1)
REWIRINGS = {
    "four communities": {},
    "clustering 0.5": {"rewire": 10, "clustering": 0.5},
    "assortativity 0.8": {"rewire": 10, "assortativity": 0.8},
    "assortativity −0.8": {"rewire": 10, "assortativity": -0.8},
}


def mixing(network: Network) -> float:
    """The share of links that join two communities."""
    blocks = np.array(list(network.attributes["block"].values()))[network.edge_array()]
    return float(np.mean(blocks[:, 0] != blocks[:, 1]))


def lead_over_random(network: Network) -> tuple[pd.Series, pd.Series]:
    """The mean prevalence minus the one on a random network with the same degrees, and the standard error."""
    own, random = (
        simulate(each, EVERYONE, steps=80, runs=200, seed=1).prevalence()
        for each in (network, load_network(network, seed=1, rewire=10))
    )
    return (own - random).mean(axis=1), (own - random).sem(axis=1)


def inside_and_outside(network: Network) -> tuple[pd.Series, pd.Series]:
    """The mean prevalence in the community that hears the news, and in the others."""
    runs = simulate(network, AIMED, steps=150, runs=200, seed=1, by="block")
    inside, *others = (runs.prevalence(block).mean(axis=1) for block in runs.groups)
    return inside, sum(others) / len(others)


def time_to_half(curve: pd.Series) -> float:
    return float(np.interp(0.5, curve.cummax(), curve.index))


if __name__ == "__main__":
    import matplotlib.pyplot as plt

    figure, (left, middle, right) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
    for (name, rewiring), dashes in zip(REWIRINGS.items(), ("--", "-", "-.", ":"), strict=True):
        lead, error = lead_over_random(load_network(VILLAGES, seed=1, **rewiring))
        left.plot(lead, dashes, label=name)
        left.fill_between(lead.index, lead - 2 * error, lead + 2 * error, alpha=0.2)

    delays = {}
    for i, swaps in enumerate((0, 0.002, 0.006, 0.02, 0.07, 0.25, 10)):
        network = load_network(VILLAGES, seed=1, rewire=swaps)
        inside, outside = inside_and_outside(network)
        delays[100 * mixing(network)] = time_to_half(outside) - time_to_half(inside)
        if swaps in (0, 0.006, 0.07):
            middle.plot(inside, ":", color=f"C{i}")
            middle.plot(outside, color=f"C{i}", label=f"{mixing(network):.1%}")
    right.semilogx(list(delays), list(delays.values()), "o-", color="black")

    left.set(
        title="News for everyone",
        xlabel="time (steps)",
        ylabel="difference in prevalence from a random network",
    )
    middle.set(title="News for one community", xlabel="time (steps)", xlim=(0, 110))
    middle.set_ylabel("prevalence there (dotted) and elsewhere (solid)")
    right.set(
        title="How late the others hear it",
        xlabel="links between communities (%)",
        ylabel="extra steps until half are aware",
    )
    right.xaxis.set_major_formatter("{x:g}")
    left.legend()
    middle.legend(title="links between")
    save_figure(figure, "structure.png")
