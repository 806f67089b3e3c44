"""A tab's run, without a browser."""

import copy
import io
import queue
import random
import runpy
import threading
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abm import (
    AwarenessAgent,
    AwarenessModel,
    AwarenetWarning,
    Broadcast,
    InputError,
    Parameters,
    State,
    Where,
    load_network,
    simulate,
)
from abm.support import limits
from abm.support.errors import collect_warnings
from analytics import prevalence
from examples.sentiment import Sentiment
from visualization.app.agents import conversation, room
from visualization.app.agents.address import from_address, to_address
from visualization.app.agents.opening import Upload, opening
from visualization.app.agents.reports import about_chosen
from visualization.app.agents.run import exports
from visualization.app.agents.run.explanations import chance_of_changing, rules
from visualization.app.agents.run.theory import expected_prevalence
from visualization.app.agents.school import SCHOOL_FILES
from visualization.app.agents.session import Session

SMALL = "network=karate&tau=2&lambda=0.2&initial=0.3"


@pytest.fixture(autouse=True)
def empty_room(monkeypatch):
    monkeypatch.setattr(room.ROOM, "_seats", {})


def opened(address=SMALL, model=AwarenessModel, own=None, steps=0):
    session = Session(model, own or {})
    session.open(address)
    for _ in range(steps):
        session.step()
    return session


def repeated(session, folder, monkeypatch):
    """The script's model at its end, after a check of its table."""
    monkeypatch.chdir(folder)
    Path("repeat_run.py").write_bytes(exports.script(session.timeline, session.source))
    model = runpy.run_path("repeat_run.py")["model"]
    ours, theirs = (
        pd.read_csv(io.BytesIO(exports.counts_table(session.timeline))),
        pd.read_csv("repeated-run.csv"),
    )
    pd.testing.assert_frame_equal(ours[theirs.columns], theirs)
    return model


_NODES = st.lists(st.integers(0, 33), min_size=1, max_size=6)
_ACTIONS = st.one_of(
    st.just(("step",)),
    st.just(("step",)),
    st.sampled_from([("broadcast",), ("branch",), ("branch", True), ("rest",), ("start_again",)]),
    st.tuples(st.just("seek"), st.integers(0, 6)),
    st.tuples(st.just("choose"), st.integers(0, 33)),
    st.tuples(st.just("paint"), st.sampled_from(["aware", "unaware", "zealot", "broadcast"]), _NODES),
    st.tuples(
        st.just("set"), st.sampled_from(["lam", "mu", "beta", "reach", "fade"]), st.sampled_from([0.1, 0.6])
    ),
    st.tuples(
        st.just("set"), st.just("audience"), st.sampled_from([0.5, "where:club=Officer", "nodes:1,2", None])
    ),
    st.sampled_from([("set", "contact", "fraction"), ("set", "communities", True)]),
)


@pytest.mark.parametrize("kind", [AwarenessModel, Sentiment])
def test_after_any_history_the_script_and_the_address_give_the_same_agents(kind, tmp_path, monkeypatch):
    @settings(max_examples=30)
    @given(st.lists(_ACTIONS, min_size=8, max_size=25))
    def check(actions):
        with collect_warnings() as warnings:
            session = opened(model=kind, steps=3)
            for name, *arguments in [*actions, ("seek", 99), ("step",)]:
                getattr(session, name)(*arguments)
                about_chosen(session)
            model, film = repeated(session, tmp_path, monkeypatch), session.timeline.film
            address, lacking = session.address()
            linked = Session(kind, {})
            linked.open(address, session.timeline.end)
        session.rest()
        linked.rest()
        assert not lacking and linked.address()[0] == address
        assert [each.packed for each in linked.timeline.film.frames] == [each.packed for each in film.frames]
        assert not [each for each in warnings if "does not repeat" in each]
        assert [film.states[code & 31] for code in film.codes(session.timeline.end)] == model.agents.get(
            "state"
        )
        changes = pd.read_csv(io.BytesIO(exports.changes_table(session.timeline)))
        assert changes.groupby("node")["state"].last().tolist() == [
            each.state.name.lower() for each in model.agents
        ]

    check()


def test_the_script_takes_an_upload_and_labels_with_quotes(tmp_path, monkeypatch):
    (tmp_path / "it's.csv").write_text('source,target,weight\n"a""""""{x}",b\\,2\nb\\,c,3\nc,d,1\n')
    options, session = {"directed": True, "weighted": True}, opened(f"{SMALL}&zealots=0")
    network = load_network(tmp_path / "it's.csv", **options)
    session.take(Upload(network, exports.Source("it's.csv", options, is_file=True)))
    session.paint("aware", [0])
    session.paint("broadcast", [1])
    session.step()
    assert repeated(session, tmp_path, monkeypatch).network.labels[:2] == network.labels[:2]


