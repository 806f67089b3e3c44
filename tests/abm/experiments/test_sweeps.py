"""Many points as arrays; several measures at once; states by name; and a model's own causes."""

from dataclasses import replace

import numpy as np
import pytest

from abm import (
    AwarenessAgent,
    AwarenessModel,
    Broadcast,
    ExtraState,
    InputError,
    Parameters,
    State,
    scan,
    simulate,
)
from abm.experiments.scans.points import Points
from abm.experiments.scans.running import Sweep

BASE = Parameters(lam=0.1, initial=0.2, zealots=0.1, broadcasts=[Broadcast(tau=3)])
COMMON = {"network": "karate", "parameters": BASE, "steps": 8, "runs": 3, "seed": 2}


def curves(first_run=0, **changes):
    runs = simulate("karate", replace(BASE, **changes), steps=8, runs=3, seed=2, first_run=first_run)
    return runs.aware / 34


@pytest.mark.parametrize("how", [{"jobs": 1}, {"jobs": 4}, {"engine": "mesa"}], ids=str)
def test_curves_are_those_of_single_simulations_and_need_no_folder(how, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = Sweep(**COMMON, vary={"lam": [0.05, 0.3], "zealots": [[0, 1], 0.3]}, first_run=5, **how).arrays()
    expected = [curves(5, lam=lam, zealots=zealots) for lam in (0.05, 0.3) for zealots in ([0, 1], 0.3)]
    assert np.array_equal(found, expected)
    assert not list(tmp_path.iterdir())


def test_each_point_can_have_its_own_random_numbers(tmp_path):
    sweep = Sweep(**COMMON, points=Points({"mu": [0.03] * 4}, shared_by=1))
    assert np.array_equal(sweep.arrays(), [curves(3 * point) for point in range(4)])
    table = sweep.scan(tmp_path).table()
    assert table["run"].tolist() == list(range(12))
    assert np.array_equal(table["final_prevalence"], sweep.arrays()[:, :, -1].ravel())


def test_means_of_several_measures():
    result = scan("karate", BASE, {"lam": [0.05, 0.3]}, steps=8, runs=5, seed=2)
    names = ["peak_time", "final_prevalence"]
    means, by_point = result.means(names), result.table().groupby("lam")[names]
    assert means[["lam", "measure"]].to_numpy().tolist() == [
        [lam, name] for lam in (0.05, 0.3) for name in names
    ]
    assert means["mean"].tolist() == pytest.approx(by_point.mean().to_numpy().ravel())
    assert means["standard_error"].tolist() == pytest.approx(by_point.sem().to_numpy().ravel())
    for wrong in (["peak_time", "peak"], []):
        with pytest.raises(InputError, match="choose one of"):
            result.means(wrong)


BORED = ExtraState("Bored", "grey", aware=False)


class Fickle(AwarenessAgent):
    def step(self):
        time = self.model.scheduler.time
        if self.is_aware and time >= 2 and self.random.random() < 0.3:
            self.become(BORED, "boredom")
        elif self.state is BORED and self.model.run == 1:
            self.become(State.AWARE, "a reminder")


class FickleModel(AwarenessModel):
    agent_class, extra_states, steps_agents = Fickle, (BORED,), True


@pytest.mark.parametrize("by", [None, "club"])
def test_a_models_own_causes_account_for_every_change(by):
    runs = simulate("karate", BASE, steps=8, runs=3, seed=2, model=FickleModel, causes=True, by=by, jobs=1)
    causes = runs.causes().groupby(["run", "time"]).sum(numeric_only=True)
    balance = causes.filter(like="won_").sum(axis=1) - causes.filter(like="lost_").sum(axis=1)
    assert np.array_equal(balance, (runs.aware - runs.aware[:, :1]).ravel())
    assert causes["lost_by_boredom"].max() > 0 == causes["won_by_boredom"].max()
    assert (causes["won_by_a reminder"].groupby("run").max() > 0).tolist() == [False, True, False]
    assert "won by a reminder" in runs.summary() and "lost by boredom" in runs.summary()
    assert "lost_by_boredom" not in runs.table()


@pytest.mark.parametrize("model", [None, FickleModel])
def test_states_by_name(model):
    runs = simulate("karate", BASE, steps=8, seed=2, model=model, record_states=True)
    names, table = runs.states(0, names=True), runs.table()
    assert list(names) == list(runs.states(0))
    assert np.array_equal((names == "aware").sum(axis=1), table["aware"])
    assert np.array_equal((names == "zealot").sum(axis=1), table["zealots"])
    assert np.array_equal(names.isin(["unaware", "Bored"]).sum(axis=1), table["unaware"])
    assert (names == "Bored").any(axis=None) == (model is not None)
