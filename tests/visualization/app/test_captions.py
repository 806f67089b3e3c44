"""The Theory page's words, against the beta-binomial law that holds for λ = μ."""

import re

import pytest
from scipy.stats import betabinom

from visualization.app.theory.captions import Setting, suggestions, verdict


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
