"""Scans of a table or a sample of points."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

from abm import (
    AwarenessModel,
    AwarenetWarning,
    Broadcast,
    InputError,
    Parameters,
    load_network,
    load_scan,
    scan,
    sensitivity,
    simulate,
)
from visualization import plot_scan

STORED = Path(__file__).parents[2] / "stored"
BASE = Parameters(initial=0.2, broadcasts=[Broadcast(tau=3)])
TABLE = {"lam": [0.1, 0.3, 0.1], "fade": [None, 2.5, 4], "network": ["karate", "florentine", "karate"]}


def test_each_row_of_a_table_is_the_run_at_that_point():
    table = scan("davis", BASE, {"mu": [0.01, 0.2]}, points=TABLE, steps=8, runs=2, seed=5).table()
    assert table[["mu", "lam", "run"]].to_numpy().tolist() == [
        [mu, lam, run] for mu in (0.01, 0.2) for lam in TABLE["lam"] for run in (0, 1)
    ]
    for row in table.itertuples():
        parameters = Parameters(
            lam=row.lam, mu=row.mu, initial=0.2, broadcasts=[Broadcast(tau=3, fade=row.fade)]
        )
        alone = simulate(row.network, parameters, steps=8, seed=5, first_run=row.run)
        assert row.mean_prevalence == pytest.approx(alone.prevalence().mean().item())


@pytest.mark.parametrize(
    "text",
    [
        "lambda,fade,network\n0.1,none,karate\n0.3,2.5,florentine\n0.1,4,karate\n",
        "\ufefflambda;fade;network\r\n0,1;none;karate\r\n0,3;2,5;florentine\r\n0,1;4;karate",
        ",lambda,fade,network\n0,0.1,inf,karate\n1,0.3,2.5,florentine\n2,0.1,4.0,karate\n",
        '"lambda" "fade" "network"\n"1" 0.1 Inf "karate"\n"2" 0.3 2.5 "florentine"\n"3" 0.1 4 "karate"\n',
        "LAMBDA,Fade, NETWORK \n0.1,none,karate\n0.3,2.5,florentine\n0.1,4,karate\n",
        "λ,--fade,network\n0.1,none,karate\n0.3,2.5,florentine\n0.1,4,karate\n",
    ],
)
def test_files_of_points(cli, text):
    Path("points.csv").write_bytes(text.encode())
    cli("scan --points points.csv --initial 0.2 --tau 3 --steps 8 --runs 2 --seed 5 --out scan")
    expected = scan("karate", BASE, points=pd.DataFrame(TABLE, dtype=object), steps=8, runs=2, seed=5)
    assert load_scan("scan").table()["mean_prevalence"].equals(expected.table()["mean_prevalence"])


def test_a_heading_in_any_case_is_the_option_unless_a_model_has_a_keyword_of_that_very_name():
    class Own(AwarenessModel):
        def __init__(self, TAU=0, memory_span=1, **keywords):
            super().__init__(**keywords)

    def varied(points, **options):
        return scan("er:n=20,p=0.3", BASE, points=points, steps=1, runs=1, seed=1, jobs=1, **options).varied

    assert varied({"TAU": [1, 2], "N": [10, 30]}) == {"tau": [1, 2], "n": [10, 30]}
    assert varied({"TAU": [1], "τ": [2], "Memory span": [3]}, model=Own) == {
        "TAU": [1],
        "tau": [2],
        "memory_span": [3],
    }


@pytest.mark.parametrize("design", ["sobol", "lhs"])
def test_a_sample_has_one_point_in_each_equal_part_of_each_range(design):
    ranges = {"lam": (0, 0.32), "mu": (1e-4, 1, "log"), "steps": (1, 16)}
    result = scan("karate", BASE, ranges, design=design, samples=16, runs=1, seed=2)
    table = result.table()
    for parts in (table["lam"] // 0.02, (np.log10(table["mu"]) + 4) // 0.25, table["steps"] - 1):
        assert sorted(parts) == list(range(16))
    assert [axes.get_xscale() for axes in plot_scan(result).axes] == ["linear", "log", "linear"]


def test_a_specs_numbers_are_sampled_as_it_needs_them():
    result = scan(
        "ws:n=30,k=4,p=0.1",
        BASE,
        {"k": (2, 8), "p": (0, 1)},
        design="lhs",
        samples=8,
        steps=2,
        runs=1,
        seed=2,
    )
    table = result.table()
    assert sorted(table["k"]) == [2, 2, 4, 4, 6, 6, 8, 8]
    for row in table.itertuples():
        expected = load_network(f"ws:n=30,k={row.k},p={row.p}", 2)
        assert np.array_equal(result.rerun(row.Index).network.indices, expected.indices)


def test_a_sample_warns_of_one_doubt_once():
    with pytest.warns(AwarenetWarning) as caught:
        scan(
            "karate",
            Parameters(contact="linear", initial=0.1),
            {"lam": (0.2, 0.5)},
            design="sobol",
            samples=7,
            steps=1,
            seed=1,
        )
    assert [str(each.message)[:20] for each in caught] == ["A Sobol sample is ba", "The contact strength"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"points": {"lam": [0.1, 7]}}, "In row 2 of the points, lambda is 7"),
        ({"points": {"lam": [0.1, np.nan]}}, "Row 2 .* has no lam"),
        ({"points": {"lam": [0.1], "mu": [0.1, 0.2]}}, "is not a table"),
        ({"points": []}, "no points"),
        ({"points": {"tau": [1], "TAU": [2]}}, "two columns tau"),
        ({"points": {"Seed": [1]}}, "seed is not an option"),
        ({"points": {"colour": [1]}}, "An option to vary is 'colour'"),
        ({"points": {"lam": [0.1]}, "vary": {"lam": [0.2]}}, "keep one"),
        ({"points": {"lam": [0.1]}, "design": "lhs"}, "keep one"),
        ({"vary": {"lam": [0.1]}, "samples": 4}, "add design='sobol'"),
        ({"vary": {"lam": (0.2, 0.1)}, "design": "lhs"}, "lower end first"),
        ({"vary": {"lam": (0, 1, "log")}, "design": "lhs"}, "above 0"),
        ({"vary": {"lam": (0, 0.5, 1)}, "design": "lhs"}, "two ends"),
        ({"vary": {"contact": ("product", "linear")}, "design": "lhs"}, "not a number"),
        ({"vary": {"steps": (1.5, 4)}, "design": "lhs"}, "whole number"),
        ({"vary": {"zealots": (0, 1)}, "design": "lhs"}, "Somewhere in the ranges, zealots"),
        ({"vary": {"lam": (0, 1)}, "design": "sobol", "samples": 10**9}, "Too many points"),
    ],
)
def test_bad_points(options, message):
    with pytest.raises(InputError, match=message):
        scan("karate", BASE, seed=1, **options)


def test_another_table_is_refused_in_few_words(tmp_path):
    def run(**options):
        scan("karate", BASE, steps=1, runs=1, seed=1, out=tmp_path, **options)

    run(points={"lam": [0.1, 0.2]})
    for options, message in (
        ({"points": {"lam": [0.1, 0.3]}}, "its table of points is different"),
        ({"vary": {"lam": [0.1, 0.2]}}, "its points are not a grid"),
    ):
        with pytest.raises(InputError, match=message):
            run(**options)


def stored_study(**where):
    ranges = {"lam": (0.05, 0.3), "m": (1, 2)}
    return sensitivity(
        "ba:n=12,m=1", BASE, ranges, samples=4, steps=6, seed=3, trajectories=True, **where
    ).scan


def test_stored_version_5_opens_replays_and_resumes_whatever_scipy_would_draw(tmp_path, monkeypatch):
    stored = load_scan(STORED / "scan-v5")
    assert json.loads((STORED / "scan-v5/scan.json").read_text())["format_version"] == 5
    table, paths = stored.table(), stored.trajectories().groupby("row")["aware"]
    for row in table.index:
        assert stored.rerun(row).aware[0].tolist() == paths.get_group(row).tolist()
    monkeypatch.setattr(qmc.Sobol, "random_base2", lambda self, power: np.full((2**power, self.d), 0.5))
    shutil.copytree(STORED / "scan-v5-unfinished", tmp_path / "scan")
    done = []
    assert (
        stored_study(out=tmp_path / "scan", progress=lambda rows, _: done.append(rows)).table().equals(table)
    )
    assert done[0] > 2
