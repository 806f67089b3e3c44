"""A calibration in words."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from abm.parameters import MODEL_OPTIONS, MeasuredBroadcast, Parameters, in_use, split_name
from abm.parameters.groups import group_text
from abm.rules import rule_name
from fitting.calibration.doubts import doubts, in_words, is_natural_end, pressed_end
from fitting.calibration.evidence import Evidence

_MEANINGS = {
    "background": "posts in a slot if nobody is aware",
    "scale": "further posts if everybody is aware",
    "overdispersion": "extra noise, as a share of the count",
}
_NARROWED = {
    "yes": "The data narrowed {}.",
    "a little": "The data narrowed {} only a little.",
    "no": "The data did not narrow {}. Such an interval mostly repeats the range that you gave.",
}
_WRAPPER = textwrap.TextWrapper(110, "  ", "    ", break_on_hyphens=False, break_long_words=False)
_MOST_TRADE_OFFS = 4


def summarise(found: Evidence) -> str:
    observed, plan, warnings = found.observed, found.plan, list(doubts(found))
    network = "networks like " * (len(plan.networks) > 1) + plan.networks[0].name
    title = f"Data: {observed.slots.name}. Network: {network}."
    if found.can_produce_data:
        caution = " Read the warnings below before you use them." * bool(warnings)
        lines = [f"The model can produce these data. The table shows the likely values.{caution}", title]
    else:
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
        + (
            f"One step is {observed.step}, and step 0 is {observed.place(0)}."
            if observed.slots.dated
            else f"One slot is one step, and step 0 is the row of {observed.place(0)}."
        ),
        *observed.slots.notes,
        f"Fixed: {', '.join(_fixed(found))}.",
        f"Work: {found.runs:,} runs with the seed {found.seed} gave {len(found.draws):,} draws from the posterior. "
        "Each draw is one likely set of values for the unknowns.",
    ]
    lines += ["Checks", *map(_WRAPPER.fill, _checks(found)), "Setting", *map(_WRAPPER.fill, setting)]
    return "\n".join([*lines, *(f"Warning: {each}" for each in warnings)])


def _digits(row: dict[Any, Any]) -> int:
    """Enough to tell the ends of a narrow interval apart."""
    width = row["high"] - row["low"]
    return int(np.clip(2 + np.log10(abs(row["high"]) / width + 1) + 0.5, 3, 8)) if width else 8


def _rounded(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):,.15g}"


def _checks(found: Evidence) -> Iterator[str]:
    rows, shares = found.intervals, [f"{share:.0%}" for share in sorted(found.coverage.values())]
    if found.can_produce_data:
        yield (
            "The model can produce such data: they look like one of its runs. "
            f"{found.misfit.p_value:.0%} of its best runs are at least as unusual as the data."
        )
    rates = shares[0] if shares[0] == shares[-1] else f"{shares[0]} to {shares[-1]}"
    yield (
        f"The intervals {'hold' if found.intervals_hold else 'do not hold'} on simulated data: they held the true "
        f"value in {rates} of {found.tests} tests{', depending on the unknown' * (shares[0] != shares[-1])}."
    )
    for word, text in _NARROWED.items():
        if names := rows["name"][rows["narrowed"] == word].tolist():
            yield text.format(in_words(names))
    for one, other, correlation in found.trade_offs[:_MOST_TRADE_OFFS]:
        yield (
            f"{one} and {other} trade off: raising {one} and {'raising' if correlation > 0 else 'lowering'} {other} "
            f"fits about as well (correlation {correlation:+.2f})."
        )
    if not found.trade_offs and len(rows) > 1:
        yield "No two unknowns trade off strongly against each other."
    for row in rows[rows["presses"] != ""].to_dict("records"):
        if is_natural_end(found, row):
            yield f"The best values of {row['name']} reach {pressed_end(row):g}, which is as far as it can go."
    if not rows["presses"].any():
        yield "No best value presses against an end of its range."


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
