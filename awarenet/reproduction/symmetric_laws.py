"""Figures 1 to 3: the stationary density for symmetric rates."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm

from abm.support.arrays import Array
from analytics import mixed_parameters, peaks, stationary, symmetric_density
from awarenet.reproduction.exhibit import Claim, Exhibit, Method, Setting
from visualization.figures import style

N = 1000
ZEALOTS = (0, 1, 10, 50)
PHIS = np.geomspace(1e-6, 1, 121)
PHI_LABEL = "φ = Bβ/λ (broadcast relative to contact)"


def figure_1(setting: Setting) -> Exhibit:
    figure, (axes,) = style.new_figure()
    phis = np.geomspace(1e-5, 1e-1, 17)
    table, colours = _densities(axes, phis, 0)
    axes.plot(table["u"].unique(), table[np.isclose(table["phi"], 1 / N)]["density"], "r--", label="α = 0")
    axes.set_ylim(0, 5)
    figure.colorbar(colours, ax=axes, label=PHI_LABEL)
    style.legend(axes, loc="upper left", bbox_to_anchor=(0.12, 1))

    weak, strong = (
        [symmetric_density(N, phi).modes() for phi in side]
        for side in (PHIS[PHIS < 0.99 / N], PHIS[PHIS > 1.01 / N])
    )
    at_ends = sum(modes.tolist() == [0, 1] for modes in weak)
    at_half = sum(len(modes) == 1 and abs(modes[0] - 0.5) < 1e-9 for modes in strong)
    unevenness = np.ptp(symmetric_density(N, 1 / N).pdf(np.linspace(0, 1, 1001)))
    claims = [
        Claim(
            "For α = Nφ − 1 below 0 the density has two maxima, one at each consensus.",
            f"so for {at_ends} of {len(weak)} values of φ",
            "all of them",
            at_ends == len(weak),
        ),
        Claim(
            "At α = 0 the density is flat.", f"it varies by {unevenness:.1g}", "below 1e-9", unevenness < 1e-9
        ),
        Claim(
            "For α above 0 the density has one maximum, at u = ½.",
            f"so for {at_half} of {len(strong)} values of φ",
            "all of them",
            at_half == len(strong),
        ),
    ]
    method = Method(
        "Equation 2.14 for N = 1,000.", "The values of φ. The tallest peaks run past the top of the frame."
    )
    return Exhibit("From two modes to one as the broadcast grows", method, table, claims, figure)


def figure_2(setting: Setting) -> Exhibit:
    figure, panels = style.new_figure(2, 2, (9.5, 6.6), sharex=True, sharey=True)
    tables = []
    for axes, zealots in zip(panels, ZEALOTS, strict=True):
        table, colours = _densities(axes, PHIS[::10], zealots)
        axes.set(yscale="log", ylim=(1e-2, 1e3))
        tables.append(table)
    figure.colorbar(colours, ax=panels, label=PHI_LABEL)

    found = peaks(N, PHIS, [count / N for count in ZEALOTS[1:]])
    single = int((found["regime"] == "unimodal").sum())
    below_one = int((peaks(N, PHIS, [0.5 / N])["regime"] == "bimodal").sum())
    asymmetric = mixed_parameters(lam=0.1, mu=0.09, beta=1e-6, gamma=1e-4, zealots=1 / N)
    modes = stationary(N, asymmetric).modes()
    gaps = {}
    for phi in PHIS[::10]:
        exact = stationary(N, mixed_parameters(lam=1, mu=1, beta=phi, gamma=phi, zealots=1 / N))
        gaps[phi] = abs(symmetric_density(N, phi, 1 / N).mean() - exact.mean())
    worst = max(gaps, key=gaps.__getitem__)
    claims = [
        Claim(
            "With symmetric rates, even one zealot leaves a single maximum, whatever φ is.",
            f"one maximum in {single} of {len(found)} cases with 1, 10 or 50 zealots",
            "all of them",
            single == len(found),
        ),
        Claim(
            "A second maximum needs less than one zealot.",
            f"half a zealot gives two maxima for {below_one} of {len(PHIS)} values of φ",
            "some, and none with a whole zealot",
            below_one > 0 and single == len(found),
        ),
        Claim(
            "Does one zealot also leave a single maximum when the rates are not symmetric?",
            "with λ = 0.1, μ = 0.09, β = 1e-6, γ = 1e-4 and one zealot, the exact law peaks at u = "
            + " and ".join(f"{mode:g}" for mode in modes),
            "one maximum",
            len(modes) == 1,
            own=True,
        ),
        Claim(
            "Does the Fokker–Planck density describe 1,000 agents over this whole range of φ?",
            f"with one zealot its mean u is off the exact law's by up to {gaps[worst]:.3f}, at φ = {worst:.1g}",
            "within 0.01",
            gaps[worst] < 0.01,
            own=True,
        ),
    ]
    method = Method(
        "Equation 2.15 for N = 1,000, these numbers of zealots, and the range of φ.", "The logarithmic scale."
    )
    return Exhibit("What zealots do to the density", method, pd.concat(tables), claims, figure)


def figure_3(setting: Setting) -> Exhibit:
    table = peaks(N, PHIS, [count / N for count in (1, 10, 50, 100)])
    figure, (left, right) = style.new_figure(1, 2, (9.5, 4))
    for (share, rows), dashes in zip(table.groupby("zealots"), style.DASHES, strict=True):
        left.loglog(rows["phi"], rows["height"], dashes, label=f"ũ = {share:g}")
        right.semilogx(rows["phi"], rows["position"], dashes)
    style.label(left, PHI_LABEL, "height of the maximum (density)")
    style.label(right, PHI_LABEL, "position of the maximum (share unaware)")
    style.legend(left)

    position, height = (
        table.pivot(index="phi", columns="zealots", values=name) for name in ("position", "height")
    )
    rise, dip = np.diff(position, axis=0).max(), np.diff(position, axis=1).min()
    growth = (height.iloc[-1] / height.iloc[-21]).min()
    claims = [
        Claim(
            "With zealots and small φ the maximum is at u = 1, and it moves down as φ grows.",
            f"at φ = 1e-6 it is at {position.iloc[0].min():g} or above; its largest move up is {rise:.1g}",
            "starts at 1 and never moves up",
            position.iloc[0].min() == 1 and rise <= 1e-12,
        ),
        Claim(
            "That maximum never passes u = ½.",
            f"its lowest position is {table['position'].min():.4f}",
            "½ or more",
            table["position"].min() >= 0.5,
        ),
        Claim(
            "More zealots hold that maximum back.",
            f"adding zealots lowers it by at most {max(0, -dip):.1g}",
            "never lower",
            dip >= -1e-12,
        ),
        Claim(
            "At large φ the peak grows taller.",
            f"from φ = 0.1 to 1 it grows by a factor of at least {growth:.2f}",
            "above 1",
            growth > 1,
        ),
    ]
    return Exhibit(
        "The maximum's height and position",
        Method("Equation 2.15 for N = 1,000.", "The numbers of zealots."),
        table,
        claims,
        figure,
    )


def _densities(axes: Axes, phis: Array, zealots: int) -> tuple[pd.DataFrame, ScalarMappable]:
    colours, u = ScalarMappable(LogNorm(phis[0], phis[-1]), "viridis"), np.linspace(zealots / N, 1, 1001)
    tables = []
    for phi, colour in zip(phis, colours.to_rgba(phis), strict=True):
        density = symmetric_density(N, phi, zealots / N).pdf(u)
        axes.plot(u, density, color=colour, linewidth=1.2)
        tables.append(pd.DataFrame({"zealots": zealots / N, "phi": phi, "u": u, "density": density}))
    title = f"{zealots} zealot{'' if zealots == 1 else 's'} among {N:,} agents"
    style.label(axes, "u (share unaware, zealots included)", "probability density", title)
    return pd.concat(tables), colours
