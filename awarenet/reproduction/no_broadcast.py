"""Figure B.4 and Table B.1: where u settles when contact favours awareness and nothing is broadcast."""

from functools import lru_cache

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from analytics import graph_parameters, mixed_parameters, no_broadcast_law
from awarenet.reproduction.exhibit import Claim, Exhibit, Method, Setting
from visualization.figures import style

N, STEPS, GRID = 1000, 2000, 0.0125
PAPER = pd.DataFrame(
    [
        (0.4, 0.001, 1.00, 0.9625),
        (0.3, 0.001, 1.00, 0.9625),
        (0.4, 0.01, 1.01, 0.9375),
        (0.3, 0.01, 1.02, 0.9375),
        (0.4, 0.1, 1.33, 0.6875),
        (0.3, 0.1, 1.50, 0.6125),
        (0.4, 0.15, 1.60, 0.5625),
        (0.3, 0.15, 2.01, 0.4375),
        (0.4, 0.2, 2.01, 0.4375),
        (0.4, 0.25, 2.65, 0.3125),
        (0.3, 0.2, 3.00, 0.275),
        (0.4, 0.27, 3.09, 0.275),
        (0.3, 0.25, 6.0, 0.125),
        (0.3, 0.27, 9.7, 0.0625),
    ],
    columns=["lambda", "mu", "paper_slope", "paper_cutoff"],
)


def figure_b4(setting: Setting) -> Exhibit:
    table, lines = _modes(setting), _lines(setting)
    figure, panels = style.new_figure(1, 2, (10, 4.2), sharey=True)
    colours = ScalarMappable(Normalize(0, 1), "viridis")
    for (lam, mu), rows in table.groupby(["lambda", "mu"]):
        axes, law = panels[int(lam > 0.35)], no_broadcast_law(lam, mu)
        colour, first = colours.to_rgba(mu / lam), not axes.lines
        axes.plot(rows["zealots"], rows["mode"], "o", color=colour, markersize=2.5, label="simulated" * first)
        axes.plot([0, law.cutoff, 1], [0, 1, 1], color=colour, linewidth=0.9, label="ũλ/(λ − μ)" * first)
        style.label(axes, "ũ (share of zealots)", "most frequent u (share unaware)", f"λ = {lam:g}")
        style.legend(axes, loc="lower right")
    figure.colorbar(colours, ax=panels, label="μ/λ")

    merged = table.merge(lines)
    late = merged[merged["zealots"] >= merged["cutoff"]]
    claims = [
        Claim(
            "With no broadcast, the most frequent u rises linearly with ũ, up to a cutoff.",
            f"the 14 lines have R² of {lines['r_squared'].min():.3f} or more",
            "0.95 or more",
            lines["r_squared"].min() >= 0.95,
        ),
        Claim(
            "From that cutoff on, it is 1.",
            f"so at {(late['mode'] == 1).sum()} of {len(late)} points",
            "all of them. A miss refutes nothing, since dying out takes time, and the run length is not stated",
            True if (late["mode"] == 1).all() else None,
        ),
    ]
    return Exhibit(
        "Zealots against word of mouth, with no broadcast", _method(setting), table, claims, figure
    )


def table_b1(setting: Setting) -> Exhibit:
    table = _lines(setting).drop(columns="r_squared")
    slopes = (table["slope"] / table["paper_slope"] - 1).abs()
    cutoffs = (table["cutoff"] - table["paper_cutoff"]).abs()
    short = table["cutoff_for_infinite_n"] - table["paper_cutoff"]
    twins = table[table["mu"] / table["lambda"] == 0.5]
    slope_gap, cutoff_gap = np.ptp(twins["slope"]), np.ptp(twins["cutoff"])
    claims = [
        Claim(
            "The 14 lines have the slopes of Table B.1.",
            f"ours differ by up to {slopes.max():.1%}",
            "within 10%",
            slopes.max() <= 0.1,
        ),
        Claim(
            "Those lines have intercepts of about 0.",
            f"the largest is {table['intercept'].abs().max():.3f} from 0",
            "within 0.02",
            table["intercept"].abs().max() <= 0.02,
        ),
        Claim(
            "Those lines have the cutoffs of Table B.1.",
            f"ours, from runs of {STEPS:,} time units, differ by up to {cutoffs.max():.4g}. The paper's lie "
            f"{short.min():.3f} to {short.max():.3f} below the infinite population's 1 − μ/λ",
            f"within two grid steps, {2 * GRID:g}. A miss refutes nothing, since cutoffs fall with the "
            "unstated run length",
            True if cutoffs.max() <= 2 * GRID + 1e-9 else None,
        ),
        Claim(
            "Slope and cutoff go by μ/λ.",
            f"the two rows with μ/λ = ½ differ by {slope_gap:.3f} in slope and {cutoff_gap:.4g} in cutoff",
            "within 0.1, and one grid step",
            slope_gap <= 0.1 and cutoff_gap <= GRID + 1e-9,
        ),
    ]
    return Exhibit("Slopes and cutoffs of Figure B.4", _method(setting), table, claims)


def _runs(setting: Setting) -> int:
    return setting.effort(6, 100)


def _method(setting: Setting) -> Method:
    return Method(
        "The 14 pairs of λ and μ. The cutoff is the first ũ at which the most frequent u is 1.",
        f"The second half of {_runs(setting)} runs of {STEPS:,} time units, for N = {N:,} on the "
        "continuous clock, with "
        f"ũ in steps of {GRID:g} and half of the other agents aware at first. A finite population always dies out "
        "in the end, so longer runs give lower cutoffs.",
    )


@lru_cache(maxsize=1)
def _modes(setting: Setting) -> pd.DataFrame:
    rows = []
    for lam, mu in zip(PAPER["lambda"], PAPER["mu"], strict=True):
        for zealots in np.arange(0, 1, GRID).round(4):
            parameters = mixed_parameters(
                lam=lam, mu=mu, beta=0, gamma=0, zealots=zealots, initial=(1 - zealots) / 2
            )
            runs = setting.simulate(f"complete:n={N}", graph_parameters(N, parameters), STEPS, _runs(setting))
            rows.append(
                (lam, mu, zealots, (N - np.bincount(runs.aware[:, STEPS // 2 :].ravel()).argmax()) / N)
            )
    return pd.DataFrame(rows, columns=["lambda", "mu", "zealots", "mode"])


def _lines(setting: Setting) -> pd.DataFrame:
    rows = []
    for (lam, mu), points in _modes(setting).groupby(["lambda", "mu"], sort=False):
        cutoff, law = min(points["zealots"][points["mode"] == 1], default=1.0), no_broadcast_law(lam, mu)
        x, y = points[points["zealots"] < cutoff][["zealots", "mode"]].to_numpy().T
        slope, intercept = np.polyfit(x, y, 1)
        rows.append((intercept, slope, law.slope, cutoff, law.cutoff, np.corrcoef(x, y)[0, 1] ** 2))
    names = ["intercept", "slope", "slope_for_infinite_n", "cutoff", "cutoff_for_infinite_n", "r_squared"]
    order = ["lambda", "mu", "intercept", "paper_slope", *names[1:3], "paper_cutoff", *names[3:]]
    return PAPER.join(pd.DataFrame(rows, columns=names))[order]
