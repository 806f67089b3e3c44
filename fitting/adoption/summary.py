"""An adoption fit in words."""

import math
import textwrap
from typing import Any

import numpy as np
import pandas as pd

from fitting.adoption.inference import needed_gain
from fitting.adoption.media import FEWEST_SHIFTS
from fitting.adoption.neighbours import neighbour_labels

WIDE = 0.2  # the verdict mentions it if the shares under two forms differ by this much
_ASSUMES = (
    "The fit assumes that the network has all the ties that matter, that every adopted neighbour persuades equally "
    "well and never stops, and that {alike} equally open to outside news. But linked people are often similar, and "
    "hear the same news. That looks like word of mouth, and no test here can rule it out. The share counts "
    "adoptions that came after those of neighbours, and these need not be because of them."
)
_MEDIA_ASSUME = (
    "The media's share assumes that the media move the people. But an event may move both the media and the "
    "people. The share then includes the effect of that event."
)
_FORMS = (
    "The outside rate was fitted in several forms. The form with the lowest AIC fits best. The gain says how much "
    "worse the fit is without word of mouth, and a gain above {gain:.1f} is significant."
)
_CHANCES = (
    'The next table shows how the chance to adopt grows with the number of adopted neighbours. "At risk" counts '
    'the people who had not adopted yet, once in each period. "Expected" is the chance according to the fit.'
)
_RULES = "The rules say how several adopted neighbours act together. The rule with the lowest AIC fits best."


def summary(fit: Any) -> str:
    """Of an :class:`Adoption`."""
    records, (lowest, highest) = fit.records, fit.lam_interval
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
    layers = sum(weight != 0 for weight in records.network.layers.values())
    answer = [
        f"{len(records.adopters):,} of {fit.network.nodes:,} people adopted, {_answer(fit)}.",
        f"  verdict        {verdict(fit)}",
    ]
    data = f"  data           {records.name}, in {fit.periods:,} periods{length}"
    warnings = [f"Warning: {warning}" for warning in fit.warnings]
    if records.circular:
        news = [] if records.only_adopters and not records.population else _broadcasts(fit)
        return "\n".join([*answer, data, *news, *warnings])
    lines = [
        *answer,
        f"  word of mouth  {_share(fit.word_of_mouth_share, fit.low, fit.high)} of the adoptions. "
        "The brackets hold a 90% interval",
        *_layers(fit),
        *_media(fit),
        data,
        "",
        "The fitted model:",
        f"  λ              {fit.lam:.3g} ({lowest:.3g} to {highest:.3g})",
        *(f"{'':17}{line}" for line in _meaning_of_lam(fit)),
        *_usual_tie(fit),
        f"  rule           {fit.rule_choice.rule.describe()}",
        f"{'':17}{fit.rule_choice.reason}",
        f"  outside rate   {fit.outside}{groups}: {rate} a period",
        f"{'':17}this is a person's chance to adopt for any reason other than word of mouth",
        *_shuffles(fit),
        "",
        *textwrap.wrap(_FORMS.format(gain=needed_gain(layers or 1)), 110),
        *(f"  {line}" for line in forms.to_string(index=False).splitlines()),
        *(() if fit.outside == "media" else _broadcasts(fit)),
        *_rules(fit),
        "",
        textwrap.fill(_ASSUMES.format(alike=f"all with the same {fit.by} are" if fit.by else "all are"), 110),
        *textwrap.wrap(_MEDIA_ASSUME * (fit.media is not None), 110),
    ]
    return "\n".join([*lines, *warnings])


def _answer(fit: Any) -> str:
    if fit.contagion is None:
        return "but these data cannot tell how much of that was word of mouth"
    if not fit.contagion:
        return "but these data do not show that word of mouth played a part"
    return f"and word of mouth explains about {fit.word_of_mouth_share:.0%} of these adoptions"


def _share(share: float, low: float, high: float) -> str:
    digits = int(high - low < 0.05 or 0 < low < 0.005)
    return f"{share:.{digits}%} ({low:.{digits}%} to {high:.{digits}%})"


