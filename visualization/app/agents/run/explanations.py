"""The rules in words, and the arithmetic behind one agent's next step."""

import copy
import math
import re
from typing import Any, NamedTuple

from abm.agents import AwarenessAgent
from abm.bookkeeping.agent import factor_of
from abm.networks.links import counted
from abm.networks.network import Network
from abm.parameters import Broadcast, MeasuredBroadcast, Parameters
from abm.parameters.groups import group_text
from abm.rules import State, rule_for, rule_name
from visualization.animation.messages import has_weights
from visualization.app.agents.run.timeline import Timeline

_PROBABILITIES = ("contact_probability", "broadcast_probability")
_ACTIONS = ("listen_to_neighbours", "act_on_contact", "hear_broadcast", "change_side", "step")
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_BROADCASTS = 3
_FAINT = 5e-5  # a strength that is no longer worth a sentence


def _percent(chance: float) -> str:
    return "under 0.01%" if 0 < chance < 1e-4 else f"{100 * chance:.3g}%"


def rules(timeline: Timeline) -> list[str]:
    """As they stand for the step from now."""
    row, parameters, *_ = timeline.moments[timeline.now]
    network = timeline.network
    lines = [*_window(network, timeline.now), _contact_rule(parameters)]
    if network.directed:
        lines.append("An arrow points from an agent to one that it influences.")
    if has_weights(network):
        lines.append("A link of weight 2 counts as two neighbours.")
    if network.layers:
        lines.append("Somebody whom you meet in two layers counts twice.")
    if parameters.susceptibility is not None:
        lines.append(f"Each agent's “{parameters.susceptibility}” multiplies the pull of its neighbours.")
    told = [
        each
        for i, each in enumerate(parameters.broadcasts)
        if not i or isinstance(each, MeasuredBroadcast) or sum(each.strengths(timeline.now)) > _FAINT
    ]
    told = told[1:] if told[1:] and not told[0].reach else told
    lines += [_broadcast_rule(each, timeline.now) for each in told[:_MOST_BROADCASTS]]
    if (more := len(told) - _MOST_BROADCASTS) > 0:
        lines.append(f"{counted(more, 'more broadcast')} {'adds' if more == 1 else 'add'} to these.")
    if parameters.exposure is not None:
        lines.append(f"Each agent's “{parameters.exposure}” multiplies the effect of the media.")
    if zealots := row["zealots"]:
        who = (
            f"{zealots:,} zealots never change, and count"
            if zealots > 1
            else "One zealot never changes, and counts"
        )
        lines.append(f"{who} as unaware.")
    if not timeline.is_standard:
        lines.append(
            f"Those are the standard rules. {timeline.model_class.__name__} may change them, or add to them."
        )
    return lines


def _window(network: Network, time: int) -> list[str]:
    if (timing := network.timing) is None:
        return []
    if time >= network.windows and not timing.loop:
        return [f"The contacts ended at step {network.windows:,}, so nobody meets any more."]
    start = timing.text(timing.first + time % network.windows * timing.window)
    start = re.sub(r"T(\d\d:\d\d)(:00)?", r" \1", start)
    return [
        f"Only those who meet are neighbours. This step has the contacts from {start}, for {timing.window_text}."
    ]


def _contact_rule(parameters: Parameters) -> str:
    lam, mu = f"λ = {parameters.lam:g}", f"μ = {parameters.mu:g}"
    if parameters.contact == "product":
        return (
            f"In each step, every aware neighbour has a chance of {_percent(parameters.lam)} ({lam}) to make you "
            f"aware. Once you are, every unaware one has a chance of {_percent(parameters.mu)} ({mu}) "
            "to undo that."
        )
    if parameters.contact == "linear":
        return (
            f"In each step, every aware neighbour adds {lam} to your chance of becoming aware. "
            f"Once you are, every unaware one adds {mu} to your chance of ceasing to be."
        )
    if parameters.contact == "fraction":
        return (
            f"In each step, your chance of becoming aware is {lam} times the share of your neighbours who are. "
            f"Once you are, your chance of ceasing to be is {mu} times the share who are not."
        )
    return f"Neighbours act by the rule {rule_name(parameters.contact)}, with {lam} and {mu}."


def _broadcast_rule(news: Broadcast, time: int) -> str:
    if not news.full_strength:
        return "The media are silent."
    if news.stop is not None and time >= news.stop:
        return f"The broadcast stopped at step {news.stop:g}."
    audience = news.audience
    if audience is None:
        whom = "all agents"
    else:
        whom = "its audience " + (
            f"of {len(audience):,}" if isinstance(audience, tuple) else f"({group_text(audience)})"
        )
    if isinstance(news, MeasuredBroadcast):
        return _measured_rule(news, time, whom)
    effect = (
        f"Of those, {_percent(news.beta)} of the unaware become aware (β), and {_percent(news.gamma)} of the aware "
        "lose interest (γ)."
    )
    reached = _percent(news.reach * news.intensity(time))
    fades = news.intensity(math.nextafter(news.stop or math.inf, 0)) < 1
    if news.first_heard <= time < news.tau:
        return f"The news of step {news.tau:g} is building up, and now reaches {reached} of {whom}. {effect}"
    if time < news.tau:
        fading = " at first, and then fewer" * fades
        return f"From step {news.tau:g}, the media will reach {_percent(news.reach)} of {whom} a step{fading}. {effect}"
    if not fades:
        return f"Then the media reach {reached} of {whom} (B). {effect}"
    return f"The news of step {news.tau:g} is fading, and now reaches {reached} of {whom}. {effect}"


