"""An option is declared once, a broadcast knows its own course, and one broadcast's options can be addressed."""

import inspect
import json
import math
import shutil
from dataclasses import fields
from pathlib import Path

import mesa
import numpy as np
import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

from abm import (
    AwarenessModel,
    Broadcast,
    Hubs,
    InputError,
    Parameters,
    load_scan,
    scan,
    sensitivity,
    simulate,
)
from abm.parameters import MODEL_OPTIONS
from abm.parameters.broadcast import FORMULA_OPTIONS
from awarenet.cli import app
from visualization.app.agents.settings import LABELS
from visualization.app.agents.stories import STORIES

STORED = Path(__file__).parents[1] / "stored"
WAVES = [Broadcast(tau=2, stop=30, gamma=0.1), Broadcast(tau=9, fade=3, gamma=0.1, reach=0.5)]
CAMPAIGN = Parameters(lam=0.02, initial=0.1, broadcasts=WAVES)


def test_every_field_is_a_declared_option():
    assert {each.name for each in (*fields(Parameters), *fields(Broadcast))} == {*MODEL_OPTIONS, "broadcasts"}


@pytest.mark.parametrize("name", MODEL_OPTIONS)
def test_an_option_reaches_the_flags_the_model_and_the_app(name):
    option, default = (
        MODEL_OPTIONS[name],
        getattr(Broadcast if hasattr(Broadcast, name) else Parameters, name),
    )
    flags = {each.name: each for each in typer.main.get_command(app).commands["simulate"].params}
    assert option.meaning in flags[name].help and option.help in flags[name].help
    assert flags[name].metavar == option.kind
    if name != "clock":  # agents have one clock
        assert inspect.signature(AwarenessModel).parameters[name].default == default
        assert getattr(AwarenessModel("er:n=200,p=0.02", run_seed=1), name) == default
        assert LABELS[name] == option.label
        assert all(name in story.settings for story in STORIES.values())


@pytest.mark.parametrize("name", [name for name, option in MODEL_OPTIONS.items() if option.off is not None])
def test_the_off_value_in_a_table_means_none(name):
    parameters = Parameters(initial=0.1, broadcasts=[Broadcast(tau=1)])
    plain = scan("karate", parameters, steps=5, seed=1).table()
    for value in (None, MODEL_OPTIONS[name].off):
        table = scan("karate", parameters, {name: [value]}, steps=5, seed=1).table()
        assert set(table.pop(name)) == {MODEL_OPTIONS[name].off}
        assert table.equals(plain)


@st.composite
def broadcasts(draw):
    tau, times = draw(st.floats(0, 8)), st.none() | st.floats(0.2, 6)
    lasting, fade, lead = (draw(times) for _ in range(3))
    return Broadcast(tau=tau, stop=lasting and tau + lasting, fade=fade, tail=fade and draw(times), lead=lead)


@given(broadcasts(), st.floats(0, 12), st.floats(0.1, 9))
def test_bounds_are_those_of_the_intensity(broadcast, start, length):
    near_switches = [time + side for time in broadcast.switches(math.inf) for side in (-1e-9, 0)]
    times = [*np.linspace(start, start + length - 1e-9, 50), *near_switches]
    values = [broadcast.intensity(time) for time in times if start <= time < start + length]
    lowest, highest = broadcast.bounds(start, start + length)
    assert lowest - 1e-12 <= min(values) <= max(values) <= highest + 1e-12
    if not any(0 < time - start < 1e-9 for time in broadcast.switches(math.inf)):
        assert (lowest, highest) == pytest.approx((min(values), max(values)), abs=1e-7)


def test_when_a_broadcast_is_steady_and_when_it_has_settled():
    assert Broadcast(tau=0).is_steady
    assert Broadcast(tau=0, lead=2).is_steady
    assert not any(
        Broadcast(**each).is_steady for each in ({"tau": 1}, {"tau": 0, "stop": 9}, {"tau": 0, "fade": 1e6})
    )
    assert [Broadcast(tau=3, **more).settles_at for more in ({}, {"stop": 7}, {"fade": 2})] == [3, 7, 43]


@pytest.mark.parametrize("name", FORMULA_OPTIONS)
def test_every_shape_settles_as_the_theory_assumes(name):
    """And a measured broadcast refuses the shape, which it would ignore."""
    needs = {"tail": {"fade": 2}}.get(name, {})  # what the option cannot do without
    news = Broadcast(tau=3, **{name: 4}, **needs)
    later = news.intensities(news.settles_at + np.linspace(0, 50, 200))
    assert later == pytest.approx(news.intensity(math.inf), abs=1e-3)
    with pytest.raises(InputError, match=f"takes no {name}"):
        Broadcast.measured([1, 2], **{name: 4})


def test_a_subclass_keeps_its_own_intensity_on_the_continuous_clock():
    class Weekends(Broadcast):
        def intensity(self, time):
            return float(int(time) % 7 >= 5)

    news = Weekends(beta=0.3, gamma=0, reach=1, tau=0)
    parameters = Parameters(lam=0, mu=0, initial=0, broadcasts=[news], clock="continuous")
    aware = simulate("complete:n=20000", parameters, steps=9, seed=1).prevalence()[0]
    assert aware[5] == 0
    assert aware[7] == aware[9] == pytest.approx(1 - math.exp(-0.6), abs=0.015)  # four standard errors


def final(broadcasts, runs=3):
    parameters = Parameters(lam=0.02, initial=0.1, broadcasts=broadcasts)
    return (simulate("karate", parameters, steps=14, runs=runs, seed=4).aware[:, -1] / 34).tolist()


def with_second(**options):
    return [WAVES[0], Broadcast(**vars(WAVES[1]) | options)]


