from typing import Any

import networkx as nx
import numpy as np

from awarenet import AwarenessModel, simulate
from checks.hints import expect, expect_close


def exercise_1(chance: Any) -> None:
    for rate, opposed in ((0.1, 3), (0.5, 2), (0.5, 1), (0.3, 0), (0.9, 4)):
        mistakes = {
            "Adding the chances counts twice the cases in which two attempts succeed.": rate * opposed,
            "That is the chance that all attempts succeed, and one is enough.": rate**opposed,
            "That is the chance that all attempts fail. You want the opposite.": (1 - rate) ** opposed,
        }
        case, hint = f"rate={rate}, opposed={opposed}", "What is the chance that every neighbour fails?"
        expect_close(chance(rate, opposed), 1 - (1 - rate) ** opposed, case, hint, mistakes=mistakes)


def exercise_2(step: Any) -> None:
    rng = np.random.default_rng(0)

    def after(graph: Any, aware: set[int], zealots: set[int], lam: float, mu: float) -> set[int]:
        given = graph.copy(), set(aware), set(zealots)
        result = step(*given, lam, mu, rng)
        expect(
            isinstance(result, set | frozenset), f"That gave {result!r:.60}. Return the set of aware nodes."
        )
        unchanged = given[1:] == (aware, zealots) and nx.utils.graphs_equal(given[0], graph)
        expect(unchanged, "What was passed in has changed. Leave it alone, and build a new set.")
        return set(result)

    line = nx.path_graph(5)
    for start, wanted in ((0, {0, 1}), (4, {3, 4})):
        grown = after(line, {start}, set(), 1, 0)
        case = f"On the line 0–1–2–3–4 with λ = 1 and μ = 0, {{{start}}} became {grown}."
        expect(start in grown, f"{case} An aware agent leaves at the rate μ, and otherwise stays in the set.")
        expect(
            grown <= wanted, f"{case} Everyone must decide from the old set, and only from their neighbours."
        )
        expect(grown == wanted, f"{case} An unaware agent is won over at the rate λ.")
    expect(after(line, {1}, {2}, 1, 0) == {0, 1}, "A zealot must never become aware, and stops nobody else.")
    expect(
        after(line, set(range(5)), set(), 1, 1) == set(range(5)),
        "Only neighbours on the other side make attempts.",
    )
    expect(
        after(line, {0}, set(), 1, 1) == {1},
        "With λ = μ = 1 two neighbours swap sides, since both decide at once.",
    )
    expect(after(line, {0}, {1}, 1, 1) == set(), "A zealot pulls on its neighbours like any unaware agent.")

    graph, hubs, crowd = nx.complete_bipartite_graph(3, 3000), {0, 1, 2}, set(range(3, 3003))
    for rate, switched in (
        (0.3, after(graph, hubs, set(), 0.3, 0.1) & crowd),
        (0.2, crowd - after(graph, crowd, {0}, 0.5, 0.2)),
    ):
        mistakes = {
            "Each opposed neighbour makes an attempt of its own.": rate,
            "The chances of several attempts do not add up; use exercise 1.1.": 3 * rate,
        }
        case = f"With three opposed neighbours and a rate of {rate}, the share who switch"
        hint = "Each agent tosses its own coins, one for each opposed neighbour."
        expect_close(len(switched) / 3000, 1 - (1 - rate) ** 3, case, hint, 0.04, mistakes)


def exercise_3(first_time: Any) -> None:
    for seed, level in ((1, 0.5), (2, 0.8), (3, 0.05), (4, 3 / 34)):
        model = AwarenessModel("karate", lam=0.15, mu=0.01, initial=0.1, broadcasts=[], run_seed=seed)
        shares = simulate("karate", model.parameters, seed=seed).prevalence()[0]
        wanted = int((shares >= level).idxmax())
        mistakes = {
            "That is the prevalence. Return the time.": shares[wanted],
            "Look before the first step: the model may be there at time 0.": 1 if level == 0.05 else -9,
            "At least the level includes the level itself.": (shares > level).idxmax(),
            "That is one step off. The time is 0 before the first step.": wanted + 1,
        }
        hint = "Step until the prevalence is at least the level, and no further."
        expect_close(first_time(model, level), wanted, f"level={level:.4g}", hint, mistakes=mistakes)


def exercise_4(most_restless: Any) -> None:
    answers = []
    for seed in range(12):
        model = AwarenessModel(
            "florentine", lam=0.3, mu=0.3, initial=0.5, contact="fraction", broadcasts=[], run_seed=seed
        )
        for _ in range(15):
            model.step()
        states = simulate(model.network, model.parameters, steps=15, seed=seed, record_states=True).states(0)
        changes, node = (states != states.shift())[1:].sum(), most_restless(model)
        expect(
            isinstance(node, str) and node in changes, f"That gave {node!r:.60}. Return the label, agent.pos."
        )
        answers.append((node, changes))
    for node, changes in answers:
        if changes[node] < changes.max():
            case = f"{node} changed sides {changes[node]} times, and someone else {changes.max()} times."
            expect(
                {name for name, _ in answers} != {"Medici"},
                f"{case} Count the changes, and not the neighbours.",
            )
            expect(
                any(each[name] > each.min() for name, each in answers), f"{case} That is the calmest agent."
            )
            expect(False, f"{case} Every entry of an agent's history counts, in either direction.")
