"""A fit in words."""

import textwrap

import numpy as np
import pandas as pd

from fitting.results.findings import Findings, Moment, Trigger
from fitting.series.counts import Counts


def when(moment: Moment) -> str:
    return moment.strftime("%Y-%m-%d %H:%M") if isinstance(moment, pd.Timestamp) else f"step {moment:.1f}"


def duration(length: float, counts: Counts) -> str:
    if counts.dated and length < 1:
        return f"{24 * length:.2g} hours"
    return f"{length:.{1 if length < 10 else 0}f} {counts.unit}s"


def trigger_table(fit: Findings) -> pd.DataFrame:
    """A row of readable text for each trigger."""

    def row(trigger: Trigger) -> dict[str, str]:
        if fit.model != "bursts":
            return {"onset": when(trigger.onset)}
        ends = ["undetermined" if end is None else when(end) for end in (trigger.low, trigger.high)]
        return {
            "onset": when(trigger.onset),
            "90% interval": " to ".join(dict.fromkeys(ends)),
            "share of posts": "undetermined" if trigger.share is None else f"{trigger.share:.1%}",
            "fade time": "undetermined" if trigger.fade is None else duration(trigger.fade, fit.counts),
        }

    return pd.DataFrame(map(row, fit.triggers), index=range(1, len(fit.triggers) + 1))


def headline(fit: Findings) -> str:
    if not fit.triggers:
        return f"No outside trigger found in {fit.counts.name}."
    if fit.model != "bursts":
        return f"The broadcast starts at {when(fit.triggers[0].onset)}, by the {fit.model} model."
    largest = max(fit.triggers, key=lambda trigger: trigger.share or 0)
    lead = "One trigger, at" if len(fit.triggers) == 1 else f"{len(fit.triggers)} triggers; the largest is at"
    return f"{lead} {when(largest.onset)}."


def summarise(fit: Findings) -> str:
    counts = fit.counts
    span = f"{when(counts.moment(0))} to {when(counts.moment(counts.elapsed[-1]))}"
    data = f"{counts.name}: {np.nansum(counts.values):,.10g} in {len(counts)} slots, {span}."
    about = _wrap(f"{data} Cost (3.4) {fit.cost:.3g}, seed {fit.seed}. Rates are per {counts.unit}.")
    if fit.evidence is None:
        sets = fit.lowest_and_median()
        sets["onset"] = sets["onset"].map(when)
        parts = [headline(fit), sets.to_string(float_format="{:.4g}".format, na_rep=""), about]
    else:
        evidence = fit.evidence.assign(
            onsets=fit.evidence["onsets"].map(lambda text: textwrap.shorten(text, 75, placeholder=" …"))
        )
        parts = [headline(fit), trigger_table(fit).to_string() if fit.triggers else "", about]
        parts.append("Evidence: the lowest score wins, and a gap above 10 is strong.\n" + _aligned(evidence))
    remarks = [f"Warning: {warning}" for warning in fit.warnings] + list(fit.remarks)
    if fit.undetermined:
        remarks.append(f"The data cannot tell apart, or do not determine: {', '.join(fit.undetermined)}.")
    if fit.evidence is None:
        remarks.append(
            f"The spread over the {len(fit.repeats)} repetitions measures the optimizer, not statistical uncertainty. "
            "A broadcast that never ends dates a passing burst too early: for dates, use the bursts model."
        )
    return "\n\n".join(filter(None, [*parts, "\n".join(map(_wrap, remarks))]))


def _aligned(evidence: pd.DataFrame) -> str:
    lines = [f"  {row.triggers:>8}  {row.score:>7.1f}  {row.onsets}" for row in evidence.itertuples()]
    return "\n".join(["  triggers    score  onsets", *(line.rstrip() for line in lines)])


def _wrap(text: str) -> str:
    return textwrap.fill(text, 100, subsequent_indent="  ")
