"""The compiled engine beside its peers, on one thread.

python -m benchmarks.engines [--peers PYTHON] [--only SYSTEM ...]

Without --peers it runs the two Mesa models and hand-written SciPy, and graph-tool if the system's Python has it.
Each system takes turns with the engine; a ratio is the median over those turns, in CPU time with set-up and
compiling left out. The exit status is 1 if two systems that run the same model disagree.
"""

import argparse
import gc
import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from abm import AwarenessModel, Broadcast, Network, Parameters, load_network, simulate
from abm.bookkeeping.model import release
from benchmarks.textbook import Textbook

Timer = Callable[[int], tuple[float, list[float]]]
"""Makes some runs, and returns their CPU time and their final prevalences."""

ROUNDS, SECONDS_A_TURN, SECONDS_A_SYSTEM = 7, 0.4, 30
MIXED = Parameters(
    lam=0.1,
    mu=0.1,
    initial=0.5,
    broadcasts=[Broadcast(beta=1e-4, gamma=1e-4, reach=1, tau=0)],
    contact="fraction",
)
WORKLOADS = {
    "small": ("er:n=1800,p=0.0025", Parameters(zealots=0.1, broadcasts=[Broadcast(tau=50)]), 200),
    "large": ("ba:n=100000,m=5", Parameters(zealots=0.1, broadcasts=[Broadcast(tau=0)]), 20),
    "weighted": ("ba:n=100000,m=5", Parameters(zealots=0.1, broadcasts=[Broadcast(tau=0)]), 20),
    "mixed": ("complete:n=1000", MIXED, 1000),
}
SYSTEMS = {  # the clock, and how its model differs from the engine's in the comparison
    "SPoNet": ("continuous", ""),
    "EoN": ("continuous", ""),
    "graph-tool": ("discrete", "nearest model: SIS, constant recovery, no zealots"),
    "NDlib": ("discrete", "nearest model: SIS, no zealots or broadcast"),
    "SciPy by hand": ("discrete", ""),
    "textbook Mesa": ("discrete", ""),
    "our Mesa model": ("discrete", ""),
    "unweighted": ("discrete", "the engine on the large workload"),
    "unweighted, continuous": ("continuous", "the same, under the linear rule"),
}
OWN_WORKLOADS = {
    "SPoNet": ("small", "large", "mixed"),
    "graph-tool": ("small", "large", "weighted"),
    "unweighted": ("weighted",),
    "unweighted, continuous": ("weighted",),
}


@dataclass(frozen=True)
class Job:
    network: Network
    parameters: Parameters
    steps: int


def with_weighted_arcs(network: Network) -> Network:
    """Two arcs for each edge, each with a log-normal weight of mean 1. So there is as much to do as before."""
    matrix = network.to_scipy()
    matrix.data = np.random.default_rng(0).lognormal(-0.5, 1, matrix.nnz)
    return load_network(matrix, directed=True, weighted=True)


def job_for(system: str, workload: str) -> Job:
    """SPoNet and EoN have the linear rule. SPoNet has no zealots and refuses isolated nodes, so neither side has."""
    spec, parameters, steps = WORKLOADS[workload]
    network, clock = load_network(spec, seed=1), SYSTEMS[system][0]
    network = with_weighted_arcs(network) if workload == "weighted" else network
    if clock == "continuous":
        parameters = replace(parameters, clock=clock, contact="fraction" if network.is_complete else "linear")
    if system == "SPoNet" and not network.is_complete:
        linked = network.degrees > 0
        network, parameters = (
            load_network(network.to_scipy()[linked][:, linked]),
            replace(parameters, zealots=0),
        )
    return Job(network, parameters, steps)


def engine(job: Job) -> Timer:
    seeds = iter(range(10**6))

    def timer(runs: int) -> tuple[float, list[float]]:
        start = time.process_time()
        result = simulate(job.network, job.parameters, steps=job.steps, runs=runs, seed=next(seeds), jobs=1)
        return time.process_time() - start, (result.aware[:, -1] / job.network.nodes).tolist()

    timer(1)
    return timer


