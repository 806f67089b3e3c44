import warnings
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from awarenet import (
    AwarenetWarning,
    Broadcast,
    Calibration,
    InputError,
    Network,
    Parameters,
    load_network,
    simulate,
    whatif,
)
from checks.hints import NotYet, expect, expect_close


@cache
def surveys() -> tuple[Network, np.ndarray]:
    """Made-up data for lesson 10. Reading on gives the true values away."""
    town = load_network("ba:n=500,m=3", seed=1)
    campaign = Broadcast(beta=0.1, gamma=0, reach=1, tau=12, fade=5)
    truth = Parameters(lam=0.03, mu=0.04, initial=0.05, broadcasts=[campaign])
    shares = simulate(town, truth, steps=39, seed=5).prevalence()[0]
    return town, np.random.default_rng(1).binomial(200, shares) / 200


def exercise_1(nearest: Any) -> None:
    values, data = np.array([0.05, 0.1, 0.15, 0.2, 0.25, 0.3]), np.array([0.2, 0.5, 0.4])
    gaps = np.array([[-15, -20, -15], [6, -7, 6], [1, 2, 3], [14, -14, 0], [0, 0, 12], [20, 25, 30]]) / 100
    order = (gaps**2).mean(axis=1).argsort()
    for keep in (2, 3):
        got = nearest(values.copy(), data + gaps, data.copy(), keep)
        expect(got is not None, "That gave None. Is a return missing?")
        expect(np.shape(got) == (keep,), f"With keep={keep}, return {keep} of the values, and no curves.")
        chosen = {
            "Those are the farthest runs. Keep the smallest distances.": order[::-1],
            "Gaps above and below the data cancel out. Square them first.": abs(gaps.mean(axis=1)).argsort(),
            "Those are the lowest curves. Square the gaps first.": gaps.mean(axis=1).argsort(),
            "Square the gaps, in place of taking absolute values.": abs(gaps).mean(axis=1).argsort(),
            "You need one distance for each run. Take the mean with axis=1.": (gaps**2)
            .mean(axis=0)
            .argsort(),
        }
        mistakes = {hint: np.sort(values[rows[:keep]]) for hint, rows in chosen.items()}
        mistakes["Those are the numbers of the rows. Return their values."] = np.sort(order[:keep])
        hint = "Compute each row's mean squared gap, and use np.argsort to find the smallest."
        expect_close(np.sort(got), np.sort(values[order[:keep]]), "Six runs", hint, mistakes=mistakes)


def exercise_2(found: Any) -> None:
    expect(isinstance(found, Calibration), "Give the whole result of calibrate.")
    unknowns, best = set(found.intervals["name"]), found.to_parameters()
    expect("mu" not in unknowns, "μ is known now, so take it out of the ranges.")
    expect(unknowns == {"lam", "beta"}, "Give ranges for lam and beta, and for nothing else.")
    expect(best.mu == 0.04, f"Your runs have μ = {best.mu}. Put the measured value into the parameters.")
    expect(
        best.initial == 0.05
        and [(each.tau, each.gamma, each.reach, each.fade) for each in best.broadcasts] == [(12, 0, 1, 5)],
        "Keep the start and the campaign of the lesson: use replace(known, mu=0.04).",
    )
    expect(
        found.observed.sample_size == 200,
        "Each survey asked 200 people. Give that as sample_size, so that the runs get the same noise.",
    )
    expect(
        [found.ranges[name][:2] for name in ("lam", "beta")] == [(0.005, 0.08), (0, 0.3)],
        "Keep the lesson's ranges for lam and beta. A narrower range would narrow the interval without any new data.",
    )
    low, high = found.intervals.set_index("name").loc["lam", ["low", "high"]]
    expect(
        0.02 < low < high < 0.045 and high - low > 0.003,
        f"Your interval for λ is {low:.3f} to {high:.3f}. Use the lesson's data and network.",
    )


def exercise_3(changes: Any) -> None:
    expect(isinstance(changes, str), 'Give the changes as one text, such as "lam*=2, mu+=0.01".')
    for beta in (0.1, 0.16):  # two draws of the calibration
        campaign = Broadcast(beta=beta, gamma=0, reach=1, tau=12, fade=5)
        base = Parameters(lam=0.03, mu=0.04, initial=0.05, broadcasts=[campaign])
        rivals = {
            "right": replace(campaign, beta=beta / 2, tau=7),
            "That starts later. An earlier start has a smaller tau.": replace(
                campaign, beta=beta / 2, tau=17
            ),
            "That starts on day 5, and not 5 days earlier.": replace(campaign, beta=beta / 2, tau=5),
            "The start is still the same. Change tau too.": replace(campaign, beta=beta / 2),
            "The strength is still the same. Change beta too.": replace(campaign, tau=7),
            "Each draw has its own β. Scale it with *=, and do not set it.": replace(
                campaign, beta=0.05, tau=7
            ),
        }
        scenarios = {name: replace(base, broadcasts=[each]) for name, each in rivals.items()}
        try:
            with warnings.catch_warnings(action="ignore", category=AwarenetWarning):
                runs = whatif(
                    "karate",
                    base,
                    {"yours": changes, **scenarios},
                    measure="mean_prevalence",
                    steps=30,
                    runs=20,
                    seed=1,
                    jobs=1,
                ).values
        except InputError as error:
            raise NotYet(str(error)) from None
        # The runs share their random numbers, so equal scenarios give equal runs.
        same = next((name for name in rivals if np.allclose(runs[name], runs["yours"])), None)
        expect(same == "right", same or "Scale each draw's beta with *=, shift tau, and change nothing else.")


def exercise_4(share_better: Any) -> None:
    base = np.array([10, 20, 30, 40, 50, 60, 70, 80, 90, 95]) / 100
    scenario = base + np.array([2, 15, 1, -25, 3, 0, 12, -22, 4, -30]) / 100
    mistakes = {
        "That is the share in which the scenario is lower.": np.mean(scenario < base),
        "A pair with two equal runs is not better. Use > and not >=.": np.mean(scenario >= base),
        "That is a count. Return the share.": np.sum(scenario > base),
        "Compare each run with its own twin, and not with the mean.": np.mean(scenario > base.mean()),
        "That compares the two means. Compare pair by pair.": float(scenario.mean() > base.mean()),
        "That is the mean difference. Count the pairs.": np.mean(scenario - base),
    }
    hint = "In which share of the pairs is scenario > base?"
    expect_close(share_better(base.copy(), scenario.copy()), 0.6, "Ten pairs", hint, mistakes=mistakes)
