"""CI runs this file on each supported Mesa version."""

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from abm import AwarenessAgent, AwarenessModel, Broadcast, Parameters, State, simulate

NEWS = [Broadcast(tau=2.5, stop=9, fade=4, reach=0.6), Broadcast(tau=6, beta=0.2, gamma=0.3)]


@pytest.mark.filterwarnings("ignore:The contact strength can reach")
@pytest.mark.parametrize("contact", ["product", "linear", "fraction"])
@pytest.mark.parametrize("network", ["er:n=2500,p=0.001", "sf:n=200", "complete:n=30", "les-miserables"])
def test_agents_and_engine_agree_on_every_state(network, contact):
    parameters = Parameters(lam=0.2, mu=0.1, zealots=0.1, initial=0.1, broadcasts=NEWS, contact=contact)
    fast, agents = (
        simulate(network, parameters, steps=12, runs=2, seed=2**63 + 5, engine=engine, record_states=True)
        for engine in ("fast", "mesa")
    )
    assert (fast.recorded == agents.recorded).all()
    assert (fast.recorded[0] != fast.recorded[1]).any()


def test_one_run_of_an_ensemble_replays_with_its_causes():
    parameters = Parameters(lam=0.2, initial=0.1, zealots=0.1, broadcasts=NEWS)
    runs = simulate("les-miserables", parameters, steps=10, runs=50, seed=3, record_states=True)
    model = runs.replay(41)
    for _ in range(10):
        model.step()
    records = model.datacollector.get_agent_vars_dataframe().reset_index()
    states, causes = (records.pivot(index="Step", columns="node", values=name) for name in ("state", "cause"))
    assert (states[list(runs.network.labels)].to_numpy() == runs.states(41).to_numpy()).all()
    assert (causes.notna() == (states.diff().fillna(0) != 0)).all(axis=None)
    assert not (causes.loc[:3] == "broadcast").any(axis=None)
    assert (causes.loc[4:] == "broadcast").any(axis=None)
    assert model.datacollector.model_vars["aware"] == runs.aware[41].tolist()


def test_batch_run_in_two_processes_is_reproducible_and_its_replicates_differ():
    def batch(processes):
        sweep = {
            "network": "er:n=200,p=0.03",
            "lam": [0.05, 0.2],
            "tau": 3,
            "initial": 0.1,
            "run_seed": np.arange(3),
            "record_agents": False,
        }
        rows = mesa.batch_run(
            AwarenessModel,
            sweep,
            number_processes=processes,
            max_steps=8,
            data_collection_period=1,
            display_progress=False,
        )
        return (
            pd.DataFrame(rows)
            .query("time <= 8")
            .pivot(index=["lam", "run_seed"], columns="time", values="aware")
        )

    first = batch(2)
    pd.testing.assert_frame_equal(first, batch(1))
    assert len(first.drop_duplicates()) == 6
    engine = simulate(
        "er:n=200,p=0.03", Parameters(lam=0.2, initial=0.1, broadcasts=[Broadcast(tau=3)]), steps=8, seed=2
    )
    assert first.loc[(0.2, 2)].tolist() == engine.aware[0].tolist()


def test_seeds_may_come_as_text_or_as_mesas_rng():
    def start(**seed):
        return AwarenessModel("karate", initial=0.5, **seed).agents.get("state")

    assert start(run_seed="12") == start(rng=12) == start(run_seed=np.int64(12)) != start(run_seed=13)


def test_a_subclass_changes_the_rule():
    class Deaf(AwarenessAgent):
        def broadcast_probability(self):
            return 0.0

    class Model(AwarenessModel):
        agent_class = Deaf

    graph = nx.path_graph(9)
    models = [kind(graph, initial=0, beta=1, reach=1, tau=0, run_seed=1) for kind in (Model, AwarenessModel)]
    for model in models:
        model.step()
    assert [model.count(State.AWARE) for model in models] == [0, 9]
    assert graph.nodes[0] == {}
