"""Figures 4, 5 and E.1 to E.7, and Tables 1, E.3 and E.5: the paper's three fits, with its own swarms."""

from functools import lru_cache

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from abm import load_network
from abm.support.arrays import Array
from awarenet.reproduction import tweets
from awarenet.reproduction.exhibit import Claim, Exhibit, Method, Setting
from fitting import Fit, Swarm
from fitting.results.text import when
from fitting.series.counts import running_totals
from visualization import plot_fit, plot_repeats

PRESETS = {"symmetric": "E.1", "heterogeneous": "E.2", "asymmetric": "E.4"}
HETEROGENEOUS_NETWORK = "sf:n=1000,exponent=2.2"
# The lowest-cost row and the median row. Where rates are symmetric, the paper calls the broadcast's γ.
PAPER = {
    "symmetric": {
        "lambda": (0.63, 0.59),
        "beta": (0.62, 0.63),
        "zealots": (0.44, 0.45),
        "onset": ("2021-03-01", "2021-03-02"),
        "cost": (0.019, None),
    },
    "heterogeneous": {
        "lambda": (0.6, 0.43),
        "beta": (0.88, 0.56),
        "zealots": (0.1, 0.1),
        "onset": ("2021-02-28", "2021-03-02"),
        "cost": (0.018, None),
    },
    "asymmetric": {
        "lambda": (0.79, 0.53),
        "mu": (0.55, 0.6),
        "beta": (0.48, 0.59),
        "gamma": (0.66, 0.62),
        "zealots": (0.44, 0.46),
        "onset": ("2021-03-02", "2021-03-02"),
        "cost": (0.02, None),
    },
}


def parameter_spread(model: str, setting: Setting) -> Exhibit:
    fit = _fit(model, setting)
    names = [name for name in ("lambda", "mu", "beta", "gamma", "tau", "zealots") if name in fit.parameters]
    low, high = fit.repeats.quantile(0.25), fit.repeats.quantile(0.75)
    outside = [name for name in names if not low[name] <= fit.parameters[name] <= high[name]]
    ours = f"outside them: {', '.join(outside) or 'none'}"
    if model == "heterogeneous":
        paper = (
            "In the heterogeneous fit, some lowest-cost values lie outside the quartiles of the repetitions."
        )
        claims = [Claim(paper, ours, "at least one", bool(outside))]
    else:
        paper = f"In the {model} fit, the lowest-cost values are typical of the repetitions."
        loose = [name for name in fit.undetermined if name in names]
        claims = [
            Claim(paper, ours, "all between the quartiles", not outside),
            Claim(
                f"Does our series fix the {model} model's parameters?",
                f"these can change a lot at almost the same cost: {', '.join(loose) or 'none'}",
                "none can",
                not loose,
                own=True,
            ),
        ]
    title, table = f"Parameters of the {model} fit", fit.repeats.reset_index()
    return Exhibit(title, _method(fit, setting), table, claims, plot_repeats(fit, names), other_data=True)


def cost_spread(model: str, setting: Setting) -> Exhibit:
    fit = _fit(model, setting)
    median, symmetric = (each.repeats["cost"].median() for each in (fit, _fit("symmetric", setting)))
    both = f"median cost {median:.3g}, against {symmetric:.3g} for the symmetric model"
    claim = {
        "symmetric": Claim(
            "Most swarms of the symmetric fit reach a low cost.",
            f"median cost {median:.3g}",
            "at most 0.05",
            median <= 0.05,
        ),
        "heterogeneous": Claim(
            "The heterogeneous model's costs are higher than the symmetric model's.",
            both,
            "by a tenth or more",
            median >= 1.1 * symmetric,
        ),
        "asymmetric": Claim(
            "The asymmetric model's costs are like the symmetric model's.",
            both,
            "within a factor 2",
            max(median, symmetric) <= 2 * min(median, symmetric),
        ),
    }[model]
    names = ["cost", "convergence"]
    title, table = f"Cost and convergence of the {model} fit", fit.repeats[names].reset_index()
    return Exhibit(title, _method(fit, setting), table, [claim], plot_repeats(fit, names), other_data=True)


def curves(model: str, setting: Setting) -> Exhibit:
    fit, symmetric = _fit(model, setting), _fit("symmetric", setting)
    table = _cumulative(fit)
    if model == "symmetric":
        claims = [
            Claim(
                "The symmetric model follows the cumulative count of tweets.",
                f"cost {fit.cost:.2g}",
                "at most 0.05",
                fit.cost <= 0.05,
            ),
            _onset_claim(fit, setting),
        ]
    elif model == "heterogeneous":
        width, other = ((each["q84"] - each["q16"]).mean() for each in (table, _cumulative(symmetric)))
        ours = f"the 68% band is {_posts(width)} posts wide on average, against {_posts(other)}"
        claims = [
            Claim(
                "The heterogeneous model's repetitions vary more than the symmetric model's.",
                ours,
                "wider",
                width > other,
            ),
            _printed_equation_claim(setting),
        ]
    else:
        early = max(2, int(np.searchsorted(fit.counts.elapsed, symmetric.parameters["tau"])))
        error, other = (
            np.sqrt(
                np.square(
                    running_totals(each.counts, each.curves - each.counts.values)[:, 1 : early + 1]
                ).mean(1)
            ).min()
            for each in (fit, symmetric)
        )
        ours = f"before the symmetric onset its best is off by {_posts(error)} posts, against {_posts(other)}"
        claims = [
            Claim(
                "Some of the asymmetric model's repetitions follow the early days better than the symmetric model.",
                ours,
                "a smaller root mean square error",
                error < other,
            )
        ]
    return Exhibit(
        f"The {model} model beside {'our stand-in' if setting.series is None else 'your'} series",
        _method(fit, setting),
        table,
        claims,
        plot_fit(fit),
        other_data=True,
    )