def _measured_rule(news: MeasuredBroadcast, time: int, whom: str) -> str:
    if time < news.first_heard:
        return f"The measured coverage begins at step {news.first_heard:g}."
    if time >= news.ends_at:
        return f"The measured coverage ended at step {news.ends_at:g}."
    up, down = (_percent(min(each, 1)) for each in news.strengths(time))
    return (
        f"The measured coverage is now f = {news.intensity(time):g}. Among {whom}, it makes {up} of the unaware aware "
        f"(B·β·f), and {down} of the aware lose interest (B·γ·f)."
    )


class Chance(NamedTuple):
    """That an agent is on the other side after the next step; None where its own code decides."""

    value: float | None
    headline: str
    working: list[str]


def chance_of_changing(agent: Any) -> Chance:
    if agent.state is State.ZEALOT:
        return Chance(0.0, "A zealot never changes.", [])
    model, goal = agent.model, "ceasing to be aware" if agent.is_aware else "becoming aware"
    model.scheduler.prepare_probabilities()
    own = [
        name
        for name in (*_PROBABILITIES, *_ACTIONS)
        if getattr(type(agent), name, None) is not getattr(AwarenessAgent, name)
    ]
    contact, news = (min(_ask(agent, name), 1.0) for name in _PROBABILITIES)
    sums = (
        f"your {name} gives" if name in own else f"{working(agent)} ="
        for name, working in zip(_PROBABILITIES, (_contact_formula, _news_formula), strict=True)
    )
    working = [
        f"{source}: {words} {_percent(value)}{' (capped)' * (value == 1)}."
        for source, words, value in zip(("Word of mouth", "The media"), sums, (contact, news), strict=True)
    ]
    if set(own) - {"contact_probability"}:
        return Chance(
            None,
            f"Its class has its own {' and '.join(own)}, which may change these chances of {goal}:",
            working,
        )
    scheduler = model.scheduler
    back = min(
        (scheduler.news_for(agent) if scheduler.is_personal else scheduler.news)[not agent.is_aware], 1.0
    )
    total = contact * (1 - back) + (1 - contact) * news
    if contact and (back or news):
        working.append(
            f"Either word of mouth moves it and the media do not move it back, or only the media move it: "
            f"{contact:.3g} × (1 − {back:.3g}) + (1 − {contact:.3g}) × {news:.3g} = {_percent(total)}."
        )
    return Chance(total, f"Its chance of {goal} in the next step is {_percent(total)}.", working)


def _ask(agent: Any, method: str) -> float:
    """Of a copy, and with the random numbers put back, since asking must not change the run."""
    model = agent.model
    before = model.random.getstate(), model.rng.bit_generator.state
    try:
        return float(getattr(copy.copy(agent), method)())
    finally:
        model.random.setstate(before[0])
        model.rng.bit_generator.state = before[1]


def _contact_formula(agent: Any) -> str:
    parameters, circle = agent.model.parameters, agent.agent_census.look_around(agent)
    rate, opposed, side = (
        (parameters.mu, circle.unaware, "not aware")
        if agent.is_aware
        else (parameters.lam, circle.aware, "aware")
    )
    rule = rule_for(parameters.contact, bool(agent.is_aware))
    if not circle.size:
        return f"it has no neighbours{' now' * bool(agent.model.network.windows)}, so the chance"
    power = str(opposed).translate(_SUPERSCRIPTS) if isinstance(opposed, int) else f"^{opposed:g}"
    formulas: dict[Any, str] = {
        "product": f"1 − (1 − {rate:g}){power}",
        "linear": f"{rate:g} × {opposed:g}",
        "fraction": f"{rate:g} × {opposed:g} / {circle.size:g}",
    }
    formula = formulas.get(rule, f"{rule_name(rule)}({rate:g}, {opposed:g}, {circle.size:g})")
    if parameters.susceptibility is not None:
        formula = f"susceptibility {factor_of(agent, 'susceptibility'):g} × ({formula})"
    if has_weights(agent.model.network) or (
        agent.model.network.layers and circle.size != len(agent.neighbours)
    ):
        return f"a weight of {opposed:g} out of {circle.size:g} is {side}, and {formula}"
    neighbours = counted(int(circle.size), "neighbour")
    return f"{opposed:,.0f} of {neighbours} {'is' if 1 in (opposed, circle.size) else 'are'} {side}, and {formula}"


def _news_formula(agent: Any) -> str:
    model, time = agent.model, agent.model.scheduler.time
    audiences = model.audience_indices or [None] * len(model.parameters.broadcasts)
    terms = [
        f"{news.reach * news.intensity(time):.3g} × {news.gamma if agent.is_aware else news.beta:g}"
        for news, audience in zip(model.parameters.broadcasts, audiences, strict=True)
        if news.reach * news.intensity(time) and (audience is None or agent.index in audience)
    ]
    if not terms:
        return "no broadcast reaches it now, so the chance"
    total = " + ".join(terms[:5]) + " + …" * (len(terms) > 5)
    if model.parameters.exposure is not None:
        total = f"exposure {factor_of(agent, 'exposure'):g} × ({total})"
    return f"the share reached times {'γ' if agent.is_aware else 'β'}, {total}"
