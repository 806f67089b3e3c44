"""Results by group and by cause, on every engine, and in scans."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from abm import (
    AwarenetWarning,
    Broadcast,
    InputError,
    Parameters,
    Where,
    load_network,
    load_scan,
    scan,
    simulate,
)

STORED = Path(__file__).parents[2] / "stored"
TEAMS = {"team": {i: "abc"[i % 3] for i in range(34)}}
CASES = {  # one for each engine
    "steps": ("karate", {}, "discrete", "linear"),
    "complete steps": ("complete:n=34", {}, "discrete", "linear"),
    "edges": ("karate", {}, "continuous", "linear"),
    "nodes": ("karate", {}, "continuous", "fraction"),
    "birth and death": ("complete:n=34", {}, "continuous", "linear"),
    "arcs": ("karate", {"weighted": True}, "continuous", "linear"),
    "agents": ("karate", {"weighted": True}, "continuous", "product"),
    "called": (
        nx.to_scipy_sparse_array(nx.karate_club_graph()) * 0.7,
        {"weighted": True},
        "continuous",
        lambda r, n, k: r * n,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_counting_changes_no_run_and_matches_the_states(case):
    source, options, clock, rule = CASES[case]
    network = load_network(source, nodes=TEAMS, **options)
    parameters = Parameters(
        lam=0.02,
        mu=0.015,
        zealots=0.1,
        initial=0.3,
        clock=clock,
        contact=rule,
        broadcasts=[Broadcast(tau=2.5, fade=4)],
    )
    plain = simulate(network, parameters, steps=10, runs=20, seed=1, record_states=True)
    counted = simulate(network, parameters, steps=10, runs=20, seed=1, by="team", causes=True)
    table, causes = counted.table(), counted.causes()
    assert list(table) == [
        "run",
        "time",
        "group",
        "aware",
        "unaware",
        "zealots",
        "won_by_contact",
        "won_by_broadcast",
    ]
    assert counted.groups == {"a": 12, "b": 11, "c": 11}
    for i, team in enumerate("abc"):
        for state, column in enumerate(("unaware", "aware", "zealots")):
            assert (
                table[table.group == team][column].tolist()
                == (plain.recorded[:, :, i::3] == state).sum(axis=2).ravel().tolist()
            )
    net = causes.eval("won_by_contact + won_by_broadcast - lost_by_contact - lost_by_broadcast")
    assert net.tolist() == (table.aware - table.groupby(["run", "group"]).aware.transform("first")).tolist()
    assert not causes.query("time <= 2")[["won_by_broadcast", "lost_by_broadcast"]].any(axis=None)


@pytest.mark.parametrize("case", CASES)
def test_each_cause_has_its_due(case):
    """A broadcast wins agents at a known rate from the unaware, and likewise loses them."""
    source, options, clock, rule = CASES[case]
    news = Broadcast(beta=0.02, gamma=0.03, reach=1, tau=0)
    parameters = Parameters(lam=0.004, mu=0.004, initial=0.5, clock=clock, contact=rule, broadcasts=[news])
    runs = simulate(load_network(source, **options), parameters, steps=40, runs=300, seed=2, causes=True)
    last, aware = runs.causes().query("time == 40").sum(), np.trapezoid(runs.aware, axis=1).sum()
    for name, expected in (
        ("won_by_broadcast", 0.02 * (34 * 40 * 300 - aware)),
        ("lost_by_broadcast", 0.03 * aware),
    ):
        assert abs(last[name] - expected) < 4 * np.sqrt(expected)
    assert min(last["won_by_contact"], last["lost_by_contact"]) > 100  # so a mix-up of the causes would show


def test_nodes_with_no_value_form_a_group():
    network = load_network("karate", nodes={"age": {0: 30, 1: 4, 2: 30}})
    with pytest.warns(AwarenetWarning, match="no age for 31 of 34 nodes"):
        assert simulate(network, Parameters(initial=0.1), steps=1, by="age").groups == {
            4: 1,
            30: 2,
            "(missing)": 31,
        }


@pytest.mark.parametrize(
    "call, message",
    [
        (
            lambda: simulate("karate", Parameters(initial=0), by="clb"),
            "'clb', which karate lacks; choose one of: 'club'",
        ),
        (
            lambda: simulate("karate", Parameters(initial="where:club=x")),
            "its values are 'Mr. Hi', 'Officer'",
        ),
        (lambda: simulate("karate", Parameters(initial=0, exposure="club")), "is 'Mr. Hi' at node 0"),
        (
            lambda: simulate(
                load_network("karate", nodes={"s": dict.fromkeys(range(34), -1)}),
                Parameters(initial=0, susceptibility="s"),
            ),
            "is -1 at node 0",
        ),
        (lambda: Parameters(susceptibility=0.5), "name of a node attribute"),
        (lambda: Broadcast(audience="where:club"), "where:ATTRIBUTE=VALUE"),
        (lambda: simulate("karate", Parameters(initial=0), steps=1).causes(), "causes=True"),
        (lambda: scan("er:n=10,p=0.5", Parameters(), {"mixing": [0.1]}), "n, p, rewire"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def arcs(weight=2.5, team="b"):
    graph = nx.DiGraph([(i, (i * j + 1) % 9, {"weight": weight / j}) for i in range(9) for j in (1, 2, 4)])
    nodes = {"team": {i: "a" if i < 4 else team for i in range(9)}, "s": {i: i / 9 for i in range(9)}}
    return load_network(graph, directed=True, weighted=True, nodes=nodes)


AIMED = Parameters(
    initial=Where("team", "a"), susceptibility="s", broadcasts=[Broadcast(tau=1, audience="where:team=a")]
)


def stored_scan(network=None, **options):
    vary = {"audience": [None, 0.5, Where("team", "a")], "exposure": [None, "s"]}
    return scan(
        network or arcs(),
        AIMED,
        vary,
        steps=5,
        runs=2,
        seed=3,
        by="team",
        causes=True,
        trajectories=True,
        **options,
    )


def test_a_scans_rows_are_the_runs_of_simulate_on_either_engine(tmp_path):
    result = stored_scan(out=tmp_path)
    assert result.table().equals(stored_scan(engine="mesa").table())
    assert result.trajectories().equals(stored_scan(engine="mesa").trajectories())
    parameters = replace(AIMED, exposure="s", broadcasts=[Broadcast(tau=1, audience=0.5)])
    alone, row = (
        simulate(arcs(), parameters, steps=5, first_run=1, seed=3, by="team", causes=True),
        result.table().loc[7],
    )
    assert row["final_prevalence:b"] == alone.prevalence("b").loc[5, 1]
    assert row["won_by_contact"] == alone.table().query("time == 5")["won_by_contact"].sum()
    pd.testing.assert_frame_equal(load_scan(tmp_path).rerun(7).table(), alone.table())


@pytest.mark.parametrize("other", [{"weight": 2.6}, {"team": "c"}])
def test_a_folder_notices_other_weights_or_attributes(tmp_path, other):
    stored_scan(out=tmp_path)
    with pytest.raises(InputError, match="checksum"):
        stored_scan(arcs(**other), out=tmp_path)


def test_stored_version_3_opens_replays_and_resumes(tmp_path):
    stored, fresh = load_scan(STORED / "scan-v3"), stored_scan()
    assert json.loads((STORED / "scan-v3/scan.json").read_text())["format_version"] == 3
    assert stored.table().equals(fresh.table())
    model = stored.replay(11)
    for _ in range(5):
        model.step()
    assert model.prevalence == stored.table().loc[11, "final_prevalence"]
    shutil.copytree(STORED / "scan-v3-unfinished", tmp_path / "scan")
    done = []
    assert (
        stored_scan(out=tmp_path / "scan", progress=lambda rows, _: done.append(rows))
        .table()
        .equals(fresh.table())
    )
    assert done[0] > 4


def test_a_scan_varies_a_specs_numbers_and_its_rewiring(tmp_path):
    vary = {"mixing": [0.05, 0.5], "lam": [0.1, 0.2], "clustering": [0.1, 0.3]}
    result = scan(
        "sbm:n=120,blocks=3,k=6,mixing=0.1",
        Parameters(initial="where:block=0"),
        vary,
        steps=4,
        runs=1,
        seed=2,
        out=tmp_path,
    )
    for row, values in result.table().iterrows():
        spec = f"sbm:n=120,blocks=3,k=6,mixing={values.mixing},clustering={values.clustering}"
        alone = simulate(spec, Parameters(initial="where:block=0", lam=values.lam), steps=4, seed=2)
        assert alone.aware[0, -1] / 120 == values.final_prevalence
        assert np.array_equal(load_scan(tmp_path).rerun(row).aware, alone.aware)


def test_the_command_line(cli):
    Path("e.csv").write_text(
        "fan,star,n\n" + "".join(f"u{i},u{j},{i}\n" for i in range(1, 9) for j in range(i))
    )
    Path("n.csv").write_text(
        "id,side,s\n" + "".join(f"u{i},{'=l' if i < 4 else 'r'},0.5\n" for i in range(10))
    )
    network = (
        "--network e.csv --reverse --weight-column n --nodes n.csv --seed 1 --steps 6 --initial nodes:u0"
    )
    printed = cli(
        "simulate",
        network,
        "--by side --causes --susceptibility s --plot a.png --broadcast tau=1,audience=nodes:u1,u2,beta=1 --out -",
    )
    assert "Ignored 1 label in n.csv with no node in the network: 'u9'" in printed.err
    assert printed.out.startswith(
        "run,time,group,aware,unaware,zealots,won_by_contact,won_by_broadcast\n0,0,'=l,1,3,0,0,0\n"
    )
    assert "side = r" in cli("simulate", network, "--by side").out
    assert (
        "side=r"
        in cli("scan", network, "--by side --vary audience=where:side=r,none --tau 0 --plot s.svg").out
    )
    assert "=l" in Path("s.svg").read_text("utf-8")
    compared = cli("theory", network, "--by side --compare 5 --seed 1 --out - --plot c.png").out
    assert compared.startswith("time,group,prevalence,simulated\n")
    assert (
        "exact"
        in cli("theory", network, "--by side --clock continuous --contact linear --mu 0.07 --plot t.png").out
    )
    assert "cannot take --directed or --weighted" in cli("theory", network, "--method ame", status=2).err
    assert "--audience" in cli("stationary --audience 0.5", status=2).err
    assert "is an input" in cli("simulate", network, "--out n.csv", status=2).err
