from typing import Any

import numpy as np
import pandas as pd

from analytics import mixed_parameters, prevalence
from checks.hints import expect, expect_close


def exercise_1(cost: Any) -> None:
    hint = "Compare running totals, and divide by the variance (np.var) of the data's running total."
    for data, fitted, wanted in (([1, 2, 3, 2], [2, 2, 2, 2], 2 / 29), ([2, 2], [0, 0], 10)):
        expect_close(cost(np.array(data), np.array(fitted)), wanted, f"data={data}, fitted={fitted}", hint)


def exercise_2(minimise: Any) -> None:
    for seed, target in enumerate(([0.2, 0.7], [0.9, 0.35], [0.55, 0.1])):

        def bumpy(points: Any, target: Any = target) -> Any:
            offset = np.asarray(points) - target
            return (offset**2 + 0.02 * (1 - np.cos(30 * offset))).sum(axis=-1)

        found = minimise(bumpy, np.random.default_rng(seed))
        hint = "Update each particle's best after every move, and return the best of them all."
        expect_close(found, target, f"A bumpy bowl with its bottom at {target}", hint, 0.002)


def exercise_3(onset: Any) -> None:
    expect(isinstance(onset, pd.Timestamp), "Give the onset of one of the fit's triggers.")
    near = abs(onset - pd.Timestamp("2021-03-15 12:00")) <= pd.Timedelta(days=1)
    expect(near, f"You gave {onset}. Is that the German column, and the trigger with the largest share?")


def exercise_4(twin: Any) -> None:
    expect(isinstance(twin, tuple) and len(twin) == 3, "Give a tuple (lam, beta, zealots).")
    expect(min(twin) >= 0 and twin[2] < 1, "Rates cannot be negative, and zealots is a share below 1.")
    expect(abs(twin[2] - 0.4) >= 0.1, "Move the zealots' share at least 0.1 away from 0.4.")
    got, wanted = (
        prevalence(
            "complete:n=100000",
            mixed_parameters(lam=lam, mu=lam, beta=beta, gamma=beta, zealots=zealots),
            steps=20,
        )["prevalence"]
        for lam, beta, zealots in (twin, (0.5, 0.1, 0.4))
    )
    expect_close(got, wanted, "Your curve", "Keep both 2β + λũ and (1 − ũ)β as they were.", 1e-3)
