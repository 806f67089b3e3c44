"""How often the 90% interval covers a known onset, and how often a series with no broadcast gets a trigger.

python -m benchmarks.burst_study [SERIES_PER_KIND] [FIRST_SEED]

The series come from ``analytics``, not from the fit's own kernel, and with zealots and γ that the fit does not
have. Each has its own rates, level, size of burst and overdispersion. The kinds in UNLIKE and QUIET come
from no model of ours.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from abm import Broadcast, Parameters
from abm.support.arrays import Array
from analytics import prevalence
from fitting import fit

WITH_BROADCAST = (
    "small counts",
    "large counts",
    "index 0–100",
    "6 h slots, daily rhythm",
    "two triggers, gaps",
)
WITHOUT = ("flat", "weekly rhythm", "slow growth")
UNLIKE = (
    "log-normal burst",
    "two time scales",
    "run-up to a date",
    "burst on a drift",
    "burst in correlated noise",
)
QUIET = ("drift alone", "correlated noise alone")
KINDS = (*WITH_BROADCAST, *WITHOUT, *UNLIKE, *QUIET)
START = pd.Timestamp("2021-01-04")
FINE = 20  # theory steps in a slot


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def slot_means(parameters: Parameters, slots: int) -> Array:
    curve = prevalence("complete:n=10000", parameters, method="mixed", steps=slots * FINE)[
        "prevalence"
    ].to_numpy()
    return np.asarray(((curve[1:] + curve[:-1]) / 2).reshape(slots, FINE).mean(axis=1))


def foreign_shape(kind: str, rng: np.random.Generator, slots: int, onset: float) -> Array:
    """A burst's mean in each slot, with a peak of 1."""
    ages = (np.arange(slots * FINE) + 0.5) / FINE - onset
    after, length = ages.clip(min=1e-9), log_uniform(rng, 1, 5)
    if kind == "log-normal burst":
        shape = np.exp(-(np.log(after / length) ** 2) / (2 * rng.uniform(0.8, 1.4) ** 2)) / after
    elif kind == "two time scales":
        shape = (np.exp(-2 * after / length) + 0.1 * np.exp(-after / length / 8)) * (ages > 0)
    else:
        shape = np.exp(-np.sqrt(after / length * 3)) * -np.expm1(-after / log_uniform(rng, 0.05, 0.5))
    if kind == "run-up to a date":
        shape += (ages < 0) * shape.max() * rng.uniform(0.15, 0.4) * (1 + np.abs(ages) / length / 2) ** -2.0
    means = shape.reshape(slots, FINE).mean(axis=1)
    return np.asarray(means / means.max())


def foreign_series(kind: str, rng: np.random.Generator) -> tuple[pd.Series, list[pd.Timestamp]]:
    slots, spread = int(rng.integers(60, 121)), rng.uniform(0.05, 0.25)
    onsets = [rng.uniform(0.3, 0.8) * slots] if kind in UNLIKE else []
    means = np.exp(0.06 * rng.standard_normal(slots).cumsum()) if "drift" in kind else np.ones(slots)
    for onset in onsets:
        means += means[int(onset)] * log_uniform(rng, 5, 100) * foreign_shape(kind, rng, slots, onset)
    rho = rng.uniform(0.4, 0.8) if "correlated" in kind else 0.0
    noise = lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.standard_normal(slots + 50))[50:]
    counts = rng.poisson(log_uniform(rng, 20, 1e4) * means * np.exp(spread * noise))
    return pd.Series(counts, pd.date_range(START, periods=slots)), [
        START + pd.Timedelta(days=tau) for tau in onsets
    ]


def long_series(days: int, events: int, seed: int) -> tuple[pd.Series, list[pd.Timestamp]]:
    """Bursts of several shapes, at least ten days apart, on a drifting background with a weekly rhythm."""
    rng = np.random.default_rng(seed)
    onsets = np.sort(rng.uniform(15, days - 15 - 10 * events, events)) + 10 * np.arange(events)
    level = np.exp(0.015 * rng.standard_normal(days).cumsum())
    means = level.copy()
    for onset in onsets:
        means += (
            level[int(onset)]
            * log_uniform(rng, 3, 50)
            * foreign_shape(rng.choice(UNLIKE[:4]), rng, days, onset)
        )
    means *= np.exp(lfilter([0.12], [1, -0.4], rng.standard_normal(days)) - 0.25 * (np.arange(days) % 7 > 4))
    series = pd.Series(rng.poisson(1000 * means), pd.date_range(START, periods=days))
    return series, [START + pd.Timedelta(days=tau) for tau in onsets]