class Plain(AwarenessModel):
    pass


@pytest.mark.parametrize("how", [{}, {"engine": "mesa"}, {"model": Plain}], ids=str)
def test_a_numbered_option_changes_one_broadcast(how):
    vary = {"tau_2": [4, 12], "audience_2": [None, Hubs(0.3)]}
    table = scan("karate", CAMPAIGN, vary, steps=14, runs=3, seed=4, jobs=1, **how).table()
    expected = [
        final(with_second(tau=tau, audience=whom)) for tau in vary["tau_2"] for whom in vary["audience_2"]
    ]
    assert table["final_prevalence"].tolist() == np.ravel(expected).tolist()
    assert len(set(map(tuple, expected))) == 4


def test_a_numbered_option_wins_over_the_plain_one_in_any_order():
    expected = final([Broadcast(**vars(WAVES[0]) | {"tau": 5}), with_second(tau=11)[1]])
    for points in ({"TAU_2": [11], "tau": [5]}, {"τ": [5], "τ_2": [11]}):
        table = scan("karate", CAMPAIGN, points=points, steps=14, runs=3, seed=4).table()
        assert table["final_prevalence"].tolist() == expected


def test_ranges_take_numbered_options():
    silent_first = Parameters(initial=0.1, broadcasts=[Broadcast(reach=0), WAVES[1]])
    ranges = {"tau_1": (0, 12), "tau_2": (0, 12)}
    total = sensitivity("karate", silent_first, ranges, samples=64, steps=14, seed=1).indices["total"]
    assert total[0] == 0 < total[1]


def test_a_range_of_one_audience_stays_among_the_hubs():
    parameters = Parameters(initial=0.1, broadcasts=with_second(audience=Hubs(0.1)))
    result = scan("karate", parameters, {"audience_2": (0.2, 0.8)}, design="lhs", samples=2, steps=3, seed=1)
    first, second = result.rerun(0).parameters.broadcasts
    assert (first.audience, second.audience) == (None, Hubs(result.table()["audience_2"][0]))


def test_batch_run_takes_numbered_options():
    fixed = {"network": "karate", "lam": 0.02, "initial": 0.1, "broadcasts": [WAVES], "run_seed": 4}
    model = AwarenessModel(**fixed | {"broadcasts": WAVES}, tau_2=4)
    assert list(model.broadcasts) == with_second(tau=4)
    rows = mesa.batch_run(AwarenessModel, fixed | {"tau_2": [0, 12]}, max_steps=3, display_progress=False)
    aware = {row["tau_2"]: row["aware"] for row in rows}
    assert aware[0] > aware[12]


def test_a_model_keeps_its_own_keyword_with_a_number():
    class TwoTopics(AwarenessModel):
        extra_reporters = {"second": "second"}  # noqa: RUF012

        def __init__(self, **keywords):
            self.second = keywords.pop("beta_2")
            super().__init__(**keywords)

    table = scan(
        "karate", CAMPAIGN, {"beta_2": [7]}, steps=14, runs=3, seed=4, model=TwoTopics, jobs=1
    ).table()
    assert (set(table["second"]), table["final_prevalence"].tolist()) == ({7}, final(WAVES))


@pytest.mark.parametrize("name", ["tau_3", "tau_0"])
def test_a_broadcast_that_is_not_there(name, cli):
    with pytest.raises(InputError, match=f"{name} is for broadcast .*tau_1 to tau_2"):
        scan("karate", CAMPAIGN, {name: [1]})
    assert f"{name} is for broadcast" in cli(f"scan --network karate --vary {name}=1,2", status=2).err


def test_the_command_line_varies_one_broadcast_and_warns_if_it_merges_two(cli):
    common = (
        "scan --network karate --lambda 0.02 --initial 0.1 --gamma 0.1 --steps 14 --runs 3 --seed 4 --json"
    )
    waves = "--broadcast tau=2,stop=30 --broadcast tau=9,fade=3,reach=0.5"
    printed = cli(common, waves, "--vary tau_2=4:12:2")
    means = [point["mean"] for point in json.loads(printed.out)["points"]]
    assert means == pytest.approx([np.mean(final(with_second(tau=tau))) for tau in (4, 12)])
    assert "Warning" not in printed.err
    assert "vary tau_1" in cli(common, waves, "--vary tau=4,12").err
    cli(
        common, "--broadcast tau=2 --broadcast stop=9 --vary tau_2=1,2"
    )  # the unused --tau 50 is after the stop


def stored_scan(**where):
    vary = {"tau_2": [4, 12], "lead_1": [None, 2]}
    return scan("florentine", CAMPAIGN, vary, steps=14, runs=2, seed=4, trajectories=True, **where)


def test_a_stored_scan_of_version_6_opens_and_resumes(tmp_path):
    assert json.loads((STORED / "scan-v6/scan.json").read_text())["format_version"] == 6
    stored, fresh, done = load_scan(STORED / "scan-v6"), stored_scan(), []
    assert stored.table().equals(fresh.table())
    assert stored.rerun(7).parameters == fresh.rerun(7).parameters
    shutil.copytree(STORED / "scan-v6-unfinished", tmp_path / "scan")
    resumed = stored_scan(out=tmp_path / "scan", progress=lambda rows, _: done.append(rows))
    assert done[0] > 3
    assert resumed.trajectories().equals(fresh.trajectories())
    with pytest.raises(InputError, match=r"different scan: vary is tau_2=4,12 .* there and tau=4 here"):
        scan("florentine", CAMPAIGN, {"tau": [4]}, steps=14, runs=2, trajectories=True, out=tmp_path / "scan")
