"""An adoption fit in words, and for JSON."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from abm.support.terms import term

_ASSUMES = (
    "This assumes that the network has the ties that matter, that each adopted neighbour acts alike and for good, "
    "and that {alike} equally open to outside news. But linked people are often similar, and hear the same news. "
    "That looks like word of mouth, and no test here can rule it out: the share counts adopting after one's "
    "neighbours, which need not be because of them."
)


def summary(fit: Any) -> str:
    """Of an :class:`Adoption`."""
    records, (lowest, highest) = fit._records, fit.lam_interval
    groups = f", for each {fit.by}" * (fit.by is not None)
    rates = fit.outside_rate.to_numpy().round(8)
    rate = f"{rates.min():.3g} to {rates.max():.3g}" if np.ptp(rates) else f"{rates.max():.3g}"
    length = "" if records.periods.length == "1" else f" of {records.periods.length}"
    forms = pd.DataFrame(
        {
            "outside rate": fit.forms.index,
            "word of mouth": [
                _share(*each) for each in fit.forms[["word_of_mouth_share", "low", "high"]].to_numpy()
            ],
            "λ": fit.forms["lam"].map("{:.3g}".format),
            "log-likelihood": fit.forms["log_likelihood"].map("{:.2f}".format),
            "unknowns": fit.forms["unknowns"],
            "AIC above best": (fit.forms["aic"] - fit.forms["aic"].min()).map("{:.1f}".format),
            "gain over λ = 0": fit.forms["gain"].map("{:.1f}".format),
        }
    )
    lines = [
        f"{len(records.adopters):,} of {fit.network.nodes:,} people adopted in {fit.periods:,} "
        f"periods{length}, in {records.name}",
        f"  word of mouth  {_share(fit.word_of_mouth_share, fit.low, fit.high)} of the adoptions, with "
        "its 90% interval",
        f"  λ              {fit.lam:.3g} ({lowest:.3g} to {highest:.3g}) a period, for each "
        + ("unit of weight" if fit.network.weighted else "adopted neighbour"),
        f"  outside rate   {fit.outside}{groups}: {rate} a period",
        *_shuffles(fit),
        f"  verdict        {_verdict(fit)}",
        "",
        *(f"  {line}" for line in forms.to_string(index=False).splitlines()),
        *_broadcasts(fit),
        "",
        textwrap.fill(_ASSUMES.format(alike=f"all with the same {fit.by} are" if fit.by else "all are"), 110),
    ]
    return "\n".join([*lines, *(f"Warning: {warning}" for warning in fit.warnings)])


def _share(share: float, low: float, high: float) -> str:
    digits = int(high - low < 0.05 or 0 < low < 0.005)
    return f"{share:.{digits}%} ({low:.{digits}%} to {high:.{digits}%})"


def _shuffles(fit: Any) -> list[str]:
    if fit.shuffle_p is None:
        return []
    where = "among like degrees" + f" within each {fit.within}" * (fit.within is not None)
    return [
        f"  shuffled       λ is at most {np.quantile(fit.shuffled, 0.95):.3g} in 95% of "
        f"{len(fit.shuffled):,} shuffles of the "
        f"times {where}: p = {fit.shuffle_p:.2g}, seed {fit.seed}"
    ]


def _verdict(fit: Any) -> str:
    if fit.contagion:
        untested = ", but no shuffles were made" * (fit.shuffle_p is None)
        return f"people adopt after their neighbours more often than chance explains{untested}"
    if fit.low > 0:
        return "word of mouth is not shown: shuffled times give as high a λ too often"
    unless = ", if the outside rate is free" * bool(fit.forms.loc[fit.outside, "low"] > 0)
    return f"word of mouth is not shown: λ may be 0{unless}"


def _broadcasts(fit: Any) -> list[str]:
    lines = []
    for period, rows in fit.broadcasts.groupby("period"):
        first, heights = rows.iloc[0], rows["height"].round(8)
        start = f" ({first['start']})".replace(" 00:00:00", "") if first["start"] != period else ""
        height = f"{heights.min():.3g} to {heights.max():.3g}" if len(rows) > 1 else f"{heights.max():.3g}"
        fade = "lasts one period" if first["fade"] < 0.3 else f"fades in {first['fade']:.3g} periods"
        fade = "does not fade" if first["fade"] > 5 * fit.periods else fade
        lines.append(
            f"  A broadcast in period {period}{start} adds {height}, and {fade}; gain {first['gain']:.1f}."
        )
    return lines or ["  No broadcast stands out from the background."]


def doubts(forms: pd.DataFrame, outside: str, cells: float, adopters: int) -> list[str]:
    """``cells`` is the number of outside rates under the free form."""
    found, ours, best = [], forms.loc[outside], forms["aic"].idxmin()
    share = forms.loc[best, "word_of_mouth_share"]
    if ours["aic"] > forms.loc[best, "aic"] + 4 and not ours["low"] <= share <= ours["high"]:
        found.append(
            f"The form {best} fits better than {outside}, and gives a share of {share:.0%}; see "
            f"{term('outside', best)}."
        )
    if ours["high"] - ours["low"] > 0.6:
        found.append(
            "These data can hardly tell the causes apart. That takes people who differ in their adopted "
            "neighbours at one time."
        )
    if outside == "free" and cells > adopters / 3:
        found.append(
            f"There are {cells:,.0f} outside rates for {adopters:,} adopters, which makes the share too low. "
            f"Use a longer {term('slot')}, fewer groups, or {term('outside', 'broadcasts')}."
        )
    return found


def findings(fit: Any) -> dict[str, Any]:
    rates = {str(group): each.tolist() for group, each in fit.outside_rate.items()}
    rates = {group: each[0] for group, each in rates.items()} if fit.outside == "constant" else rates
    dated = fit.broadcasts["start"].dtype.kind == "M"
    broadcasts = (
        fit.broadcasts.assign(start=fit.broadcasts["start"].map(pd.Timestamp.isoformat))
        if dated
        else fit.broadcasts
    )
    plain = (
        "outside",
        "lam",
        "log_likelihood",
        "word_of_mouth_share",
        "low",
        "high",
        "contagion",
        "shuffle_p",
        "by",
        "within",
        "periods",
        "seed",
    )
    return {name: getattr(fit, name) for name in plain} | {
        "lam_low": fit.lam_interval[0],
        "lam_high": fit.lam_interval[1],
        "b": rates if fit.by is not None else rates["all"],
        "nodes": fit.network.nodes,
        "arcs" if fit.network.directed else "edges": fit.network.edges,
        "adopters": len(fit._records.adopters),
        "shuffles": len(fit.shuffled),
        "forms": fit.forms.to_dict("index"),
        "broadcasts": broadcasts.to_dict("records"),
        "notes": list(fit.notes),
        "warnings": list(fit.warnings),
    }
