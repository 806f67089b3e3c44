"""What a user waits for: start-up, threads, large networks, and writing files.

python -m benchmarks.waiting

Times are wall-clock medians. The largest network needs about 2 GB.
"""

import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

import numpy as np

_WRITE_ARCS = """
import sys
import pandas as pd
from abm import load_network
from benchmarks.engines import with_weighted_arcs

arcs = with_weighted_arcs(load_network("ba:n=1000000,m=5", seed=1)).to_scipy().tocoo()
pd.DataFrame({"source": arcs.row, "target": arcs.col, "weight": arcs.data.round(4)}).to_csv(sys.argv[1], index=False)
"""


def in_turns(*tasks: Callable[[], object], rounds: int) -> list[float]:
    seconds = np.zeros((rounds, len(tasks)))
    for turn, i in np.ndindex(seconds.shape):
        gc.collect()  # or each task would pay for the garbage of the one before
        start = time.perf_counter()
        tasks[i]()
        seconds[turn, i] = time.perf_counter() - start
    return list(np.median(seconds, axis=0))


def command(arguments: str, rounds: int) -> str:
    """The time and the peak memory of a whole command."""
    peaks = []

    def run() -> None:
        words = [sys.executable, "-m", "awarenet", *arguments.split()]
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        if process.returncode:
            raise RuntimeError(f"awarenet {arguments} failed")
        peaks.append(usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))

    (seconds,) = in_turns(run, rounds=rounds)
    return f"{seconds:.2f} s, {max(peaks):,.0f} MB"


def row(what: str, found: str) -> None:
    print(f"| {what} | {found} |", flush=True)


def main() -> None:
    row("what", "measured")
    row("---", "---")
    # The commands come first: a child's peak memory counts what its parent held when it started.
    command("simulate --network ba:n=100,m=5", 1)  # fills the cache of compiled kernels
    with tempfile.TemporaryDirectory() as folder:
        for arguments, rounds in (
            ("--help", 9),
            ("simulate", 9),
            (f"simulate --runs 10000 --out {folder}/runs.csv", 3),
        ):
            row(f"`awarenet {arguments.replace(folder + '/', '')}`", command(arguments, rounds))
        for nodes in (10**6, 3 * 10**6, 10**7):
            arguments = f"simulate --network ba:n={nodes},m=5 --steps 100"
            row(f"`awarenet {arguments}`", command(arguments, 3))
        subprocess.run([sys.executable, "-c", _WRITE_ARCS, f"{folder}/arcs.csv"], check=True)
        arguments = f"simulate --network {folder}/arcs.csv --directed --weighted --steps 100"
        row(f"`awarenet {arguments.replace(folder + '/', '')}`", command(arguments, 3))
        for runs in (10**5, 10**6):
            arguments = f"scan --network karate --initial 0.1 --steps 20 --runs {runs}"
            row(f"`awarenet {arguments}`", command(arguments, 1))

        from abm import Broadcast, Parameters, load_network, simulate

        network, parameters = (
            load_network("er:n=1800,p=0.0025", 1),
            Parameters(zealots=0.1, broadcasts=[Broadcast()]),
        )
        ensemble = partial(simulate, network, parameters, runs=2000, seed=1)
        one, two = in_turns(partial(ensemble, jobs=1), partial(ensemble, jobs=2), rounds=7)
        row(
            "two threads against one, 2,000 small runs", f"{one / two:.2f}× ({two:.2f} s against {one:.2f} s)"
        )


if __name__ == "__main__":
    main()
