"""A broadcast's tail and lead. engine/test_exact_chain.py holds every engine to their exact law."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

from abm import (
    AwarenessModel,
    AwarenetWarning,
    Broadcast,
    InputError,
    Parameters,
    load_scan,
    scan,
    simulate,
)
from analytics import evolve, prevalence

STORED = Path(__file__).parents[1] / "stored"
NEWS = Broadcast(beta=0.6, gamma=0, reach=0.3, tau=6.5, fade=2, tail=0.8, lead=1.5)


def test_the_intensity():
    assert [NEWS.intensity(time) for time in (5, 6.5, 8.1, math.inf)] == pytest.approx(
        [math.exp(-1), 1, 2**-0.8, 0]
    )
    assert Broadcast(tau=0, fade=3, tail=1e9).intensity(6) == pytest.approx(math.exp(-2))
    assert Broadcast(tau=2, stop=2, lead=1).intensity(2) == 0
    assert Broadcast(fade=1, tail=math.inf, lead=0) == Broadcast(fade=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tail": 1}, "give fade too"),
        ({"tail": 0, "fade": 1}, "exponent above 0"),
        ({"lead": -1}, "lead"),
        ({"lead": math.inf}, "lead"),
        ({"tau": 5, "stop": 5}, "after the onset"),
        ({"tau": 5, "stop": 4, "lead": 1}, "after the onset"),
    ],
)
def test_bad_shapes(settings, message):
    with pytest.raises(InputError, match=message):
        Broadcast(**settings)


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
def test_the_theory_is_exact_without_contact(clock):
    parameters = Parameters(lam=0, mu=0, initial=0, broadcasts=[NEWS], contact="fraction", clock=clock)

    def strength(t):
        return 0.18 * (math.exp((t - 6.5) / 1.5) if t < 6.5 else (1 + (t - 6.5) / 1.6) ** -0.8)

    hazards = [
        -math.log1p(-strength(t)) if clock == "discrete" else quad(strength, t, t + 1, points=[6.5])[0]
        for t in range(20)
    ]
    exact = -np.expm1(-np.cumsum([0, *hazards]))
    assert prevalence("karate", parameters, steps=20)["prevalence"].to_numpy() == pytest.approx(
        exact, abs=1e-6
    )
    if clock == "continuous":
        assert 1 - evolve(30, parameters, [20]).mean().iloc[-1] == pytest.approx(exact[-1], abs=1e-5)


def test_agents_and_engine_make_the_same_run():
    parameters = Parameters(initial=0.1, broadcasts=[NEWS])
    fast, agents = (
        simulate("karate", parameters, steps=15, seed=1, engine=each) for each in ("fast", "mesa")
    )
    assert (fast.aware == agents.aware).all()


def test_a_build_up_that_is_capped_warns():
    twice = [Broadcast(beta=0.9, gamma=0, reach=1, tau=5, stop=5, lead=20)] * 2
    with pytest.warns(AwarenetWarning, match="broadcast strength can reach 1.71"):
        simulate("karate", Parameters(initial=0.1, broadcasts=twice), steps=8, seed=1)


class Race(AwarenessModel):
    def __init__(self, lead=3, **keywords):
        super().__init__(**keywords)
        self.lead, self.tail = lead, 0

    def step(self):
        self.tail += 1
        super().step()


def test_a_subclass_keeps_the_names_for_itself():
    model = Race(network="karate", initial=0.1, run_seed=1)
    model.step()
    assert (model.lead, model.tail, model.broadcasts) == (3, 1, (Broadcast(),))
    news = Broadcast(tau=9, lead=4)
    found = scan(
        "karate", Parameters(initial=0.1, broadcasts=[news]), {"lead": [7]}, steps=2, runs=1, model=Race
    )
    assert (found.replay(0).lead, found.replay(0).broadcasts) == (7, (news,))


def test_the_standard_model_takes_them_in_mid_run():
    model = AwarenessModel(network="karate", initial=0.1, fade=2, run_seed=1)
    model.lead, model.tail = 4, 1
    assert model.broadcasts == (Broadcast(fade=2, lead=4, tail=1),)


def stored_scan(**where):
    vary = {"tail": [None, 0.5], "lead": [None, 2]}
    return scan(
        "florentine", Parameters(initial=0.1, broadcasts=[NEWS]), vary, steps=12, runs=2, seed=3, **where
    )


def test_stored_version_4_opens_replays_and_resumes(tmp_path):
    stored, fresh = load_scan(STORED / "scan-v4"), stored_scan()
    assert json.loads((STORED / "scan-v4/scan.json").read_text())["format_version"] == 4
    assert stored.table().equals(fresh.table())
    assert [(each.tail, each.lead) for row in (0, 7) for each in stored.replay(row).broadcasts] == [
        (None, None),
        (0.5, 2),
    ]
    shutil.copytree(STORED / "scan-v4-unfinished", tmp_path / "scan")
    done = []
    resumed = stored_scan(out=tmp_path / "scan", progress=lambda rows, _: done.append(rows))
    assert resumed.table().equals(fresh.table())
    assert done[0] > 2
