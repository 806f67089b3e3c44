"""Each theory's largest gap from the simulated mean prevalence, and the time that it takes.

python -m benchmarks.theory_error [NETWORK_FILE ...]
"""

import sys
import time
from dataclasses import replace

from abm import Broadcast, Parameters, load_network, simulate
from analytics import compare
from analytics.equations.curves import METHODS

RATES = {
    "A.1": Parameters(broadcasts=[Broadcast()], clock="continuous"),
    "A.2": Parameters(lam=0.5, mu=0.22, broadcasts=[Broadcast(beta=0.75, gamma=0.8)], clock="continuous"),
}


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
    main(sys.argv[1:])
