from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from awarenet import Parameters, scan
from checks.hints import expect, expect_close, is_number


def exercise_1(final_means: Any) -> None:
    values = np.random.default_rng(4).random((6, 4)).round(2)  # by run and step
    rows = [
        {"RunId": run, "Step": step, "lam": lam, "run_seed": run % 3, "prevalence": values[run, step]}
        for run, lam in enumerate((0.1, 0.1, 0.1, 0.2, 0.2, 0.2))
        for step in range(4)
    ]
    table = pd.DataFrame(rows).sample(frac=1, random_state=1, ignore_index=True)
    means, by_rate = final_means(table.copy()), table.groupby("lam")["prevalence"]
    expect(
        not isinstance(means, pd.DataFrame),
        'That is a table. Pick its column with ["prevalence"] to get a Series.',
    )
    indexed = isinstance(means, pd.Series) and sorted(means.index) == [0.1, 0.2]
    expect(indexed, 'Return a Series with one value for each λ, as groupby("lam") gives.')
    mistakes = {
        "That is the mean over all steps. First keep the rows of the largest Step, and then group.": by_rate.mean(),
        "The last row is not the last step, since the rows are shuffled. Select by the column Step.": by_rate.last(),
        "A run's last row is not its last step, since the rows are shuffled. Select by the column Step.": (
            table.groupby("RunId").last().groupby("lam")["prevalence"].mean()
        ),
        "That is the highest prevalence, which need not be the last.": by_rate.max(),
    }
    wanted = values[:, -1].reshape(2, 3).mean(axis=1)
    hint = 'Keep the rows with results["Step"] == results["Step"].max(), and take their mean prevalence for each lam.'
    expect_close(means.sort_index(), wanted, "A small shuffled table", hint, mistakes=mistakes)


def exercise_2(standard_error: Any) -> None:
    for values in ([0.2, 0.4, 0.9, 0.5, 0.1], [0.1, 0.3]):
        s, n = np.std(values, ddof=1), len(values)
        mistakes = {
            "np.std divides by n. For a sample, divide by n − 1 with ddof=1.": np.std(values) / n**0.5,
            "That is the spread of single runs. The mean of n of them is √n times as sure.": s,
            "That is the spread of single runs, and the mean is surer. Divide by √n, and use ddof=1.": np.std(
                values
            ),
            "Divide by the square root of n, and not by n.": s / n,
        }
        hint = "Use the sample standard deviation, over the square root of the number of runs."
        expect_close(standard_error(values), pd.Series(values).sem(), str(values), hint, mistakes=mistakes)


def exercise_3(runs_needed: Any) -> None:
    for pilot, target in (([0.1, 0.3, 0.5], 0.011), ([0.4, 0.5, 0.5, 0.6], 0.02), ([0.1, 0.3, 0.5], 0.03)):
        ratio = np.std(pilot, ddof=1) / target
        mistakes = {
            "Round up, or you fall just short of the target.": ceil(ratio**2) - 1,
            "Runs come in whole numbers, so round up.": ratio**2,
            "The error falls with the square root of n, so n grows with the square.": ceil(ratio),
            "Estimate s with ddof=1, as in the last exercise.": ceil((np.std(pilot) / target) ** 2),
        }
        case, hint = f"{pilot} with target {target}", "Solve s/√n ≤ target for n, and round up."
        expect_close(runs_needed(pilot, target), ceil(ratio**2), case, hint, mistakes=mistakes)


def exercise_4(share: Any) -> None:
    expect(
        is_number(share) and 0.03 <= share <= 0.87, "Give one share of all agents, such as 0.2, and no count."
    )
    parameters = Parameters(lam=0.1, mu=0.05, initial=0.1)
    around = {"zealots": [share - 0.03, share + 0.03]}
    below, above = scan("er:n=500,p=0.012", parameters, around, steps=200, runs=100, seed=1).means()["mean"]
    expect(
        below > 0.1,
        f"Too many: with 0.03 fewer, the mean is already {below:.2f}. Attention need not die out.",
    )
    expect(above < 0.1, f"Too few: with 0.03 more, the mean is still {above:.2f}. Scan higher shares.")
