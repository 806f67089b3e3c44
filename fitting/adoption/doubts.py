"""Why an adoption fit may be wrong, in words."""

import numpy as np
import pandas as pd

from abm.support.terms import term
from fitting.adoption.choosing import Choice
from fitting.adoption.media import MediaShare
from fitting.adoption.records import Records

_TOGETHER = 0.01  # warn if this share of the adopters adopt in the same period as their first neighbour


def rule_doubts(choice: Choice) -> list[str]:
    found, table, ours = list(choice.doubts), choice.table, choice.rule.name
    if len(table) > 1 and table["aic"].min() < table.loc[ours, "aic"] - 4:
        share = table.loc[best := table["aic"].idxmin(), "word_of_mouth_share"]
        if choice.other is None and not table.loc[ours, "low"] <= share <= table.loc[ours, "high"]:
            found.append(
                f"The rule {best} fits better than the rule {ours}. With a free outside rate, it gives a share of "
                f"{share:.0%}. To see that fit, use {term('rule', best)}."
            )
    return found


def media_doubts(media: MediaShare, has_past: bool, adopters: int) -> list[str]:
    """``has_past`` says whether the media are known before the study."""
    alike = media.values.corr().to_numpy() - np.eye(media.values.shape[1])
    pair = " and ".join(media.values.columns[list(divmod(alike.argmax(), len(alike)))])
    cases = {
        "The outside rate has changes that the media do not explain. The interval of the media's share was "
        "widened for that reason. The share may still be wrong, especially if other news came at the same time as "
        "the media's peaks.": media.misfit > 2,
        f"The media have a rhythm of {media.rhythm} periods. If people follow the same rhythm for other reasons, the "
        "media's share is too high. The test by shifts is not affected. To avoid the problem, use a "
        f"{term('slot')} that holds a whole cycle.": media.rhythm,
        f"The media {pair} rise and fall together, so their coefficients cannot be told apart. Trust only their "
        "joint share.": alike.max() > 0.9,
        "The media's effect lingers or comes late, so their values before the study matter. Those values are "
        "unknown, and count as 0. If the media reported before the study, give a series that starts "
        "earlier.": not has_past and (media.delay or media.half_lives.any()),
        f"There are {media.coefficients.size:,} coefficients of the media for only {adopters:,} adopters. A "
        "coefficient cannot fall below 0, so chance errors make the media's share too high. Use fewer groups or "
        "fewer media.": media.coefficients.size > max(1, adopters / 100),
    }
    return [text for text, applies in cases.items() if applies]


def study_doubts(records: Records, cut_off: bool, rival: float | None, together: float) -> list[str]:
    """Warnings about the data.

    ``cut_off`` says that the people who never adopted seem to be missing. ``rival`` is the share under a model that
    fits better. ``together`` is the share of the adopters, beyond chance, who adopted in the same period as their
    first neighbour.
    """
    found = []
    if records.circular:
        found.append(
            f"The ties seem to come from the adoptions, as reposts do. The sign is that {records.circular}. Such ties "
            "exist only where somebody adopted, so they show word of mouth even where there is none. Use ties that "
            "existed before the adoptions, and that include people who never adopted. Examples are who follows whom, "
            "and reposts on earlier topics."
        )
    if records.suspect:
        found.append(
            f"In these data, {records.suspect}. Real word of mouth can cause this pattern. But it also appears if the "
            "ties come from the adoptions, as reposts do. Such ties give a high share even where there is no word of "
            "mouth. Trust the share and its interval only if the ties were there before the adoptions."
        )
    if cut_off:
        found.append(
            "These files seem to list only the people who adopted. If so, the outside rate seems to rise towards the "
            "end, when few people are left. The fit then finds false broadcasts and a wrong share. Add the people who "
            f"never adopted, with their ties, or say how many could have adopted with {term('population', ...)}."
        )
    elif records.unknown_ties and not records.circular:
        found.append(
            f"The ties of {records.unknown_ties:,} people who never adopted are unknown. The estimate assumes that "
            "they have no ties, which gives the highest possible share. The lower end of the interval assumes that "
            "they have as many ties as the other people. Give their real ties to get a narrower interval."
        )
    if rival is not None:
        found.append(
            "The share may be too low. The model assumes that word of mouth is equally strong in all periods. These "
            "data fit better if word of mouth and the outside rate rise and fall together, and the share is then "
            f"{rival:.0%}. If people's activity has a rhythm, use a {term('slot')} that holds a whole cycle. If the "
            f"activity died out, end the study earlier with {term('end', ...)}."
        )
    if together >= _TOGETHER and not records.circular:
        found.append(
            "Neighbours adopt in the same period more often than chance would explain. The model counts such "
            "adoptions as coming from outside. If word spreads within a period, the share is too low, perhaps much "
            f"too low. Try a shorter {term('slot')} to find out. If neighbours hear the same news, name their groups "
            f"with {term('by', ...)}."
        )
    return found


def doubts(forms: pd.DataFrame, outside: str, cautious: bool, cells: float, adopters: int) -> list[str]:
    """Warnings about the form of the outside rate.

    ``cells`` is the number of outside rates under the form ``free``. ``cautious`` says that the interval starts at 0
    because the interval under ``free`` does.
    """
    found, ours, best = [], forms.loc[outside], forms["aic"].idxmin()
    share = forms.loc[best, "word_of_mouth_share"]
    if ours["aic"] > forms.loc[best, "aic"] + 4 and not ours["low"] <= share <= ours["high"]:
        found.append(
            f"The outside rate fits better in the form {best} than in the form {outside}, and the share is then "
            f"{share:.0%}. To see that fit, use {term('outside', best)}."
        )
    if ours["high"] - ours["low"] > 0.6:
        found.append(
            "These data can hardly tell the causes apart, so the interval is very wide. The fit needs people who, in "
            "the same period, have different numbers of adopted neighbours."
        )
    if outside == "free" and cells > adopters / 3:
        found.append(
            f"There are {cells:,.0f} outside rates for only {adopters:,} adopters, which makes the share too low. "
            f"Use a longer {term('slot')}, fewer groups, or {term('outside', 'broadcasts')}."
        )
    elif cautious and ours["low"] > 0 and cells > adopters / 3:
        found.append(
            f"The interval starts at 0 because the form free has {cells:,.0f} outside rates for only "
            f"{adopters:,} adopters. A longer {term('slot')}, or fewer groups, may give a narrower interval."
        )
    return found
