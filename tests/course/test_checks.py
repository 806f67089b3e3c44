"""Each likely mistake is rejected, with a hint that names it."""

from dataclasses import replace
from functools import partial
from math import ceil
from random import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from awarenet import (
    AwarenessAgent,
    AwarenessModel,
    Broadcast,
    ExtraState,
    Parameters,
    State,
    Trigger,
    calibrate,
)
from tests.course.test_lessons import COURSE, NAMES, exercises


def stepper(
    chance=lambda rate, n: 1 - (1 - rate) ** n, in_turn=False, one_rate=False, unseen=False, yielding=False
):
    def step(graph, aware, zealots, lam, mu, rng):
        new = set(aware)
        seen = new if in_turn else aware
        for node in graph if yielding else set(graph) - zealots:
            others = set(graph[node]) - (zealots if unseen else set())
            opposed = sum((other in seen) != (node in seen) for other in others)
            if rng.random() < chance(mu if node in seen and not one_rate else lam, opposed):
                new ^= {node}
        return new

    return step


def waiting(there, first_step=False, result=lambda model: model.scheduler.time):
    def first_time(model, level):
        if first_step:
            model.step()
        while not there(model.prevalence, level):
            model.step()
        return result(model)

    return first_time


def best_agent(key):
    return lambda model: max(model.agents, key=key).pos


def scaled(**powers):
    def finer(parameters, k):
        def scale(each):
            return replace(
                each,
                **{
                    name: getattr(each, name) and getattr(each, name) * k**power
                    for name, power in powers.items()
                },
            )

        return replace(
            parameters,
            lam=parameters.lam / k,
            mu=parameters.mu / k,
            broadcasts=list(map(scale, parameters.broadcasts)),
        )

    return finer


def law(shift=1, normalised=True):
    def exact_law(n, lam, beta):
        u = np.arange(n + 1)
        up, down = (n - u) * (lam * u / n + beta), u * (lam * (1 - u / n) + beta)
        with np.errstate(all="ignore"):
            weights = np.append(1, np.cumprod(up[:-1] / down[shift : n + shift]))
            return weights / weights.sum() if normalised else weights

    return exact_law


def agent(method, blocked):
    def probability(self):
        return 0.0 if blocked(self) else getattr(AwarenessAgent, method)(self)

    return type("Agent", (AwarenessAgent,), {method: probability})


def aware_friends(self):
    return sum(other.is_aware for other in self.neighbours)


def times_aware(self):
    return sum(state is State.AWARE for _, _, state in self.history)


def model(agent_class):
    class Model(AwarenessModel):
        extra_states = (BORED,)

        def __init__(self, patience=2, boredom=0, recovery=0, **keywords):
            self.patience, self.boredom, self.recovery = patience, boredom, recovery
            super().__init__(**keywords)

    Model.agent_class = agent_class
    return Model


def recovering(to=State.UNAWARE, at_once=False, chance=lambda self: self.model.recovery):
    def step(self):
        was_bored = self.state is BORED
        if self.is_aware:
            self.become(BORED, "boredom")
        if (was_bored or at_once) and self.random.random() < chance(self):
            self.become(to, "recovery")

    return model(type("Agent", (AwarenessAgent,), {"step": step}))


def links(graph, node):
    return nx.triangles(graph, node), graph.degree[node]


def first(shares):
    return (shares >= 0.5).idxmax()


def shifting(result):
    return lambda attention, media: result(
        np.array([np.corrcoef(attention, np.roll(media, k))[0, 1] for k in range(len(media))])
    )


def telling(tells=lambda a, b, aware, first: {a, b} & aware, passes=1):
    def reached(meetings, first):
        aware = {first}
        for _, a, b in meetings * passes:
            if tells(a, b, aware, first):
                aware |= {a, b}
        return aware

    return reached


def climbing(start=0, is_root=lambda parent: parent is None):
    def depth(source, person):
        return start if is_root(source[person]) else 1 + depth(source, source[person])

    return lambda source: max(depth(source, person) for person in source)


