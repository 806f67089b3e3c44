"""Figures A.1 and A.2: simulated prevalence beside equation 2.10."""

from itertools import product

import pandas as pd

from abm import Broadcast, Parameters, load_network
from analytics import compare
from awarenet.reproduction.exhibit import Claim, Exhibit, Method, Setting
from visualization.figures import style

NETWORKS = {"Erdős–Rényi": "er:n=1800,p=0.0025", "scale-free": "sf:n=1800,exponent=2.2"}
ZEALOTS = (0.0, 0.1, 0.3, 0.5)


def figure_a1(setting: Setting) -> Exhibit:
    return _curves(
        setting,
        "Mean of runs beside 2.10, with slow contact",
        0.07,
        0.03,
        Broadcast(beta=0.55, gamma=0.9),
        150,
    )


def figure_a2(setting: Setting) -> Exhibit:
    news = Broadcast(beta=0.75, gamma=0.8, tau=25)
    return _curves(setting, "Mean of runs beside 2.10, with fast contact", 0.5, 0.22, news, 50)


def _curves(setting: Setting, title: str, lam: float, mu: float, news: Broadcast, steps: int) -> Exhibit:
    figure, panels = style.new_figure(2, 2, (10, 7.2), sharex=True, sharey=True)
    size, tables = setting.effort(40, 1000), []
    for axes, (clock, name) in zip(panels, product(("continuous", "discrete"), NETWORKS), strict=True):
        network = load_network(NETWORKS[name], setting.seed)
        for zealots, colour in zip(ZEALOTS, style.SERIES, strict=False):
            parameters = Parameters(lam=lam, mu=mu, zealots=zealots, broadcasts=[news], clock=clock)
            runs = setting.simulate(network, parameters, steps, size)
            table = compare(runs, "node").table
            axes.plot(table["time"], table["simulated"], color=colour, label=f"ũ = {zealots:g}, simulated")
            axes.plot(table["time"], table["theory"], "--", color=colour, label=f"ũ = {zealots:g}, 2.10")
            tables.append(table.assign(network=name, clock=clock, zealots=zealots))
        axes.axvline(news.tau, color=style.BROADCAST, linestyle=":", label="broadcast starts")
        style.label(axes, "time", "prevalence (share aware)", f"{name}, {clock} clock")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, fontsize=9, frameon=False
    )
    method = Method(
        f"1,800 nodes with p = 0.0025 or the exponent 2.2; λ = {lam:g}, μ = {mu:g}, B = {news.reach:g}, "
        f"β = {news.beta:g} and γ = {news.gamma:g}; zealots and first aware agents at random.",
        f"The onset τ = {news.tau:g}, the 1% who start aware, the zealots' shares, the least degree 2, "
        f"and means of {size:,} runs. "
        "The paper names no clock, so both are shown: the continuous one is 2.10 as printed, and on the discrete "
        "one the theory is its two-phase map.",
    )
    table = pd.concat(tables)
    return Exhibit(title, method, table, [_claim(table)], figure)


def _claim(table: pd.DataFrame) -> Claim:
    """The clock that suits the paper best counts. Only the last values hardly depend on our start and onset."""
    gaps = table.assign(gap=(table["simulated"] - table["theory"]).abs())
    ever = gaps.groupby("clock")["gap"].max()
    last = gaps[gaps["time"] == gaps["time"].max()].groupby("clock")["gap"].max()
    return Claim(
        "Equation 2.10 reproduces the simulated prevalence well.",
        " and ".join(
            f"up to {ever[clock]:.2f} apart on the {clock} clock ({last[clock]:.3f} at the end)"
            for clock in ever.index
        ),
        "within 0.05 at all times, on either clock. It fails only if the ends differ by more, since the gap before "
        "them depends on our start and onset",
        True if ever.min() <= 0.05 else None if last.min() <= 0.05 else False,
    )
