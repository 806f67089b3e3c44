"""The fit of adoption times on a network."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from abm.networks.attributes import Groups, attribute_name, groups_of
from abm.networks.loading import NetworkLike, as_network
from abm.support import limits
from abm.support.errors import InputError, choice, each_warning_once, listing, whole
from abm.support.files.table import check_where
from abm.support.seeds import resolve_seed
from abm.support.terms import term
from abm.support.threads import Progress, resolve_jobs
from abm.support.times.spelling import Spelling
from fitting.adoption.broadcasts import Broadcasts, find_broadcasts, without_opening
from fitting.adoption.choosing import check_rule, choose_rule
from fitting.adoption.columns import Layout
from fitting.adoption.doubts import doubts, media_doubts, rule_doubts, study_doubts
from fitting.adoption.exposure import Exposure
from fitting.adoption.inference import Findings, examine, examine_all, shuffled_contacts
from fitting.adoption.layers import layer_doubts, layer_notes, layer_table, with_rates
from fitting.adoption.media import fit_media, media_effect
from fitting.adoption.neighbours import by_neighbours
from fitting.adoption.nodes import NUMBERINGS, Names
from fitting.adoption.periods import Span
from fitting.adoption.posts import check_source, records_of_posts
from fitting.adoption.rates import Form, Steps, with_uneven_activity
from fitting.adoption.records import Records, read_records
from fitting.adoption.result import Adoption
from fitting.adoption.rivals import (
    DECISIVE,
    adopted_on_meeting,
    for_company,
    for_other_clocks,
    for_unknown_ties,
    widened,
)
from fitting.adoption.rules import PRODUCT, Rule
from fitting.adoption.summary import WIDE
from fitting.adoption.tally import adopted_together, chances, count
from fitting.adoption.timeline import on_periods
from fitting.series.citations import PostOptions
from fitting.series.media import load_media

FORMS = ("constant", "broadcasts", "free", "media")
_GROUP = "group"  # the column within which times are shuffled, unless another is named


def fit_adoption(
    times: Any,
    network: NetworkLike | None = None,
    *,
    outside: str = "best",
    rule: str = "best",
    threshold: int | None = None,
    media: Any = None,
    topic: str | None = None,
    ties_before: Any = None,
    user_column: str | int | None = None,
    cited_column: str | int | None = None,
    by: str | None = None,
    within: str | None = None,
    shuffles: int | None = None,
    population: int | None = None,
    periods: int | None = None,
    slot: Any = None,
    start: Any = None,
    end: Any = None,
    in_steps: bool | None = None,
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
    """Estimate how much of an adoption was word of mouth, from a network and the time at which each person adopted.

    Suppose that n of a person's neighbours adopted before period t. The person then adopts in period t with the
    probability 1 − (1 − λ)^n·(1 − b_t). Here λ is the chance that one neighbour persuades, and b_t is the outside
    rate: the chance to adopt for any other reason. Both are fitted by maximum likelihood.

    Each layer of the network has its own λ. With timed contacts, n counts only the neighbours whom the person meets
    in period t. The formula above is the rule ``product``. On a network without layers or timed contacts, it is
    compared with the rules ``threshold`` and ``fraction``.

    Args:
        times: A file or a DataFrame with a node and a period or date in each row. A dict or a Series from nodes to
            times also works. A node with an empty time, or with no row, never adopted. If a node has several rows,
            its first time counts.
        network: Anything that :func:`load_network` takes. To keep direction, weights, layers or the times of
            contacts, call :func:`load_network` yourself and pass its result.
        outside: The form of the outside rate. It is ``constant``, or ``free`` to differ in each period, or a
            background plus fading ``broadcasts``. All forms are fitted and compared, and the main results come from
            the form that you name. The default, ``best``, takes the form with the lowest AIC. With ``best``, the
            intervals start at 0 if they do so under ``free``.
        rule: ``product``, ``threshold`` or ``fraction``. The default, ``best``, keeps ``product`` unless another
            rule fits clearly better. Degrees, communities or uneven activity must not explain that better fit.
        threshold: How many adopted neighbours a person needs under the rule ``threshold``. By default it is estimated.
        media: Measured coverage or spending for the whole study. Give a ``Counts``, a pandas Series or a file. For
            several media, give a DataFrame, a list or a dict. This adds the form ``media``, in which the outside rate
            is a background plus a coefficient times each medium. A medium's value at a time acts on the people who
            adopt at that same time.
        topic, ties_before: Use these in place of ``network`` if ``times`` is a file of posts. The ties are who cited
            whom before ``ties_before``. A person adopts with their first post that has the word ``topic``.
        user_column, cited_column: For posts, the column with the author, and the column with the cited person.
        by: A column of ``times``, or a node attribute. Each of its groups gets its own outside rate.
        within: A column or a node attribute. The shuffles mix times only within its groups. The default is ``by``,
            or else a column called ``group``.
        shuffles: How often to shuffle the times, to test λ against chance. The default is 199, or 99 with over a
            million edges. 0 leaves the test out.
        population: How many people could have adopted. Give it if the files list only those who did.
        periods, end: The number of periods in the study, or its last time. By default it ends with the last adoption.
        slot: The length of a period, such as ``"1w"``, or a number if the times are numbers. By default it
            is the spacing of the times, or one window of timed contacts.
        start: The time at which the first period starts. By default that is 1 for plain numbers, and the earliest
            time for years and dates.
        in_steps: For timed contacts, and adoption times that are plain numbers. True means that the numbers count
            the steps of a run, from 1. False means that they are times like those of the contacts. By default the
            range of the numbers decides.
        never: The value of the time that means "never adopted", such as 0 or 99.
        numbering: For a network without labels, such as a plain matrix. Give 0 or 1, which is the id of its first
            node in ``times``. Or give ``"rows"`` if ``times`` has a row for each node, in the order of the matrix.
        day_zone: The time zone in which a day begins at midnight. By default it is the zone of the times themselves.
        node_column, time_column, where, sheet, day_first, timezone, encoding: How to read the table, if that is not
            clear from its content.

    Example:
        >>> fit = fit_adoption({33: 1, 32: 2, 8: 3, 30: 3, 23: 4, 0: 4}, "karate", outside="constant", seed=1)
        >>> fit.adopters()["adopted_neighbours"].tolist()
        [0, 1, 2, 2, 1, 2]
    """
    choice(term("outside"), outside, ("best", *FORMS))
    rule = check_rule(rule, threshold)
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
    span = Span(slot=slot, start=start, end=end, periods=periods, in_steps=in_steps)
    citing: dict[str, Any] = {"topic": topic, "user_column": user_column, "cited_column": cited_column}
    of_times = {"node_column": node_column, "numbering": numbering, "never": never, "in_steps": in_steps}
    check_source(network, citing | {"ties_before": ties_before}, of_times | {"by": by, "within": within})
    if network is None:
        citing |= {"day_first": day_first, "timezone": timezone, "encoding": encoding}
        options = PostOptions(time_column=time_column, where=where, sheet=sheet, **citing)
        records, warnings = records_of_posts(times, options, ties_before, spelling, span, population)
        notes = []
    else:
        given = as_network(network, seed)
        if in_steps is not None and given.timing is None:
            raise InputError(
                f"{term('in_steps')} is for timed contacts, and {given.name} has none; leave it out."
            )
        records = read_records(times, Names(given, numbering), layout, spelling, span, population)
        notes, warnings = [] if given is network else list(given.notes), []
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
    notes += [*records.notes, *layer_notes(graph)]
    timeline = None if media is None else on_periods(load_media(media), records.periods, notes)

    exposure = Exposure(graph, last)
    heard = neighbours = exposure.heard(when)
    rules = choose_rule(records, exposure, groups.codes, strata.codes, rule, threshold)
    if records.circular and rule == "best" and rules.rule != PRODUCT:  # the rule explains that sign too
        records = replace(records, circular=None, suspect=records.circular)
    if rules.rule != PRODUCT:
        exposure = Exposure(graph, last, rules.rule)
        heard = exposure.heard(when)
    tally = count(when, last, groups.codes, heard)
    cut_off = records.only_adopters and population is None
    search = not (cut_off and records.circular)  # or all that it found would be false
    news = find_broadcasts(count(when, last, groups.codes, heard, rounded=True), search)
    news = without_opening(news) if records.circular else news
    forms: dict[str, Form] = {"constant": Steps(tally, True), "broadcasts": news, "free": Steps(tally, False)}
    measured = None if timeline is None else fit_media(news.tally, timeline)
    forms |= {} if measured is None else {"media": measured}
    found = {name: examine(form) for name, form in forms.items()}
    table, cautious = _comparison(forms, found, rules.rule), outside == "best" and not found["free"].shares[0]
    chosen, outside = outside, table["aic"].round(3).idxmin() if outside == "best" else outside
    parts = examine_all(forms[outside], total=found[outside])  # all layers together, and then each
    if outside != chosen:
        free = parts if outside == "free" else examine_all(forms["free"], total=found["free"])
        parts = [each if other.shares[0] else _from_0(each) for each, other in zip(parts, free, strict=True)]
    rival, best, of_contacts = None, parts[0].best, layer_doubts(exposure.layers, tally)
    company: list[str] = []
    together = 0.0 if graph.timing else adopted_together(graph, when, last, groups.codes)
    if records.circular:
        unknown: dict[str, Any] = {"share": math.nan, "shares": (0.0, 1.0), "contacts": (0.0, math.inf)}
        parts, shuffles = [each._replace(**unknown) for each in parts], 0
    else:
        if records.unknown_ties:
            parts = for_unknown_ties(parts, exposure, records, tally)
        if graph.timing is not None:
            parts, company = for_company(parts, forms[outside], exposure, when, groups.codes)
            parts, clocks = for_other_clocks(parts, exposure, records, groups.codes)
            of_contacts += company + clocks
            together = adopted_on_meeting(exposure, when, groups.codes, bool(company))
            parts = [_up_by(each, together) for each in parts]
        mix = best.contact / best.contact.max() if best.contact.any() else np.ones(len(best.contact))
        value, share = with_uneven_activity(news.tally, mix, exposure.by_period(when, groups.codes, mix))
        better = table["aic"].min() - 2 * (forms["free"].unknowns - value)
        rival = share if better > DECISIVE and share > parts[0].shares[1] + 0.05 else None
    if rival is not None and rival > parts[0].shares[1] + WIDE:
        parts = [_up_by(each, 1.0) for each in parts]
    if rules.other is not None:  # its λ has another meaning
        parts = widened(parts, [rules.other._replace(contacts=parts[0].contacts)], up=True)
    ours, layers = parts[0], parts[1:] or parts
    layers = layers if ours.contacts[0] else [_from_0(each) for each in layers]
    real, shuffled = shuffled_contacts(
        exposure,
        when,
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
    warnings += study_doubts(records, cut_off, rival, together)
    if not records.circular:
        warnings += doubts(
            table, outside, cautious, forms["free"].unknowns - len(best.contact), len(adopters)
        )
        warnings += of_contacts + rule_doubts(rules)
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
    by_layer = best.contact[:, None] * heard.counts[:, adopters]
    return Adoption(
        outside=outside,
        rule=rules.rule.name,
        threshold=rules.rule.threshold,
        rules=rules.table,
        lam=rules.rule.rate(ours.contact),
        lam_interval=(rules.rule.rate(ours.contacts[0]), rules.rule.rate(ours.contacts[1])),
        word_of_mouth_share=ours.share,
        low=ours.shares[0],
        high=ours.shares[1],
        log_likelihood=ours.best.log_likelihood,
        contagion=None if records.circular or (rival is not None and not ours.shares[0]) else shown,
        shuffle_p=p,
        shuffled=np.array([rules.rule.rate(each) for each in shuffled]),
        forms=table,
        outside_rate=rates.rename_axis(index="period"),
        broadcasts=_broadcasts(news, records, groups),
        background=pd.Series(news.shape.heights[:, 0], rates.columns),
        media=effect,
        by=by,
        within=within,
        layers=layer_table(graph, exposure.layers, layers, tally),
        network=with_rates(graph, exposure.layers, best.contact / heard.units, ours.contact),
        seed=seed,
        notes=tuple(notes),
        warnings=tuple(warnings),
        records=records,
        _groups=groups.codes,
        rival_share=rival,
        in_company=bool(company),
        hazard=ours.contact,
        rule_choice=rules,
        _by_neighbours=by_neighbours(rules, records, groups.codes, ours),
        _heard=neighbours.counts[:, adopters] * neighbours.units[:, None],
        _chances=chances(by_layer, by_layer.sum(axis=0) - by_layer + own_rates),
        _fitted=tuple(exposure.layers),
    )


def _from_0(found: Findings) -> Findings:
    return found._replace(contacts=(0.0, found.contacts[1]), shares=(0.0, found.shares[1]))


def _up_by(found: Findings, more: float) -> Findings:
    return found._replace(shares=(found.shares[0], min(found.shares[1] + more, 1.0)))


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
            f"The people whom {term('population')} adds have no {name}. Leave out {term('population')}, and give each "
            "of these people a row with a group and an empty time."
        )
    try:
        found = attribute_name(network, name, term(option))
    except InputError:
        choices = listing([*records.columns, *map(str, network.attributes)])
        raise InputError(
            f"{term(option)} is {name!r}, but there is no column of {records.name} and no node attribute with that "
            f"name. Choose among: {choices}."
        ) from None
    if _only_adopters_have(records, found):
        raise InputError(
            f"Only the adopters have a {found}, so the groups would give the outcome away: they show who adopted. "
            f"Add a row for each other person, with their {found} and an empty time."
        )
    return found, groups_of(network, name, term(option))


def _comparison(forms: Mapping[str, Form], found: Mapping[str, Findings], rule: Rule) -> pd.DataFrame:
    rows = {
        name: {
            "lam": rule.rate(each.contact),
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
