"""One peer on one workload, run by engines.py under the Python that has the peer. It imports no awarenet.

Each line of input is a number of runs; the answer is their CPU time and their final prevalences.
"""

import json
import random
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

Runner = Callable[[], float]
rng = np.random.default_rng(0)
untimed = 0.0  # seconds of set-up within runs


def first_states(job: dict[str, Any]) -> Any:
    """0 unaware, 1 aware, 2 zealot."""
    n = job["nodes"]
    aware, zealots = round(job["initial"] * n), round(job["zealots"] * n)
    return rng.permutation(np.repeat([1, 2, 0], [aware, zealots, n - aware - zealots]))


def networkx_graph(job: dict[str, Any]) -> Any:
    import networkx as nx

    graph = nx.empty_graph(job["nodes"])
    graph.add_edges_from(np.load(job["edges"]).tolist())
    return graph


def legs(job: dict[str, Any]) -> list[tuple[int, float, float]]:
    """The length and the broadcast's two strengths, before and after τ."""
    both = [(job["tau"], 0.0, 0.0), (job["steps"] - job["tau"], job["up"], job["down"])]
    return [leg for leg in both if leg[0]]


def sponet(job: dict[str, Any]) -> Runner:
    from sponet import CNVM, CNVMParameters

    who = {"network": networkx_graph(job), "alpha": 0} if job["edges"] else {"num_agents": job["nodes"]}
    contact = [[0, job["lam"]], [job["mu"], 0]]
    models = [
        (length, CNVM(CNVMParameters(num_opinions=2, r=contact, r_tilde=[[0, up], [down, 0]], **who)))
        for length, up, down in legs(job)
    ]

    def run() -> float:
        states = first_states(job)
        for length, model in models:
            states = model.simulate(length, states, length + 1)[1][-1]
        return float(states.mean())

    return run


def eon(job: dict[str, Any]) -> Runner:
    import EoN
    import networkx as nx

    graph, induced = networkx_graph(job), nx.DiGraph()
    induced.add_edge((1, 0), (1, 1), rate=job["lam"])
    induced.add_edges_from([((0, 1), (0, 0)), ((2, 1), (2, 0))], rate=job["mu"])

    def run() -> float:
        states = dict(enumerate(first_states(job).tolist()))
        for length, up, down in legs(job):
            news = nx.DiGraph([(0, 1, {"rate": up}), (1, 0, {"rate": down})] if up else [])
            if length < job["steps"] and not up:  # the next leg needs every node's state
                found = EoN.fast_simple_contagion(
                    graph, news, induced, states, (0, 1, 2), tmax=length, return_full_data=True
                )
                states = found.get_statuses(time=length)
            else:
                aware = EoN.fast_simple_contagion(graph, news, induced, states, (1,), tmax=length)[1]
        return float(aware[-1] / job["nodes"])

    return run


def windows(job: dict[str, Any]) -> list[Any]:
    """Of timed contacts: the edges of each step."""
    rows = np.load(job["edges"])
    return np.split(rows[:, :2], np.searchsorted(rows[:, 2], range(1, job["steps"])))


def with_rates(model: Any, job: dict[str, Any]) -> Any:
    from ndlib.models.ModelConfig import Configuration

    settings = Configuration()
    for name, value in (
        ("beta", job["lam"]),
        ("lambda", job["mu"] + job["down"]),
        ("percentage_infected" if job["timed"] else "fraction_infected", job["initial"]),
    ):
        settings.add_model_parameter(name, value)
    model.set_initial_status(settings)
    return model


def ndlib(job: dict[str, Any]) -> Runner:
    from ndlib.models.epidemics import SISModel

    model = with_rates(SISModel(networkx_graph(job)), job)

    def run() -> float:
        model.reset()
        return float(
            model.iteration_bunch(job["steps"] + 1, node_status=False)[-1]["node_count"][1] / job["nodes"]
        )

    return run


def timed_ndlib(job: dict[str, Any]) -> Runner:
    """It skips the empty windows."""
    import dynetx
    from ndlib.models.dynamic import DynSISModel

    graph = dynetx.DynGraph()
    for step, edges in enumerate(windows(job)):
        graph.add_interactions_from(edges.tolist(), t=step)
    model = with_rates(DynSISModel(graph), job)

    def run() -> float:
        model.graph, model.status, model.actual_iteration = graph, dict(model.initial_status), 0
        return float(model.execute_snapshots(node_status=False)[-1]["node_count"][1] / job["nodes"])

    return run


def timed_starsim(job: dict[str, Any]) -> Runner:
    """Each run needs a new simulation, whose set-up is not timed."""
    import starsim as ss

    steps = [
        {"p1": ss.uids(each[:, 0]), "p2": ss.uids(each[:, 1]), "beta": np.ones(len(each), np.float32)}
        for each in windows(job)
    ]

    class Contacts(ss.Network):
        def step(self) -> None:
            self.edges.update(steps[min(self.ti, len(steps) - 1)])

    def run() -> float:
        global untimed
        start = time.process_time()
        disease = ss.SIS(
            beta=ss.probperyear(job["lam"]),
            init_prev=ss.bernoulli(job["initial"]),
            dur_inf=ss.expon(ss.years(1 / job["mu"])),
            imm_boost=0,
        )
        seed = random.randrange(10**6)
        sim = ss.Sim(
            n_agents=job["nodes"],
            dur=job["steps"],
            diseases=disease,
            networks=Contacts(),
            rand_seed=seed,
            verbose=0,
        ).init()
        untimed += time.process_time() - start
        return float(sim.run().results.sis.prevalence[-1])

    return run


def graph_tool(job: dict[str, Any]) -> Runner:
    import graph_tool
    from graph_tool.dynamics import SISState

    graph_tool.openmp_set_num_threads(1)
    graph = graph_tool.Graph(directed=bool(job["weights"]))
    graph.add_vertex(job["nodes"])
    graph.add_edge_list(np.load(job["edges"]))
    beta = job["lam"]
    if job["weights"]:
        beta = graph.new_edge_property("double")
        beta.a = 1 - (1 - job["lam"]) ** np.load(job["weights"])

    def run() -> float:
        states = graph.new_vertex_property("int32_t", vals=first_states(job) == 1)
        for length, up, down in legs(job):
            state = SISState(graph, beta=beta, gamma=job["mu"] + down, r=up, s=states)
            state.iterate_sync(niter=length)
            states = state.get_state()
        return float(states.a.mean())

    return run


def main() -> None:
    random.seed(0)
    job = json.loads(sys.argv[1])
    static = {"SPoNet": sponet, "EoN": eon, "NDlib": ndlib, "graph-tool": graph_tool}
    run = ({"NDlib": timed_ndlib, "Starsim": timed_starsim} if job["timed"] else static)[job["system"]](job)
    if job["system"] in ("SPoNet", "Starsim"):
        run()  # compiles
    for line in sys.stdin:
        start = time.process_time() - untimed
        finals = [run() for _ in range(int(line))]
        print("answer", json.dumps([time.process_time() - untimed - start, finals]), flush=True)


if __name__ == "__main__":
    main()
