"""A calibration in words."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from abm.parameters import MODEL_OPTIONS, MeasuredBroadcast, Parameters, in_use, split_name
from abm.parameters.groups import group_text
from abm.rules import rule_name
from abm.support.terms import term
from fitting.calibration.evidence import Evidence

_MEANINGS = {
    "background": "posts in a slot if nobody is aware",
    "scale": "further posts if everybody is aware",
    "overdispersion": "noise beyond that of counting, as a share",
}
_NARROWED = {
    "yes": "The data narrowed {}.",
    "a little": "The data narrowed {} only a little.",
    "no": "The data did not narrow {}: there the interval mostly repeats the range that you gave.",
}
_WRAPPER = textwrap.TextWrapper(110, "  ", "    ", break_on_hyphens=False, break_long_words=False)
_MOST_TRADE_OFFS = 4
_FIRST_YEAR = 1500  # an undated series that starts above this has years, and not steps


def summarise(found: Evidence) -> str:
    observed, plan, warnings = found.observed, found.plan, list(doubts(found))
    title = f"Calibration of the agents on {plan.networks[0].name} to {observed.slots.name}"
    lines = [title]
    if not found.can_produce_data:
        headline, _, reasons = warnings.pop(0).partition(". ")
        lines = [f"{headline}.", _WRAPPER.fill(reasons), title]
    rows = [("unknown", "median", "90% interval", "range that you gave")]
    for row in found.intervals.to_dict("records"):
        given, digits = found.ranges.get(row["name"]), _digits(row)
        low, median, high = (_rounded(row[key], digits) for key in ("low", "median", "high"))
        about = (
            f"({_MEANINGS[row['name'].removeprefix('posts_')]})"
            if given is None
            else f"{given.low:g} to {given.high:g}{', log scale' * given.log}"
        )
        rows.append((row["name"], median, f"{low} to {high}", about))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines += ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    groups = f" for each of {len(observed.groups)} groups by {plan.by}" * bool(observed.groups)
    survey = f", from surveys of {observed.sample_size:,}" if observed.sample_size else ""
    setting = [
        f"Data: {observed.meaning}{survey}, in {len(observed.values):,} slots{groups}. "
        f"One slot is one step, and step 0 is {observed.place(0)}.",
        *observed.slots.notes,
        f"Fixed: {', '.join(_fixed(found))}.",
        f"Work: {found.runs:,} runs with the seed {found.seed} gave {len(found.draws):,} draws from the posterior.",
    ]
    lines += ["Checks", *map(_WRAPPER.fill, _checks(found)), "Setting", *map(_WRAPPER.fill, setting)]
    return "\n".join([*lines, *(f"Warning: {each}" for each in warnings)])


def _digits(row: dict[Any, Any]) -> int:
    """Enough to tell the ends of a narrow interval apart."""
    width = row["high"] - row["low"]
    return int(np.clip(2 + np.log10(abs(row["high"]) / width + 1) + 0.5, 3, 8)) if width else 8


def _rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def _checks(found: Evidence) -> Iterator[str]:
    rows, shares = found.intervals, [f"{share:.0%}" for share in sorted(found.coverage.values())]
    if found.can_produce_data:
        yield (
            "The model can produce such data: they do not stand out among its runs "
            f"({found.misfit.p_value:.0%} of the runs stand out as much)."
        )
    yield (
        f"The intervals {'hold' if found.intervals_hold else 'do not hold'} on simulated data: in {found.tests} tests "
        f"near your data, they held the true value in {' to '.join(dict.fromkeys((shares[0], shares[-1])))}."
    )
    for word, text in _NARROWED.items():
        if names := rows["name"][rows["narrowed"] == word].tolist():
            yield text.format(_listed(names))
    for one, other, correlation in found.trade_offs[:_MOST_TRADE_OFFS]:
        yield (
            f"{one} and {other} trade off: a higher {one} with a {'higher' if correlation > 0 else 'lower'} {other} "
            f"fits about as well (correlation {correlation:+.2f})."
        )
    if not found.trade_offs and len(rows) > 1:
        yield "No two unknowns trade off strongly against each other."
    for row in rows[rows["presses"] != ""].to_dict("records"):
        if _is_natural_end(found, row):
            yield f"The best values of {row['name']} reach {_end(row):g}, which is as far as it can go."
    if not rows["presses"].any():
        yield "No best value presses against an end of its range."


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _end(row: dict[Any, Any]) -> float:
    return float(row[f"range_{row['presses']}"])


def _is_natural_end(found: Evidence, row: dict[Any, Any]) -> bool:
    option = MODEL_OPTIONS.get(found.plan.options.get(row["name"], ""))
    if row["presses"] == "high":
        return option is not None and option.kind in ("SHARE", "GROUP") and _end(row) == 1
    return _end(row) == 0 and (option is not None or row["name"] not in found.plan.vary)


def doubts(found: Evidence) -> Iterator[str]:
    if not found.can_produce_data:
        yield _why_not(found)
    for row in found.intervals[found.intervals["presses"] != ""].to_dict("records"):
        if not _is_natural_end(found, row):
            yield (
                f"The best values of {row['name']} press against the {row['presses']} end of its range, {_end(row):g}. "
                "Better ones may lie beyond it; widen the range."
            )
    if not found.intervals_hold:
        short = [name for name, share in found.coverage.items() if share < found.least_coverage]
        yield (
            f"The intervals are too narrow for {_listed(short)}: on simulated data they missed the true value too "
            f"often. Raise {term('max_runs')}, or give fewer unknowns."
        )
    if not found.settled and found.can_produce_data:
        yield (
            f"The {found.runs:,} runs were not enough near the best values, so the intervals are less precise than "
            f"they could be. Raise {term('max_runs')}, or narrow the ranges."
        )
    slots = found.observed.slots
    if not slots.dated and not np.isclose(width := slots.edges[1] - slots.edges[0], 1):
        yield (
            f"The rows of the series are {width:g} apart, and each was taken as one step. If those numbers are "
            "steps of the model, add a row with an empty value for each step in between."
        )
    # Changes and posts are often numbered from 1, for the first step.
    if not slots.dated and int(found.observed.kind != "prevalence") < slots.edges[0] < _FIRST_YEAR:
        yield (
            f"The series starts at {slots.edges[0]:g}, and that was taken as step 0. If those numbers are steps of "
            "the model, add a row with an empty value for each step before it."
        )


def _why_not(found: Evidence) -> str:
    misfit, observed = found.misfit, found.observed
    first, last = observed.place(misfit.first), observed.place(misfit.last, misfit.column)
    where = f"at {last}" if misfit.first == misfit.last else f"from {first} to {last}"
    sentences = [
        "The model cannot produce these data, so do not trust the intervals.",
        f"Only {misfit.p_value:.1%} of its best runs stand out as much as the data.",
        *["The data jump more from slot to slot than the runs do."] * misfit.rough,
        f"The largest difference is {where}, where the data are {'higher' if misfit.higher else 'lower'}.",
        "Widen the ranges, vary more options, or add what the model lacks, such as another broadcast.",
    ]
    if misfit.rough and observed.kind == "prevalence" and not observed.sample_size:
        sentences.append(f"If the data come from surveys, give {term('sample_size')}.")
    elif misfit.rough and observed.kind == "new":
        sentences.append(f"If the data are noisy counts of posts, use {term('observe', 'posts')}.")
    return " ".join(sentences)


def _fixed(found: Evidence) -> Iterator[str]:
    """The options that were not unknown, as flags would name them."""
    plan = found.plan
    parameters: Parameters = plan.parameters
    if not parameters.broadcasts:
        parameters = plan.setting(0).parameters  # an unknown option of a broadcast adds one
    varied, count = {split_name(name) for name in plan.vary}, len(parameters.broadcasts)
    parts: list[Any] = [parameters, *parameters.broadcasts]
    for number, part in enumerate(parts):
        for name, value in in_use(part).items():
            if name in MODEL_OPTIONS and value is not None and not varied & {(name, None), (name, number)}:
                label = "lambda" if name == "lam" else f"{name}_{number}" if number and count > 1 else name
                yield f"{label}={_shown(name, value):.60}"
        if isinstance(part, MeasuredBroadcast):
            yield f"a measured broadcast of {len(part.values):,} values"
    yield from (f"{name}={value!r:.40}" for name, value in plan.keywords.items())
    if not count:
        yield "no broadcast"


def _shown(name: str, value: Any) -> str:
    if name == "contact" or isinstance(value, str):
        return rule_name(value)
    return f"{value:g}" if isinstance(value, float) else str(group_text(value, False))
