from typing import Any

import pandas as pd

from abm import Parameters, scan
from checks.hints import expect, expect_close


def exercise_1(final_means: Any) -> None:
    rows = [
        {"RunId": run, "Step": step, "lam": lam, "run_seed": run % 2, "prevalence": step * lam + run / 100}
        for run, lam in enumerate((0.2, 0.2, 0.1, 0.1))
        for step in range(4)
    ]
    means = final_means(pd.DataFrame(rows).sample(frac=1, random_state=1))
    expect(isinstance(means, pd.Series), "Return a pandas Series, with λ as its index.")
    hint = "Keep only each run's last step. Rows can come in any order."
    expect_close(means.sort_index(), [0.325, 0.605], "A small shuffled table", hint)


def exercise_2(standard_error: Any) -> None:
    for values in ([0.1, 0.3], [0.2, 0.4, 0.9, 0.5, 0.1]):
        hint = "Use the sample standard deviation (ddof=1), over the square root of the number of runs."
        expect_close(standard_error(values), pd.Series(values).sem(), str(values), hint)


def exercise_3(runs_needed: Any) -> None:
    for pilot, target, wanted in (([0.1, 0.3, 0.5], 0.011, 331), ([0.4, 0.5, 0.5, 0.6], 0.02, 17)):
        hint = "Solve s/√n ≤ target for n, and round up."
        expect_close(runs_needed(pilot, target), wanted, f"{pilot} with target {target}", hint)


def exercise_4(share: Any) -> None:
    expect(isinstance(share, float) and 0.03 <= share <= 0.87, "Give a share of zealots, such as 0.2.")
    parameters = Parameters(lam=0.1, mu=0.05, initial=0.1)
    around = {"zealots": [share - 0.03, share + 0.03]}
    below, above = scan("er:n=500,p=0.012", parameters, around, steps=200, runs=100, seed=1).means()["mean"]
    expect(below > 0.1, f"With fewer zealots than that, the mean is already down to {below:.2f}.")
    expect(above < 0.1, f"With more zealots than that, the mean is still {above:.2f}.")
