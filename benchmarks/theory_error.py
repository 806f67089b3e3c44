"""Each theory's largest gap from the simulated mean prevalence, and the time that it takes.

python -m benchmarks.theory_error [NETWORK_FILE ...]
"""

import sys
import time
import warnings
from dataclasses import replace

from abm import AwarenetWarning, Broadcast, Parameters, load_network, simulate
from analytics import compare
from analytics.equations.curves import METHODS

RATES = {
    "A.1": Parameters(broadcasts=[Broadcast()], clock="continuous"),
    "A.2": Parameters(lam=0.5, mu=0.22, broadcasts=[Broadcast(beta=0.75, gamma=0.8)], clock="continuous"),
}


STRUCTURES = {  # each with the broadcast's audience
    "er:n=5000,p=0.0012": None,
    "er:n=5000,p=0.0012,clustering=0.15": None,
    "er:n=5000,p=0.0012,clustering=0.5": None,
    "sf:n=5000,assortativity=-0.3": None,
    "sf:n=5000,assortativity=0.5": None,
    "sbm:n=5000,blocks=4,k=6,mixing=0.75": "where:block=0",
    "sbm:n=5000,blocks=4,k=6,mixing=0.02": "where:block=0",
}


def by_structure() -> None:
    print("| network | audience |", " | ".join(METHODS), "|")
    print("| --- " * (len(METHODS) + 2) + "|")
    for spec, audience in STRUCTURES.items():
        parameters = replace(RATES["A.1"], broadcasts=[Broadcast(audience=audience)])
        if audience:  # the news starts the story
            parameters = replace(parameters, initial=0, broadcasts=[Broadcast(gamma=0, audience=audience)])
        runs = simulate(spec, parameters, runs=400, seed=1)
        gaps = [
            "" if audience and each == "ame" else f"{compare(runs, each).distance:.3f}" for each in METHODS
        ]
        print("|", " | ".join([spec, "one block" if audience else "all", *gaps]), "|", flush=True)


def main(files: list[str]) -> None:
    print("| network | rates | zealots |", " | ".join(METHODS), "| seconds: node, ame |")
    print("| --- " * (len(METHODS) + 4) + "|")
    for source in ["er:n=50000,p=0.00009", "sf:n=1800,exponent=2.2", *files]:
        network = load_network(source, seed=1)
        for name, rates in RATES.items():
            for zealots in (0, 0.3):
                runs = simulate(
                    network, replace(rates, zealots=zealots), runs=2_000_000 // network.nodes, seed=1
                )
                gaps, seconds = [], {}
                for method in METHODS:
                    start = time.process_time()
                    gaps.append(f"{compare(runs, method).distance:.3f}")
                    seconds[method] = time.process_time() - start
                cells = [
                    network.name,
                    name,
                    f"{zealots:.0%}",
                    *gaps,
                    "{node:.1f}, {ame:.1f}".format(**seconds),
                ]
                print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", AwarenetWarning)  # that a method is poor is what this measures
    main(sys.argv[1:])
    print()
    by_structure()
