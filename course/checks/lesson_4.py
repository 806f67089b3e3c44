from typing import Any

from analytics import evolve, mixed_parameters, stationary, symmetric_density
from checks.hints import expect, expect_close


def exercise_1(drift: Any) -> None:
    n, short = 2000, 1e-4
    for p, lam, mu, beta, gamma, zealots in ((0.3, 0.5, 0.2, 0.1, 0.3, 0.0), (0.2, 0.6, 0.1, 0.2, 0.1, 0.4)):
        parameters = mixed_parameters(lam=lam, mu=mu, beta=beta, gamma=gamma, zealots=zealots, initial=p)
        before, after = evolve(n, parameters, [0, short]).mean()
        hint = "Zealots cannot be won over, yet they do pull on the aware."
        case = f"p={p}, zealots={zealots}"
        expect_close(drift(p, lam, mu, beta, gamma, zealots), (before - after) / short, case, hint, 1e-4)


def exercise_2(exact_law: Any) -> None:
    for n, lam, beta in ((4, 0.1, 0.01), (30, 0.2, 0.02)):
        law = stationary(n, mixed_parameters(lam=lam, mu=lam, beta=beta, gamma=beta))
        hint = "Give N + 1 probabilities that add up to 1. The rate back down is taken at U + 1."
        expect_close(exact_law(n, lam, beta), law.probability, f"N={n}, λ={lam}, β={beta}", hint)


def exercise_3(critical_beta: Any) -> None:
    for n, lam, reach in ((100, 0.1, 1.0), (5000, 0.3, 0.1)):
        beta = critical_beta(n, lam, reach)
        expect(isinstance(beta, float) and beta > 0, f"That gave {beta!r}. Return a positive number.")
        regime = symmetric_density(n, reach * beta / lam).regime()
        expect(regime == "flat", f"For N={n}, λ={lam} and B={reach}, your β gives a {regime} law.")


def exercise_4(count: Any) -> None:
    expect(count in range(1, 1000), "Give a whole number of zealots, from 1 to 999.")
    fewer, enough = (
        stationary(1000, mixed_parameters(lam=0.1, mu=0.1, beta=4e-4, gamma=4e-4, zealots=each / 1000)).mean()
        for each in (count - 1, count)
    )
    expect(enough > 0.85, f"With {count} zealots the mean of u is only {enough:.4f}.")
    expect(fewer <= 0.85, "Fewer zealots are enough.")
