"""Writes the made-up files of docs/media.md, and prints the share of the searches that the articles truly caused."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from abm import Broadcast, Parameters, simulate

HERE = Path(__file__).parent
DAYS = pd.date_range("2024-01-01", "2024-09-30")
SEARCHED = (DAYS >= "2024-02-01") & (DAYS <= "2024-08-31")


def main() -> None:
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
