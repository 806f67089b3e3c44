"""The Theory page's settings, and its words, each of which is worked out from the exact law."""

from typing import Any, NamedTuple

import numpy as np

from abm.parameters import Parameters
from abm.support.errors import collect_warnings
from analytics.laws.fokker_planck import mixed_parameters
from analytics.laws.steady import stationary

DIALS = {  # the label, the lowest and the highest value, and the step
    "log_phi": ("Media against contact, log₁₀ φ", -4, 0, 0.1),
    "zealots": ("Number of zealots, Nũ", 0, 30, 1),
    "contact": ("Contact favours unaware, μ/λ", 0.8, 1.2, 0.005),
    "media": ("The media favour unaware, γ/β", 0.2, 5, 0.1),
}
_NEAR = 0.1  # to a peak
_VISIBLE = 0.02  # the share of the picture's height by which a peak must stand out
_LEAST_MASS = 0.001  # near a peak


class Setting(NamedTuple):
    n: int
    log_phi: float
    zealots: float
    contact: float
    media: float

    def parameters(self) -> Parameters:
        """Only the ratios of rates matter, so they are scaled to make ten steps five times the slowest relaxation."""
        beta = 0.5 / (1 + self.media)
        lam = beta / 10**self.log_phi
        return mixed_parameters(
            lam=lam,
            mu=lam * self.contact,
            beta=beta,
            gamma=beta * self.media,
            zealots=round(self.zealots) / self.n,
            initial=0.5,
        )

    def law(self) -> Any:
        with collect_warnings():
            return stationary(self.n, self.parameters())


def visible_peaks(law: Any) -> Any:
    """The law's modes, without those that hold too little or are too shallow to be seen. The highest always counts."""
    if len(modes := law.modes()) < 2:
        return modes
    places, heights = np.searchsorted(law.u, modes), law.probability
    inner = heights[(law.u >= 0.01) & (law.u <= 0.99)]  # the picture cuts off a spike at a consensus
    dip = min(heights[places[0] : places[-1]])
    stands_out = heights[places] - dip >= _VISIBLE * min(1.25 * heights.max(), 2 * inner.max())
    holds_mass = np.array([heights[np.abs(law.u - each) <= _NEAR].sum() >= _LEAST_MASS for each in modes])
    return modes[(stands_out & holds_mass) | (heights[places] >= heights.max() * (1 - 1e-9))]


def _shape(law: Any) -> str:
    places = [f"{u:.2g}" for u in visible_peaks(law)]
    if len(places) < 2:
        return f"one peak, at u = {places[0]}" if places else "no peak"
    return f"{'two' if len(places) == 2 else len(places)} peaks, at u = {', '.join(places[:-1])} and {places[-1]}"


def _time(share: float) -> str:
    return "over 99%" if share > 0.99 else "under 1%" if share < 0.01 else f"{share:.0%}"


def verdict(setting: Setting) -> str:
    law, phi = setting.law(), 10**setting.log_phi
    modes = visible_peaks(law)
    regime = ("Flat", "Unimodal", "Bimodal", "Multimodal")[min(len(modes), 3)]
    opening = f"{regime}: φ = {phi:.3g}, α = Nφ − 1 = {round(setting.n * phi - 1, 9):.3g}."
    if not len(modes):
        return f"{opening} Every share is equally likely."
    near = law.probability[(np.abs(law.u[:, None] - modes) <= _NEAR + 1e-9).any(axis=1)].sum()
    return (
        f"{opening} The law has {_shape(law)}. The population spends {_time(near)} of its time within {_NEAR} of "
        f"{'it' if len(modes) == 1 else 'a peak'}, and on average {law.mean():.0%} are unaware."
    )


def suggestions(setting: Setting) -> list[str]:
    """The nearest φ on the slider with another number of peaks, and what one more zealot does."""
    law, (_, low, high, step) = setting.law(), DIALS["log_phi"]
    lines = ["No value of φ on the slider changes the number of peaks."]
    grid = np.round(np.arange(low, high + step / 2, step), 1).tolist()
    for value in sorted(grid, key=lambda each: abs(each - setting.log_phi)):
        if len(visible_peaks(other := setting._replace(log_phi=value).law())) != len(visible_peaks(law)):
            move = "Raise" if value > setting.log_phi else "Lower"
            lines = [f"{move} log₁₀ φ to {value:g}, and the law has {_shape(other)}."]
            break
    more = 1 if round(setting.zealots) < DIALS["zealots"][2] else -1
    other = setting._replace(zealots=round(setting.zealots) + more).law()
    lines.append(
        f"{'Add one zealot' if more > 0 else 'Take one zealot away'}, and it has {_shape(other)}; "
        f"on average {other.mean():.0%} are then unaware."
    )
    return lines