def agents(job: Job, textbook: bool, record_agents: bool = False) -> Timer:
    seeds = iter(range(10**6, 10**7))

    def build(seed: int) -> Any:
        if textbook:
            return Textbook(job.network.to_networkx(), job.parameters, seed, record_agents)
        return AwarenessModel.from_parameters(
            job.network, job.parameters, seed=seed, record_agents=record_agents
        )

    def timer(runs: int) -> tuple[float, list[float]]:
        seconds, finals = 0.0, []
        for _ in range(runs):
            model = build(next(seeds))
            release(model)
            gc.collect()  # or this run would pay for the garbage of the last
            start = time.process_time()
            for _ in range(job.steps):
                model.step()
            seconds += time.process_time() - start
            finals.append(model.prevalence)
        return seconds, finals

    return timer


def scipy_by_hand(job: Job) -> Timer:
    """One sparse product a step, and the powers looked up in tables."""
    matrix, degrees, n, rates = job.network.to_scipy(), job.network.degrees, job.network.nodes, job.parameters
    gain, loss = (1 - (1 - rate) ** np.arange(degrees.max() + 1) for rate in (rates.lam, rates.mu))
    rng = np.random.default_rng(0)

    def run() -> float:
        order = rng.permutation(n)
        free, aware = order >= 0.1 * n, order >= 0.99 * n
        for step in range(job.steps):
            around = (matrix @ aware).astype(int)
            aware ^= free & (rng.random(n) < np.where(aware, loss[degrees - around], gain[around]))
            up, down = rates.broadcast_strengths(step)
            if up:
                aware ^= free & (rng.random(n) < np.where(aware, down, up))
            prevalence = np.count_nonzero(aware) / n
        return float(prevalence)

    def timer(runs: int) -> tuple[float, list[float]]:
        start = time.process_time()
        finals = [run() for _ in range(runs)]
        return time.process_time() - start, finals

    return timer


