"""A fit in words."""

import math
import textwrap

import numpy as np
import pandas as pd

from fitting.results.findings import Findings, MediaEffect, Trigger
from fitting.results.text import DETAILS, duration, paragraphs, slot_name, when, wrap
from fitting.series.counts import Counts

_MOST_ROWS = 15  # of triggers in the summary
STRONG = 10  # a difference in the score that counts as strong evidence


def _width(trigger: Trigger, counts: Counts) -> float:
    """The width of its interval, or of one slot if the interval is undetermined."""
    if trigger.low is None or trigger.high is None:
        return float(counts.elapsed[-1] / len(counts))
    width = trigger.high - trigger.low
    return float(width / pd.Timedelta(days=1) if counts.dated else width)


def onset_text(fit: Findings, trigger: Trigger) -> str:
    return when(trigger.onset, _width(trigger, fit.counts) if fit.model == "bursts" else 0)


def percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.03 else f"{share:.1%}"


def is_share_undetermined(fit: Findings, trigger: Trigger) -> bool:
    """A fit that was saved in format 1 or 2 has no intervals, and so cannot tell."""
    return trigger.share is None or (trigger.share_low is None and "share_intervals" in fit.settings)


def share_text(fit: Findings, trigger: Trigger) -> str:
    if trigger.share is None or is_share_undetermined(fit, trigger):
        return "undetermined"
    if trigger.share_low is None or trigger.share_high is None:
        return f"{percent(trigger.share)} (no interval saved)"
    return share_and_interval(trigger.share, trigger.share_low, trigger.share_high)


def share_and_interval(share: float, low: float, high: float) -> str:
    """The interval is rounded outward."""
    digits = 1 if share < 0.03 else 0
    steps = 100 * 10**digits
    low, high = math.floor(low * steps) / steps, math.ceil(high * steps) / steps
    return f"{share:.{digits}%} ({low:.{digits}%} to {high:.{digits}%})"


def is_in_gap(trigger: Trigger, counts: Counts) -> bool:
    """Whether two or more slots that its interval touches are missing."""
    if trigger.low is None or trigger.high is None or counts.observed.all():
        return False
    times = counts.times()
    return bool((~counts.observed & (times[1:] > trigger.low) & (times[:-1] < trigger.high)).sum() > 1)


def interval_text(fit: Findings, trigger: Trigger) -> str:
    """Rounded outward."""
    if trigger.low is not None and trigger.low == trigger.high:
        return "fixed"
    ends = [
        "undetermined" if end is None else when(end, _width(trigger, fit.counts), outward)
        for end, outward in ((trigger.low, math.floor), (trigger.high, math.ceil))
    ]
    return " to ".join(dict.fromkeys(ends))


def _is_weak(trigger: Trigger) -> bool:
    return trigger.evidence is not None and trigger.evidence < STRONG


def by_importance(fit: Findings) -> list[Trigger]:
    """By their shares, but those with weak evidence or an open interval last."""

    def rank(each: Trigger) -> tuple[bool, float]:
        return _is_weak(each) or None in (each.low, each.high), -(each.share or 0)

    return sorted(fit.triggers, key=rank)


def trigger_table(fit: Findings) -> pd.DataFrame:
    """A row of readable text for each trigger, the most important first."""

    def row(trigger: Trigger) -> dict[str, str]:
        if fit.model != "bursts":
            return {"onset": when(trigger.onset)}
        cells = {
            "onset": onset_text(fit, trigger),
            "90% interval": interval_text(fit, trigger),
            "share of posts": share_text(fit, trigger),
            "fade time": "undetermined" if trigger.fade is None else duration(trigger.fade, fit.counts),
        }
        if trigger.evidence is not None:
            cells["evidence"] = f"{trigger.evidence:.0f}"
        if trigger.anticipated and is_share_undetermined(fit, trigger):
            cells["anticipated"] = "yes"
        elif trigger.anticipated:
            cells["anticipated"] = (
                f"{percent(trigger.share_before or 0)} before, {percent(trigger.share_after or 0)} after"
            )
        return cells

    ranked = by_importance(fit)
    return pd.DataFrame(map(row, ranked), index=[fit.triggers.index(each) + 1 for each in ranked]).fillna("")


