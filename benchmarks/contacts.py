"""Timed contacts: a very long list, how time grows with its size, and the engine beside NDlib and Starsim.

python -m benchmarks.contacts [--peers PYTHON] [CONTACTS]

The peers run on CONTACTS in windows of 5 minutes, such as SocioPatterns' highschool2013. By default they get a
generated list of that size.
"""

import argparse
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd

from abm import Broadcast, Parameters, load_network, simulate
from benchmarks.engines import Job, duel, engine, rival
from benchmarks.waiting import command, row

_START = 1_600_000_000


def contact_list(contacts: int, nodes: int, windows: int, seconds: int = 300) -> pd.DataFrame:
    """Pairs at random, so that hardly any pair meets twice. That is the most work for each contact."""
    rng = np.random.default_rng(0)
    times = _START + np.sort(rng.integers(windows * seconds, size=contacts))
    first = rng.integers(nodes, size=contacts)
    return pd.DataFrame(
        {"time": times, "i": first, "j": (first + rng.integers(1, nodes, size=contacts)) % nodes}
    )


def _write(folder: str) -> None:
    table = contact_list(10_000_000, 100_000, 10_000)
    table.to_csv(f"{folder}/numbers.csv", index=False)
    names = np.array([f"u{node}" for node in range(100_000)], object)
    minutes = pd.Categorical(pd.to_datetime(table["time"] // 60 * 60, unit="s"))
    texts = minutes.rename_categories(minutes.categories.strftime("%Y-%m-%d %H:%M"))
    table.assign(time=texts, i=names[table["i"]], j=names[table["j"]]).to_csv(
        f"{folder}/texts.csv", index=False
    )


def long_list() -> None:
    print("| ten million contacts, 100,000 nodes, 10,000 windows | loaded and run |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        with ProcessPoolExecutor(
            1, get_context("spawn")
        ) as pool:  # or its memory would count for the commands
            pool.submit(_write, folder).result()
        for what, file, flags in (
            ("Unix times and numbers", "numbers", ""),
            ("the same, on the continuous clock", "numbers", "--clock continuous"),
            ("the same, with weights", "numbers", "--weighted"),
            ("dates and names", "texts", ""),
        ):
            row(what, command(f"simulate --network {folder}/{file}.csv --window 5min --seed 1 {flags}", 1))


def growth() -> None:
    print(
        "\n| 1,000 nodes: contacts | windows | edges | ms a run: discrete | continuous |\n"
        + "| --- " * 5
        + "|"
    )
    for contacts, windows in ((100_000, 100), (1_000_000, 100), (1_000_000, 1000), (1_000_000, 10_000)):
        network, seconds = load_network(contact_list(contacts, 1000, windows), window="5min"), []
        for clock in ("discrete", "continuous"):
            parameters = Parameters(initial=0.1, clock=clock, broadcasts=[Broadcast()])
            simulate(network, parameters, seed=1)
            start = time.process_time()
            simulate(network, parameters, runs=5, seed=1, jobs=1)
            seconds.append(f"{200 * (time.process_time() - start):.1f}")
        print(
            "|",
            " | ".join([f"{contacts:,}", f"{windows:,}", f"{network.edges:,}", *seconds]),
            "|",
            flush=True,
        )


def peers(python: str, source: str | None) -> None:
    network = load_network(source or contact_list(60_000, 327, 1212), window="5min")
    job = Job(network, Parameters(initial=0.1, broadcasts=[Broadcast(reach=0)]), network.windows)
    print(f"\n| on {network.name} | its ms a run | engine's | ratio | final prevalence: its, engine's |")
    print("| --- " * 5 + "|")
    for system in ("NDlib", "Starsim"):
        with rival(system, job, python) as theirs:
            seconds, finals = duel(engine(job), theirs)
        ours, its = (1000 * np.median(each) for each in seconds)
        ratio, means = np.median(np.divide(seconds[1], seconds[0])), [np.mean(each) for each in finals]
        print(
            f"| {system} | {its:,.0f} | {ours:.2f} | {ratio:,.0f}× | {means[1]:.2f}, {means[0]:.2f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("contacts", nargs="?")
    parser.add_argument("--peers", help="a Python with the packages of benchmarks/peers.txt")
    options = parser.parse_args()
    long_list()
    growth()
    if options.peers:
        peers(options.peers, options.contacts)


if __name__ == "__main__":
    main()