def in_dict_order(source):
    depths = {}
    for person, parent in source.items():
        depths[person] = 0 if parent is None else depths[parent] + 1
    return max(depths.values())


def keeping(distance, result=lambda values, rows: values[rows]):
    return lambda values, curves, data, keep: result(values, distance(curves - data).argsort()[:keep])


def calibrated(
    unknowns=("lam", "beta"), mu=0.04, tau=12, sample_size=200, data=lambda shares: shares, lam=(0.005, 0.08)
):
    from checks.lesson_10 import surveys

    town, shares = surveys()
    known = Parameters(mu=mu, initial=0.05, broadcasts=[Broadcast(gamma=0, reach=1, tau=tau, fade=5)])
    ranges = {"lam": lam, "mu": (0.005, 0.1), "beta": (0, 0.3)}
    vary = {name: ranges[name] for name in unknowns}
    options = {"observe": "prevalence", "sample_size": sample_size, "max_runs": 1000, "seed": 1, "jobs": 1}
    return calibrate(data(shares), town, known, vary, **options)


SLOW = {"10.2"}  # its answers take seconds to make, so each is a partial that the test calls
BORED = ExtraState("bored", "grey", False)
CONTACT, NEWS = "contact_probability", "broadcast_probability"
MISTAKES = {
    "1.1": {
        "counts twice": lambda rate, n: rate * n,
        "all attempts succeed": lambda rate, n: rate**n,
        "all attempts fail": lambda rate, n: (1 - rate) ** n,
    },
    "1.2": {
        "from the old set": stepper(in_turn=True),
        "at the rate μ": stepper(one_rate=True),
        "attempt of its own": stepper(lambda rate, n: rate * (n > 0)),
        "do not add up": stepper(lambda rate, n: rate * n),
        "pulls on its neighbours": stepper(unseen=True),
        "never become aware": stepper(yielding=True),
    },
    "1.3": {
        "before the first step": waiting(lambda a, b: a >= b, first_step=True),
        "includes the level": waiting(lambda a, b: a > b),
        "Return the time": waiting(lambda a, b: a >= b, result=lambda model: model.prevalence),
    },
    "1.4": {
        "not the neighbours": best_agent(lambda agent: len(agent.neighbours)),
        "in either direction": best_agent(times_aware),
        "the calmest": best_agent(lambda agent: -len(agent.history)),
        "Return the label": lambda model: max(model.agents, key=lambda agent: len(agent.history)),
    },
    "2.1": {
        "Zealots count in the population": lambda b, g, z: b / (b + g),
        "not taken off the result": lambda b, g, z: b / (b + g) - z,
        "who are unaware": lambda b, g, z: g / (b + g),
    },
    "2.2": {
        "saw the old p": lambda p, lam, mu, up, down: p + (lam - mu) * p * (1 - p) + up * (1 - p) - down * p,
        "still contact first": lambda p, lam, mu, up, down: (
            up + (p + (lam - mu) * p * (1 - p)) * (1 - up - down)
        ),
    },
    "2.3": {
        "divide both by k": lambda parameters, k: parameters,
        "tau is a time": scaled(reach=-1),
        "divided twice": scaled(reach=-1, beta=-1, gamma=-1, tau=1, stop=1, fade=1),
        "fade is a time": scaled(beta=-1, gamma=-1, tau=1, stop=1),
    },
    "2.4": {
        "end sooner": [Broadcast(beta=1, gamma=0, reach=1)],
        "Start later": [Broadcast(beta=1, gamma=0, reach=1, tau=20, fade=3)],
        "its γ is 0.9": [Broadcast(beta=1, tau=35, fade=4)],
        "Give a list": Broadcast(),
    },
    "3.1": {
        "over all steps": lambda table: table.groupby("lam")["prevalence"].mean(),
        "The last row": lambda table: table.groupby("lam")["prevalence"].last(),
        "A run's last row": lambda table: table.groupby("RunId").tail(1).groupby("lam")["prevalence"].mean(),
        "That is a table": lambda table: table[table["Step"] == 3].groupby("lam").mean(),
    },
    "3.2": {
        "divide by n − 1": lambda values: np.std(values) / np.sqrt(len(values)),
        "spread of single runs": lambda values: np.std(values, ddof=1),
        "and not by n": lambda values: np.std(values, ddof=1) / len(values),
    },
    "3.3": {
        "Round up": lambda pilot, target: int((np.std(pilot, ddof=1) / target) ** 2),
        "with the square": lambda pilot, target: ceil(np.std(pilot, ddof=1) / target),
        "ddof=1": lambda pilot, target: ceil((np.std(pilot) / target) ** 2),
    },
    "3.4": {"Too few": 0.4, "need not die out": 0.6, "no count": 240},
    "4.1": {
        "out of the pool": lambda p, lam, mu, b, g, z: (1 - p) * (lam * p + b) - p * (mu * (1 - p) + g),
        "still pull": lambda p, lam, mu, b, g, z: (1 - p - z) * (lam * p + b) - p * (mu * (1 - p - z) + g),
    },
    "4.2": {
        "taken at U + 1": law(shift=0),
        "Divide by their sum": law(normalised=False),
        "N + 1 numbers": lambda *a: law()(*a)[1:],
    },
    "4.3": {
        "The reach counts": lambda n, lam, b: lam / n,
        "That is φ": lambda n, lam, b: 1 / n,
        "a higher β": lambda n, lam, b: lam * b / n,
    },
    "4.4": {"Fewer zealots": 20, "first count above": 18, "not their share": 0.019},
    "5.1": {
        "running totals": lambda data, fitted: np.mean((data - fitted) ** 2) / np.var(data),
        "Divide by the variance": lambda data, fitted: np.mean(np.cumsum(data - fitted) ** 2),
        "not their sum": lambda data, fitted: np.sum(np.cumsum(data - fitted) ** 2) / np.var(np.cumsum(data)),
    },
    "5.2": {
        "does not close in": lambda function, rng: min(rng.random((500, 2)), key=function),
        "lower cost is the better": lambda function, rng: max(rng.random((500, 2)), key=function),
        "not its cost": lambda function, rng: function(rng.random((500, 2))).min(),
    },
    "5.3": {
        "order of time": pd.Timestamp("2021-03-11"),
        "whole trigger": Trigger(None, None, None, 0.3, 1),
        "is a date": 0.3,
    },
    "5.4": {
        "curve starts": (1.0, 0.1, 0.2),
        "curve settles": (0.5, 0.075, 0.2),
        "away from 0.4": (0.5, 0.1, 0.4),
    },
    "5.5": {
        "use >=": shifting(lambda matches: np.mean(matches > matches[0])),
        "n shifts in all": shifting(lambda matches: np.mean(matches[1:] >= matches[0])),
        "match worse": shifting(lambda matches: np.mean(matches < matches[0])),
        "at least as high": shifting(lambda matches: np.mean(matches <= matches[0])),
        "absolute values": shifting(lambda matches: np.mean(abs(matches) >= abs(matches[0]))),
        "a count": shifting(lambda matches: np.sum(matches >= matches[0])),
        "on the true dates": shifting(lambda matches: matches[0]),
    },
    "6.1": {
        "must not be enough": AwarenessAgent,
        "Losing interest": agent(CONTACT, lambda self: aware_friends(self) < 2),
        "Two aware neighbours are enough": agent(
            CONTACT, lambda self: not self.is_aware and aware_friends(self) <= 2
        ),
    },
    "6.2": {
        "Nobody vouches": AwarenessAgent,
        "needs no friend": agent(NEWS, lambda self: not aware_friends(self)),
        "One friend is enough": agent(NEWS, lambda self: not self.is_aware and aware_friends(self) < 4),
    },
    "6.3": {
        "Set its agent_class": model(AwarenessAgent),
        "not all of the history": model(
            agent(CONTACT, lambda self: not self.is_aware and len(self.history) >= self.model.patience)
        ),
        "still lose interest": model(agent(CONTACT, lambda self: times_aware(self) >= self.model.patience)),
        "whatever that is": model(agent(CONTACT, lambda self: not self.is_aware and times_aware(self) >= 2)),
    },
    "6.4": {
        "Exactly half": lambda rate, n, k: rate * (n >= k / 2),
        "and not 1": lambda rate, n, k: n > k / 2,
        "tossing of coins": lambda rate, n, k: n > k / 2 and random() < rate,
    },
    "6.5": {
        "in one step": recovering(at_once=True),
        "is unaware": recovering(to=State.AWARE),
        "Nobody recovers": recovering(chance=lambda self: 0),
        "follows the seed": recovering(chance=lambda self: random() < self.model.recovery),
        "Toss a coin": recovering(chance=lambda self: 1),
    },
    "7.1": {
        "the mean degree": lambda graph: 2 * len(graph.edges) / len(graph),
        "Pick an edge first": lambda graph: np.mean(
            [np.mean([graph.degree[b] for b in graph[a]]) for a in graph]
        ),
        "two ends": lambda graph: (
            sum(graph.degree[a] + graph.degree[b] for a, b in graph.edges) / len(graph.edges)
        ),
    },
    "7.2": {
        "number of linked pairs": lambda *a: links(*a)[0],
        "once from each side": lambda *a: 2 * nx.clustering(*a),
        "a single friend": lambda *a: 2 * links(*a)[0] / links(*a)[1] / (links(*a)[1] - 1),
    },
    "7.3": {
        "whole population": lambda runs, group: first(runs.prevalence().mean(axis=1)),
        "first run alone": lambda runs, group: first(runs.prevalence(group)[0]),
        "nearest to a half": lambda runs, group: (runs.prevalence(group).mean(axis=1) - 0.5).abs().idxmin(),
        "is highest": lambda runs, group: runs.prevalence(group).mean(axis=1).idxmax(),
    },
    "7.4": {"smaller values": 0.1, "more bridges": 0.002, "share of the edges": 2},
    "7.5": {
        "holds the first person": lambda meetings, first: telling()(meetings, first) - {first},
        "Either person": telling(lambda a, b, aware, first: a in aware),
        "tells nobody unless": telling(lambda a, b, aware, first: True),
        "passes it on": telling(lambda a, b, aware, first: first in (a, b)),
        "once, in order": telling(passes=5),
        "at the same time": lambda meetings, first: telling()([*{m[0]: m for m in meetings}.values()], first),
        "a person twice": lambda meetings, first: [first, *telling()(meetings, first)],
        "not their number": lambda meetings, first: len(telling()(meetings, first)),
    },
    "8.1": {
        "other parameter": lambda table: table.mean(axis=0).var() / table.var(),
        "within the rows": lambda table: table.var(axis=1).mean() / table.var(),
        "not standard deviations": lambda table: table.mean(axis=1).std() / table.std(),
    },
    "8.2": {"through interactions": "reach", "matters most": "lam"},
    "8.3": {
        "independent runs": lambda a, b: np.hypot(pd.Series(a).sem(), pd.Series(b).sem()),
        "pair by pair": lambda a, b: pd.Series(b).sem() - pd.Series(a).sem(),
        "single differences": lambda a, b: np.std(b - a, ddof=1),
    },
    "8.4": {
        "same community": [2, 4, 22, 3],
        "too few friends": [9, 33, 66, 94],
        "four different": [2, 36, 87],
    },
    "9.1": {
        "from the future": lambda values, held: (values[held:], values[:held]),
        "in both parts": lambda values, held: (values, values[-held:]),
        "seen ones first": lambda values, held: (values[:held], values[held:]),
    },
    "9.2": {
        "cancel out": lambda guess, actual: abs((guess - actual).sum()) / actual.sum(),
        "smallest counts rule": lambda guess, actual: np.mean(abs(guess - actual) / actual),
        "not by the forecast": lambda guess, actual: abs(guess - actual).sum() / guess.sum(),
    },
    "9.3": {
        "below the band": lambda low, high, actual: np.mean(actual <= high),
        "on an edge": lambda low, high, actual: np.mean((low < actual) & (actual < high)),
        "a count": lambda low, high, actual: np.sum((low <= actual) & (actual <= high)),
    },
    "9.4": {"own news": 0.38, "That is λ": 0.004},
    "9.5": {
        "not the people": climbing(start=1),
        "one person told": lambda source: pd.Series(source).value_counts().max(),
        "number of trees": lambda source: list(source.values()).count(None),
        "before their source": in_dict_order,
        "a higher number": lambda source: in_dict_order(dict(sorted(source.items()))),
        "is None": climbing(is_root=lambda parent: not parent),
    },
    "10.1": {
        "the farthest": keeping(lambda gaps: -(gaps**2).mean(axis=1)),
        "cancel out": keeping(lambda gaps: gaps.mean(axis=1) ** 2),
        "lowest curves": keeping(lambda gaps: gaps.mean(axis=1)),
        "absolute values": keeping(lambda gaps: abs(gaps).mean(axis=1)),
        "axis=1": keeping(lambda gaps: (gaps**2).mean(axis=0)),
        "numbers of the rows": keeping(lambda gaps: (gaps**2).mean(axis=1), lambda values, rows: rows),
        "no curves": lambda values, curves, data, keep: curves[:keep],
    },
    "10.2": {
        "whole result": (0.027, 0.035),
        "out of the ranges": partial(calibrated, unknowns=("lam", "mu", "beta")),
        "for lam and beta": partial(calibrated, unknowns=("lam",)),
        "measured value": partial(calibrated, mu=Parameters().mu),
        "campaign of the lesson": partial(calibrated, tau=0),
        "sample_size": partial(calibrated, sample_size=None),
        "the lesson's ranges": partial(calibrated, lam=(0.02, 0.04)),
        "the lesson's data": partial(calibrated, data=lambda shares: shares[:10]),
    },
    "10.3": {
        "starts later": "beta*=0.5, tau+=5",
        "on day 5": "beta*=0.5, tau=5",
        "Change tau too": "beta*=0.5",
        "Change beta too": "tau-=5",
        "its own β": "beta=0.05, tau-=5",
        "change nothing else": "beta*=0.5, tau-=5, lam*=2",
        "strength": "strength*=0.5",
        "one text": {"beta": 0.05, "tau": 7},
    },
    "10.4": {
        "is lower": lambda base, scenario: np.mean(scenario < base),
        "two equal runs": lambda base, scenario: np.mean(scenario >= base),
        "a count": lambda base, scenario: np.sum(scenario > base),
        "its own twin": lambda base, scenario: np.mean(scenario > base.mean()),
        "the two means": lambda base, scenario: scenario.mean() > base.mean(),
        "mean difference": lambda base, scenario: np.mean(scenario - base),
    },
}


@pytest.mark.parametrize(
    "exercise",
    [
        pytest.param(each, marks=[pytest.mark.slow] * (each in SLOW))
        for name in NAMES
        for each in exercises(name)
    ],
)
def test_mistakes_are_named(exercise, capsys, monkeypatch):
    monkeypatch.syspath_prepend(COURSE)
    from checks import check

    assert len(MISTAKES[exercise]) >= 2
    for words, answer in MISTAKES[exercise].items():
        check(exercise, answer() if isinstance(answer, partial) else answer)
        verdict, _, hint = capsys.readouterr().out.partition("not right yet. ")
        assert verdict == f"Exercise {exercise}: " and words in hint