def table_notes(fit: Findings) -> list[str]:
    """The sentences that explain the table of triggers."""
    if fit.model != "bursts" or not fit.triggers:
        return []
    notes = [
        "A trigger is a jump in attention. Its onset, or start, may be later than the event behind it.",
        "Its share is the part of all posts that would vanish without it."
        + " The brackets hold a 90% interval." * any(each.share_low is not None for each in fit.triggers),
        "Its fade time is the time in which its strength falls to 37%.",
    ]
    if any(each.anticipated for each in fit.triggers):
        notes.append("It is anticipated if a part of its share came in a build-up before the onset.")
    if any(is_share_undetermined(fit, each) for each in fit.triggers):
        other = "the media" if fit.media else "attention that grows by itself"
        notes.append(
            "A share is undetermined if the same posts could have come without the trigger. They could have come "
            f"from {other}, or from a trigger close by."
        )
    if fit.media:
        notes.append(
            "Here a trigger means that attention was higher than the media explain. That also happens if the coverage "
            "falls and attention does not, so check each date in the figure."
        )
    return notes


def headline(fit: Findings) -> str:
    if (media := fit.media) and media.supported and not media.low:
        return f"Attention followed the media, but their share may be anything from 0% to {media.high:.0%}."
    if media and media.supported:
        return (
            f"{share_and_interval(media.share, media.low, media.high)} of the attention followed the media."
        )
    if media:
        return "An effect of the media is not supported."
    if fit.settings.get("triggers") == 0:
        return f"{fit.counts.name}, fitted with no trigger."
    if not fit.triggers:
        return f"No outside trigger found in {fit.counts.name}."
    if fit.model != "bursts":
        return f"According to the {fit.model} model, the broadcast starts at {when(fit.triggers[0].onset)}."
    main, count = by_importance(fit)[0], len(fit.triggers)
    is_largest = all((each.share or 0) <= (main.share or 0) for each in fit.triggers)
    which = "largest" if is_largest else "largest clear one"
    lead = (
        "The fit found one trigger, at"
        if count == 1
        else f"The fit found {count} triggers. The {which} is at"
    )
    if is_in_gap(main, fit.counts):
        return f"{lead} some time from {interval_text(fit, main)}, where slots are missing."
    others = [each.share or 0 for each in fit.triggers if each is not main]
    close = main.share_low is not None and any(share > main.share_low for share in others)
    return f"{lead} {onset_text(fit, main)}." + " Another may be as large." * (close and is_largest)


def summarise(fit: Findings) -> str:
    """The answer comes first, then the reasons to doubt it, and last the details for experts."""
    if fit.media:
        others = f"Triggers that the media do not explain:\n{_listed(fit)}" if fit.triggers else ""
        answer, table = ["\n".join([headline(fit), *_about_the_media(fit, fit.media)]), others], ""
    elif fit.evidence is None:
        answer, table = [headline(fit)], _parameter_table(fit)
    else:
        answer = [headline(fit) + _if_all_weak(fit), _listed(fit) if fit.triggers else ""]
        table = _score_table(fit.evidence, len(fit.triggers))
    doubts = [*(f"Warning: {warning}" for warning in fit.warnings), *fit.remarks, *_on_the_date(fit)]
    details = [DETAILS, *_on_data_and_cost(fit), *_on_the_parameters(fit)]
    return "\n\n".join(filter(None, [*answer, paragraphs(doubts), paragraphs(details), table]))


def _if_all_weak(fit: Findings) -> str:
    if fit.triggers and all(map(_is_weak, fit.triggers)):
        return "\nThe evidence is weak, so there may be no real trigger."
    return ""


def _on_data_and_cost(fit: Findings) -> list[str]:
    counts = fit.counts
    span = f"from {slot_name(counts, 0)} to {slot_name(counts, len(counts))}"
    return [
        f"Data: {counts.name}, with a total of {np.nansum(counts.values):,.10g} in {len(counts)} slots, {span}.",
        f"Cost: {fit.cost:.3g}. It measures how far the fitted running total is from the real one (equation 3.4 of "
        "the paper). 0 is a perfect match.",
        f"The fit used seed {fit.seed}. Rates are per {'slot' if fit.media else counts.unit}.",
    ]


def caveats(fit: Findings) -> list[str]:
    """What the fit leaves undetermined, and the limits of the paper's models."""
    return [*_on_the_date(fit), *_on_the_parameters(fit)]


