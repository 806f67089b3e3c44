import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

from abm import AwarenessModel, Broadcast, Hubs, InputError, Parameters, load_scan, sensitivity
from abm.experiments.sobol.indices import resampled, variances, with_intervals
from visualization import plot_sensitivity

NEWS_ALONE = Parameters(lam=0, mu=0, broadcasts=[Broadcast(reach=1, tau=0)])
RANGES = {"beta": (0.1, 0.9), "gamma": (0.1, 0.6), "initial": (0, 0.5)}


def by_quadrature():
    """The first-order indices of β / (β + γ), its variance, and the variance of one agent's state around it."""
    x, w = np.polynomial.legendre.leggauss(60)
    beta, gamma = (low + (high - low) * (x + 1) / 2 for low, high in list(RANGES.values())[:2])
    p, w = beta[:, None] / (beta[:, None] + gamma), w / 2
    mean = w @ p @ w
    variance = w @ (p - mean) ** 2 @ w
    return (
        np.array([w @ (p @ w - mean) ** 2, w @ (w @ p - mean) ** 2]) / variance,
        variance,
        w @ (p * (1 - p)) @ w,
    )


@pytest.mark.parametrize("clock", ["discrete", "continuous"])
@pytest.mark.slow
def test_indices_match_quadrature_on_a_noisy_network(clock):
    parameters = Parameters(**vars(NEWS_ALONE) | {"clock": clock})
    result = sensitivity("er:n=100,p=0.05", parameters, RANGES, steps=30, seed=1, jobs=1)
    first, variance, noise = by_quadrature()
    assert result.indices["first"].tolist() == pytest.approx([*first, 0], abs=0.03)
    assert result.indices["total"].tolist() == pytest.approx([*(1 - first[::-1]), 0], abs=0.03)
    assert result.indices["total"][2] < 0.02
    share = noise / 100 / (noise / 100 + variance)
    assert result.noise == pytest.approx(
        share, rel=4 * (2 / 2048) ** 0.5
    )  # a variance from so many pairs of runs
    assert result.indices["rank"].tolist() == [1, 2, 3]
    assert result.ranked and not result.warnings
    leader = result.indices["name"][result.indices["total"].idxmax()]
    assert re.match(f"Within these ranges, .*{leader}.* most for", result.summary())


def ishigami(samples, noise, rng):
    """With noise that no two points share, which is the worst case."""
    a, b = np.hsplit(2 * np.pi * qmc.Sobol(8, rng=rng).random(samples) - np.pi, 2)
    x = np.stack([a, b, *(np.where(np.arange(4) == i, b, a) for i in range(4))], axis=1)
    mean = np.sin(x[..., 0]) * (1 + 0.1 * x[..., 2] ** 4) + 7 * np.sin(x[..., 1]) ** 2
    return mean[..., None] + noise * rng.standard_normal((*mean.shape, 2))


FIRST, TOTAL, VARIANCE = [0.3139, 0.4424, 0, 0], [0.5576, 0.4424, 0.2437, 0], 13.8446


def test_noise_does_not_pose_as_interaction():
    outcomes = ishigami(2**16, VARIANCE**0.5, np.random.default_rng(1))
    found, error = (
        variances(outcomes),
        4 * (4 / 2**16) ** 0.5,
    )  # a product of two such outcomes has a variance near 4
    assert found.shares(found.first) == pytest.approx(FIRST, abs=error)
    assert found.shares(found.total) == pytest.approx(TOTAL, abs=error)
    assert found.noise_share == pytest.approx(0.5, abs=error)
    plain = variances(outcomes.mean(axis=2, keepdims=True))
    assert plain.shares(plain.total)[3] > 0.3


def test_intervals_cover():
    rng, covered = np.random.default_rng(2), []
    for seed in range(12):
        outcomes = ishigami(256, 2, rng)
        found = with_intervals(variances(outcomes), resampled(outcomes, seed))
        for (_, low, high), truth in ((found["first"], FIRST), (found["total"], TOTAL)):
            covered += [*((low <= truth) & (truth <= high))]
    assert np.mean(covered) >= 0.9 - 2 * (0.09 / len(covered)) ** 0.5


def test_the_luck_of_a_networks_draw_is_noise():
    """The first aware agent's component ends aware. Swaps on top of ten for each edge change only the draw."""
    certain = Parameters(lam=1, mu=0, initial=[0])
    result = sensitivity(
        "er:n=24,p=0.06", certain, {"rewire": (10, 20)}, samples=64, runs=4, steps=24, seed=1
    )
    assert result.noise > 0.8
    assert not result.ranked