def _rules(fit: Any) -> list[str]:
    rows, rules = fit.by_neighbours(), fit.rules
    if not len(rows):
        return []
    chances = {
        "adopted neighbours": neighbour_labels(rows),
        "at risk": rows["at_risk"].map("{:,}".format),
        "adopted": rows["adopted"].map("{:,}".format),
        "chance in a period": [
            f"{a:.3g} ({b:.3g} to {c:.3g})" for a, b, c in rows[["observed", "low", "high"]].to_numpy()
        ],
        "expected": rows["expected"].map("{:.3g}".format),
    }
    tried = {
        "rule": [
            name if pd.isna(needed) else f"{name} of {needed:g}"
            for name, needed in rules["threshold"].items()
        ],
        "word of mouth, if the outside rate is free": [
            _share(*each) for each in rules[["word_of_mouth_share", "low", "high"]].to_numpy()
        ],
        "λ": rules["lam"].map("{:.3g}".format),
        "AIC above best": (rules["aic"] - rules["aic"].min()).map("{:.1f}".format),
    }
    lines = []
    for meaning, columns in ((_CHANCES, chances), (_RULES, tried))[: 1 + (len(rules) > 1)]:
        table = pd.DataFrame(columns).to_string(index=False)
        lines += ["", *textwrap.wrap(meaning, 110), *(f"  {line}".rstrip() for line in table.splitlines())]
    return lines


def _meaning_of_lam(fit: Any) -> list[str]:
    if fit.rule != "product":
        return ["this is a chance in one period, and the rule below says how it is used"]
    network = fit.records.network
    weighted = network.weighted if network.contacts is None else network.contacts.weights is not None
    tie = ", for each unit of weight" * weighted
    when = "in one period" if network.timing is None else "whom they meet in a window"
    return [
        f"this is the chance that one adopted neighbour persuades a person {when}{tie}",
        *["it is the mean of the layers"] * (len(fit.layers) > 1),
    ]


def _layers(fit: Any) -> list[str]:
    lines: list[str] = []
    width = max(map(len, fit.layers.index), default=0)
    for name, row in fit.layers.iterrows():
        found = "no rate: " + (
            "nobody was exposed" if fit.records.network.layers[name] else "its weight is 0"
        )
        if not math.isnan(row["rate"]):
            found = (
                f"λ {row['rate']:.3g} ({row['low']:.3g} to {row['high']:.3g}), and "
                f"{_share(row['share'], row['share_low'], row['share_high'])} of the adoptions"
            )
        lines.append(f"  {'' if lines else 'layers':15}{name:{width}}  {found}")
    return lines


def _usual_tie(fit: Any) -> list[str]:
    """With small weights, λ for a whole unit is near 1 and tells nothing."""
    if (contacts := fit.records.network.contacts) is not None:
        is_near_1 = contacts.weights is not None and max([fit.lam, *fit.layers["rate"].dropna()]) >= 0.9
        advice = "a λ near 1 is hard to read; if your weights are small, multiply them all by the same number"
        return [f"{'':17}{advice}"] if is_near_1 else []
    if not fit.network.weighted or fit.lam < 0.9 or fit.rule != "product":
        return []
    weight = np.median(fit.network.weights)
    return [
        f"{'':17}that is {-math.expm1(-fit.hazard * weight):.3g} for a tie of the median weight, {weight:.3g}"
    ]


def _shuffles(fit: Any) -> list[str]:
    if fit.shuffle_p is None:
        return []
    where = f", within each {fit.within}" * (fit.within is not None)
    whose = "neighbours' " * (fit.network.timing is not None)
    return [
        f"  shuffled       p = {fit.shuffle_p:.2g}, from {len(fit.shuffled):,} shuffles with seed {fit.seed}; "
        f"95% of the shuffles give a λ of at most {np.quantile(fit.shuffled, 0.95):.3g}",
        f"{'':17}a shuffle mixes the {whose}times among people of about the same degree{where}",
    ]


