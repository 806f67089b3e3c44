import json

import pandas as pd
import pytest

from abm import load_network
from abm.support.errors import InputError
from benchmarks.adoption_study import adoption_times, steady
from fitting import fit_adoption

DATE = pd.Timestamp("2021-03-01")


@pytest.fixture(scope="module")
def planted():
    network = load_network("ba:n=800,m=3", 1)
    times, share = adoption_times(network, steady(0.03, 0.01), 20, 0)
    ends = network.edge_array().tolist()
    rows = [
        (DATE - pd.Timedelta(days=9), f"u{a}", f"RT @u{b}: lunch") for a, b in ends + [e[::-1] for e in ends]
    ]
    for node, day in times.dropna().items():
        moment = DATE + pd.Timedelta(days=day - 0.5)
        rows += [
            (moment, f"u{node}", "a comet"),
            (moment + pd.Timedelta(days=2), f"u{node}", "RT @u0: comet"),
        ]
    rows.append((DATE + pd.Timedelta(days=3), "newcomer", "comet"))
    return pd.DataFrame(rows, columns=["time", "user", "text"]), network, times, share


def test_posts_give_the_fit_of_the_planted_ties_and_times(cli, planted):
    posts, network, times, share = planted
    posts.to_csv("posts.csv", index=False)
    found = json.loads(cli("adoption posts.csv --topic comet --ties-before 2021-03-01 --seed 1 --json").out)
    direct = fit_adoption(times, network, shuffles=0, seed=1)
    assert (found["nodes"], found["adopters"], found["warnings"]) == (800, times.count(), [])
    assert found["word_of_mouth_share"] == pytest.approx(direct.word_of_mouth_share, abs=1e-4)
    assert found["word_of_mouth_share"] == pytest.approx(share, abs=found["high"] - found["low"])
    assert any("Left out 1 adopter" in note for note in found["notes"])


def test_those_who_posted_before_the_date_are_not_explained(planted):
    posts, _, times, _ = planted
    fit = fit_adoption(posts, topic="comet", ties_before="2021-03-03", shuffles=0, seed=1)
    assert len(fit.adopters()) == (times > 2).sum()
    assert f"{(times <= 2).sum()} authors had posted" in fit.warnings[0]


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({}, "Give the ties"),
        ({"topic": "comet"}, "Add ties_before"),
        ({"ties_before": "2021-03-01"}, "with topic"),
        ({"topic": "comet", "ties_before": "2021-03-01", "network": "karate"}, "keep one"),
        ({"topic": "comet", "ties_before": "2021-03-01", "never": 0}, "leave it out"),
        ({"topic": "comet", "ties_before": "2022-03-01"}, "just before the topic began"),
    ],
)
def test_a_bad_combination_is_refused_with_its_cure(planted, options, cure):
    with pytest.raises(InputError, match=cure):
        fit_adoption(planted[0], **options)
