"""The fit of adoption times on a network."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from abm.networks.attributes import Groups, attribute_name, groups_of
from abm.networks.loading import NetworkLike, as_network
from abm.networks.network import Network
from abm.support import limits
from abm.support.errors import InputError, choice, each_warning_once, listing, whole
from abm.support.files.table import check_where
from abm.support.seeds import resolve_seed
from abm.support.terms import term
from abm.support.threads import Progress, resolve_jobs
from abm.support.times.spelling import Spelling
from fitting.adoption.broadcasts import Broadcasts, find_broadcasts, without_opening
from fitting.adoption.columns import Layout
from fitting.adoption.inference import Findings, examine, shuffled_contacts
from fitting.adoption.media import fit_media, media_effect
from fitting.adoption.nodes import NUMBERINGS, Names
from fitting.adoption.periods import Span
from fitting.adoption.rates import Form, Steps, with_uneven_activity
from fitting.adoption.records import Records, read_records
from fitting.adoption.result import Adoption
from fitting.adoption.summary import WIDE, doubts, media_doubts, study_doubts
from fitting.adoption.tally import Tally, adopted_together, chances, count, exposures, hearsay, in_units
from fitting.adoption.timeline import on_periods
from fitting.series.media import load_media

FORMS = ("constant", "broadcasts", "free", "media")
_DECISIVE = 10  # a difference in AIC
_GROUP = "group"  # the column within which times are shuffled, unless another is named


def fit_adoption(
    times: Any,
    network: NetworkLike,
    *,
    outside: str = "best",
    media: Any = None,
    by: str | None = None,
    within: str | None = None,
    shuffles: int | None = None,
    population: int | None = None,
    periods: int | None = None,
    slot: Any = None,
    start: Any = None,
    end: Any = None,
    never: Any = None,
    node_column: str | int | None = None,
    numbering: str | int | None = None,
    time_column: str | int | None = None,
    where: Mapping[Any, Any] | None = None,
    sheet: str | int | None = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    day_zone: str | None = None,
    encoding: str | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Adoption:
    """Measure the media against word of mouth, by maximum likelihood, from who adopted when.

    Someone with n neighbours who adopted before period t adopts in it with probability 1 − (1 − λ)^n·(1 − b_t).

    Args:
        times: A file or DataFrame with a node and a period or date in each row; or a dict or Series from nodes to
            times. An empty time, or no row, means never. Of several rows, a node's first time counts.
        network: Anything that :func:`load_network` takes; pass its result to keep direction and weights.
        outside: The form of b: ``free`` in each period, ``constant``, or a background plus fading ``broadcasts``.
            All three are fitted and compared; this one gives the single figures. By default that is the ``best`` by
            AIC, and its intervals start at 0 if those of ``free`` do.
        media: Measured coverage or spending for the whole study: a ``Counts``, a pandas Series or a file, or several
            in a DataFrame, a list or a dict. It adds the form ``media``: a background plus a coefficient times
            each medium. The value at a date or a number acts on those who adopt at that same date or number.
        by: A column of ``times`` or a node attribute. Each of its groups gets an outside rate of its own.
        within: The same, for the groups within which times are shuffled. By default ``by``, or a column ``group``.
        shuffles: By default 199, or 99 with over a million edges. 0 leaves the test out.
        population: How many could have adopted, where the files list only those who did.
        periods, end: The study's length, or its last time; by default that of the last adoption.
        slot: A period's length, such as ``"1w"``, or a number where the times are numbers. By default it
            is the spacing of the times.
        start: Where the first period starts. Numbers count from 1 by default, and years and dates from the first.
        never: The time that stands for never, such as 0 or 99.
        numbering: For a network without labels, such as a plain matrix: 0 or 1 is the id of its first node in
            ``times``, and ``"rows"`` says that ``times`` has a row for each node, in the same order.
        day_zone: The zone whose midnight begins a day. By default that is the clock on which the times are written.
        node_column, time_column, where, sheet, day_first, timezone, encoding: Settle what a table leaves ambiguous.

    Example:
        >>> fit = fit_adoption({33: 1, 32: 2, 8: 3, 30: 3, 23: 4, 0: 4}, "karate", outside="constant", seed=1)
        >>> fit.adopters()["adopted_neighbours"].tolist()
        [0, 1, 2, 2, 1, 2]
    """
    choice(term("outside"), outside, ("best", *FORMS))
    if outside == "media" and media is None:
        raise InputError(
            f"{term('outside', 'media')} needs a measured series; give it with {term('media', ...)}."
        )
    numbering = None if numbering is None else choice(term("numbering"), str(numbering), NUMBERINGS)
    if shuffles is not None:
        cure = "999 are enough to reach p = 0.001."
        limits.check_limit("shuffles", whole(term("shuffles"), shuffles), limits.SHUFFLES, cure)
    seed, _ = resolve_seed(seed), resolve_jobs(jobs)
    named = tuple(str(each) for each in (by, within) if each is not None)
    layout = Layout(
        node_column=node_column,
        time_column=time_column,
        where=check_where(where),
        sheet=sheet,
        groups=named or (_GROUP,),
        never=never,
    )
    spelling = Spelling(day_first=day_first, timezone=timezone, day_zone=day_zone, encoding=encoding)
    span = Span(slot=slot, start=start, end=end, periods=periods)
    given = as_network(network, seed)
    records = read_records(times, Names(given, numbering), layout, spelling, span, population)
    graph, when, last = records.network, records.when, records.last
    if not graph.edges:
        raise InputError(f"{graph.name} has no edges, so there is no word of mouth to measure.")
    shuffles = (
        (199 if graph.edges <= 10**6 else 99) if shuffles is None else whole(term("shuffles"), shuffles)
    )
    if 0 < shuffles < 19:
        raise InputError(
            f"{term('shuffles')} is {shuffles}, too few to reach p = 0.05; give 19 or more, or 0 for none."
        )
    usual = next((name for name in graph.attributes if str(name).casefold() == _GROUP), None)
    with each_warning_once():
        by, groups = _groups(records, by, "by")
        usual = None if usual is None or _only_adopters_have(records, usual) else usual
        within, strata = _groups(
            records, next((each for each in (within, by) if each is not None), usual), "within"
        )
    cure = f"Use fewer groups, or a longer {term('slot')}."
    limits.check_limit("groups × periods", len(groups.values) * last, limits.GROUP_PERIODS, cure)
    notes = [*(() if given is network else given.notes), *records.notes]
    timeline = None if media is None else on_periods(load_media(media), records.periods, notes)

    scaled, unit = in_units(graph)
    heard = hearsay(scaled, when, last)
    tally = count(when, last, groups.codes, heard)
    cut_off = records.only_adopters and population is None
    search = not (cut_off and records.circular)  # or all that it found would be false
    news = find_broadcasts(count(when, last, groups.codes, heard, rounded=True), search)
    news = without_opening(news) if records.circular else news
    forms: dict[str, Form] = {"constant": Steps(tally, True), "broadcasts": news, "free": Steps(tally, False)}
    measured = None if timeline is None else fit_media(news.tally, timeline)
    forms |= {} if measured is None else {"media": measured}
    found = {name: examine(form, form.tally) for name, form in forms.items()}
    table, cautious = _comparison(forms, found, unit), outside == "best" and not found["free"].shares[0]
    outside = table["aic"].round(3).idxmin() if outside == "best" else outside
    ours = found[outside]
    if cautious:
        ours = ours._replace(contacts=(0.0, ours.contacts[1]), shares=(0.0, ours.shares[1]))
    rival = None
    if records.circular:
        ours, shuffles = ours._replace(share=math.nan, shares=(0.0, 1.0), contacts=(0.0, math.inf)), 0
    else:
        if records.unknown_ties:
            ours = _for_unknown_ties(ours, scaled, records, tally)
        value, share = with_uneven_activity(news.tally, exposures(scaled, when, last, groups.codes))
        better = table["aic"].min() - 2 * (forms["free"].unknowns - value)
        rival = share if better > _DECISIVE and share > ours.shares[1] + 0.05 else None
    if rival is not None and rival > ours.shares[1] + WIDE:
        ours = ours._replace(shares=(ours.shares[0], 1.0))
    real, shuffled = shuffled_contacts(
        scaled,
        when,
        last,
        groups.codes,
        strata.codes,
        outside == "constant",
        seed=seed,
        times=shuffles,
        jobs=jobs,
        progress=progress,
    )
    p = float(1 + np.sum(shuffled >= real * (1 - 1e-6))) / (1 + shuffles) if shuffles else None
    adopters, shown = records.adopters, ours.shares[0] > 0 and (p is None or p <= 0.05)
    warnings = study_doubts(records, cut_off, rival, adopted_together(graph, when, last, groups.codes))
    if not records.circular:
        warnings += doubts(table, outside, cautious, forms["free"].unknowns - 1, len(adopters))
    rates = pd.DataFrame(
        -np.expm1(-ours.best.outside.T), range(1, last + 1), pd.Index(groups.values, dtype=object)
    )
    effect = None
    if measured is not None:
        trusted = [ours, found[table["aic"].idxmin()]]
        effect = media_effect(measured, found["free"].best, trusted, rates.columns, bool(records.circular))
        warnings += (
            [] if records.circular else media_doubts(effect, measured.timeline.has_past, len(adopters))
        )
    own_rates = ours.best.outside[groups.codes[adopters], when[adopters] - 1]
    return Adoption(
        outside=outside,
        lam=_chance(ours.best.contact / unit),
        lam_interval=(_chance(ours.contacts[0] / unit), _chance(ours.contacts[1] / unit)),
        word_of_mouth_share=ours.share,
        low=ours.shares[0],
        high=ours.shares[1],
        log_likelihood=ours.best.log_likelihood,
        contagion=None if records.circular or (rival is not None and not ours.shares[0]) else shown,
        shuffle_p=p,
        shuffled=-np.expm1(-shuffled / unit),
        forms=table,
        outside_rate=rates.rename_axis(index="period"),
        broadcasts=_broadcasts(news, records, groups),
        background=pd.Series(news.shape.heights[:, 0], rates.columns),
        media=effect,
        by=by,
        within=within,
        network=graph,
        seed=seed,
        notes=tuple(notes),
        warnings=tuple(warnings),
        records=records,
        _groups=groups.codes,
        rival_share=rival,
        hazard=ours.best.contact / unit,
        _heard=heard[0][adopters] * unit,
        _chances=chances(ours.best.contact * heard[0][adopters], own_rates),
    )


def _chance(hazard: float) -> float:
    return -math.expm1(-hazard) + 0.0


def _for_unknown_ties(ours: Findings, network: Network, records: Records, tally: Tally) -> Findings:
    """The fit takes people whose ties are unknown to have none, which gives the highest share that is possible.

    The intervals reach down to the other extreme, that they had as many adopted neighbours as the others.
    """
    heard = network.influence @ (records.last - records.when).clip(min=0).astype(float)
    more = heard * records.unknown_ties / (network.nodes - records.unknown_ties)
    alike = tally._replace(exposure=tally.exposure + more)
    other = examine(Steps(alike, False), alike)
    return ours._replace(
        contacts=(min(ours.contacts[0], other.contacts[0]), ours.contacts[1]),
        shares=(min(ours.shares[0], other.shares[0]), ours.shares[1]),
    )


def _only_adopters_have(records: Records, attribute: Any) -> bool:
    """Whether only adopters have a value, as when it comes from a table that lists only them."""
    known = np.fromiter(map(records.network.attributes[attribute].__contains__, records.network.labels), bool)
    adopted = records.when <= records.last
    return bool(not known.all() and adopted[known].all() and not adopted[~known].any())


def _groups(records: Records, name: str | None, option: str) -> tuple[Any, Groups]:
    network = records.network
    if name is None:
        return None, Groups(("all",), np.zeros(network.nodes, np.int32))
    if records.unlisted and option == "by":
        raise InputError(
            f"The people whom {term('population')} adds have no {name}. In its place, give each of them a row "
            "with a group and an empty time."
        )
    try:
        found = attribute_name(network, name, term(option))
    except InputError:
        choices = listing([*records.columns, *map(str, network.attributes)])
        raise InputError(
            f"{term(option)} is {name!r}, which is no column of {records.name} or node attribute; they have {choices}."
        ) from None
    if _only_adopters_have(records, found):
        raise InputError(
            f"Only the adopters have a {found}, so it would give the outcome away. Add everyone else's, "
            "with an empty time."
        )
    return found, groups_of(network, name, term(option))


def _comparison(forms: Mapping[str, Form], found: Mapping[str, Findings], unit: float) -> pd.DataFrame:
    rows = {
        name: {
            "lam": _chance(each.best.contact / unit),
            "word_of_mouth_share": each.share,
            "low": each.shares[0],
            "high": each.shares[1],
            "log_likelihood": each.best.log_likelihood,
            "unknowns": forms[name].unknowns,
            "aic": 2 * (forms[name].unknowns - each.best.log_likelihood),
            "gain": each.gain,
        }
        for name, each in found.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _broadcasts(news: Broadcasts, records: Records, groups: Groups) -> pd.DataFrame:
    size, shape = len(groups.values), news.shape
    onsets = np.repeat(np.array(shape.onsets, int), size)
    return pd.DataFrame(
        {
            "period": onsets + 1,
            "start": records.periods.starts[onsets],
            "group": pd.Series(list(groups.values) * len(shape.onsets), dtype=object),
            "height": shape.heights[:, 1:].T.ravel(),
            "fade": np.repeat(shape.fades, size),
            "gain": np.repeat(news.evidence(), size),
        }
    )