def _media(fit: Any) -> list[str]:
    if (media := fit.media) is None:
        return []
    finding = "supported" if media.supported else "not supported"
    finding += f": p = {media.shift_p:.2g} against {media.shifts:,} shifts of the media in time"
    if media.shifts < FEWEST_SHIFTS:
        finding = f"not supported: a test by shifts in time needs at least {FEWEST_SHIFTS + 1} periods"
    elif media.shift_p <= 0.05 and not media.supported:
        finding += ", but the share may be 0"
    lines = [
        f"  media          {media.headline} of the adoptions were caused directly by the media",
        finding,
    ]
    for name, row in media.coefficients.iterrows():
        size = f"{row.min():.3g} to {row.max():.3g}" if len(row) > 1 else f"{row.max():.3g}"
        lasts = f", with a half-life of {life:.2g} periods" if (life := media.half_lives[name]) else ""
        lines.append(
            f"one unit of {name} adds {size} to the outside rate{', a period late' * media.delay}{lasts}"
        )
    return [lines[0], *(f"{'':17}{line}" for line in lines[1:])]


def verdict(fit: Any) -> str:
    if fit.records.circular:
        return "no verdict: the ties come from the adoptions themselves"
    if fit.contagion is None:
        return "no verdict: the model does not fit the timing of these adoptions"
    forms = fit.forms.sort_values("word_of_mouth_share")
    least, most = forms.iloc[0], forms.iloc[-1]
    shares = least["word_of_mouth_share"], most["word_of_mouth_share"]
    parts = []
    if shares[1] - shares[0] >= WIDE and least["high"] < most["low"]:
        parts.append(
            f"the forms of the outside rate disagree widely, from {shares[0]:.0%} ({least.name}) to "
            f"{shares[1]:.0%} ({most.name})"
        )
    if fit.rival_share is not None:
        parts.append("the share may be too low")
    if fit.rule_choice.other is not None:
        parts.append("the rule is in doubt")
    if fit.in_company:
        parts.append("the share may be much too high")
    if fit.records.only_adopters and not fit.records.population:
        parts.append("this holds only if the files list everyone who could have adopted")
    if fit.records.suspect and fit.contagion:
        parts.append("this holds only if the ties were there before the adoptions")
    return _finding(fit) + "".join(
        f". {'Also,' if i else 'Note that'} {part}" for i, part in enumerate(parts)
    )


def _finding(fit: Any) -> str:
    if fit.contagion:
        untested = ", but no shuffles were made" * (fit.shuffle_p is None)
        return f"people adopt soon after their neighbours. This is unlikely to be a coincidence{untested}"
    if fit.low > 0:
        return "there is no clear evidence for word of mouth: shuffled times often give an equally high λ"
    unless = ", if the outside rate is free" * bool(fit.forms.loc[fit.outside, "low"] > 0)
    if fit.records.unknown_ties and fit.forms.loc["free", "low"] > 0:
        unless = ", if the people who never adopted have ties too"
    return "there is no clear evidence for word of mouth: λ may be 0" + unless * (not fit.in_company)


def _broadcasts(fit: Any) -> list[str]:
    lines = []
    for period, rows in fit.broadcasts.groupby("period"):
        first, heights = rows.iloc[0], rows["height"].round(8)
        start = f" ({first['start']})".replace(" 00:00:00", "") if first["start"] != period else ""
        height = f"{heights.min():.3g} to {heights.max():.3g}" if len(rows) > 1 else f"{heights.max():.3g}"
        fade = "lasts one period" if first["fade"] < 0.3 else f"fades in {first['fade']:.3g} periods"
        fade = "does not fade" if first["fade"] > 5 * fit.periods else fade
        lines.append(
            f"  A broadcast in period {period}{start} adds {height} to the outside rate, and {fade}. Its gain is "
            f"{first['gain']:.1f}."
        )
    return lines or ["  No broadcast stands out from the background."]
