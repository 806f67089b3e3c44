"""What someone who knows Mesa expects. CI runs this file on each supported Mesa version."""

import copy
import inspect
import pickle
from dataclasses import replace
from typing import ClassVar

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest

from abm import AwarenessAgent, AwarenessModel, AwarenetWarning, Broadcast, ExtraState, InputError, State

pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword")
TIRED = ExtraState("tired", "grey", aware=False)
SMALL = {"network": "karate", "lam": 0.2, "initial": 0.2, "tau": 2}


class Tiring(AwarenessAgent):
    def step(self):
        if self.is_aware and self.random.random() + self.rng.random() < 0.4:
            self.become(TIRED, "fatigue")


class Fatigue(AwarenessModel):
    agent_class = Tiring
    extra_states = (TIRED,)
    extra_reporters: ClassVar = {"links": lambda model: model.grid.G.number_of_edges(), "mood": "mood"}

    def __init__(self, mood="calm", **keywords):
        super().__init__(**keywords)
        self.mood = mood


def advance(model, steps):
    for _ in range(steps):
        model.step()
    return model


def tables(model):
    collector = model.datacollector
    return [
        each.to_csv() for each in (collector.get_model_vars_dataframe(), collector.get_agent_vars_dataframe())
    ]


def test_every_flat_keyword_can_be_read():
    given = {"lam": 0.2, "mu": 0.1, "beta": 0.3, "gamma": 0.4, "reach": 0.5, "tau": 6, "stop": 9, "fade": 2}
    given |= {
        "zealots": 0.1,
        "initial": (3, 4),
        "contact": "fraction",
        "seed": 7,
        "run": 2,
        "record_agents": False,
    }
    model = AwarenessModel("karate", **given)
    assert {name: getattr(model, name) for name in given} == given
    assert (model.run_seed, model.broadcasts) == (7, model.parameters.broadcasts)
    assert all(
        hasattr(model, name)
        for name in set(inspect.signature(AwarenessModel).parameters) - {"kwargs", "scenario"}
    )


@pytest.mark.parametrize(
    "change",
    [
        {"lam": 0.5},
        {"mu": 0.5},
        {"contact": "fraction"},
        {"beta": 1},
        {"gamma": 0},
        {"reach": 0.9},
        {"tau": 8},
        {"stop": 5},
        {"fade": 1},
        {"broadcasts": []},
        {"run": 1},
        {"run_seed": 2},
    ],
    ids=lambda change: next(iter(change)),
)
@pytest.mark.filterwarnings("ignore:The model ignores tau")
def test_setting_a_keyword_in_mid_run_changes_the_rules_from_then_on(change):
    changed, by_hand, left_alone = (advance(AwarenessModel(**SMALL, seed=1), 3) for _ in range(3))
    setattr(changed, *next(iter(change.items())))
    reference = AwarenessModel(**SMALL | {"run_seed": 1} | change)
    vars(by_hand).update(parameters=reference.parameters, run_seed=reference.run_seed, run=reference.run)
    assert tables(advance(changed, 9)) == tables(advance(by_hand, 9)) != tables(advance(left_alone, 9))


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("lam", 2, "probability"),
        ("reach", "high", "reach is 'high'"),
        ("stop", 1, "after the onset"),
        ("contact", lambda rate, opposed, degree: -1, "returns -1"),
        ("run", -1, "run is -1"),
        ("zealots", 0.2, "Set the agents' states"),
        ("initial", 0.2, "cannot be changed"),
        ("network", "florentine", "Edit model.grid.G"),
        ("record_agents", False, "cannot be changed"),
        ("seed", 3, "set run_seed"),
    ],
)
def test_a_bad_assignment_raises_and_changes_nothing(name, value, message):
    model = AwarenessModel(**SMALL, seed=1)
    before = getattr(model, name)
    with pytest.raises(InputError, match=message):
        setattr(model, name, value)
    assert getattr(model, name) == before


def test_keywords_with_several_broadcasts_or_none():
    model = AwarenessModel(**SMALL)
    model.add_broadcast(Broadcast(tau=9))
    model.reach = 0.3
    assert [each.reach for each in model.broadcasts] == [model.reach] * 2 == [0.3, 0.3]
    with pytest.raises(InputError, match="differ in tau"):
        _ = model.tau
    model.broadcasts = []
    assert model.beta is None
    with pytest.raises(InputError, match="add_broadcast"):
        model.beta = 0.5


