"""The best solution for each number of triggers. The starting values that it tries are judgements."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from abm.support.arrays import Array
from fitting.swarms.flight import minimize
from fitting.swarms.settings import Swarm
from fitting.triggers import likelihood, starts
from fitting.triggers.curve import BEFORE, CALENDAR, HEAVINESS, LAM, MU, OFF, TAU
from fitting.triggers.problem import Form, Problem, Solution

_SLOTS_PER_TRIGGER = 8  # a search has room for one trigger in so many slots; a judgement
_SAME_ONSET = 0.7  # slots by which a simpler solution may move an onset; a judgement


def most_triggers(problem: Problem) -> int:
    return max((problem.size - problem.daily_columns) // _SLOTS_PER_TRIGGER, 1)


@dataclass
class Search:
    """Adds triggers until two more bring no gain, then drops and shifts them in case an early one was wrong."""

    problem: Problem
    swarm: Swarm
    rng: np.random.Generator
    best: dict[int, Solution] = field(default_factory=dict)
    convergence: float = 0.0

    def run(self, wanted: int | None) -> None:
        problem = self.problem
        points = list(starts.without_triggers(problem))
        self.try_points(points, problem.starting_solution(points[0], Form()), keep=3)
        self.try_forms(0, points)
        limit = most_triggers(problem) if wanted is None else wanted
        for _ in range(2):  # the best solution may change its shape, and so make room for another
            while len(self.best) <= limit and (wanted is not None or len(self.best) <= self.best_count() + 2):
                if not self.add_one(self.best[len(self.best) - 1]):
                    break
                if len(self.best) <= 3:
                    self.try_variants(len(self.best) - 1)
            count_before = self.best_count()
            for count in range(len(self.best) - 1, 0, -1):
                if count >= (self.best_count() if wanted is None else wanted) - 1:
                    if count <= (self.best_count() + 1 if wanted is None else wanted):
                        self.try_variants(count)
                    above = self.best[count]
                    fewer = [x for row in range(count) for x in dropped(problem, above.x, row)]
                    self.try_points(fewer, above, keep=2)
            if wanted is None and self.best_count() < len(self.best) - 1:
                self.add_one(self.best[self.best_count()])
            if wanted is not None or self.best_count() <= count_before:
                break
        self.try_points(points, replace(self.best[0], form=self.best[self.best_count()].form), keep=2)

    def best_count(self) -> int:
        return min(self.best, key=lambda count: self.best[count].score)

    def try_points(self, points: Iterable[Array], base: Solution, keep: int) -> list[Array]:
        """Give each point a short search and the most promising a full one. Returns them all, best first."""
        tried = sorted((self.problem.polish(x, base, 6) for x in points), key=lambda pair: pair[1])
        ranked = [x for x, _ in tried if self.is_apart(x)]
        for x in ranked[:keep]:
            solution = self.problem.refine(x, base)
            solution = solution if self.is_apart(solution.x) else self.problem.scored(x, base.form)
            count = len(self.problem.triggers(x))
            if count not in self.best or solution.score < self.best[count].score:
                self.best[count] = solution
        return ranked

    def is_apart(self, x: Array) -> bool:
        return bool((np.diff(np.sort(self.problem.onsets(x))) >= starts.SEPARATION).all())

    def add_one(self, base: Solution) -> bool:
        problem, sudden, anticipated = self.problem, [], []
        for onset in starts.jumps(problem, base):
            sudden += [starts.with_trigger(problem, base.x, onset, fade) for fade in (1.5, problem.size / 10)]
            if len(problem.triggers(base.x)) < 3:
                sudden.append(starts.with_mu(problem, sudden[-2], mu=2, fade=3))
            if problem.may_lead:
                with_build_up = starts.with_trigger(problem, base.x, onset, 3, lead=4)
                anticipated.append(starts.with_mu(problem, with_build_up, mu=2))
        ranked = self.try_points(sudden, base, keep=2)
        self.try_points(anticipated, base, keep=1)
        count = len(problem.triggers(base.x)) + 1
        if count not in self.best:
            apart = [x for x in sudden if self.is_apart(x)]
            if not apart:
                return False
            self.best[count] = problem.scored(apart[0].clip(*problem.bounds(apart[0], base.form)), base.form)
        self.run_swarm(self.best[count], ranked)
        self.try_forms(count, [])
        return True

    def run_swarm(self, solution: Solution, others: list[Array]) -> None:
        """A swarm that starts from the candidates, and from points scattered around the best of them."""
        problem, size = self.problem, self.swarm.particles
        low, high = problem.bounds(solution.x, solution.form)
        width = high - low
        spread = np.where(width > 0, 0.5, 0.0)
        spread[CALENDAR : problem.first_trigger] *= 0.02
        points = solution.x + spread * self.rng.standard_normal((size, len(low)))
        for row, x in enumerate([solution.x, *others][: size // 2]):
            points[row] = x
            problem.triggers(points[row])[:] = problem.triggers(x)[np.argsort(problem.onsets(x))]

        def cost(positions: Array) -> Array:
            return np.array(
                [likelihood.sum_of_squares(x, problem.data, solution.noise) for x in low + width * positions]
            )

        flight = minimize(
            cost, ((points - low) / np.where(width > 0, width, 1)).clip(0, 1), self.swarm, self.rng
        )
        self.convergence = flight.convergence
        self.try_points([low + width * flight.position, *points[-2:].clip(low, high)], solution, keep=1)

    def try_forms(self, count: int, points: list[Array]) -> None:
        """Switch the weekday factor, and then the drift, the other way. Each stays so if the score is better."""
        for part, possible in (("weekly", self.problem.weekly_columns), ("drifting", self.problem.may_drift)):
            if possible:
                solution = self.best[count]
                form = solution.form._replace(**{part: not getattr(solution.form, part)})
                self.try_points([solution.x, *points], replace(solution, form=form), keep=1)

    def try_variants(self, count: int) -> None:
        """Try other paces of contact; and each onset in the neighbouring slots, and with or without a build-up."""
        problem, solution = self.problem, self.best[count]
        # A burst looks much the same whichever of its two time scales belongs to the broadcast.
        slow = min(np.exp(-solution.x[MU]) + 2, problem.size)
        paces = [(5, None), (1, None), (1, slow), (3, slow), (0.3, 0.5), (0.08, 0.5)]
        self.try_points([starts.with_mu(problem, solution.x, *pace) for pace in paces], solution, keep=3)
        if count <= 3:
            sustained = [starts.self_sustaining(problem, solution.x, self.rng) for _ in range(8)]
            self.try_points(sustained, solution, keep=2)
        for row in range(count):
            x = (solution := self.best[count]).x
            self.try_points([shifted(problem, x, row, shift) for shift in (-2, -1, 1, 2)], solution, keep=1)
            x = (solution := self.best[count]).x
            if problem.triggers(x)[row, BEFORE] > OFF:
                plain = starts.with_lead(problem, x, row, 0)
                earlier = [shifted(problem, plain, row, shift) for shift in (-2, -1)]
                self.try_points([plain, *earlier], solution, keep=1)
            elif problem.may_lead:
                early = [starts.with_lead(problem, x, row, *each) for each in ((2, 0.2), (10, 0.05))]
                later = [
                    starts.with_mu(problem, shifted(problem, early[0], row, shift), 3) for shift in (1, 2)
                ]
                long_lead = starts.with_mu(problem, starts.with_lead(problem, x, row, 15), 3)
                self.try_points([*early, *later, long_lead], solution, keep=2)
        self.try_forms(count, [])


def shifted(problem: Problem, x: Array, row: int, slots: int) -> Array:
    x = x.copy()
    problem.triggers(x)[row, TAU] = np.floor(problem.triggers(x)[row, TAU]) + slots + 0.5
    return x


def dropped(problem: Problem, x: Array, row: int) -> list[Array]:
    """Without one trigger; and with the next one building up in its place, in case it was a step in a run-up."""
    rest, onsets = problem.without(x, row), problem.onsets(x)
    if row + 1 == len(onsets) or not problem.may_lead:
        return [rest]
    return [rest, starts.with_lead(problem, rest, row, max((onsets[row + 1] - onsets[row]) / 2, 1))]


def simplified(problem: Problem, solution: Solution) -> Solution:
    """With weak word of mouth and exponential fading, except where more is worth the price of a parameter.

    Contact that nearly sustains itself looks just like a tail, and would make nonsense of the fade times.
    """
    plain: list[int] = []
    if len(problem.triggers(solution.x)) and "lambda" not in problem.given:
        points = [
            starts.with_mu(problem, solution.x, *each)
            for each in ((5, None), (1, None), (3, 3), (1, 5), (0.3, 1))
        ]
        tried = min((problem.refine(x, solution, [LAM]) for x in points), key=lambda each: each.score)
        moves = np.abs(problem.onsets(solution.x) - problem.onsets(tried.x))
        if tried.score < solution.score + problem.price and moves.max() < _SAME_ONSET:
            solution, plain = tried, [LAM]
    for index in problem.indices(solution.x, HEAVINESS):
        x = solution.x.copy()
        x[index] = 0
        tried = problem.refine(x, solution, [*plain, index])
        if tried.score < solution.score + problem.price:
            solution, plain = tried, [*plain, index]
    return solution


def evidence_for(problem: Problem, best: Sequence[Solution], count: int, row: int) -> float:
    """How much higher the score is without one trigger of ``best[count]``, and with all else fitted anew."""
    solution = best[count]
    onset = problem.onsets(solution.x)[row]
    rivals = [problem.refine(x, solution, problem.indices(x, TAU)) for x in dropped(problem, solution.x, row)]
    rivals += [each for each in best if (abs(problem.onsets(each.x) - onset) >= starts.SEPARATION).all()]
    return min(each.score for each in rivals) - solution.score
