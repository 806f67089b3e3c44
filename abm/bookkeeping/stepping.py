"""Who calls the agents' own ``step``: the scheduler, unless a user's model does so, as most Mesa models do."""

import dis
import inspect
from functools import lru_cache, wraps
from itertools import pairwise
from types import CodeType
from typing import Any

import mesa

from abm.support.code.fingerprint import nested_code
from abm.support.errors import warn

_CALLERS = ("do", "shuffle_do", "map")


class AgentSteps:
    """One model's calls of ``agent.step()``."""

    def __init__(self, model: Any) -> None:
        self._model, self._calling, self._warned = model, False, False

    def call(self) -> None:
        if self._are_ours():
            self._calling = True
            try:
                self._model.agents.do("step")
            finally:
                self._calling = False

    def note(self) -> None:
        if not (self._calling or self._warned) and self._are_ours():
            self._warned = True
            warn(
                "The scheduler calls each agent's step() once a step, and your code calls it as well. "
                "Leave out your call, or set steps_agents = False on the model."
            )

    def _are_ours(self) -> bool:
        model = self._model
        if all(kind.step is mesa.Agent.step for kind in model.agent_types):
            return False
        if model.steps_agents is not None:
            return bool(model.steps_agents)
        classes: Any = type(model), type(getattr(model, "scheduler", None))
        return not _calls_agents_step(*classes)


@lru_cache(maxsize=32)
def _calls_agents_step(*classes: type) -> bool:
    """Whether these classes' ``step``, or a function that it uses, has ``do("step")`` or ``agent.step()``.

    It must be known before the first step, since such a call often comes after the scheduler's turn.
    """
    owners = [vars(base) for kind in classes for base in kind.__mro__]
    waiting: list[Any] = [owner.get("step") for owner in owners]
    seen = set()
    while waiting:
        found = waiting.pop()
        function = getattr(found, "__func__", found)  # of a static or class method
        function = inspect.unwrap(function) if inspect.isfunction(function) else None
        if inspect.isfunction(function) and function not in seen and not _is_library(function):
            seen.add(function)
            for code in nested_code(function.__code__):
                if _mentions_step(code):
                    return True
                waiting += [
                    place.get(name) for name in code.co_names for place in (*owners, function.__globals__)
                ]
    return False


def _is_library(function: Any) -> bool:
    return str(function.__module__).split(".")[0] in ("abm", "mesa")


def _mentions_step(code: CodeType) -> bool:
    words = [each for each in dis.get_instructions(code) if each.opname not in ("EXTENDED_ARG", "PUSH_NULL")]
    for before, this in pairwise(words):
        if this.argval == "step":
            subject = before.argval[-1] if isinstance(before.argval, tuple) else before.argval
            if this.opname == "LOAD_CONST" and subject in _CALLERS:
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
        agent.model._agent_steps.note()
        return step(agent, *arguments, **keywords)

    watched.is_watched = True  # type: ignore[attr-defined]
    agent_class.step = watched