@contextmanager
def rival(system: str, job: Job, python: str) -> Iterator[Timer]:
    if system.startswith("unweighted"):
        yield engine(job_for(system, "large"))
        return
    if not python:
        yield agents(job, system == "textbook Mesa") if "Mesa" in system else scipy_by_hand(job)
        return
    rates, news = job.parameters, job.parameters.broadcasts[0]
    with tempfile.TemporaryDirectory() as folder:
        edges = "" if job.network.is_complete else f"{folder}/edges.npy"
        if job.network.windows:
            each = [job.network.at(step).edge_array() for step in range(job.steps)]
            np.save(edges, np.vstack([np.insert(rows, 2, step, axis=1) for step, rows in enumerate(each)]))
        elif edges:
            np.save(edges, job.network.edge_array())
        weights = f"{folder}/weights.npy" if job.network.weighted else ""
        if weights:
            np.save(weights, job.network.edge_weights())
        about = {name: getattr(rates, name) for name in ("lam", "mu", "initial", "zealots")}
        about |= {
            "system": system,
            "edges": edges,
            "weights": weights,
            "nodes": job.network.nodes,
            "steps": job.steps,
            "timed": bool(job.network.windows),
        }
        about |= {"tau": int(news.tau), "up": news.reach * news.beta, "down": news.reach * news.gamma}
        command = [python, "-I", str(Path(__file__).with_name("peer.py")), json.dumps(about)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

            def timer(runs: int) -> tuple[float, list[float]]:
                print(runs, file=process.stdin, flush=True)
                answer = next(line for line in process.stdout or () if line.startswith("answer"))
                seconds, finals = json.loads(answer.removeprefix("answer"))
                return seconds, finals

            yield timer


def duel(ours: Timer, theirs: Timer) -> tuple[list[list[float]], list[list[float]]]:
    """Each side's seconds a run in each turn, and its final prevalences."""
    seconds: list[list[float]] = [[], []]
    finals: list[list[float]] = [[], []]
    runs = [max(5, int(SECONDS_A_TURN / ours(1)[0])), 1]
    while len(seconds[1]) < ROUNDS and sum(seconds[1]) < SECONDS_A_SYSTEM:
        for side, timer in enumerate((ours, theirs)):
            spent, found = timer(runs[side])
            seconds[side].append(spent / runs[side])
            finals[side] += found
            runs[side] = max(1, int(SECONDS_A_TURN / seconds[side][-1]))
    return seconds, finals


def measured_against_steady() -> None:
    """One run of 10,000 steps, with set-up. The two broadcasts have the same mean strength."""
    values = np.random.default_rng(0).lognormal(-0.5, 1, 10_000)
    print("\n| network | clock | τ | steady, ms | measured, ms | ratio |")
    print("| --- " * 6 + "|")
    specs = ("karate", "complete:n=30", WORKLOADS["small"][0])
    for spec, clock, tau in product(specs, ("discrete", "continuous"), (0, 0.5)):
        network, rates = load_network(spec, seed=1), {"beta": 0.1, "gamma": 0.1, "tau": tau}
        timers = [
            engine(Job(network, Parameters(initial=0.1, clock=clock, broadcasts=[news]), len(values)))
            for news in (Broadcast(**rates), Broadcast.measured(values, **rates))
        ]
        seconds = np.array([[timer(1)[0] for timer in timers] for _ in range(3 * ROUNDS)])
        steady, measured = 1000 * np.median(seconds, axis=0)
        ratio = np.median(seconds[:, 1] / seconds[:, 0])
        print(f"| `{spec}` | {clock} | {tau} | {steady:.1f} | {measured:.1f} | {ratio:.2f}× |", flush=True)


def graph_tool_python() -> str | None:
    for python in filter(shutil.which, (sys.executable, "/usr/bin/python3")):
        if subprocess.run([python, "-c", "import graph_tool"], capture_output=True).returncode == 0:
            return python
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", help="a Python with the packages of benchmarks/peers.txt")
    parser.add_argument("--only", nargs="+", choices=[*SYSTEMS, "measured"], default=[*SYSTEMS, "measured"])
    options, agreed = parser.parse_args(), True
    pythons = dict.fromkeys(("SPoNet", "EoN", "NDlib"), options.peers) | {"graph-tool": graph_tool_python()}
    print("| system | workload | its ms a run | engine's | ratio | turns | final prevalence: its, engine's |")
    print("| --- " * 7 + "|")
    for system in (each for each in options.only if each in SYSTEMS):
        if (python := pythons.get(system, "")) is None:
            print(f"| {system} | not installed | | | | | |")
            continue
        for workload in OWN_WORKLOADS.get(system, ("small", "large")):
            job = job_for(system, workload)
            with rival(system, job, python) as theirs:
                seconds, finals = duel(engine(job), theirs)
            error = np.std(finals[0]) * np.sqrt(1 / len(finals[0]) + 1 / len(finals[1]))
            close = abs(np.mean(finals[0]) - np.mean(finals[1])) < 4 * error
            agreed &= bool(close or SYSTEMS[system][1])
            answer = f"{np.mean(finals[1]):.3f}, {np.mean(finals[0]):.3f}: {'agree' if close else 'DISAGREE'}"
            times = [
                f"{1000 * np.median(each):,.{2 if np.median(each) < 0.1 else 0}f}" for each in seconds[::-1]
            ]
            ratio = f"{np.median(np.divide(seconds[1], seconds[0])):,.2f}×"
            print(
                "|",
                " | ".join(
                    [system, workload, *times, ratio, str(len(seconds[0])), SYSTEMS[system][1] or answer]
                ),
                "|",
                flush=True,
            )
    if "measured" in options.only:
        measured_against_steady()
    sys.exit(0 if agreed else 1)


if __name__ == "__main__":
    main()
