"""Writes the made-up files of the manual, and prints the share of the searches that the articles truly caused."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from abm import Broadcast, Parameters, load_network, simulate

HERE = Path(__file__).parent
DAYS = pd.date_range("2024-01-01", "2024-09-30")
SEARCHED = (DAYS >= "2024-02-01") & (DAYS <= "2024-08-31")


def office() -> pd.DataFrame:
    """Three days of 60 people in six teams. They meet their team at the desks, and anybody at lunch."""
    rng, rows = np.random.default_rng(1), []
    for day in pd.date_range("2024-03-04", periods=3):
        for layer, count, first, last, circle in (("desk", 240, 9, 17, 10), ("lunch", 60, 12, 14, 60)):
            people = rng.integers(60, size=count)
            others = people // circle * circle + (people + rng.integers(1, circle, count)) % circle
            minutes = rng.integers(60 * first, 60 * last, count)
            minutes[0] = 60 * first
            rows += zip(
                day + pd.to_timedelta(minutes, "min"), people + 1, others + 1, [layer] * count, strict=True
            )
    return pd.DataFrame(sorted(rows), columns=["time", "i", "j", "place"])


def school() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The friendships and the classes of 90 pupils. Class A has many friends in class B, and few in class C."""
    rng, classes = np.random.default_rng(1), {f"p{i + 1}": "ABC"[i // 30] for i in range(90)}
    chances = {"AA": 0.18, "BB": 0.18, "CC": 0.18, "AB": 0.025, "AC": 0.003, "BC": 0.003}
    pairs = [(a, b) for a, b in combinations(classes, 2) if rng.random() < chances[classes[a] + classes[b]]]
    return (
        pd.DataFrame(pairs, columns=["source", "target"]),
        pd.DataFrame(classes.items(), columns=["pupil", "class"]),
    )


def posts() -> pd.DataFrame:
    """400 people repost those whom they follow, about anything in February, and about a comet from March on."""
    rng, followed = np.random.default_rng(2), load_network("ba:n=400,m=2", seed=2)
    rows = [
        (rng.uniform(-29, 0), b, a, "lunch") for pair in followed.edge_array() for a, b in (pair, pair[::-1])
    ]
    news = Broadcast(beta=0.004, gamma=0, reach=1, tau=0)
    runs = simulate(
        followed, Parameters(lam=0.04, mu=0, initial=0, broadcasts=[news]), steps=30, seed=2, trace=True
    )
    rows += [
        (row.time - rng.random(), row.node, row.source, "the comet") for row in runs.trace().itertuples()
    ]
    return pd.DataFrame(
        {
            "time": pd.Timestamp("2024-03-01") + pd.Timedelta(days=day),
            "user": f"u{user}",
            "text": f"RT @u{cited}: " * (cited is not None) + text,
        }
        for day, user, cited, text in sorted(rows)
    )


def campaign() -> pd.DataFrame:
    """The posts of 1,000 people on 60 days. A campaign starts on day 20, and fades."""
    news = Broadcast(beta=0.12, gamma=0, reach=1, tau=20, fade=5)
    parameters = Parameters(lam=0.02, mu=0.04, initial=0.02, broadcasts=[news])
    run = simulate(load_network("ba:n=1000,m=5", seed=1), parameters, steps=60, seed=5)
    shares = run.prevalence()[0].to_numpy()
    counts = np.random.default_rng(0).poisson(30 + 1500 * (shares[:-1] + shares[1:]) / 2)
    return pd.DataFrame({"date": pd.date_range("2024-03-01", periods=60), "posts": counts})


def main() -> None:
    campaign().to_csv(HERE / "campaign.csv", index=False, lineterminator="\n")
    for name, table in zip(("friends.csv", "pupils.csv"), school(), strict=True):
        table.to_csv(HERE / name, index=False, lineterminator="\n")
    posts().to_csv(HERE / "posts.csv", index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M")
    office().to_csv(HERE / "office.csv", index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M")
    rng = np.random.default_rng(1)
    stories = np.convolve(rng.gamma(0.15, 50, len(DAYS)), [1, 0.6, 0.3])[: len(DAYS)]
    articles = rng.poisson((3 + stories) * np.where(DAYS.day_of_week < 5, 1, 0.6))
    steady = Broadcast(beta=0.008, gamma=0, reach=1, tau=0)
    silent = Parameters(lam=0.02, mu=0.06, zealots=0, initial=0.03, broadcasts=[steady], clock="continuous")
    loud = replace(silent, broadcasts=[steady, Broadcast.measured(articles, beta=0.0006, gamma=0, reach=1)])
    aware, without = (
        simulate("er:n=50000,p=0.00016", each, steps=len(DAYS), seed=1)
        .prevalence()[0]
        .to_numpy()[1:][SEARCHED]
        for each in (loud, silent)
    )
    searches = aware * rng.lognormal(0, 0.08, len(aware))
    table = pd.DataFrame(
        {"Day": DAYS[SEARCHED], "heat pump: (Worldwide)": (100 * searches / searches.max()).round()}
    )
    text = "Category: All categories\n\n" + table.to_csv(index=False, float_format="%g", lineterminator="\n")
    (HERE / "searches.csv").write_text(text, "utf-8")
    pd.DataFrame({"date": DAYS, "count": articles}).to_csv(
        HERE / "articles.csv", index=False, lineterminator="\n"
    )
    print(f"The true share is {1 - without.sum() / aware.sum():.0%}.")


if __name__ == "__main__":
    main()
