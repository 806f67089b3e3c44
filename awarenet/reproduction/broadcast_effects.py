"""Figures A.3 and A.4: the broadcast's long-run effect R on three kinds of network."""

from functools import lru_cache
from itertools import combinations

import numpy as np
import pandas as pd

from abm import Broadcast, Parameters, load_network
from abm.support.errors import collect_warnings
from analytics import broadcast_effect
from awarenet.reproduction.exhibit import Claim, Exhibit, Method, Setting
from visualization.figures import style

NETWORKS = {"ER": "er:n=1200,p=0.004", "SF": "sf:n=1200,exponent=2.2", "BA": "ba:n=1200,m=2"}
START = 0.01
CLEAR = 1e-3  # a smaller R counts as no effect


def figure_a3(setting: Setting) -> Exhibit:
    table = _effects(setting)
    figure, panels = style.new_figure(1, 3, (10, 3.5), sharey=True)
    by_network = table.groupby("network", sort=False)["R"]
    for axes, (name, effects) in zip(panels, by_network, strict=True):
        axes.hist(effects, 21, range=(-1, 1), color=style.THEORY, edgecolor="white")
        style.label(axes, "R (change in long-run prevalence)", "parameter sets", name)
        axes.locator_params(axis="y", integer=True)
    low, high = by_network.min(), by_network.max()
    ranges = "; ".join(f"{name} {low[name]:.2f} to {high[name]:.2f}" for name in NETWORKS)
    claims = [
        _exists(
            "A broadcast can raise or lower the long-run prevalence on all three networks.",
            f"R runs over {ranges}",
            "both signs on each",
            low.max() < -CLEAR and high.min() > CLEAR,
        ),
        _exists(
            "On ER and BA networks a broadcast can undo a consensus either way, R = −1 and R = 1.",
            f"R runs over {ranges}",
            "beyond ±0.95 on both",
            low[["ER", "BA"]].max() < -0.95 and high[["ER", "BA"]].min() > 0.95,
        ),
    ]
    return Exhibit("Do the media amplify or dampen?", _method(setting), table, claims, figure)


def figure_a4(setting: Setting) -> Exhibit:
    table = _effects(setting)
    keys = ["set", "lambda", "mu", "beta", "gamma"]
    pairs = pd.concat(
        table[table["network"] == one].merge(table[table["network"] == other], on=keys, suffixes=("_1", "_2"))
        for one, other in combinations(NETWORKS, 2)
    ).sort_values("set", kind="stable", ignore_index=True)
    before, after, effects = (
        pairs[[f"{name}_1", f"{name}_2"]].to_numpy() for name in ("without", "with", "R")
    )
    opposite = (effects.min(axis=1) < -CLEAR) & (effects.max(axis=1) > CLEAR)
    closer = opposite & (np.ptp(after, axis=1) < np.ptp(before, axis=1))
    revived = (before.max(axis=1) < CLEAR) & (after.min(axis=1) < START) & (after.max(axis=1) > START)
    pairs["kind"] = np.select([closer, opposite, revived], ["closer", "not closer", "one revives"], "")
    claims = [
        _exists(
            "The same broadcast can raise the prevalence on one network and lower it on another.",
            f"so in {opposite.sum()} of {len(pairs):,} pairs",
            "at least one",
            opposite.any(),
        ),
        Claim(
            "In the cases tried, such opposite effects bring the two networks closer together.",
            f"closer in {closer.sum()} of those {opposite.sum()}",
            "all of ours too. An exception refutes nothing, since the authors' cases are not listed",
            True if opposite.any() and closer.sum() == opposite.sum() else None,
        ),
        Claim(
            "Do opposite effects bring two networks closer for all parameters?",
            f"not in {opposite.sum() - closer.sum()} of {opposite.sum()} pairs",
            "no exception",
            False if closer.sum() < opposite.sum() else None,
            own=True,
        ),
        _exists(
            "Where attention dies out on two networks, a broadcast can lift just one above its starting 1%.",
            f"so in {revived.sum()} pairs",
            "at least one",
            revived.any(),
        ),
    ]

    exceptions = pairs[opposite & ~closer][:2]
    shown = pd.concat([pairs[closer][: 9 - len(exceptions)], exceptions, pairs[revived][:3]])
    rows = max(1, -(-len(shown) // 3))
    figure, panels = style.new_figure(rows, 3, (10, 2.5 * rows + 0.4))
    for axes in panels[len(shown) :]:
        axes.set_axis_off()
    for axes, (_, row) in zip(panels, shown.iterrows(), strict=False):
        for side, marks in (("1", "o-"), ("2", "s--")):
            name = row[f"network_{side}"]
            colour = style.SERIES[list(NETWORKS).index(name)]
            axes.plot(
                ["without", "with"],
                [row[f"without_{side}"], row[f"with_{side}"]],
                marks,
                color=colour,
                label=name,
            )
        rates = f"λ {row['lambda']:.2g}, μ {row['mu']:.2g}, β {row['beta']:.2g}, γ {row['gamma']:.2g}"
        axes.set(xlabel="broadcast", ylabel="long-run prevalence", xlim=(-0.25, 1.25))
        axes.set_title(f"{row['kind']}\n{rates}", loc="left", fontsize=9)
        style.legend(axes)
    if shown.empty:
        figure.suptitle("No such pair is among these parameter sets.")
    method = _method(setting, " The figure shows the first pairs of each kind, and the CSV all of them.")
    return Exhibit(
        "Pairs of networks that answer one broadcast differently",
        method,
        pairs[pairs["kind"] != ""],
        claims,
        figure,
    )


def _exists(paper: str, ours: str, test: str, found: bool) -> Claim:
    """A sample can confirm that something happens, and can never refute it."""
    return Claim(paper, ours, test, True if found else None)


def _size(setting: Setting) -> int:
    return setting.effort(40, 800)


def _method(setting: Setting, more: str = "") -> Method:
    return Method(
        "The long-run solution of 2.10 on Erdős–Rényi (ER), scale-free (SF) and Barabási–Albert (BA) networks of "
        "1,200 nodes, with no zealots and 1% aware at first.",
        f"The paper lists no parameter sets, so these are {_size(setting)} random ones, uniform in the logarithm: "
        f"λ from 0.01 to 0.5, μ/λ from ½ to 2, and β and γ from 0.0001 to 1, with B = 1.{more}",
    )


@lru_cache(maxsize=1)
def _effects(setting: Setting) -> pd.DataFrame:
    networks = {name: load_network(spec, setting.seed) for name, spec in NETWORKS.items()}
    low, high = np.log([(0.01, 0.5, 1e-4, 1e-4), (0.5, 2, 1, 1)])
    draws = np.exp(np.random.default_rng(setting.seed).uniform(low, high, (_size(setting), 4)))
    rows = []
    for number, (lam, ratio, beta, gamma) in enumerate(draws):
        news = Broadcast(beta=beta, gamma=gamma, reach=1, tau=0)
        parameters = Parameters(lam=lam, mu=lam * ratio, initial=START, broadcasts=[news], clock="continuous")
        for name, network in networks.items():
            with collect_warnings() as doubts:
                found = broadcast_effect(network, parameters)
            values = (found.without_broadcast, found.with_broadcast, found.effect, not doubts)
            rows.append((number, lam, lam * ratio, beta, gamma, name, *values))
    names = ["set", "lambda", "mu", "beta", "gamma", "network", "without", "with", "R", "converged"]
    return pd.DataFrame(rows, columns=names)
