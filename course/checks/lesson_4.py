from typing import Any

import numpy as np

from awarenet import evolve, mixed_parameters, stationary
from checks.hints import expect, expect_close, is_number


def exercise_1(drift: Any) -> None:
    n, short = 2000, 1e-4
    for p, lam, mu, beta, gamma, zealots in ((0.3, 0.5, 0.2, 0.1, 0.3, 0.0), (0.2, 0.6, 0.1, 0.2, 0.1, 0.4)):
        parameters = mixed_parameters(lam=lam, mu=mu, beta=beta, gamma=gamma, zealots=zealots, initial=p)
        before, after = evolve(n, parameters, [0, short]).mean()
        wanted = (before - after) / short
        mistakes = {
            "Zealots cannot be won over, so take them out of the pool of the unaware.": wanted
            + zealots * (lam * p + beta),
            "Zealots still pull on the aware, so the loss stays as it was.": wanted + p * mu * zealots,
            "The sign is the wrong way round: gains minus losses.": -wanted,
        }
        case, hint = (
            f"p={p}, zealots={zealots}",
            "Start from the equation above. Only one of its brackets changes.",
        )
        expect_close(drift(p, lam, mu, beta, gamma, zealots), wanted, case, hint, 1e-4, mistakes)


def exercise_2(exact_law: Any) -> None:
    for n, lam, beta in ((4, 0.1, 0.01), (30, 0.2, 0.02)):
        law, got = (
            stationary(n, mixed_parameters(lam=lam, mu=lam, beta=beta, gamma=beta)),
            exact_law(n, lam, beta),
        )
        expect(np.shape(got) == (n + 1,), "U runs from 0 to N, both included, so give N + 1 numbers.")
        expect(
            np.isfinite(got).all(), "You divided by zero. The rate back down is taken at U + 1, and not at U."
        )
        expect(
            abs(np.sum(got) - 1) < 1e-6, "The balance fixes only the ratios. Divide by their sum at the end."
        )
        hint = "P(U + 1) is P(U) times the rate up from U, over the rate down from U + 1."
        expect_close(got, law.probability, f"N={n}, λ={lam}, β={beta}", hint)


def exercise_3(critical_beta: Any) -> None:
    for n, lam, reach in ((100, 0.1, 0.5), (5000, 0.3, 0.1)):
        mistakes = {
            "The reach counts too: φ is Bβ/λ.": lam / n,
            "That is φ. Solve φ = Bβ/λ for β.": 1 / n,
            "The exponent is Nφ − 1, so the answer depends on N.": lam / reach,
            "With less reach it takes a higher β, and not a lower one.": lam * reach / n,
        }
        case, hint = f"N={n}, λ={lam}, B={reach}", "The law is flat where the exponent is 0."
        expect_close(critical_beta(n, lam, reach), lam / n / reach, case, hint, mistakes=mistakes)


def exercise_4(count: Any) -> None:
    expect(
        is_number(count) and count in range(1, 1000), "Give a whole number of zealots, and not their share."
    )
    fewer, enough = (
        stationary(1000, mixed_parameters(lam=0.1, mu=0.1, beta=4e-4, gamma=4e-4, zealots=each / 1000)).mean()
        for each in (count - 1, count)
    )
    expect(
        enough > 0.85,
        f"With {count} zealots the mean of u is only {enough:.4f}. Give the first count above 0.85.",
    )
    expect(fewer <= 0.85, "Fewer zealots are enough. Count up in steps of one.")