def make_series(kind: str, seed: int) -> tuple[pd.Series, list[pd.Timestamp]]:
    """A noisy series of one kind, and its true onsets."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    if kind in (*UNLIKE, *QUIET):
        return foreign_series(kind, rng)
    per_day = 4 if kind.startswith("6 h") else 1
    slots = int(rng.integers(50, 121)) * (2 if per_day > 1 else 1)
    level = log_uniform(rng, *{"small counts": (1, 9), "large counts": (1e3, 1e6)}.get(kind, (3, 3000)))
    onsets = [rng.uniform(0.15, 0.8) * slots] if kind in WITH_BROADCAST else []
    if kind.startswith("two"):
        onsets = [rng.uniform(0.15, 0.35) * slots, rng.uniform(0.6, 0.85) * slots]
    loss, zealots = log_uniform(rng, 0.3, 3) / FINE, rng.uniform(0, 0.6)
    news = [
        Broadcast(
            beta=loss * log_uniform(rng, 0.3, 1),
            gamma=loss * rng.uniform(0, 0.5),
            reach=1,
            tau=tau * FINE,
            fade=log_uniform(rng, 1, 8) * FINE,
        )
        for tau in onsets
    ]
    rates = {"lam": loss * rng.uniform(0, 0.8), "mu": loss, "initial": 0.0}
    if kind == "slow growth":
        growth = rng.uniform(3, 12) / slots / FINE
        rates = {"lam": 2 * growth / (1 - zealots), "mu": growth, "initial": log_uniform(rng, 1e-3, 0.05)}
    shape = slot_means(
        Parameters(zealots=zealots, broadcasts=news, contact="fraction", clock="continuous", **rates), slots
    )
    means = level * (1 + log_uniform(rng, 4, 40) * shape / (shape.max() or 1))
    days = (np.arange(slots) + 0.5) / per_day
    if kind == "weekly rhythm":
        means *= np.exp(rng.uniform(0.1, 0.4) * rng.standard_normal(7))[days.astype(int) % 7]
    if per_day > 1:
        means *= 1 + 0.6 * np.sin(2 * np.pi * (days + rng.random()))
    spread = rng.uniform(0.05, 0.35)
    counts = rng.poisson(means * rng.gamma(spread**-2, spread**2, slots)).astype(float)
    if kind.startswith("index"):
        counts = np.round(100 * counts / counts.max())
    if kind.endswith("gaps"):
        counts[rng.random(slots) < 0.1] = np.nan
    times = START + pd.to_timedelta(np.arange(slots) / per_day, "D")
    return pd.Series(counts, times), [START + pd.Timedelta(days=tau / per_day) for tau in onsets]


def trial(kind: str, seed: int) -> list[dict[str, float]]:
    """A true onset counts as covered only if the nearest trigger has a closed interval around it."""
    series, onsets = make_series(kind, seed)
    triggers, slot = fit(series, seed=seed, jobs=1).triggers, series.index[1] - series.index[0]
    right = {"right number": float(len(triggers) == len(onsets))}
    rows = []
    for onset in onsets:
        row = right | {"covered": 0.0}
        nearest = min(triggers, key=lambda trigger: abs(trigger.onset - onset), default=None)
        if nearest is not None:
            row["error"] = abs(nearest.onset - onset) / slot
            if nearest.low is not None and nearest.high is not None:
                row |= {
                    "covered": float(nearest.low <= onset <= nearest.high),
                    "width": (nearest.high - nearest.low) / slot,
                }
        rows.append(row)
    return rows or [right]


def main(count: int = 60, first: int = 0) -> None:
    print("| kind | right number of triggers | interval covers the onset | median error | median width |")
    print("| --- " * 5 + "|")
    with ProcessPoolExecutor() as pool:
        for kind in (*WITH_BROADCAST, *UNLIKE, *WITHOUT, *QUIET):
            rows = pd.DataFrame(
                [row for rows in pool.map(partial(trial, kind), range(first, first + count)) for row in rows]
            )
            cells = [kind, f"{rows['right number'].mean():.1%}", "", "", ""]
            if kind in (*WITH_BROADCAST, *UNLIKE):
                cells[2:] = [
                    f"{rows['covered'].mean():.1%}",
                    *(f"{rows[name].median():.2f} slots" for name in ("error", "width")),
                ]
            print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
