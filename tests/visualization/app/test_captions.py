"""The Theory page's words, against its picture, and against the beta-binomial law that holds for λ = μ."""

import re

import numpy as np
import pytest
from scipy.signal import find_peaks
from scipy.stats import betabinom, qmc

from abm.support.errors import collect_warnings
from analytics import stationary
from visualization.app.theory.captions import DIALS, Setting, suggestions, verdict
from visualization.figures.laws import plot_laws


def test_the_default_does_not_claim_that_it_stays_near_a_consensus():
    setting, shape = Setting(300, -2.7, 0, 1, 1), 300 * 10**-2.7
    assert (
        f"spends {2 * betabinom.cdf(30, 300, shape, shape):.0%} of its time within 0.1 of a peak"
        in verdict(setting)
    )
    assert "two peaks, at u = 0 and 1" in verdict(setting)
    unaware = 1 - betabinom.mean(299, shape, 1 + shape) / 300
    assert suggestions(setting) == [
        "Raise log₁₀ φ to -2.4, and the law has one peak, at u = 0.5.",  # the first with Nφ above 1
        f"Add one zealot, and it has one peak, at u = 1; on average {unaware:.0%} are then unaware.",
    ]


@pytest.mark.parametrize(
    "setting", [Setting(100, -2, 0, 1, 1), Setting(1000, -1, 0, 1, 2), Setting(100, -3, 30, 1, 1)]
)
def test_a_suggestion_comes_true(setting):
    first = suggestions(setting)[0]
    if setting.zealots:
        assert first.startswith("No value")
    else:
        value, shape = re.fullmatch(r".* to (\S+), and the law has (.*)\.", first).groups()
        assert shape in verdict(setting._replace(log_phi=float(value))) and shape not in verdict(setting)


def check_against_the_picture(setting):
    """A named peak stands out by 0.5% of the picture's height, and one that stands out by 5% is named."""
    with collect_warnings():
        axes = plot_laws(setting.law(), stationary(setting.n, setting.parameters(), "fokker-planck")).axes[0]
    (u, density), (left, right), top = axes.lines[0].get_data(), axes.get_xlim(), axes.get_ylim()[1]
    if "Every share is equally likely" in (words := verdict(setting)):
        assert np.ptp(density) < 1e-6 * top
        return
    u, density = (each[(left <= u) & (u <= right)] for each in (u, density))
    places, found = find_peaks(np.pad(density / top, 1), prominence=0.005)
    seen = {f"{u[place - 1]:.2g}": height for place, height in zip(places, found["prominences"], strict=True)}
    named = set(re.search(r"at u = (.*?)\. The", words)[1].split(" and "))
    assert {place for place, height in seen.items() if height > 0.05} <= named <= seen.keys(), setting
    assert words.startswith("Unimodal" if len(named) == 1 else "Bimodal")


def positions(name):
    _, low, high, step = DIALS[name]
    return np.round(np.arange(low, high + step / 2, step), 3).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("name", DIALS)
def test_the_caption_matches_the_picture_at_every_position_of_a_slider(name):
    for value in positions(name):
        check_against_the_picture(Setting(300, -2.7, 0, 1, 1)._replace(**{name: value}))


@pytest.mark.slow
def test_the_caption_matches_the_picture_when_all_sliders_move():
    """Two peaks need few zealots, so half of the settings have none."""
    choices = [(100, 300, 1000), *map(positions, DIALS)]
    for number, shares in enumerate(qmc.Halton(5, scramble=False).random(200)):
        setting = Setting(
            *(each[int(share * len(each))] for each, share in zip(choices, shares, strict=True))
        )
        check_against_the_picture(setting._replace(zealots=setting.zealots * (number % 2)))
