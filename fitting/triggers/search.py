"""The best solution for each number of triggers."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from abm.support.arrays import Array
from fitting.swarms.flight import minimize
from fitting.swarms.settings import Swarm
from fitting.triggers import likelihood, starts
from fitting.triggers.problem import Problem, Solution

_MOST = 10


def most_triggers(problem: Problem) -> int:
    return int(np.clip((problem.size - problem.daily_columns) // 8, 1, _MOST))


@dataclass
class Search:
    """Adds triggers until two more bring no gain, then drops and shifts them in case an early one was wrong."""

    problem: Problem
    swarm: Swarm
    rng: np.random.Generator
    best: dict[int, Solution] = field(default_factory=dict)
    convergence: float = 0.0

    def run(self, wanted: int | None, report: Callable[[], None]) -> None:
        problem = self.problem
        points = list(starts.without_triggers(problem))
        like = replace(problem.judge(points[0], weekly=False), rho=0.3)
        self.offer(points, like, keep=3)
        self.try_weekdays(0, points)
        limit = most_triggers(problem) if wanted is None else wanted
        while len(self.best) <= limit and (wanted is not None or len(self.best) <= self.leader() + 2):
            if not self.add_one(self.best[len(self.best) - 1]):
                break
            if len(self.best) <= 3:
                self.shake(len(self.best) - 1)
            report()
        for count in range(len(self.best) - 1, 0, -1):
            if count >= (self.leader() if wanted is None else wanted) - 1:
                self.shake(count)
                above = self.best[count]
                rows = range(problem.first_trigger, len(above.x), 3)
                self.offer([np.delete(above.x, slice(row, row + 3)) for row in rows], above, keep=2)
        if wanted is None and self.leader() < len(self.best) - 1:  # the leader may have changed its shape
            self.add_one(self.best[self.leader()])
        self.offer(points, replace(self.best[0], weekly=self.best[self.leader()].weekly), keep=2)

    def leader(self) -> int:
        return min(self.best, key=lambda count: self.best[count].score)

    def offer(self, points: Iterable[Array], like: Solution, keep: int) -> list[Array]:
        """Give each point a short search and the most promising a full one. Returns them all, best first."""
        tried = sorted((self.problem.polish(x, like, 6) for x in points), key=lambda pair: pair[1])
        ranked = [x for x, _ in tried if self.is_apart(x)]
        for x in ranked[:keep]:
            solution = self.problem.settle(x, like)
            solution = solution if self.is_apart(solution.x) else self.problem.judge(x, like.weekly)
            count = len(self.problem.triggers(x))
            if count not in self.best or solution.score < self.best[count].score:
                self.best[count] = solution
        return ranked

    def is_apart(self, x: Array) -> bool:
        return bool((np.diff(np.sort(self.problem.triggers(x)[:, 0])) >= starts.SEPARATION).all())

    def add_one(self, base: Solution) -> bool:
        problem, points = self.problem, []
        for onset in starts.jumps(problem, base):
            brief, lasting = (
                starts.with_trigger(problem, base.x, onset, fade) for fade in (1.5, problem.size / 5)
            )
            points += [brief, lasting]
            if len(problem.triggers(brief)) <= 3:
                points.append(starts.rebuilt(problem, brief, mu=2, fade=4))
        ranked = self.offer(points, base, keep=3)
        count = len(problem.triggers(base.x)) + 1
        if count not in self.best:
            apart = [x for x in points if self.is_apart(x)]
            if not apart:
                return False
            self.best[count] = problem.judge(
                apart[0].clip(*problem.bounds(apart[0], base.weekly)), base.weekly
            )
        self.fly(self.best[count], ranked)
        self.try_weekdays(count, [])
        return True

    def fly(self, solution: Solution, others: list[Array]) -> None:
        """A swarm that starts from the candidates, and from points scattered around the best of them."""
        problem, size = self.problem, self.swarm.particles
        low, high = problem.bounds(solution.x, solution.weekly)
        width = high - low
        spread = np.where(width > 0, 0.5, 0.0)
        spread[likelihood.CALENDAR : problem.first_trigger] *= 0.02
        points = solution.x + spread * self.rng.standard_normal((size, len(low)))
        for row, x in enumerate([solution.x, *others][: size // 2]):
            points[row] = x
            problem.triggers(points[row])[:] = problem.triggers(x)[np.argsort(problem.triggers(x)[:, 0])]

        def cost(positions: Array) -> Array:
            return likelihood.squares(low + width * positions, problem.data, solution.alpha, solution.rho)

        flight = minimize(
            cost, ((points - low) / np.where(width > 0, width, 1)).clip(0, 1), self.swarm, self.rng
        )
        self.convergence = flight.convergence
        scattered = points[-2:]
        self.offer([low + width * flight.position, *scattered], solution, keep=2)

    def try_weekdays(self, count: int, points: list[Array]) -> None:
        """Switch the weekday factor the other way, and keep it so if the score is better."""
        if self.problem.weekly_columns:
            solution = self.best[count]
            self.offer([solution.x, *points], replace(solution, weekly=not solution.weekly), keep=2)

    def shake(self, count: int) -> None:
        """Try other paces of contact, and each onset in the neighbouring slots."""
        problem, solution = self.problem, self.best[count]
        paces = [(5, None), (1, None), (0.3, 0.5), (0.08, 0.5)]
        self.offer([starts.rebuilt(problem, solution.x, mu, fade) for mu, fade in paces], solution, keep=3)
        self.offer(
            [starts.self_sustaining(problem, solution.x, self.rng) for _ in range(16)], solution, keep=4
        )
        for row in range(count):
            solution = self.best[count]
            moves = [solution.x.copy() for _ in range(4)]
            for x, shift in zip(moves, (-2, -1, 1, 2), strict=True):
                problem.triggers(x)[row, 0] = np.floor(problem.triggers(x)[row, 0]) + shift + 0.5
            self.offer(moves, solution, keep=1)