def test_a_subclass_may_store_its_keywords_as_mesa_models_do():
    class Storing(AwarenessModel):
        def __init__(self, lam=0.1, **keywords):
            self.lam = lam
            super().__init__(lam=lam, **keywords)

    class Deffuant(AwarenessModel):
        def __init__(self, **keywords):
            super().__init__(**keywords)
            self.mu = 0.5

    model = Storing(network="karate", initial=0.1)
    model.lam = 0.3
    assert model.parameters.lam == 0.3
    with pytest.warns(AwarenetWarning, match="changes no rule"):
        model = Deffuant(**SMALL)
    assert (model.mu, model.parameters.mu) == (0.5, 0.03)


def test_a_value_that_changes_no_rule_does_not_pass_in_silence():
    with pytest.warns(AwarenetWarning, match="Keen.lam is an attribute of the class"):
        type("Keen", (AwarenessModel,), {"lam": 0.9})(**SMALL)
    with pytest.warns(AwarenetWarning, match="ignores reach, tau"):
        AwarenessModel(**SMALL, reach=0.9, broadcasts=[])


def test_an_agents_private_names_are_its_own():
    class Moody(AwarenessAgent):
        def __init__(self, model, index, state):
            mesa.Agent.__init__(self, model)
            vars(self).update(index=index, history=[], cause=None)
            self.state, self._state, self._aware, self._circle = state, "calm", True, ["a friend"]

    moody = type("Moods", (AwarenessModel,), {"agent_class": Moody})(**SMALL, seed=1)
    assert tables(advance(moody, 9)) == tables(advance(AwarenessModel(**SMALL, seed=1), 9))


def test_seed_means_what_run_seed_and_rng_mean():
    assert (
        len(
            {tuple(tables(advance(Fatigue(**SMALL, **{name: 5}), 5))) for name in ("seed", "run_seed", "rng")}
        )
        == 1
    )
    with pytest.raises(TypeError, match="'sead'"):
        AwarenessModel(sead=1)


@pytest.mark.parametrize("other", ["rng", "seed"])
def test_two_seeds_get_a_warning(other):
    with pytest.warns(AwarenetWarning, match=f"differ only in {other} are identical"):
        assert AwarenessModel(**SMALL, run_seed=1, **{other: 2}).run_seed == 1


def batch(kind, sweep, **options):
    rows = mesa.batch_run(
        kind,
        SMALL | {"record_agents": False} | sweep,
        max_steps=8,
        data_collection_period=1,
        display_progress=False,
        **options,
    )
    return [run for _, run in pd.DataFrame(rows).query("time <= 8").groupby("RunId")]


@pytest.mark.parametrize("kind", [AwarenessModel, Fatigue])
def test_iterations_with_no_seed_differ_and_replay_from_their_rows(kind):
    runs = batch(kind, {}, iterations=4)
    assert len({run["run_seed"].iloc[0] for run in runs}) == 4
    assert len({tuple(run["aware"]) for run in runs}) > 1
    for run in runs:
        model = advance(kind(**run.iloc[-1][[*SMALL, "run_seed"]]), 8)
        assert model.datacollector.model_vars["aware"] == run["aware"].tolist()
    assert "run_seed" not in kind(**SMALL).datacollector.get_model_vars_dataframe()


def test_a_swept_seed_reaches_the_model():
    for seed, run in enumerate(batch(AwarenessModel, {"seed": range(3)})):
        assert (
            run["aware"].tolist()
            == advance(AwarenessModel(**SMALL, run_seed=seed), 8).datacollector.model_vars["aware"]
        )


@pytest.mark.parametrize("kind", [AwarenessModel, Fatigue])
@pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))], ids=["deepcopy", "pickle"]
)
def test_a_copy_continues_as_the_original_does_and_apart_from_it(kind, duplicate):
    original = advance(kind("ws:n=1500,k=4,p=0.1", lam=0.2, initial=0.2, tau=2), 3)
    first, second = duplicate(original), duplicate(duplicate(original))
    before = tables(original)
    for model in (first, second, original):
        assert tables(original) == before
        model.grid.place_agent(kind.agent_class(model, 1500, State.AWARE), 0)
        model.mu = 0.1
        advance(model, 3)
    assert tables(first) == tables(second) == tables(original) != before
    assert first.steps == 6 and first.count(TIRED) == sum(each.state is TIRED for each in original.agents)


