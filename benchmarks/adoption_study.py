"""Whether `adoption` recovers the share of word of mouth in runs of our own engine.

python -m benchmarks.adoption_study
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from abm import Broadcast, Network, Parameters, State, load_network, simulate
from fitting import Adoption, fit_adoption

NETWORK, PERIODS, RUNS = "ba:n=2000,m=3", 40, 400


def setting(lam: float, background: float, height: float, fade: float) -> Parameters:
    steady = Broadcast(beta=background, gamma=0, reach=1, tau=0)
    return Parameters(
        lam=lam,
        mu=0,
        initial=0,
        broadcasts=[steady, Broadcast(beta=height, gamma=0, reach=1, tau=10, fade=fade)],
    )


SETTINGS = {
    "weak": setting(0.002, 0.005, 0.04, 5),
    "even": setting(0.008, 0.004, 0.03, 5),
    "strong": setting(0.025, 0.002, 0.01, 5),
    "none, and a sharp broadcast": setting(0, 0.002, 0.2, 2),
}


def adoption_times(network: Network, parameters: Parameters, steps: int, run: int) -> tuple[pd.Series, float]:
    """In one run, and the share of them that contact won."""
    runs = simulate(network, parameters, steps=steps, seed=1, first_run=run, record_states=True, causes=True)
    aware, won = runs.states(run) == State.AWARE, runs.causes().iloc[-1]
    return aware.idxmax().where(aware.any()), won["won_by_contact"] / (
        won["won_by_contact"] + won["won_by_broadcast"]
    )


def fits(parameters: Parameters, runs: int, shuffles: int) -> Iterator[tuple[Adoption, float]]:
    network = load_network(NETWORK, 1)
    for run in range(runs):
        times, share = adoption_times(network, parameters, PERIODS, run)
        yield fit_adoption(times, network, periods=PERIODS, shuffles=shuffles, seed=run), share


def main() -> None:
    print("| word of mouth | true share | outside rate | mean error | covered | interval above 0 | claimed |")
    print("| --- " * 7 + "|")
    for name, parameters in SETTINGS.items():
        found, truths = zip(*fits(parameters, RUNS, 99), strict=True)
        columns = ["word_of_mouth_share", "low", "high"]
        tables = {"best": [[getattr(each, column) for column in columns] for each in found]}
        tables |= {form: [each.forms.loc[form, columns] for each in found] for form in ("free", "constant")}
        for form, rows in tables.items():
            shares, lows, highs = np.array(rows, float).T
            claimed = f"{np.mean([each.contagion for each in found]):.1%}" * (form == "best")
            print(
                f"| {name} | {np.mean(truths):.2f} | {form} | {np.mean(shares - truths):+.3f} "
                f"| {np.mean((lows <= truths) & (highs >= truths)):.1%} | {np.mean(lows > 0):.1%} | {claimed} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
