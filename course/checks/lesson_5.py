from typing import Any

import numpy as np
import pandas as pd

from awarenet import Broadcast, Parameters, simulate
from checks.hints import expect, expect_close, is_number


def exercise_1(cost: Any) -> None:
    for data, fitted, wanted in (([1, 2, 6, 2], [2, 2, 2, 2], 5 / 17), ([2, 2], [0, 0], 10)):
        gaps, totals = np.subtract(data, fitted), np.cumsum(data)
        mistakes = {
            "Compare the running totals, np.cumsum, and not the single slots.": np.mean(gaps**2)
            / (np.var(data) or 1),
            "Divide by the variance of the data's running total.": wanted * totals.var(),
            "Take the mean of the squares, and not their sum.": wanted * len(data),
            "The variance is that of the running total, and not of the counts.": wanted
            * totals.var()
            / (np.var(data) or 1),
        }
        case, hint = f"data={data}, fitted={fitted}", "Use np.cumsum on both, and np.var on the data's total."
        expect_close(cost(np.array(data), np.array(fitted)), wanted, case, hint, mistakes=mistakes)


def exercise_2(minimise: Any) -> None:
    for seed, target in enumerate(([0.2, 0.7], [0.9, 0.35], [0.55, 0.1])):

        def bumpy(points: Any, target: Any = target) -> Any:
            offset = np.asarray(points) - target
            return (offset**2 + 0.02 * (1 - np.cos(30 * offset))).sum(axis=-1)

        found = minimise(bumpy, np.random.default_rng(seed))
        expect(np.ndim(found) > 0, "Return the best position, and not its cost.")
        expect(np.shape(found) == (2,), "Return one position, the best, and not the whole swarm.")
        expect(bumpy(found) < 0.3, "That is a high point. A lower cost is the better one: use < and argmin.")
        hint = "The swarm does not close in. After every move, update each particle's best, and the best of those."
        expect_close(found, target, f"A bumpy bowl with its bottom at {target}", hint, 0.002)


def exercise_3(onset: Any) -> None:
    expect(not hasattr(onset, "share"), "That is the whole trigger. Give its .onset.")
    expect(isinstance(onset, pd.Timestamp), "Give the .onset of one of the fit's triggers, which is a date.")
    near = abs(onset - pd.Timestamp("2021-03-15 12:00")) <= pd.Timedelta(days=1)
    expect(
        near, f"You gave {onset}. Use the German column. Its triggers are in order of time, and not of share."
    )


def exercise_4(twin: Any) -> None:
    three = isinstance(twin, tuple | list) and len(twin) == 3 and all(map(is_number, twin))
    expect(three, "Give three numbers: (lam, beta, zealots).")
    lam, beta, zealots = twin
    expect(min(twin) >= 0 and zealots < 1, "Rates cannot be negative. Try a smaller share of zealots.")
    expect(abs(zealots - 0.4) >= 0.1 - 1e-9, "Move the zealots' share at least 0.1 away from 0.4.")
    expect_close(
        (1 - zealots) * beta, 0.06, "(1 − ũ)β", "That is how fast the curve starts. Keep it at 0.06.", 5e-4
    )
    expect_close(
        2 * beta + lam * zealots, 0.4, "2β + λũ", "That is how fast the curve settles. Keep it at 0.4.", 3e-3
    )


def searches_and_articles() -> tuple[pd.Series, pd.Series]:
    """Made-up data for lesson 5: a steady 200 searches a day, and more while people are aware of the articles."""
    rng, days = np.random.default_rng(2), pd.date_range("2024-01-01", periods=150)
    articles = rng.poisson(20, 150) * (rng.random(150) < 0.2)
    news = Broadcast.measured(articles, beta=0.002, gamma=0, reach=1)
    truth = Parameters(lam=0.05, mu=0.3, initial=0, contact="fraction", broadcasts=[news])
    shares = simulate("complete:n=5000", truth, steps=150, seed=2).prevalence()[0].to_numpy()
    searches = rng.poisson(200 + 4000 * shares[1:])
    return pd.Series(searches, days, name="searches"), pd.Series(articles, days, name="articles")


def exercise_5(shift_test: Any) -> None:
    for seed in (1, 2):
        attention, media = np.random.default_rng(seed).random((2, 20))
        attention += 0.3 * media
        matches = np.array([np.corrcoef(attention, np.roll(media, k))[0, 1] for k in range(20)])
        as_good = matches >= matches[0]
        mistakes = {
            "The shift k = 0 counts too. Start from 0, use >=, and compare with your first correlation.": (
                as_good.sum() - 1
            )
            / 20,
            "The shift k = 0 counts too, so there are n shifts in all.": as_good[1:].mean(),
            "Count the shifts that match at least as well, and not those that match worse.": 1
            - as_good.mean(),
            "Count the shifts whose correlation is at least as high: use >=.": np.mean(matches <= matches[0]),
            "A negative correlation is no match. Do not take absolute values.": np.mean(
                abs(matches) >= abs(matches[0])
            ),
            "That is a count. Return the share.": as_good.sum(),
            "That is the correlation on the true dates. Compare the shifts with it.": matches[0],
        }
        hint = "Shift only the media, compute one correlation for each k, and compare each with the first."
        got = shift_test(attention.copy(), media.copy())
        expect_close(got, as_good.mean(), "Twenty slots", hint, mistakes=mistakes)