def _on_the_date(fit: Findings) -> list[str]:
    return [
        "This model has a broadcast that never ends. So if attention rises and then falls again, the date comes out "
        "too early. To date events, use the bursts model."
    ] * (fit.model != "bursts")


def _on_the_parameters(fit: Findings) -> list[str]:
    lines = []
    if fit.undetermined:
        names = textwrap.shorten(", ".join(fit.undetermined), 130, placeholder=" …")
        lines.append(
            f"The data cannot tell the values of these parameters: {names}. They are undetermined, so do not "
            "report them."
        )
    if fit.model != "bursts":
        lines.append(
            f"The spread over the {len(fit.repeats)} repetitions shows only how much the search varies. It does not "
            "measure statistical uncertainty."
        )
    return lines


def media_sentences(fit: Findings, media: MediaEffect) -> list[str]:
    lines = []
    if not media.supported:
        lines.append(
            f"If the media do have an effect, their share of the attention is at most {media.high:.0%}."
        )
    elif media.half_life and media.half_life_low and media.half_life_high:
        slot = fit.counts.elapsed[-1] / len(fit.counts)
        delay, middle, low, high = (
            duration(each, fit.counts)
            for each in (media.delay, media.half_life, media.half_life_low, media.half_life_high)
        )
        late = f"starts after {delay}, and " * bool(media.delay >= slot / 2)
        halves = f"{middle} ({low} to {high})" if media.half_life >= slot / 4 else "much less than a slot"
        lines.append(f"The effect {late}halves in {halves}.")
    lines.append(
        "As a test, awarenet compared the real media series with many copies that are shifted in time. "
        f"In {1 - media.p_value:.1%} of the comparisons, the real series matched the attention better than the copy. "
        + ("So the effect is supported." if media.supported else "The effect is not supported.")
    )
    lines.append(
        "The share assumes that the media cause the attention that follows them. But an event may have caused both, "
        "or the media may have reacted to the public."
    )
    return lines


def _about_the_media(fit: Findings, media: MediaEffect) -> list[str]:
    rows = [
        (
            each.name,
            share_and_interval(each.share, each.low, each.high),
            duration(each.half_life, fit.counts) if each.supported and each.half_life else "",
            "yes" if each.supported else "no",
        )
        for each in media.each
    ]
    table = pd.DataFrame(
        rows, columns=["medium", "  share that would vanish without it", "  half-life", "  supported"]
    )
    return [
        *map(wrap, media_sentences(fit, media)),
        *["The brackets hold a 90% interval."] * bool(media.low or rows),
        *["", table.to_string(index=False)] * bool(rows),
    ]


def _listed(fit: Findings) -> str:
    table = trigger_table(fit)
    lines = [line.rstrip() for line in table[:_MOST_ROWS].to_string().splitlines()]
    if len(table) > _MOST_ROWS:
        rest = sum(each.share or 0 for each in by_importance(fit)[_MOST_ROWS:])
        lines.append(
            f"… and {len(table) - _MOST_ROWS} more, with roughly {percent(rest)} of the posts. A saved fit lists them."
        )
    evidence = f"Its evidence is how much worse the fit scores without it. Above {STRONG} is strong."
    return "\n".join([*lines, "", paragraphs([*table_notes(fit), *[evidence] * ("evidence" in table)])])


def _score_table(evidence: pd.DataFrame, chosen: int) -> str:
    near = evidence[(evidence["triggers"] - chosen).abs() <= 3]
    rows = [
        f"  {row.triggers:>8}  {row.score:>7.1f}  {textwrap.shorten(row.onsets, 75, placeholder=' …')}".rstrip()
        for row in near.itertuples()
    ]
    title = (
        "Evidence: each row is the best fit with that number of triggers. The lowest score is best, and a difference "
        f"above {STRONG} is strong evidence."
    )
    return "\n".join([wrap(title), "  triggers    score  onsets", *rows])


def _parameter_table(fit: Findings) -> str:
    sets = fit.lowest_and_median()
    sets["onset"] = sets["onset"].map(when)
    title = (
        "Parameters: the first row is the repetition with the lowest cost. The second row has each parameter's "
        "median over all repetitions."
    )
    return "\n".join([wrap(title), sets.to_string(float_format="{:.4g}".format, na_rep="")])
