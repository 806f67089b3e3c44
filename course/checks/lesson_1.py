from typing import Any

import networkx as nx
import numpy as np

from abm import AwarenessModel, simulate
from checks.hints import expect, expect_close


def exercise_1(chance: Any) -> None:
    for rate, opposed, wanted in (
        (0.5, 1, 0.5),
        (0.5, 2, 0.75),
        (0.1, 3, 0.271),
        (0.3, 0, 0),
        (0.9, 4, 0.9999),
    ):
        case = f"rate={rate}, opposed={opposed}"
        expect_close(chance(rate, opposed), wanted, case, "What is the chance that every neighbour fails?")


def exercise_2(step: Any) -> None:
    rng, line, aware = np.random.default_rng(0), nx.path_graph(5), {0}
    grown = step(line, aware, set(), 1, 0, rng)
    expect(aware == {0}, "The set that was passed in has changed. Build a new one.")
    expect(grown == {0, 1}, f"On the line 0–1–2–3–4 with λ = 1 and μ = 0, {{0}} became {grown}.")
    expect(step(line, {1}, {2}, 1, 0, rng) == {0, 1}, "A zealot must never become aware.")
    expect(
        step(line, {0}, {1}, 1, 1, rng) == set(), "A zealot pulls on its neighbours like any unaware agent."
    )
    leaves = step(nx.star_graph(2000), {0}, set(), 0.3, 0, rng) - {0}
    expect_close(len(leaves) / 2000, 0.3, "λ = 0.3 around an aware hub", "About 30% should switch.", 0.05)


def exercise_3(first_time: Any) -> None:
    for seed, level in ((1, 0.5), (2, 0.8), (3, 0.05)):
        model = AwarenessModel("karate", lam=0.15, mu=0.01, initial=0.1, broadcasts=[], run_seed=seed)
        shares = simulate("karate", model.parameters, seed=seed).prevalence()[0]
        hint = "Stop at the first time with prevalence ≥ level; that can be time 0."
        expect_close(first_time(model, level), (shares >= level).idxmax(), f"level={level}", hint)


def exercise_4(most_restless: Any) -> None:
    for seed in (1, 2, 3):
        model = AwarenessModel("les-miserables", lam=0.1, mu=0.1, initial=0.5, broadcasts=[], run_seed=seed)
        for _ in range(30):
            model.step()
        states = simulate(model.network, model.parameters, steps=30, seed=seed, record_states=True).states(0)
        changes = (states != states.shift())[1:].sum()
        node = most_restless(model)
        expect(isinstance(node, str), f"That gave {node!r}. Return the node's label, agent.pos.")
        expect(changes.get(node) == changes.max(), f"Someone changed sides more often than {node}.")
