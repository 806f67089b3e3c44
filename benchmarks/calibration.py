"""The time and memory that `calibrate` takes, and what pyABC needs for intervals as narrow.

python -m benchmarks.calibration [--peer-runs N]

Both get the same series, network and ranges. pyABC has ABC-SMC with an adaptive distance on learnt summaries. It drives
the compiled engine, which makes the same runs as the Mesa model. Its time with Mesa is then extrapolated: its number of
runs, times the time of one Mesa run, spread perfectly over all cores, with nothing added for pyABC's own work.
"""

import argparse
import json
import logging
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from abm import Broadcast, Parameters, load_network, simulate
from abm.parameters import with_options
from abm.support.arrays import Array
from abm.support.threads import resolve_jobs

NETWORK, STEPS = "ba:n=1000,m=5", 60
TRUTH = Parameters(
    lam=0.02, mu=0.04, initial=0.02, broadcasts=[Broadcast(beta=0.12, gamma=0, reach=1, tau=20, fade=5)]
)
RANGES = {"lam": (0.005, 0.06), "mu": (0.01, 0.1), "beta": (0.02, 0.3), "fade": (1, 15)}
AS_NARROW = 1.2  # times our width, in the geometric mean over the unknowns


def our_command(file: Path, kind: str) -> tuple[float, float, dict[str, Any]]:
    """Its time, its greatest memory in MB with all its processes, and its result."""
    words = f"calibrate {file} --network {NETWORK} --observe {kind} --initial 0.02 --gamma 0 --reach 1 --tau 20".split()
    words += [f"--vary={name}={low}:{high}" for name, (low, high) in RANGES.items()] + ["--seed=1", "--json"]
    start, memory = time.perf_counter(), 0.0
    with psutil.Popen([sys.executable, "-m", "awarenet", *words], stdout=subprocess.PIPE) as process:
        while process.poll() is None:
            try:
                memory = max(
                    memory, sum(each.memory_info().rss for each in (process, *process.children(True)))
                )
            except psutil.Error:  # one has just ended
                continue
            time.sleep(0.1)
        return time.perf_counter() - start, memory / 1e6, json.load(process.stdout)


def peer_widths(shares: Array, ours: Array, most_runs: int, folder: Path) -> tuple[int, float]:
    """pyABC's runs until it is as narrow or has made so many, and its widths as a multiple of ours."""
    import pyabc

    logging.getLogger("ABC").setLevel(logging.ERROR)
    np.random.seed(1)  # noqa: NPY002 (pyABC draws from the global generator)
    network, numbers = load_network(NETWORK, 1), count()

    def model(values: Any) -> dict[str, Array]:
        runs = simulate(
            network, with_options(TRUTH, dict(values)), steps=STEPS, seed=1, first_run=next(numbers), jobs=1
        )
        return {"shares": runs.aware[0, 1:] / network.nodes}

    prior = pyabc.Distribution(
        **{name: pyabc.RV("uniform", low, high - low) for name, (low, high) in RANGES.items()}
    )
    learnt = pyabc.PredictorSumstat(pyabc.LinearPredictor(), fit_ixs=set(range(2, 100)))
    distance = pyabc.AdaptivePNormDistance(p=2, sumstat=learnt)
    study = pyabc.ABCSMC(model, prior, distance, population_size=500, sampler=pyabc.SingleCoreSampler())
    study.new(f"sqlite:///{folder}/abc.db", {"shares": shares[1:]})
    history = study.run(max_total_nr_simulations=most_runs)
    made = history.get_all_populations().set_index("t")["samples"].cumsum()
    for generation in range(history.max_t + 1):
        draws, weights = history.get_distribution(t=generation)
        ends = np.quantile(draws[list(RANGES)], [0.05, 0.95], axis=0, weights=weights, method="inverted_cdf")
        if (ratio := float(np.exp(np.log((ends[1] - ends[0]) / ours).mean()))) <= AS_NARROW:
            break
    return int(made[generation]), ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-runs", type=int, default=60_000)
    most_runs, network = parser.parse_args().peer_runs, load_network(NETWORK, 1)
    shares = simulate(network, TRUTH, steps=STEPS, seed=5).aware[0] / network.nodes
    posts = np.random.default_rng(5).poisson(30 + 1500 * (shares[1:] + shares[:-1]) / 2)
    print("| what | measured |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for kind, values in (("posts", posts), ("prevalence", shares)):
            pd.Series(values, name=kind).rename_axis("step").to_csv(folder / "series.csv")
            seconds, memory, found = our_command(folder / "series.csv", kind)
            print(
                f"| `calibrate --observe {kind}` | {seconds:.0f} s, {memory:,.0f} MB, {found['runs']:,} runs |",
                flush=True,
            )
        simulate(network, TRUTH, steps=1, seed=1, engine="mesa")
        start = time.perf_counter()
        simulate(network, TRUTH, steps=STEPS, runs=30, seed=1, engine="mesa", jobs=1)
        one_run = (time.perf_counter() - start) / 30
        print(f"| one run of the Mesa model | {one_run * 1000:.0f} ms |", flush=True)
        widths = np.array([each["high"] - each["low"] for each in found["parameters"]])
        runs, ratio = peer_widths(shares, widths, most_runs, folder)
    peer = runs * one_run / resolve_jobs(None)
    print(f"| pyABC on that prevalence | {runs:,} runs, for intervals {ratio:.2f} times as wide |")
    print(
        f"| those runs in Mesa, extrapolated | {peer:,.0f} s, which is {peer / seconds:.0f} times our time |"
    )


if __name__ == "__main__":
    main()
