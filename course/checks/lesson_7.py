from typing import Any

import networkx as nx
import numpy as np

from awarenet import Broadcast, Parameters, Where, simulate
from checks.hints import NotYet, expect, expect_close, is_number


def exercise_1(friends_of_a_friend: Any) -> None:
    for graph in (nx.karate_club_graph(), nx.star_graph(4)):
        k = np.array([degree for _, degree in graph.degree])
        mistakes = {
            "That is the mean degree. Someone with k friends ends k edges, and so counts k times.": k.mean(),
            "Divide by the number of ends of edges, and not of nodes.": (k**2).mean(),
            "Each edge has two ends, so divide by twice the number of edges.": 2 * (k**2).sum() / k.sum(),
            "That picks a person first, and then a friend. Pick an edge first.": np.mean(
                list(nx.average_neighbor_degree(graph).values())
            ),
        }
        wanted = np.mean([graph.degree[end] for edge in graph.edges for end in edge])
        case, hint = f"A graph of {len(graph)} nodes", "Take the mean degree over both ends of every edge."
        expect_close(friends_of_a_friend(graph), wanted, case, hint, mistakes=mistakes)


def exercise_2(clustering: Any) -> None:
    graph = nx.karate_club_graph()
    for node in (0, 4, 9, 12, 11):
        wanted, k = nx.clustering(graph, node), graph.degree[node]
        try:
            got = clustering(graph, node)
        except ZeroDivisionError:
            raise NotYet("Someone with a single friend has no pairs. Return 0 for them.") from None
        mistakes = {
            "That is the number of linked pairs. Divide by the number of all pairs.": wanted
            * k
            * (k - 1)
            / 2,
            "You counted each linked pair twice, once from each side.": 2 * wanted,
            "k friends make k(k − 1)/2 pairs; you counted each pair twice.": wanted / 2,
            "Nobody forms a pair with themselves: there are k(k − 1)/2.": wanted * (k - 1) / k,
        }
        hint = "Of all pairs of the node's friends, which share are linked?"
        expect_close(got, wanted, f"Member {node} of the karate club", hint, mistakes=mistakes)


def exercise_3(half_time: Any) -> None:
    news = [Broadcast(beta=0.5, gamma=0, tau=0, audience=Where("block", 0))]
    parameters = Parameters(lam=0.07, mu=0.03, initial=0, broadcasts=news)
    runs = simulate("sbm:n=300,blocks=2,k=6,mixing=0.005", parameters, steps=120, runs=10, seed=5, by="block")
    for group in (1, 0):
        shares = runs.prevalence(group)
        mistakes = {
            "That is the whole population. Give the group to runs.prevalence.": (
                runs.prevalence().mean(axis=1) >= 0.5
            ).idxmax(),
            "That is the first run alone. Take the mean over the runs, with axis=1.": (
                shares[0] >= 0.5
            ).idxmax(),
            "That is when the curve is highest, and not when it first reaches a half.": shares.mean(
                axis=1
            ).idxmax(),
            "Take the mean of the curves first, and then look for the time.": (shares >= 0.5).idxmax().mean(),
        }
        mistakes["That is the time nearest to a half, which may come just before it is reached."] = (
            (shares.mean(axis=1) - 0.5).abs().idxmin()
        )
        hint = "Average over the runs, and find the first time with 0.5 or more."
        expect_close(
            half_time(runs, group),
            (shares.mean(axis=1) >= 0.5).idxmax(),
            f"Block {group}",
            hint,
            mistakes=mistakes,
        )


def exercise_4(mixing: Any) -> None:
    expect(is_number(mixing) and 0 < mixing <= 0.5, "Give a share of the edges, above 0 and at most 0.5.")
    news = [Broadcast(beta=0.5, gamma=0, tau=0, audience=Where("block", 0))]
    parameters = Parameters(lam=0.07, mu=0.03, initial=0, broadcasts=news)
    runs = simulate(
        f"sbm:n=2000,blocks=2,k=6,mixing={mixing}", parameters, steps=20, runs=50, seed=1, by="block"
    )
    share = runs.prevalence(1).iloc[-1].mean()
    expect(share > 0.2, f"Only {share:.0%} of block 1 are aware. It needs more bridges.")
    expect(
        share < 0.3,
        f"Already {share:.0%} of block 1 are aware. Fewer bridges are enough: try smaller values.",
    )


def exercise_5(reached: Any) -> None:
    for meetings, first, wanted, hint in (
        ([(0, 0, 1)], 0, {0, 1}, "The set holds the first person, and all who hear the news."),
        ([(0, 0, 1)], 1, {0, 1}, "Either person in a meeting can tell the other."),
        ([(0, 0, 1), (1, 2, 3)], 3, {2, 3}, "A meeting tells nobody unless one of the two has the news."),
        ([(0, 0, 1), (1, 1, 2), (2, 3, 2)], 0, {0, 1, 2, 3}, "Whoever has heard the news passes it on."),
        (
            [(0, 1, 2), (1, 0, 1)],
            0,
            {0, 1},
            "1 met 2 before hearing the news. Go through the meetings once, in order.",
        ),
        ([(0, 1, 2), (1, 0, 1), (2, 1, 2)], 0, {0, 1, 2}, "A pair can meet again, and every meeting counts."),
        ([(0, 0, 1), (1, 0, 2), (1, 1, 3)], 0, {0, 1, 2, 3}, "Several pairs can meet at the same time."),
        ([(0, 1, 2)], 0, {0}, "The first person has the news, even without any meeting."),
    ):
        got = reached(list(meetings), first)
        expect(got is not None, "That gave None. Is a return missing?")
        expect(
            isinstance(got, set | frozenset | list | tuple), "Return the set of people, and not their number."
        )
        expect(set(got) == wanted, f"meetings={meetings}, first={first} gave {got}. {hint}")
        expect(len(got) == len(wanted), f"That gave {got}, which has a person twice. Return a set.")
