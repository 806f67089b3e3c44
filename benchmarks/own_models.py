"""What it costs to work with agents, or with a rule of your own.

python -m benchmarks.own_models

The two sides take turns on one thread, and a ratio is the median over the turns, in CPU time.
"""

import time
from dataclasses import replace

import mesa
import numpy as np

from abm import simulate
from benchmarks.engines import Job, Timer, agents, job_for
from examples.threshold import two_voices

TURNS = {"small": 5, "large": 3}


def in_turns(first: Timer, second: Timer, turns: int, runs: int = 1) -> str:
    seconds = np.array([[timer(runs)[0] for timer in (first, second)] for _ in range(turns)])
    times = " | ".join(f"{each:.3g} s" for each in np.median(seconds, axis=0))
    return f"{times} | {np.median(seconds[:, 0] / seconds[:, 1]):.2f}×"


def whole_call(job: Job) -> Timer:
    """With the set-up, since that is where a user's rule is called."""

    def timer(runs: int) -> tuple[float, list[float]]:
        start = time.process_time()
        simulate(job.network, job.parameters, steps=job.steps, runs=runs, seed=1, jobs=1)
        return time.process_time() - start, []

    timer(1)
    return timer


def product_by_hand(rate: float, opposed: int, degree: int) -> float:
    return 1 - (1 - rate) ** opposed


def main() -> None:
    jobs = {workload: job_for("our Mesa model", workload) for workload in TURNS}
    print("| workload | runs | function | its time | built-in `product` | ratio |\n" + "| --- " * 6 + "|")
    for workload, job in jobs.items():
        for rule in (two_voices, product_by_hand):
            own = replace(job, parameters=replace(job.parameters, contact=rule))
            for runs in (1, 100 if workload == "small" else 10):
                found = in_turns(whole_call(own), whole_call(job), 21, runs)
                print(f"| {workload} | {runs} | `{rule.__name__}` | {found} |", flush=True)
    print("\n| Mesa | workload | collected | textbook | ours | ratio |\n" + "| --- " * 6 + "|")
    for workload, job in jobs.items():
        for record, collected in ((False, "counts"), (True, "counts, and every agent")):
            found = in_turns(agents(job, True, record), agents(job, False, record), TURNS[workload])
            print(f"| {mesa.__version__} | {workload} | {collected} | {found} |", flush=True)


if __name__ == "__main__":
    main()
