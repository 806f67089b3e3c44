"""The time that `sensitivity`, `place` and `adoption` take, on all cores.

python -m benchmarks.questions [NETWORK]

`place` works on NETWORK, such as SNAP's facebook_combined.txt.gz; by default on a generated one of that size.
"""

import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from abm import Broadcast, Parameters, load_network, sensitivity, simulate
from analytics import place
from benchmarks.adoption_study import setting
from benchmarks.waiting import command

RANGES = {
    "lam": (0.02, 0.2),
    "mu": (0.01, 0.1),
    "beta": (0.1, 1),
    "gamma": (0.1, 1),
    "reach": (0.01, 0.3),
    "zealots": (0, 0.3),
}


def write_adoptions(folder: Path) -> None:
    network = load_network("ba:n=1000000,m=5", 1)
    states = simulate(network, setting(0.004, 0.002, 0.02, 5), steps=100, seed=1, record_states=True).recorded
    assert states is not None
    times = pd.Series(states[0].argmax(axis=0), name="time", dtype="Int64").where(states[0, -1] > 0)
    times.rename_axis("node").to_csv(folder / "times.csv")
    pd.DataFrame(network.edge_array(), columns=["source", "target"]).to_csv(folder / "ties.csv", index=False)


def time_adoption() -> None:
    """A child's peak memory counts what its parent holds, so another process writes the files."""
    with tempfile.TemporaryDirectory() as folder:
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_adoptions, Path(folder)).result()
        found = command(
            f"adoption {folder}/times.csv --network {folder}/ties.csv --seed 1 --plot {folder}/fit.png", 1
        )
    print(
        f"| `awarenet adoption --plot`, a million nodes, five million edges and 100 periods | {found} |",
        flush=True,
    )


def main() -> None:
    print("| what | measured |\n| --- | --- |")
    time_adoption()
    parameters = Parameters(broadcasts=[Broadcast()])
    network = load_network(sys.argv[1] if sys.argv[1:] else "ba:n=4039,m=22", 1)
    for causes in (False, True):  # compiling is not counted
        simulate(network, parameters, steps=1, seed=1, causes=causes)
    began = time.perf_counter()
    indices = sensitivity("er:n=1800,p=0.0025", parameters, RANGES, seed=1)
    verdict = "ranked" if indices.ranked else "not ranked"
    print(
        f"| `sensitivity`, six parameters on the small workload | {time.perf_counter() - began:.0f} s; {verdict} |"
    )
    for role in ("zealots", "audience"):
        began = time.perf_counter()
        hubs = place(network, parameters, role, 10, seed=1).baselines.loc["hubs"]
        print(
            f"| `place`, ten nodes as {role} on {network.name} | {time.perf_counter() - began:.0f} s; "
            f"{hubs['advantage']:.4f} ± {hubs['advantage_error']:.4f} better than hubs |",
            flush=True,
        )


if __name__ == "__main__":
    main()
