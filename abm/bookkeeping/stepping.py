"""Who calls the agents' own ``step``. A model says so with ``steps_agents``.

Released programs may not say it, so for them it is guessed from their bytecode. That guess must not grow.
"""

import dis
import inspect
from collections.abc import Mapping
from functools import lru_cache, wraps
from itertools import pairwise
from types import CodeType
from typing import Any

import mesa

from abm.support.code.fingerprint import nested_code
from abm.support.code.origin import is_users_module
from abm.support.errors import warn

_CALLERS = ("do", "shuffle_do", "map")


class AgentSteps:
    """One model's calls of ``agent.step()``. Where the guess of who makes them turns out wrong, it warns."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._calling = self._left_to_them = self._they_called = self._warned = False

    def call(self) -> None:
        if all(kind.step is mesa.Agent.step for kind in self._model.agent_types):
            return
        if self._are_ours():
            self._calling, self._left_to_them = True, False
            try:
                self._model.agents.do("step")
            finally:
                self._calling = False
            return
        if self._left_to_them and not self._they_called and self._model.steps_agents is None:
            self._warn_of_no_call()
        self._left_to_them = True

    def note(self) -> None:
        if self._calling or self._warned:
            return
        if not (self._they_called and self._left_to_them) and self._are_ours():
            self._warned = True
            warn(
                "The scheduler calls each agent's step() once a step, and your code calls it as well. "
                "Leave out your call, or set steps_agents = False on the model."
            )
        self._they_called = True

    def _warn_of_no_call(self) -> None:
        watched = any(hasattr(kind.step, "is_watched") for kind in self._model.agent_types)
        if watched and not self._warned and not any(map(_goes_through_agents, self._callers())):
            self._warned = True
            warn(
                f"{type(self._model).__name__}.step seems to call the agents' step() itself, so the scheduler "
                "does not call it. But a whole step has passed without a call. Set steps_agents = True on the model "
                "to have the scheduler call it. If your own code is meant to call it, set steps_agents = False."
            )

    def _are_ours(self) -> bool:
        return not self._callers() if self._model.steps_agents is None else bool(self._model.steps_agents)

    def _callers(self) -> tuple[CodeType, ...]:
        model = self._model
        kinds = {type(each) for each in vars(model).values() if not isinstance(each, mesa.Agent)}
        helpers = [kind for kind in kinds if is_users_module(kind.__module__)]
        classes: Any = type(model), type(getattr(model, "scheduler", None)), *helpers
        return _calls_of_step(*classes)


@lru_cache(maxsize=32)
def _calls_of_step(*classes: type) -> tuple[CodeType, ...]:
    """The code with ``do("step")`` or ``agent.step()`` in these classes' ``step``, or in a function that it uses.

    It must be known before the first step, since such a call often comes after the scheduler's turn.
    """
    owners = [vars(base) for kind in classes for base in kind.__mro__]
    waiting: list[Any] = [owner.get("step") for owner in owners]
    seen, callers = set(), []
    while waiting:
        found = waiting.pop()
        function = getattr(found, "__func__", found)  # of a static or class method
        function = inspect.unwrap(function) if inspect.isfunction(function) else None
        if inspect.isfunction(function) and function not in seen and not _is_library(function):
            seen.add(function)
            for code in nested_code(function.__code__):
                if _mentions_step(code, function.__globals__):
                    callers.append(function.__code__)
                waiting += [
                    place.get(name) for name in code.co_names for place in (*owners, function.__globals__)
                ]
    return tuple(callers)


@lru_cache(maxsize=32)
def _goes_through_agents(code: CodeType) -> bool:
    """Then its call is surely meant for them, even if it comes only now and then."""
    return any(
        this.argval == "agents" and (after.opname == "GET_ITER" or after.argval in _CALLERS)
        for this, after in pairwise(dis.get_instructions(code))
    )


def _is_library(function: Any) -> bool:
    return str(function.__module__).split(".")[0] in ("abm", "mesa")


def _mentions_step(code: CodeType, known: Mapping[str, Any]) -> bool:
    words = [each for each in dis.get_instructions(code) if each.opname not in ("EXTENDED_ARG", "PUSH_NULL")]
    for before, this in pairwise(words):
        subject = before.argval[-1] if isinstance(before.argval, tuple) and before.argval else before.argval
        if this.argval == "step":
            if this.opname == "LOAD_CONST" and subject in _CALLERS:
                return True
            owner = known.get(subject) if before.opname == "LOAD_GLOBAL" else None
            if isinstance(owner, type) and issubclass(owner, mesa.Agent):
                return True
            of_a_variable = this.opname in ("LOAD_ATTR", "LOAD_METHOD") and "LOAD_FAST" in before.opname
            if of_a_variable and subject not in ("self", "model", "scheduler"):
                return True
    return False


def watch_step(agent_class: Any) -> None:
    """Warn if a script calls ``step`` as well as the scheduler, which the test above cannot foresee."""
    step = agent_class.step
    if step is mesa.Agent.step or not inspect.isfunction(step) or hasattr(step, "is_watched"):
        return

    @wraps(step)
    def watched(agent: Any, *arguments: Any, **keywords: Any) -> Any:
        agent.model.agent_step_calls.note()
        return step(agent, *arguments, **keywords)

    watched.is_watched = True  # type: ignore[attr-defined]
    agent_class.step = watched