@pytest.mark.parametrize(
    "address", ["contact=product", "contact=linear&audience=0.5", "contact=fraction&fade=3"]
)
def test_the_stated_chance_is_how_often_the_agent_changes(address):
    model = opened(f"{SMALL}&reach=0.5&gamma=0.7&mu=0.05&lambda=0.05&{address}", steps=4).timeline.model()
    before = list(model.agents.get("state"))
    chances = np.array([chance_of_changing(agent).value for agent in model.agents])
    changed, tries = np.zeros(34), 1500
    for model.run in range(1, tries + 1):
        model.step()
        for agent, state in zip(model.agents, before, strict=True):
            changed[agent.index] += agent.state is not state
            agent.state = state
        model.scheduler.time = 4
    assert (np.abs(changed / tries - chances) <= 4 * np.sqrt(chances * (1 - chances) / tries)).all()


class Moody(AwarenessAgent):
    asked = 0

    def contact_probability(self):
        self.asked += 1
        return (self.random.random() + self.model.rng.random()) / (1 + self.asked)


class Moods(AwarenessModel):
    agent_class = Moody


def test_looking_at_an_agent_does_not_change_the_run():
    watched, alone = opened(model=Moods), opened(model=Moods, steps=5)
    watched.choose(3)
    for _ in range(5):
        assert "your contact_probability gives" in about_chosen(watched)["working"][0]
        watched.step()
    assert watched.timeline.film.frames[-1].packed == alone.timeline.film.frames[-1].packed


def test_a_model_that_does_not_repeat_is_told_so():
    outside = random.Random(1)

    class Careless(AwarenessModel):
        def step(self):
            super().step()
            for agent in self.agents:
                agent.state = outside.choice([State.AWARE, State.UNAWARE])

    session = opened(model=Careless, steps=3)
    session.seek(2)
    with pytest.warns(AwarenetWarning, match="does not repeat its run"):
        session.timeline.model()


