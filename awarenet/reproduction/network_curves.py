"""Figures A.1 and A.2: simulated prevalence beside equation 2.10."""

from itertools import product

import pandas as pd

from abm import Broadcast, Parameters, load_network, simulate
from analytics import compare
from awarenet.reproduction.exhibit import Claim, Exhibit, Setting
from visualization.figures import style

NETWORKS = {"Erdős–Rényi": "er:n=1800,p=0.0025", "scale-free": "sf:n=1800,exponent=2.2"}
ZEALOTS = (0.0, 0.1, 0.3, 0.5)


def figure_a1(setting: Setting) -> Exhibit:
    return _curves(
        setting, "Simulation and 2.10, slow contact", 0.07, 0.03, Broadcast(beta=0.55, gamma=0.9), 150
    )


def figure_a2(setting: Setting) -> Exhibit:
    news = Broadcast(beta=0.75, gamma=0.8, tau=25)
    return _curves(setting, "Simulation and 2.10, fast contact", 0.5, 0.22, news, 50)


def _curves(setting: Setting, title: str, lam: float, mu: float, news: Broadcast, steps: int) -> Exhibit:
    figure, panels = style.new_figure(2, 2, (10, 7.2), sharex=True, sharey=True)
    size, tables, claims = setting.effort(40, 1000), [], []
    for axes, (clock, name) in zip(panels, product(("continuous", "discrete"), NETWORKS), strict=True):
        network, gaps = load_network(NETWORKS[name], setting.seed), {}
        for zealots, colour in zip(ZEALOTS, style.SERIES, strict=False):
            parameters = Parameters(lam=lam, mu=mu, zealots=zealots, broadcasts=[news], clock=clock)
            runs = simulate(network, parameters, steps=steps, runs=size, seed=setting.seed, jobs=setting.jobs)
            comparison = compare(runs, "node")
            table, gaps[zealots] = comparison.table, comparison.distance
            axes.plot(table["time"], table["simulated"], color=colour, label=f"ũ = {zealots:g}, simulated")
            axes.plot(table["time"], table["theory"], "--", color=colour, label=f"ũ = {zealots:g}, 2.10")
            tables.append(table.assign(network=name, clock=clock, zealots=zealots))
        axes.axvline(news.tau, color=style.BROADCAST, linestyle=":", label="broadcast starts")
        style.label(axes, "time", "prevalence (share aware)", f"{name}, {clock} clock")
        worst = max(gaps, key=gaps.__getitem__)
        claims.append(
            Claim(
                f"Equation 2.10 follows the simulation ({name}, {clock} clock).",
                f"it is off by up to {gaps[worst]:.3f}, at ũ = {worst:g}; at best by {min(gaps.values()):.3f}",
                "within 0.05 at all times",
                gaps[worst] <= 0.05,
            )
        )
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, fontsize=9, frameon=False
    )
    method = (
        f"Means of {size:,} runs on 1,800 nodes, with λ = {lam:g}, μ = {mu:g}, B = {news.reach:g}, "
        f"β = {news.beta:g} and γ = {news.gamma:g}. The onset τ = {news.tau:g}, the 1% who start aware and the "
        "zealots' shares are our choice. The continuous clock is 2.10 as printed; on the discrete clock the "
        "theory is its two-phase map. For a closer theory, use the method ame."
    )
    return Exhibit(title, method, pd.concat(tables), claims, figure)