def test_a_small_sample_is_called_too_small():
    result = sensitivity("karate", NEWS_ALONE, RANGES | {"gamma": (0.1, 0.9)}, samples=32, steps=20, seed=1)
    assert not result.ranked
    assert "too small to rank the parameters: beta and gamma" in result.summary()
    assert result.summary().startswith("These runs cannot rank")
    assert result.indices["rank"].tolist() == [1, 1, 3]
    assert "too small" in plot_sensitivity(result).axes[0].get_title("left")


def test_noise_alone_leaves_every_share_open():
    outcomes = np.random.default_rng(0).standard_normal((64, 4, 2))
    outcomes[:, 3] = outcomes[:, 0]  # the second parameter changes no run
    for rows in with_intervals(variances(outcomes), resampled(outcomes, 1)).values():
        assert rows[1:].T.tolist() == [[0, 1], [0, 0]]


def test_a_share_of_hubs_stays_on_the_hubs_and_a_late_broadcast_is_named(cli):
    printed = cli(
        "sensitivity --network karate --zealots hubs:0.1 --vary zealots=0.1:0.2 --vary beta=0:1 --initial 0.1",
        "--steps 5 --samples 4 --seed 1 --out runs",
    )
    assert "No broadcast starts before the last step" in printed.out
    kept = load_scan("runs")
    assert kept.rerun(3).parameters.zealots == Hubs(kept.table()["zealots"][3])


def test_outcomes_with_nothing_to_share_out():
    still = Parameters(lam=0, mu=0, initial=0.5)
    result = sensitivity("karate", still, {"steps": (1, 5)}, samples=4, runs=1, seed=1)
    assert result.indices[["first", "total"]].to_numpy().tolist() == [[0, 0]]
    assert result.noise is None
    assert [each[:27] for each in result.warnings] == [
        "final_prevalence is 0.5 in ",
        "With one run at each point,",
    ]
    with pytest.raises(InputError, match="absorption_time has no value in 24 of 24 runs"):
        sensitivity("karate", still, {"steps": (1, 5)}, measure="absorption_time", samples=4, seed=1)


class Counting(AwarenessModel):
    def __init__(self, whole=1, part=1.0, **keywords):
        super().__init__(**keywords)
        self.score = 2 * range(10)[whole] + part

    extra_reporters = {"score": "score"}  # noqa: RUF012


def test_a_subclasss_keywords_and_reporters():
    ranges = {"whole": (0, 1), "part": (0, 6)}  # with the variances 1 and 3
    result = sensitivity(
        "florentine",
        Parameters(initial=0),
        ranges,
        model=Counting,
        measure="score",
        samples=64,
        steps=0,
        seed=1,
        jobs=1,
    )
    assert (result.indices["total_low"] <= [0.25, 0.75]).all() and (
        result.indices["total_high"] >= [0.25, 0.75]
    ).all()
    assert result.noise == 0
    assert "0 to 1, whole numbers" in result.summary()


def test_the_command_keeps_a_scan_whose_rows_replay_as_agents(cli):
    command = "sensitivity --network ba:n=30,m=2 --vary lambda=0.02:0.3 --vary m=1:3"
    command += " --initial 0.1 --steps 9 --samples 16"
    found = json.loads(cli(command, "--seed 4 --out runs --json --plot indices.svg").out)
    assert [each["name"] for each in found["indices"]] == ["lambda", "m"]
    assert all(each["total_low"] <= each["total"] <= each["total_high"] for each in found["indices"])
    kept, written = load_scan("runs"), Path("runs/results.csv").stat().st_mtime_ns
    for row in (0, 77, 127):
        model = kept.replay(row)
        for _ in range(9):
            model.step()
        assert model.prevalence == kept.table()["final_prevalence"][row]
    assert "What drives peak_time" in cli(command, "--out runs --measure peak_time").out
    assert Path("runs/results.csv").stat().st_mtime_ns == written
    cli(command, "--seed 4 --out indices.csv --jobs 1")
    assert pd.read_csv("indices.csv")["total"].tolist() == pytest.approx(
        [each["total"] for each in found["indices"]]
    )
    assert "samples is 16 there and 32 here" in cli(command, "--samples 32 --out runs", status=2).err
    of_list = cli("sensitivity --vary mu=0.1,0.2 --seed 1", status=2).err
    assert "LOW:HIGH" in of_list and "--design grid" in of_list
    assert "give --vary a range" in cli("sensitivity --seed 1", status=2).err