def test_the_theory_takes_the_interventions():
    """With λ = μ and no media, under the fraction rule, the mean field is the exact mean."""
    session = opened("network=karate&contact=fraction&lambda=0.3&mu=0.3&reach=0&zealots=0&initial=0", steps=2)
    session.paint("aware", range(10))
    for _ in range(3):
        session.step()
    session.paint("zealot", [0, 33])
    adjacency = session.timeline.network.to_scipy().toarray()
    p, exact = np.zeros(34), []
    for time in range(11):
        p[:10] = 1 if time == 2 else p[:10]
        p[[0, 33]] *= time < 5
        exact.append(p.mean())
        p = 0.7 * p + 0.3 * adjacency @ p / adjacency.sum(axis=1)
    assert expected_prevalence(session.timeline, 10) == pytest.approx(exact)
    plain = opened().timeline
    assert expected_prevalence(plain, 20) == pytest.approx(
        prevalence(plain.network, plain.first_parameters, steps=20)["prevalence"].tolist()
    )


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("network=secret.csv", "no built-in network"),
        ("network=./karate", "no built-in network"),
        ("contact=secret.py:rule", "choose one of"),
        ("network=er:n=1e9,p=0", "Too many nodes"),
        ("network=complete:n=5000", "Too many edges"),
        ("network=ba:n=9000,m=9,clustering=0.5", "edges to rewire"),
        ("network=ba:n=90,m=2,rewire=999", "from 0 to 20"),
        ("lambda=nan", "nan"),
        ("lambda=", "None"),
        ("seed=-1", "seed"),
        ("story=none", "choose one of"),
        ("communities=perhaps", "choose one of"),
        ("zealots=nodes:nobody", "nobody"),
        ("at-3=seed:4", "intervention at step 3 is 'seed'"),
        ("at-3=contact:secret.py:rule", "choose one of"),
        ("at-3=lambda:7", "lam"),
        ("at-3=zealot:300", "no agent there"),
        ("at-3=aware:-1", "whole number"),
        ("at-3=aware", "whole number"),
        ("at-3=luck:x", "whole number"),
        ("at-99999=broadcast", "ends at step 10,000"),
        ("at-0=broadcast&" * 201 + "reach=0.001", "Too many interventions"),
        ("closed-layer=work", "no layer 'work'"),
        ("x=" + "x" * 5000, "characters"),
    ],
    ids=lambda text: text[:30],
)
def test_an_address_is_checked_and_names_no_file(address, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("secret.csv", "karate"):
        Path(name).write_text("a b\nb c\n")
    Path("secret.py").write_text("raise SystemExit")
    session = Session(AwarenessModel, {})
    with pytest.raises(InputError, match=f"The address cannot be used.*{cause}"):
        session.open(address)
    assert session.timeline.network.nodes == 300
    room.shared_network.cache_clear()
    assert opened("network=karate").timeline.network.nodes == 34


def test_an_address_comes_back_as_it_was_but_for_a_class_s_own_text():
    own = {"tone": 0.5, "rounds": 3, "loud": False, "file": "mine.csv"}
    story, wanted, *_ = from_address("story=one-zealot", own)
    wanted |= {
        "lam": 0.1 + 0.2,
        "stop": 80.0,
        "audience": "where:version=2.0",
        "zealots": 'nodes:"a&b",c',
        "rounds": 5,
        "loud": True,
        "run_seed": 2**63,
    }
    address, lacking = to_address(story, wanted | {"file": "other.csv"}, own, theory=True)
    assert lacking == ["“File”"]
    read = from_address(address + f"&file={quote('/etc/passwd')}", own)
    assert read == (story, wanted, [], True, True, ["file"])


def test_a_refusal_leaves_the_run_and_its_future():
    session = opened(steps=5)
    session.seek(2)
    frames = copy.copy(session.timeline.film.frames)
    for name, value in (("mu", 7.0), ("zealots", 0.9), ("run_seed", "x")):
        session.refused = {}
        with pytest.raises(InputError):
            session.set(name, value)
    assert (session.timeline.now, session.timeline.film.frames, session.timeline.interventions) == (
        2,
        frames,
        [],
    )


def test_limits_are_met_with_their_cause(monkeypatch):
    monkeypatch.setattr(limits, "APP_STATES", 34 * 3)
    monkeypatch.setattr(limits, "APP_INTERVENTIONS", 1)
    monkeypatch.setattr(limits, "APP_ALL_TABS", 1100)
    session = opened(steps=3)
    with pytest.raises(InputError, match="34 agents has at most 3 steps"):
        session.step()
    session.broadcast()
    with pytest.raises(InputError, match="Too many interventions"):
        session.broadcast()
    with pytest.raises(InputError, match="in all of this server's tabs"):
        opened().choose_network("ba:n=400,m=2")


def test_a_tab_stops_by_itself_and_is_freed(monkeypatch):
    monkeypatch.setattr(conversation, "_PLAY_SECONDS", 0.05)
    monkeypatch.setattr(conversation, "GRACE", 0)
    threads = set(threading.enumerate())
    tab, heard, rested = (
        conversation.Conversation(AwarenessModel, {}, lambda _: None),
        queue.Queue(),
        threading.Event(),
    )
    (thread,) = set(threading.enumerate()) - threads
    tab.send, rest = heard.put, tab.session.rest
    tab.session.rest = lambda: (rest(), rested.set())
    tab.hear({"do": "open", "with": [SMALL]})
    while "scene" not in heard.get(timeout=60):
        pass
    tab.hear({"do": "play", "with": [60]})
    with pytest.raises(queue.Empty):
        for _ in range(8):  # a lease has room for four steps
            heard.get(timeout=0.5)
    tab.hear({"do": "hide", "with": [True]})
    assert rested.wait(60) and not room.ROOM._seats and tab.session.timeline._model is None
    end = tab.session.timeline.end
    tab.hear({"do": "step", "ticket": 1})
    while (reply := heard.get(timeout=60)).get("done") != 1:
        pass
    assert reply["now"] == end + 1 and room.ROOM._seats
    tab.close()
    thread.join(60)
    assert not thread.is_alive() and not room.ROOM._seats


def meddled():
    session = opened(steps=3)
    session.paint("zealot", [0, 1])
    session.set("lam", 0.4)
    session.broadcast()
    session.step()
    session.set("reach", 0.5)
    session.step()
    return session


def test_the_run_without_media_keeps_the_other_interventions():
    session = meddled()
    session.without_media()
    assert session.timeline.now == 0
    for _ in range(8):
        session.step()
    silent = opened(SMALL + "&reach=0", steps=3)
    silent.paint("zealot", [0, 1])
    silent.set("lam", 0.4)
    for _ in range(5):
        silent.step()
    assert exports.counts_table(session.timeline) == exports.counts_table(silent.timeline)


def test_finding_communities_keeps_the_run_and_what_was_refused():
    session = meddled()
    session.seek(4)
    before = exports.counts_table(session.timeline)
    with pytest.raises(InputError):
        session.set("stop", 1.0)
    session.set("communities", True)
    assert "community" in session.timeline.network.attributes
    assert (session.timeline.now, session.refused) == (4, {"stop": 1.0})
    assert exports.counts_table(session.timeline) == before


def test_moving_a_slider_in_small_steps_is_one_intervention():
    session = opened(steps=2)
    for value in (0.3, 0.4, 0.5):
        session.set("lam", value)
    assert list(map(str, session.timeline.interventions)) == ["set λ to 0.5"]


@pytest.mark.parametrize("count", [0, 1, 3])
def test_a_page_that_opens_on_given_parameters_makes_their_run(count, tmp_path, monkeypatch):
    news = [
        Broadcast(tau=2 * i, stop=2 * i + 3, gamma=0, audience=Where("club", "Officer")) for i in range(count)
    ]
    parameters, network = Parameters(lam=0.1, mu=0, initial=[0, 5], broadcasts=news), load_network("karate")
    session = Session(AwarenessModel, {}, opening=opening(network, parameters))
    session.open()
    session.tell("One zealot")
    session.tell("Your own setting")
    for _ in range(8):
        session.step()
    expected = simulate(network, parameters, steps=8, seed=1).aware[0].tolist()
    assert [each.row["aware"] for each in session.timeline.moments] == expected
    monkeypatch.chdir(tmp_path)
    exec(exports.script(session.timeline, session.source), {"network": network})
    assert pd.read_csv("repeated-run.csv")["aware"].tolist() == expected
    session.without_media()
    assert session.timeline.first_parameters.broadcast_strengths(2) == (0, 0)
    session.choose_network("florentine")
    assert session.timeline.network.nodes == 15


def test_a_measured_broadcast_is_run_explained_and_repeated(tmp_path, monkeypatch):
    news = Broadcast.measured([0, 30, 2], beta=0.2, gamma=0, audience="hubs:0.5")
    parameters, network = Parameters(initial=0.1, broadcasts=[news]), load_network("karate")
    session = Session(AwarenessModel, {}, opening=opening(network, parameters))
    session.open()
    told = []
    for _ in range(4):
        told.append(" ".join(rules(session.timeline)))
        session.step()
    for text, part in zip(
        told, ["begins at step 1", "makes 60% of", "makes 4% of", "ended at step 3"], strict=True
    ):
        assert part in text
    expected = simulate(network, parameters, steps=4, seed=1).aware[0].tolist()
    assert [each.row["aware"] for each in session.timeline.moments] == expected
    monkeypatch.chdir(tmp_path)
    exec(exports.script(session.timeline, session.source), {"network": network})
    assert pd.read_csv("repeated-run.csv")["aware"].tolist() == expected
    assert exports.command(session.timeline, exports.Source("karate", {})) == ""
    session.without_media()
    assert session.timeline.first_parameters.broadcast_strengths(1) == (0, 0)


@pytest.mark.parametrize("kind", [AwarenessModel, Sentiment])
def test_each_chain_follows_the_sources_of_a_plain_model_also_after_a_rewind(kind):
    session = opened("network=karate&tau=2&lambda=0.2&mu=0.1&initial=0.1", kind, steps=9)
    session.seek(4)
    session.paint("aware", [16])
    for _ in range(6):
        session.step()
    model, chains = kind(**session.timeline.keywords), {}
    for time in range(11):
        if time:
            model.step()
        if time == 4:
            session.timeline.interventions[0].apply(model)
        before, chains = chains, {}
        for agent in (each for each in model.agents if each.is_aware):
            source = agent.source and before.get(agent.source.index)
            first = (agent.index, time, agent.cause or "start", None)
            chains[agent.index] = before.get(agent.index) or [first, *(source or [])]
        session.seek(time)
        for node in range(34):
            session.choose(node)
            assert about_chosen(session)["chain"] == chains.get(node, [])
    assert max(map(len, chains.values())) > 3


def test_the_script_and_the_address_repeat_a_school_day_with_a_closed_layer(tmp_path, monkeypatch):
    session = opened("story=a-day-at-school&zealots=where:class=C", steps=20)
    session.seek(13)
    session.paint("aware", [70])
    session.open_layer("yard", False)
    for _ in range(15):
        session.step()
    for name, table in SCHOOL_FILES.items():
        table().to_csv(tmp_path / name, index=False)
    assert repeated(session, tmp_path, monkeypatch).network.layers["yard"] == 0
    linked = opened(session.address()[0], steps=28)
    assert exports.changes_table(linked.timeline) == exports.changes_table(session.timeline)
    session.choose_network("karate")
    assert session.timeline.network.nodes == 34
