"""Who calls an agent's own step, and how often."""

import mesa
import networkx as nx
import pytest

from abm import AwarenessAgent, AwarenessModel, AwarenetWarning, State
from tests.abm.test_mesa_habits import SMALL, advance


class Restless(AwarenessAgent):
    def step(self):
        self.model.calls.append((self.model.scheduler.time, self.index, self.state))
        self.state = State.UNAWARE


def counting_model(calls, **members):
    return type("Counting", (AwarenessModel,), {"agent_class": Restless, "calls": calls, **members})(
        nx.path_graph(3), initial=0, beta=1, reach=1, tau=0, seed=1
    )


def test_an_agents_step_comes_once_after_the_broadcast_and_before_the_data():
    model = advance(counting_model(calls := []), 2)
    assert calls == [(time, index, State.AWARE) for time in (0, 1) for index in range(3)]
    assert model.datacollector.model_vars["aware"] == [0, 0, 0]


def _by_name(self):
    AwarenessModel.step(self)
    self.agents.shuffle_do("step")


def _by_lambda(self):
    AwarenessModel.step(self)
    self.agents.do(lambda each: each.step())


def _by_a_helper(self):
    _by_name(self)


def _by_the_method(self):
    AwarenessModel.step(self)
    self.agents.do(Restless.step)


def _not_at_all(self):
    self.scheduler.step()
    self.log = {"step": self.steps}


@pytest.mark.parametrize("step", [_by_name, _by_lambda, _by_a_helper, _by_the_method, _not_at_all])
def test_it_is_still_once_if_the_model_has_a_step_of_its_own(step):
    advance(counting_model(calls := [], step=step), 2)
    assert len(calls) == 6


def test_a_script_that_steps_the_agents_itself_is_told_and_can_opt_out():
    with pytest.warns(AwarenetWarning, match="steps_agents = False"):
        advance(counting_model([]), 1).agents.do("step")
    advance(counting_model(calls := [], steps_agents=False), 1).agents.do("step")
    assert len(calls) == 3


def test_a_schedule_of_the_users_own_keeps_the_job():
    class Schedule:
        def __init__(self, members):
            self.members = members

        def step(self):
            for member in self.members:
                member.step()

    def step(self):
        AwarenessModel.step(self)
        self.schedule.step()

    model = counting_model(calls := [], step=step)
    model.schedule = Schedule(list(model.agents))
    advance(model, 2)
    assert len(calls) == 6


def test_a_model_that_steps_other_things_is_told_how_to_have_its_agents_stepped():
    def step(self):
        AwarenessModel.step(self)
        for outlet in self.outlets:
            outlet.step()

    with pytest.warns(AwarenetWarning, match="steps_agents = True"):
        advance(counting_model([], step=step, outlets=[]), 2)
    advance(counting_model(calls := [], step=step, outlets=[], steps_agents=True), 2)
    assert len(calls) == 6


@pytest.mark.parametrize("on_the_grid", [False, True])
def test_a_plain_mesa_agent_is_stepped_and_sways_nobody(on_the_grid):
    class Outlet(mesa.Agent):
        editions = 0

        def step(self):
            self.editions += 1

    model, alone = (AwarenessModel(**SMALL, seed=1) for _ in range(2))
    outlet = Outlet(model)
    if on_the_grid:
        model.grid.place_agent(outlet, 0)
    assert advance(model, 9).datacollector.model_vars == advance(alone, 9).datacollector.model_vars
    assert outlet.editions == 9
