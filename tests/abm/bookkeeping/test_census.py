"""Whatever a user does to the model, its caches give what counting on the grid gives."""

import copy

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mesa.space import NetworkGrid

from abm import AwarenessAgent, AwarenessModel, ExtraState, State

KEEN, BORED = ExtraState("keen", "red", aware=True), ExtraState("bored", "grey", aware=False)
STATES = (*State, KEEN, BORED)


def check(model):
    graph = model.grid.G
    for agent in model.agents:
        nodes = graph.adj.get(agent.pos, ())
        around = [other for node in nodes for other in graph.nodes[node].get("agent", ())]
        aware = agent.state in (State.AWARE, KEEN)
        opposed = sum((other.state in (State.AWARE, KEEN)) != aware for other in around)
        assert agent.neighbours == around
        assert agent.contact_probability() == pytest.approx(
            (0.2 if aware else 0.4) * opposed / max(len(around), 1)
        )
    for state in STATES:
        assert model.count(state) == sum(agent.state is state for agent in model.agents)


def act(model, action, i, j):
    graph, agents = model.grid.G, list(model.agents)
    agent, node, other = agents[i % len(agents)], *(list(graph)[k % len(graph)] for k in (i, j))
    match action:
        case "assign":
            agent.state = STATES[j % 5]
        case "set all":
            model.agents.select(at_most=3).set("state", STATES[j % 5])
        case "link":
            graph.add_edge(node, other)
        case "unlink":
            graph.remove_edges_from(list(graph.edges(node))[:2])
        case "new node":
            graph.add_edge(node, f"node {j}")
        case "drop node" if len(graph) > 2:
            graph.remove_node(node)
        case "move":
            model.grid.move_agent(agent, other)
        case "lift":
            model.grid.remove_agent(agent)
        case "add":
            model.grid.place_agent(AwarenessAgent(model, 100 + j, STATES[j % 5]), node)
        case "remove" | "leave on the grid" if len(agents) > 2:
            if action == "remove":
                model.grid.remove_agent(agent)
            agent.remove()
            agent.state = State.AWARE
        case "new graph":
            model.grid.G = nx.create_empty_copy(graph)
            model.grid.G.add_edge(node, other)


EDITS = ["assign", "set all", "link", "unlink", "new node", "drop node", "move", "lift", "add", "remove"]
EDITS += ["leave on the grid", "new graph"]
edits = st.tuples(st.sampled_from([*EDITS, *["step"] * 6, "copy"]), st.integers(0, 50), st.integers(0, 50))


class Model(AwarenessModel):
    extra_states = (KEEN, BORED)


def small(kind=Model):
    return kind("er:n=12,p=0.3", lam=0.4, mu=0.2, contact="fraction", initial=0.4, zealots=0.1, tau=2, seed=1)


@given(st.lists(edits, min_size=10, max_size=30))
def test_any_sequence_of_edits(sequence):
    model = small()
    for action, i, j in sequence:
        if action == "step":
            model.step()
        model = copy.deepcopy(model) if action == "copy" else model
        act(model, action, i, j)
        check(model)


@pytest.mark.parametrize("action", EDITS)
def test_an_edit_in_the_middle_of_a_phase_is_seen_at_once(action):
    class Meddler(AwarenessAgent):
        def listen_to_neighbours(self):
            if self.index == 4:
                act(self.model, action, 7, 11 + self.model.steps)
            check(self.model)
            super().listen_to_neighbours()

    model = small(type("Meddling", (Model,), {"agent_class": Meddler}))
    for _ in range(3):
        model.step()
    check(model)


def test_a_grid_of_the_users_own_is_asked_each_time():
    model = small()
    model.step()
    model.grid = NetworkGrid(nx.DiGraph(nx.path_graph(12).edges))
    for agent in model.agents:
        agent.pos = None
        model.grid.place_agent(agent, agent.index)
    for _ in range(3):
        model.step()
        act(model, "move", 3, 5)
        check(model)


def test_an_unchanged_grid_is_never_asked(monkeypatch):
    model = small()
    monkeypatch.setattr(NetworkGrid, "get_neighbors", None)
    for _ in range(3):
        model.step()
        act(model, "assign", 2, 3)
    check(model)


def test_an_agent_that_is_removed_during_a_phase_does_not_act():
    acted = []

    class Hunter(AwarenessAgent):
        def listen_to_neighbours(self):
            acted.append(self.index)
            list(self.model.agents)[-1].remove()

    small(type("Hunt", (Model,), {"agent_class": Hunter})).step()
    assert acted == list(range(6))
