"""What tracing costs, and how long it takes to measure the trees of a million changes.

python -m benchmarks.traces [POSTS]

POSTS is a file for `awarenet cascades`, such as SNAP's retweets about the Higgs boson.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from abm import load_network, simulate
from benchmarks.engines import ROUNDS, WORKLOADS, Job, with_weighted_arcs
from benchmarks.waiting import command, row


def _seconds(job: Job, runs: int, seed: int) -> list[float]:
    """Of plain runs, of the same runs with a trace, and of those with their sources picked too."""
    options = {"steps": job.steps, "runs": runs, "seed": seed, "jobs": 1}
    start = time.process_time()
    simulate(job.network, job.parameters, **options)
    plain = time.process_time()
    traces = simulate(job.network, job.parameters, **options, trace=True).traces
    traced = time.process_time()
    for each in traces:
        each.read()
    return [plain - start, traced - plain, time.process_time() - plain]


def tracing() -> None:
    print(
        "| workload | clock | plain, ms a run | traced | traced, and the sources picked |\n"
        + "| --- " * 5
        + "|"
    )
    for name in ("small", "large", "weighted", "mixed"):
        spec, parameters, steps = WORKLOADS[name]
        network = load_network(spec, 1)
        network = with_weighted_arcs(network) if name == "weighted" else network
        for clock in ("discrete", "continuous"):
            job, runs = Job(network, replace(parameters, clock=clock), steps), 3 + 100_000 // network.nodes
            turns = np.array([_seconds(job, runs, seed) for seed in range(ROUNDS + 1)][1:])
            _, traced, picked = np.median(turns / turns[:, :1], axis=0)
            plain = 1000 * np.median(turns[:, 0]) / runs
            print(f"| {name} | {clock} | {plain:.2f} | {traced:.1f}× | {picked:.1f}× |", flush=True)


def measuring(posts: str | None) -> None:
    print("\n| what | measured |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        run = "simulate --network ba:n=100000,m=5 --initial 0.1 --zealots 0.1 --tau 0 --steps 55 --seed 1"
        written = command(f"{run} --trace {folder}/trace.csv", 1)
        changes = len(pd.read_csv(f"{folder}/trace.csv", usecols=["time"]))
        row(f"`simulate --trace`, {changes:,} changes on 100,000 nodes", written)
        row(
            "`cascades --plot` on that trace",
            command(f"cascades {folder}/trace.csv --plot {folder}/a.png", 1),
        )
        with Path(folder, "chain.csv").open("w") as file:
            file.write("time,user,retweeted_user\n")
            file.writelines(f"{i},{i + 1},{i}\n" for i in range(10**6))
        row("`cascades` on a chain of a million reposts", command(f"cascades {folder}/chain.csv", 1))
        if posts:
            row("`cascades --plot` on the given posts", command(f"cascades {posts} --plot {folder}/a.png", 1))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("posts", nargs="?")
    posts = parser.parse_args().posts
    tracing()
    measuring(posts)


if __name__ == "__main__":
    main()
