from typing import Any

import networkx as nx

from abm import AwarenessAgent, AwarenessModel
from checks.hints import expect, expect_close


def exercise_1(cautious: Any) -> None:
    for aware, wanted in (([1], 0), ([1, 2], 0.36), ([1, 2, 3], 0.488)):
        centre = _star(cautious, aware)[0]
        hint = "Below two aware neighbours the chance is 0; from two on it is the usual one."
        expect_close(centre.contact_probability(), wanted, f"{len(aware)} aware neighbours", hint)
    leaf = _star(cautious, [1])[1]
    expect_close(leaf.contact_probability(), 0.1, "An aware agent", "Losing interest should work as before.")


def exercise_2(two_step: Any) -> None:
    for aware, node, wanted, case in (
        ([], 0, 0, "An unaware agent with no aware neighbour"),
        ([3], 0, 0.4, "An unaware agent with an aware neighbour"),
        ([3], 3, 0.3, "An aware agent"),
    ):
        agent = _star(two_step, aware)[node]
        agent.model.scheduler.news = (0.4, 0.3)
        expect_close(
            agent.broadcast_probability(), wanted, case, "Only the first of the three cases changes."
        )


def exercise_3(weary_model: Any) -> None:
    # Left alone, two agents with λ = μ = 1 swap sides at every step.
    for patience in (1, 2, 3):
        model = weary_model(
            patience=patience, network=nx.path_graph(2), lam=1, mu=1, initial=[0], broadcasts=[]
        )
        expect(isinstance(model, AwarenessModel), "Subclass AwarenessModel.")
        for _ in range(12):
            model.step()
        returns = [sum(state.name == "AWARE" for _, _, state in agent.history) for agent in model.agents]
        hint = "An agent that has become aware `patience` times can still lose interest, but not regain it."
        expect_close(
            returns, [patience] * 2, f"With patience={patience}, the times that each became aware", hint
        )
        expect(model.prevalence == 0, hint)


def _star(agent_class: Any, aware: list[int]) -> list[Any]:
    """The agents of a hub with four leaves; the hub comes first."""
    expect(
        isinstance(agent_class, type) and issubclass(agent_class, AwarenessAgent), "Subclass AwarenessAgent."
    )
    model_class = type("Model", (AwarenessModel,), {"agent_class": agent_class})
    return list(model_class(nx.star_graph(4), lam=0.2, mu=0.1, initial=aware, broadcasts=[]).agents)