def lowest_and_median(model: str, setting: Setting) -> Exhibit:
    fit = _fit(model, setting)
    paper = pd.DataFrame(PAPER[model], index=["lowest cost", "median"])
    ours = fit.lowest_and_median()[paper.columns]
    table = pd.concat(
        {"paper": paper, "ours": ours.assign(onset=ours["onset"].map(_iso))}, names=["source", "row"]
    )
    onset, printed, cost = fit.triggers[0].onset, pd.Timestamp(paper["onset"].iloc[0]), paper["cost"].iloc[0]
    close = abs(onset - printed) <= pd.Timedelta(days=2) if tweets.covers_march(fit.counts) else None
    claims = [
        Claim(
            f"The {model} fit starts the broadcast on {printed.date()}, at a cost of {cost:g}, with the "
            "rates of its table.",
            f"{when(onset)}, at a cost of {fit.cost:.2g}",
            "within two days, and at most twice the cost. The rates cannot be compared: the paper states "
            "no unit of time",
            close and fit.cost <= 2 * cost,
        )
    ]
    title = f"Lowest-cost and median parameters of the {model} fit"
    method = _method(fit, setting, "" if "gamma" in paper else " It lists β = γ under γ.")
    return Exhibit(title, method, table.reset_index(), claims, other_data=True)


@lru_cache(maxsize=len(PRESETS))
def _fit(model: str, setting: Setting) -> Fit:
    return setting.fit(
        tweets.series(setting),
        model,
        repeats=setting.effort(20, 100),
        swarm=Swarm.preset(PRESETS[model]),
        network=HETEROGENEOUS_NETWORK if model == "heterogeneous" else None,
    )


def _method(fit: Fit, setting: Setting, more: str = "") -> Method:
    posts = "the users' activity (3.1–3.3)" if fit.counts.activity else "a fitted background and scale"
    return Method(
        f"The model, the cost, and 100 swarms with the settings of Table {PRESETS[fit.model]}.{more}",
        f"{tweets.source(setting)} We fly {len(fit.repeats)} swarms with no polish, with rates per "
        f"{fit.counts.unit}. Posts follow from "
        f"{posts}. The paper narrowed τ by eye, and here it may lie anywhere.",
    )


def _cumulative(fit: Fit) -> pd.DataFrame:
    counts = fit.counts
    totals = running_totals(counts, fit.curves)[:, 1:]
    bands = {f"q{level:02}": np.percentile(totals, level, axis=0) for level in (1, 16, 50, 84, 99)}
    best = totals[fit.repeats["cost"].argmin()]
    return fit.table().assign(cumulative=running_totals(counts)[1:], cumulative_fitted=best, **bands)


def _onset_claim(fit: Fit, setting: Setting) -> Claim:
    paper = "The symmetric fit's onset marks the moment when interest in AstraZeneca began to rise."
    test = (
        f"within two {fit.counts.unit}s or slots of a trigger that our bursts model dates in the same series"
    )
    bursts = setting.fit(fit.counts, "bursts")
    if not bursts.triggers:
        return Claim(paper, "the bursts model finds no trigger to compare with", test, None)
    gaps = [
        abs(bursts.parameters[f"tau_{i + 1}"] - fit.parameters["tau"]) for i in range(len(bursts.triggers))
    ]
    nearest = bursts.triggers[int(np.argmin(gaps))]
    ours = (
        f"it is {when(fit.triggers[0].onset)}, and the nearest burst that the bursts model dates is at "
        f"{when(nearest.onset)}, {min(gaps):.1f} {fit.counts.unit}s away"
    )
    return Claim(paper, ours, test, min(gaps) <= 2 * max(1, np.diff(fit.counts.elapsed).mean()))


def _printed_equation_claim(setting: Setting) -> Claim:
    degrees = load_network(HETEROGENEOUS_NETWORK, setting.seed).degrees
    lam, beta, zealots = 0.6, 0.88, 0.1

    def slope(time: float, p: Array) -> Array:
        return np.asarray(-p * (2 * beta + lam) + (1 - zealots) * (lam * degrees * p.mean() + beta))

    highest = solve_ivp(slope, (0, 10), np.full(len(degrees), 1 / len(degrees))).y.max()
    return Claim(
        "Equation E.4, as printed, gives each node's probability of being aware.",
        f"with Table E.3's rates, it reaches {highest:,.3g} by time 10. Its loss term lacks the "
        "degree, which the fit here restores",
        "at most 1",
        highest <= 1,
        needs_no_data=True,
    )


def _posts(count: float) -> str:
    return f"{float(f'{count:.3g}'):,.12g}"


def _iso(moment: "pd.Timestamp | float") -> str:
    return moment.isoformat() if isinstance(moment, pd.Timestamp) else f"{moment:g}"
