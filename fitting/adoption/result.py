"""The result of :func:`fit_adoption`."""

import inspect
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from abm.experiments.simulation import simulate
from abm.networks.attributes import MISSING
from abm.networks.network import Network
from abm.parameters import Broadcast, Parameters, Where
from abm.parameters.broadcast import broadcast_text
from abm.parameters.groups import group_text
from abm.support.arrays import Array
from abm.support.errors import collect_warnings, warn
from abm.support.flags import flag
from abm.support.results import Result
from fitting.adoption.choosing import Choice
from fitting.adoption.hazard_rule import by_hazard
from fitting.adoption.media import MediaShare
from fitting.adoption.records import Records
from fitting.adoption.summary import summary, verdict
from fitting.adoption.tally import in_units

_MOST_SHOWN = 6  # broadcasts, among the summary's flags
_BAND_WORK = 2e7  # broadcasts × periods, past which no runs are simulated
_PLAIN_HAZARDS = (1e-9, 20)  # between which a float holds both λ and 1 − λ well


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Adoption(Result):
    """How much of an adoption was word of mouth. :func:`fit_adoption` returns this.

    Attributes:
        outside: The form of the outside rate from which the main results come.
        rule: The rule from which the main results come: ``product``, ``threshold`` or ``fraction``.
        threshold: How many adopted neighbours a person needs. It is None unless the rule is ``threshold``.
        rules: A row for each rule that was tried, with its results under the form ``free``.
        lam: λ, the chance that one adopted neighbour persuades a person in one period. With weights, it is the chance
            for one unit of weight. With layers it is their mean, weighted by how much people were exposed in each.
            If the rule is not ``product``, it is the λ in that rule's formula.
        lam_interval: The 90% interval of λ.
        word_of_mouth_share: The share of the adoptions that neighbours caused. ``low`` and ``high`` are its 90%
            interval. It is NaN if the ties come from the adoptions themselves.
        contagion: Whether the data show word of mouth. For that, ``low`` must be above 0, and ``shuffle_p`` must be
            at most 0.05. It is None if the data allow no verdict, and ``warnings`` then says why.
        shuffle_p: The share of the shuffles in which λ was at least as high as with the real times. ``shuffled`` has
            the λ of each shuffle, and ``within`` names the groups within which the times were shuffled.
        forms: A row for each form of the outside rate, with its results. The form with the lowest ``aic`` fits best.
        outside_rate: The chance b of adopting from outside, with a row for each period and a column for each group.
        broadcasts: The broadcasts that the form ``broadcasts`` found, with a row for each broadcast and group.
        background: Each group's outside rate under the form ``broadcasts``, without the broadcasts.
        media: The effect of the measured media, or None if you gave none. It has their ``share`` of the adoptions,
            ``low``, ``high``, ``supported``, ``coefficients`` and ``half_lives``. It always comes from the form
            ``media``, even if the main results do not.
        layers: A row for each layer, with the layer's name as the index. The interval of its ``rate`` runs from ``low``
            to ``high``. The interval of its ``share`` of the adoptions runs from ``share_low`` to ``share_high``.
            The rate is NaN if nobody had an adopted neighbour in that layer. Without layers there are no rows.
        network: The network on which to simulate the fit. It is your network, plus the isolated people and the groups
            from the table of times. Each layer has the weight that gives it its fitted rate. Timed contacts have one
            window for each period.
    """

    outside: str
    rule: str
    threshold: int | None
    rules: pd.DataFrame
    lam: float
    lam_interval: tuple[float, float]
    word_of_mouth_share: float
    low: float
    high: float
    log_likelihood: float
    contagion: bool | None
    shuffle_p: float | None
    shuffled: Array
    forms: pd.DataFrame
    outside_rate: pd.DataFrame
    broadcasts: pd.DataFrame
    background: pd.Series
    media: MediaShare | None
    by: str | None
    within: str | None
    layers: pd.DataFrame
    network: Network
    seed: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    records: Records
    _groups: Array
    rival_share: float | None  # the share with uneven activity, if that fits much better
    in_company: bool  # whether people adopt more often when they meet anybody at all
    hazard: float  # −log(1 − λ)
    rule_choice: Choice  # the rule in full, and why it was taken
    _by_neighbours: pd.DataFrame
    _heard: Array  # [layer, adopter]
    _chances: Array
    _fitted: tuple[str, ...]  # the layers of those rows

    def __repr__(self) -> str:
        if self.records.circular:
            return "Adoption(no verdict: the ties come from the adoptions)"
        return (
            f"Adoption(word of mouth {self.word_of_mouth_share:.0%}, {self.low:.0%} to {self.high:.0%}; "
            f"lam={self.lam:.3g}{f', rule={self.rule}' * (self.rule != 'product')})"
        )

    @property
    def periods(self) -> int:
        return self.records.last

    def summary(self) -> str:
        """The findings and what they assume, as text."""
        if self.outside == "media" and not self.records.circular:
            return (
                f"{summary(self)}\nTo simulate it: use to_parameters() in Python, which has the media as measured "
                "broadcasts. For the form media, no flags can be given on the command line."
            )
        if self.records.recut and not self.records.circular:
            return (
                f"{summary(self)}\nTo simulate it: in Python, run to_parameters() on the fit's network. On the "
                "command line no flags can be given, since the periods are not the windows of the contacts."
            )
        if not (settings := self._flags()):
            return summary(self)
        text = " ".join(flag(*each) for each in settings)
        few = len(settings) <= 4 + len(self.layers) + _MOST_SHOWN and len(text) < 1000
        text = text if few else f"the options are too many to show here, but {flag('json')} prints them."
        return f"{summary(self)}\nTo simulate it: {text}"

    def _findings(self) -> dict[str, Any]:
        rates = {str(group): each.tolist() for group, each in self.outside_rate.items()}
        rates = {group: each[0] for group, each in rates.items()} if self.outside == "constant" else rates
        found = self._attributes("outside lam log_likelihood word_of_mouth_share low high contagion")
        found |= self._attributes("rule threshold shuffle_p by within periods seed notes warnings")
        found |= {} if self.media is None else {"media": self.media.to_dict()}
        found |= {"layers": self.layers.reset_index().to_dict("records")} if len(self.layers) else {}
        return found | {
            "verdict": verdict(self),
            "lam_low": self.lam_interval[0],
            "lam_high": self.lam_interval[1],
            "b": rates if self.by is not None else rates["all"],
            "nodes": self.network.nodes,
            "arcs" if self.network.directed else "edges": self.network.edges,
            "adopters": len(self.records.adopters),
            "shuffles": len(self.shuffled),
            "forms": self.forms.to_dict("index"),
            "rules": self.rules.to_dict("index"),
            "by_neighbours": self._by_neighbours.to_dict("records"),
            "broadcasts": self.broadcasts.to_dict("records"),
            "options": [word for name, value in self._flags() for word in (flag(name), value)],
        }

    def _flags(self) -> list[tuple[str, str]]:
        """As the commands ``simulate``, ``scan`` and ``place`` take the fit."""
        if math.isnan(self.word_of_mouth_share) or self.outside == "media" or self.records.recut:
            return []
        parameters = self._parameters()
        initial = group_text(parameters.initial, always_quoted=False) or "0"
        settings = [("lam", f"{parameters.lam:.6g}"), ("mu", "0"), ("initial", str(initial))]
        if callable(rule := parameters.contact):
            settings.append(("contact", f"{inspect.getfile(rule)}:{rule.__name__}"))
        elif rule != "product":
            settings.append(("contact", str(rule)))
        if 0.99 < parameters.lam < 1:  # all that matters is how far it is from 1
            settings[0] = "lam", repr(parameters.lam)
        settings += [("layer", f"{name}={weight:.6g}") for name, weight in self.network.layers.items()]
        broadcasts = [broadcast_text(each, digits=6) for each in parameters.broadcasts] or ["reach=0"]
        return [*settings, ("steps", str(self.periods)), *(("broadcast", each) for each in broadcasts)]

    def adopters(self) -> pd.DataFrame:
        """A row for each adopter, with the ``node``, the ``period`` and the number of ``adopted_neighbours``.

        ``chance_of_contact`` is the probability that word of mouth caused this adoption. With layers,
        ``chance_of_contact:NAME`` is the part of that probability which belongs to the layer NAME.
        """
        nodes, labels = self.records.adopters, self.records.ids or self.network.labels
        table = pd.DataFrame({"node": pd.Series([labels[node] for node in nodes.tolist()], dtype=object)})
        if self.by is not None:
            table["group"] = np.array(list(self.outside_rate), object)[self._groups[nodes]]
        heard, contacts = self._heard.sum(axis=0), self.network.contacts
        weighted = self.network.weighted if contacts is None else contacts.weights is not None
        table = table.assign(
            period=self.records.when[nodes],
            adopted_neighbours=heard if weighted else heard.astype(int),
            chance_of_contact=self._chances.sum(axis=0),
            **{
                f"chance_of_contact:{name}": each
                for name, each in zip(self._fitted, self._chances, strict=False)
            },
        )
        return table.sort_values("period", kind="stable", ignore_index=True)

    def by_neighbours(self) -> pd.DataFrame:
        """The chance of adopting in a period, by the number of adopted neighbours.

        In each row, that number runs from ``neighbours`` to ``up_to``. Sums of weights are rounded up.
        ``at_risk`` counts the people who had not adopted yet, once in each period. ``adopted`` counts the adoptions
        among them. Their ratio is the ``observed`` chance, whose 90% interval runs from ``low`` to ``high``.
        ``expected`` is the chance according to the fit, and ``expected:RULE`` is the chance under each of
        :attr:`rules`. There are no rows with layers, timed contacts or a complete graph.
        """
        return self._by_neighbours.copy()

    def table(self) -> pd.DataFrame:
        """A row for each ``period``, with its ``start``, and how many people were ``at_risk`` and ``adopted``.

        ``by_contact`` and ``by_outside`` split the adoptions by cause. With layers, ``by_contact:NAME`` is the part of
        the layer NAME. ``simulated`` is the median number of adoptions in runs of :meth:`to_parameters`, and 90% of
        those runs lie between ``low`` and ``high``.
        """
        when, size = self.records.when, self.periods + 2
        adopted = np.bincount(when, minlength=size)
        by_layer = [np.bincount(when[self.records.adopters], each, size) for each in self._chances]
        by_contact = np.sum(by_layer, axis=0)
        columns = {
            "at_risk": adopted[::-1].cumsum()[::-1],
            "adopted": adopted,
            "by_contact": by_contact,
            **{f"by_contact:{name}": each for name, each in zip(self._fitted, by_layer, strict=False)},
            "by_outside": adopted - by_contact,
        }
        return pd.DataFrame(
            {"period": range(1, size - 1), "start": self.records.periods.starts}
            | {name: each[1:-1] for name, each in columns.items()}
            | dict(zip(("simulated", "low", "high"), self._band, strict=True))
        )

    @cached_property
    def _band(self) -> Array:
        parameters, network = self._parameters(), self.network
        if len(parameters.broadcasts) * self.periods > _BAND_WORK:
            return np.full((3, self.periods), np.nan)
        if (
            parameters.contact is by_hazard and network.contacts is None
        ):  # the same runs, by the compiled rule
            network, unit = in_units(network)
            parameters = replace(parameters, lam=-math.expm1(-self.hazard * unit), contact="product")
        work = self.periods * (network.nodes + len(parameters.broadcasts) * self.outside_rate.shape[1]) + len(
            network.indices
        )
        work += self.periods * network.arcs_in_a_step * (network.timing is not None)
        work *= 100 if callable(parameters.contact) and network.weighted else 1  # it is asked for each agent
        with collect_warnings():  # a sum of broadcasts above 1 is capped, as in the fit
            runs = simulate(
                network,
                parameters,
                steps=self.periods,
                runs=int(np.clip(2e9 / work, 20, 400)),
                seed=self.seed,
            )
        return np.asarray(np.quantile(np.diff(runs.aware), [0.5, 0.05, 0.95], axis=0))

    def to_parameters(self) -> Parameters:
        """The parameters with which to simulate the fit on :attr:`network`. One step stands for one period.

        People who adopted before the study are aware at time 0. With very small or very large weights, a float cannot
        hold λ precisely. ``lam`` is then the hazard −log(1 − λ), and ``contact`` is a rule that takes this hazard.
        """
        if self.records.circular:
            warn("The ties come from the adoptions themselves, so these parameters describe no real spread.")
        return self._parameters()

    def _parameters(self) -> Parameters:
        broadcasts, measured = [], []
        for place, (group, rates) in enumerate(self.outside_rate.items()):
            common: dict[str, Any] = {"gamma": 0, "reach": 1, "audience": self._audience(place, group)}
            if self.outside == "free":
                broadcasts += [Broadcast(beta=b, tau=t - 1, stop=t, **common) for t, b in rates.items()]
                continue
            if self.outside == "media" and (media := self.media) is not None:
                broadcasts.append(Broadcast(beta=media.background.iloc[place], tau=0, **common))
                measured += [
                    Broadcast.measured(media.felt[name].to_numpy(), beta=beta, tau=0, **common)
                    for name, beta in media.coefficients.iloc[:, place].items()
                    if beta
                ]
                continue
            steady = rates.iloc[0] if self.outside == "constant" else self.background.iloc[place]
            broadcasts.append(Broadcast(beta=steady, tau=0, **common))
            if self.outside == "broadcasts":
                own = self.broadcasts.iloc[place :: len(self.background)].itertuples()
                broadcasts += [
                    Broadcast(beta=each.height, tau=each.period - 1, fade=each.fade, **common) for each in own
                ]
        early = [self.network.labels[node] for node in np.flatnonzero(self.records.when == 0).tolist()]
        heard = [each for each in broadcasts if each.beta > 1e-10] + measured
        contact = self.rule_choice.rule.contact
        parameters = Parameters(lam=self.lam, mu=0, initial=early or 0.0, broadcasts=heard, contact=contact)
        is_plain = not self.hazard or _PLAIN_HAZARDS[0] < self.hazard < _PLAIN_HAZARDS[1]
        if self.network.weighted and self.rule == "product" and not is_plain:
            return replace(parameters, lam=self.hazard, contact=by_hazard)
        return parameters

    def _audience(self, place: int, group: Any) -> Any:
        if self.by is None or group != MISSING:
            return None if self.by is None else Where(self.by, group)
        return [self.network.labels[node] for node in np.flatnonzero(self._groups == place).tolist()]
