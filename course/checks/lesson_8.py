from typing import Any

import numpy as np

from awarenet import Broadcast, Parameters, load_network, simulate
from checks.hints import expect, expect_close


def exercise_1(first_order: Any) -> None:
    table = np.random.default_rng(1).random((4, 6)) + np.arange(4)[:, None] / 3
    wanted = table.mean(axis=1).var() / table.var()
    mistakes = {
        "That is the index of the other parameter. Average along each row, with axis=1.": table.mean(
            axis=0
        ).var()
        / table.var(),
        "That is what is left within the rows. You want the variance between their means.": 1 - wanted,
        "Compare variances, and not standard deviations.": wanted**0.5,
        "Divide by the variance of the whole table.": wanted * table.var(),
    }
    hint = "Take each row's mean, then np.var of those, over np.var of all."
    expect_close(first_order(table), wanted, "A table of 4 × 6", hint, mistakes=mistakes)


def exercise_2(name: Any) -> None:
    expect(name in ("lam", "reach", "initial"), 'Give one of the names "lam", "reach" and "initial".')
    expect(
        name != "reach",
        "Its first-order index is small, but look at its total: it acts through interactions.",
    )
    expect(name != "lam", "That one matters most. You want the one whose value makes no difference.")


def exercise_3(error_of_difference: Any) -> None:
    rng = np.random.default_rng(2)
    before = rng.random(12)
    after = before + 0.1 + 0.05 * rng.standard_normal(12)
    errors, gaps = np.std([before, after], axis=1, ddof=1) / 12**0.5, after - before
    mistakes = {
        "That holds for independent runs. These come in pairs, so subtract first.": np.hypot(*errors),
        "Standard errors do not subtract. Subtract the runs, pair by pair.": abs(errors[1] - errors[0]),
        "Standard errors cannot be subtracted. Subtract the runs, pair by pair.": -abs(errors[1] - errors[0]),
        "That is the spread of single differences. Divide by √n.": gaps.std(ddof=1),
        "Use ddof=1, as in lesson 3.": gaps.std() / 12**0.5,
    }
    hint = "Take the standard error of after − before."
    expect_close(
        error_of_difference(before, after),
        gaps.std(ddof=1) / 12**0.5,
        "Twelve pairs",
        hint,
        mistakes=mistakes,
    )


def exercise_4(nodes: Any) -> None:
    network = load_network("sbm:n=120,blocks=4,k=6,mixing=0.01", seed=3)
    expect(not hasattr(nodes, "baselines"), "That is the whole result. Give its .nodes.")
    fine = (
        isinstance(nodes, list | tuple | set | np.ndarray)
        and len(set(nodes)) == 4
        and set(nodes) <= set(network.labels)
    )
    expect(fine, "Give a list of four different nodes, by their numbers from 0 to 119.")
    news = Broadcast(beta=1, gamma=0, reach=0.5, tau=0, audience=nodes)
    parameters = Parameters(lam=0.06, mu=0.02, initial=0, broadcasts=[news])
    share = simulate(network, parameters, steps=20, runs=1000, seed=2).prevalence().iloc[-1].mean()
    blocks = {network.attributes["block"][node] for node in nodes}
    hint = (
        "Some of them speak to the same community, and another hears nothing."
        if len(blocks) < 4
        else "They are well spread, but have too few friends."
    )
    expect(share > 0.5, f"They reach {share:.0%}. {hint}")