def test_agents_read_their_nodes_attributes_and_leave_the_users_graph_alone():
    class Member(AwarenessAgent):
        def __init__(self, model, index, state):
            super().__init__(model, index, state)
            self.club = self.attributes["club"]
            self.attributes.get("notes", []).append("seen")

    graph = nx.relabel_nodes(nx.karate_club_graph(), str)
    graph.nodes["3"]["notes"] = []
    model = type("Club", (AwarenessModel,), {"agent_class": Member})(graph, initial=0.1)
    assert {agent.pos: agent.club for agent in model.agents} == dict(graph.nodes(data="club"))
    assert model.grid.G.nodes["3"]["notes"] == ["seen"]
    assert graph.nodes["3"] == {"club": "Mr. Hi", "notes": []}
    model.grid.move_agent(agent := next(iter(model.agents)), "33")
    assert dict(agent.attributes) == {"club": "Officer"}
    assert AwarenessModel(model.grid.G, initial=0.1).network.attributes.keys() == {"club", "notes"}


@pytest.mark.filterwarnings("ignore:.*solara_viz")
def test_stock_solaraviz_builds_and_resets_a_subclass_with_keywords():
    import ipyvuetify
    import solara
    from mesa.visualization import SolaraViz

    model = solara.reactive(advance(Fatigue(**SMALL), 2))
    page = SolaraViz(model, model_params=SMALL | {"mood": "cross", "rng": 4})
    _, context = solara.render(solara.AppLayout(children=[page]), handle_error=False)
    context.find(ipyvuetify.Btn, children=["Reset"]).widget.click()
    assert (model.value.steps, model.value.mood, model.value.lam, model.value.run_seed) == (
        0,
        "cross",
        0.2,
        4,
    )
    context.close()


def test_extra_states_and_reporters_are_collected_from_time_0():
    model = advance(Fatigue(**SMALL, zealots=0.1, seed=1), 10)
    table, agents = (
        model.datacollector.get_model_vars_dataframe(),
        model.datacollector.get_agent_vars_dataframe(),
    )
    assert table["tired"].tolist() == (agents["state"] == TIRED).groupby("Step").sum().tolist()
    assert table["tired"].max() > 0
    assert (table.eval("aware + unaware + zealot_count") == 34).all()
    assert table.loc[0, ["links", "mood"]].tolist() == [78, "calm"]


def test_agent_records_are_mesas_own():
    model = AwarenessModel(**SMALL, seed=1)
    stock = mesa.DataCollector(agent_reporters={"node": "pos", "state": "state", "cause": "cause"})
    for _ in range(4):
        stock.collect(model)
        model.step()
    stock.collect(model)
    pd.testing.assert_frame_equal(
        model.datacollector.get_agent_vars_dataframe(), stock.get_agent_vars_dataframe()
    )


def test_a_state_that_nothing_would_count_does_not_pass_in_silence():
    agent = next(iter(AwarenessModel(**SMALL).agents))
    with pytest.raises(InputError, match="extra_states"):
        agent.state = TIRED
    with pytest.warns(AwarenetWarning, match="'asleep'"):
        agent.state = "asleep"
    agent.state = np.uint8(1)
    assert agent.state is State.AWARE


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: ExtraState("aware", "red", True), "other than"),
        (lambda: ExtraState("keen", "reddish", True), "colour"),
        (lambda: ExtraState("keen", "red", "yes"), "True or False"),
        (lambda: type("M", (AwarenessModel,), {"extra_states": TIRED})(**SMALL), "list of ExtraState"),
        (
            lambda: type("M", (AwarenessModel,), {"extra_states": [TIRED, replace(TIRED, aware=True)]})(
                **SMALL
            ),
            "two states",
        ),
        (
            lambda: type("M", (AwarenessModel,), {"extra_reporters": {"x": 3}})(**SMALL),
            "functions of the model",
        ),
    ],
)
def test_a_bad_declaration_names_its_cause(declare, message):
    with pytest.raises(InputError, match=message):
        declare()
