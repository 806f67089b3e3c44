"""The speed of the fits, on the built-in Italian series in 252 slots, and on long made-up ones.

python -m benchmarks.fits
"""

import contextlib
import tempfile
import time
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import nnls

from abm.support.arrays import Array
from benchmarks.burst_study import long_series
from benchmarks.waiting import in_turns
from fitting import Counts, Swarm, fit, forecast, load_series

PARTICLES, ITERATIONS = 40, 100


def stock_pyswarms(counts: Counts) -> float:
    """The symmetric fit as one would first write it: one ``solve_ivp`` call for each particle."""
    from pyswarms.single import GlobalBestPSO

    days, totals = counts.elapsed[1:], counts.values.cumsum()

    def cost(position: Array) -> float:
        lam, beta, zealots, tau, padding = position

        def slope(t: float, y: Array) -> list[float]:
            news = beta * (t >= tau)
            return [-y[0] * (2 * news + lam) + (1 - zealots) * (lam * y[0] + news), y[0] * (t >= 0)]

        aware_time = solve_ivp(
            slope, (-padding, days[-1]), [1 / 1874, 0], t_eval=days, rtol=1e-6, atol=1e-9
        ).y[1]
        return float(nnls(np.column_stack((days, aware_time)), totals)[1] ** 2 / len(days) / totals.var())

    bounds = np.zeros(5), np.array([1, 1, 1, days[-1], 100])
    optimizer = GlobalBestPSO(PARTICLES, 5, {"w": 0.6, "c1": 1.4, "c2": 1.4}, bounds)
    return float(
        optimizer.optimize(lambda swarm: np.array(list(map(cost, swarm))), ITERATIONS, verbose=False)[0]
    )


def main() -> None:
    counts = load_series("example", column="italian", start="2021-02-09", end="2021-04-12", slot="6h")
    same_effort = Swarm(particles=PARTICLES, iterations=ITERATIONS, patience=ITERATIONS, polish=False)
    ours = partial(fit, counts, "symmetric", repeats=1, swarm=same_effort, seed=1, jobs=1)
    costs = [ours().cost]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # pyswarms writes a log there
        fast, slow = in_turns(ours, lambda: costs.append(stock_pyswarms(counts)), rounds=3)
    print("| what | measured |\n| --- | --- |")
    print(
        f"| `symmetric` against stock pyswarms with `solve_ivp`, {PARTICLES * ITERATIONS:,} evaluations each "
        f"| {slow / fast:.0f}× ({fast:.3f} s against {slow:.1f} s; costs {costs[0]:.4f} and {min(costs[1:]):.4f}) |"
    )
    for what, options in (
        ("one `network` swarm on 1,874 nodes, one thread", {"model": "network", "repeats": 1, "jobs": 1}),
        ("`bursts` with its intervals, two threads", {"jobs": 2}),
    ):
        (seconds,) = in_turns(partial(fit, counts, seed=1, **options), rounds=3)
        print(f"| {what} | {seconds:.1f} s |", flush=True)
    (seconds,) = in_turns(partial(forecast, counts, 168, seed=1), rounds=3)
    print(f"| a forecast of 168 slots | {seconds:.2f} s |")
    for years in (2.5, 10):
        series, onsets = long_series(round(365.25 * years), round(4 * years), seed=1)
        began = time.perf_counter()
        triggers = fit(series, seed=1, jobs=2).triggers
        found = sum(any(abs(each.onset - onset).days < 1 for each in triggers) for onset in onsets)
        print(
            f"| `bursts` on {years:g} years of days with {len(onsets)} events, two threads "
            f"| {time.perf_counter() - began:.0f} s; {len(triggers)} triggers, {found} within a day of an event |",
            flush=True,
        )


if __name__ == "__main__":
    main()
