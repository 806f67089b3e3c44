from typing import Any

import networkx as nx

from awarenet import AwarenessAgent, AwarenessModel, State
from checks.hints import expect, expect_close


def exercise_1(cautious: Any) -> None:
    for aware, wanted in (([1], 0), ([1, 2], 0.36), ([1, 2, 3], 0.488)):
        mistakes = {
            "One aware neighbour must not be enough. Count the aware ones, and not all.": 0.2
            if not wanted
            else -1,
            "Two aware neighbours are enough.": 0,
            "From two on, the chance is the usual one: super().contact_probability().": 0.2,
        }
        chance, hint = _star(cautious, aware)[0].contact_probability(), "Return 0, or else the usual chance."
        expect_close(chance, wanted, f"With {len(aware)} aware, the hub of four", hint, mistakes=mistakes)
    leaf = _star(cautious, [1])[1]
    expect_close(
        leaf.contact_probability(),
        0.1,
        "An aware agent",
        "Losing interest works as before: ask self.is_aware.",
    )


def exercise_2(sceptical: Any) -> None:
    for aware, node, wanted, case, hint in (
        (
            [],
            0,
            0,
            "An unaware agent with no aware neighbour",
            "Nobody vouches for the news, so it has no effect.",
        ),
        (
            [3],
            0,
            0.4,
            "An unaware agent with one aware neighbour",
            "One friend is enough for the broadcast's usual chance.",
        ),
        ([3], 3, 0.3, "An aware agent", "Tiring of the topic needs no friend: ask self.is_aware."),
    ):
        agent = _star(sceptical, aware)[node]
        agent.model.scheduler.news = (0.4, 0.3)
        expect_close(agent.broadcast_probability(), wanted, case, hint)


def exercise_3(weary_model: Any) -> None:
    _expect_model(weary_model)
    for patience in (2, 1, 3):  # left alone, two agents with λ = μ = 1 swap sides at every step
        model = weary_model(
            patience=patience, network=nx.path_graph(2), lam=1, mu=1, initial=[0], broadcasts=[]
        )
        _expect_own_agents(model)
        for _ in range(12):
            model.step()
        returns = [sum(state is State.AWARE for _, _, state in agent.history) for agent in model.agents]
        expect(model.prevalence == 0 or max(returns) > patience, "A weary agent can still lose interest.")
        case = f"With patience={patience}, the times that each became aware"
        few = "Count only the changes to State.AWARE, and not all of the history."
        many = "Stop once the count has reached self.model.patience, whatever that is."
        expect_close(returns, [patience] * 2, case, few if patience == 2 > min(returns) else many)


def exercise_4(majority: Any) -> None:
    answers = {majority(0.5, 3, 4) for _ in range(40)}
    expect(len(answers) == 1, "Return the chance itself, and leave the tossing of coins to the model.")
    for rate, opposed, degree in (
        (0.3, 3, 4),
        (0.3, 2, 4),
        (0.6, 2, 3),
        (0.3, 1, 1),
        (0.3, 3, 9),
        (0.3, 0, 2),
    ):
        tie = (
            "Exactly half is no majority."
            if 2 * opposed == degree
            else "Compare opposed with half of degree."
        )
        mistakes = {"With a majority the chance is the rate, and not 1.": 1}
        case = f"rate={rate}, opposed={opposed}, degree={degree}"
        expect_close(
            majority(rate, opposed, degree), rate * (2 * opposed > degree), case, tie, mistakes=mistakes
        )


def exercise_5(recovering: Any) -> None:
    _expect_model(recovering)
    ends = []
    for recovery in (1.0, 0.3, 0.3):
        model = recovering(
            network=nx.empty_graph(1000),
            boredom=1.0,
            recovery=recovery,
            initial=1.0,
            broadcasts=[],
            run_seed=1,
        )
        _expect_own_agents(model)
        model.step()
        expect(
            model.count(State.AWARE) == 0, "With boredom=1, all must be bored after one step. Keep that rule."
        )
        expect(
            model.count(State.UNAWARE) == 0,
            "An agent got bored and recovered in one step. Use elif, or else.",
        )
        model.step()
        expect(
            model.count(State.AWARE) == 0,
            "An agent who recovers is unaware, and has to hear of the topic anew.",
        )
        mistakes = {"Nobody recovers. Does your model name your new agent class?": 0}
        case, hint = (
            f"With recovery={recovery}, the share who recover in a step",
            "Toss a coin with self.random.",
        )
        expect_close(model.count(State.UNAWARE) / 1000, recovery, case, hint, 0.06, mistakes)
        ends.append(model.agents.get("state"))
    expect(
        ends[1] == ends[2], "One seed gave two different runs. Draw with self.random, which follows the seed."
    )


def _expect_model(given: Any) -> None:
    expect(
        isinstance(given, type) and issubclass(given, AwarenessModel), "Give a subclass of AwarenessModel."
    )


def _expect_own_agents(model: Any) -> None:
    expect(
        model.agent_class is not AwarenessAgent, "The model still makes standard agents. Set its agent_class."
    )


def _star(agent_class: Any, aware: list[int]) -> list[Any]:
    """The agents of a hub with four leaves; the hub comes first."""
    expect(
        isinstance(agent_class, type) and issubclass(agent_class, AwarenessAgent), "Subclass AwarenessAgent."
    )
    model_class = type("Model", (AwarenessModel,), {"agent_class": agent_class})
    return list(model_class(nx.star_graph(4), lam=0.2, mu=0.1, initial=aware, broadcasts=[]).agents)
