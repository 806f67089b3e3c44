"""What a fit found."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from abm.parameters import Broadcast, Parameters
from abm.support.arrays import Array
from abm.support.results import Result
from abm.support.version import VERSION
from fitting.series.counts import Counts
from fitting.series.media import as_felt
from fitting.swarms.settings import Swarm

Moment: TypeAlias = Any
"""A ``pandas.Timestamp``, or a number where the series counts steps."""


@dataclass(frozen=True)
class Trigger:
    """A jump in attention that a fit has found. A value is None if the data leave it undetermined.

    Attributes:
        onset: The time at which attention began to rise. It may be later than the event behind the rise.
        low, high: The 90% interval of the onset.
        share: The share of all posts that would vanish without this trigger.
        share_low, share_high: The 90% interval of ``share``. If they are None, the share is undetermined, and you
            should not report it.
        fade: The days, or steps, in which the trigger's strength falls to 37% of its first value.
        tail: The exponent of the power law by which the trigger fades. None if it fades exponentially.
        lead: The days, or steps, in which the build-up before the onset grows by a factor e. None with no build-up.
        share_before, share_after: The parts of ``share`` that come before the onset, and after it.
        anticipated: Whether more than 5% of the trigger's share comes before the onset.
        evidence: How much worse the fit scores without this trigger. Above 10 is strong.
    """

    onset: Moment
    low: Moment | None = None
    high: Moment | None = None
    share: float | None = None
    fade: float | None = None
    tail: float | None = None
    lead: float | None = None
    share_before: float | None = None
    share_after: float | None = None
    anticipated: bool = False
    evidence: float | None = None
    share_low: float | None = None
    share_high: float | None = None


@dataclass(frozen=True, kw_only=True)
class MediaEffect:
    """How much of the attention followed measured media. That proves no cause, since an event may cause both.

    Attributes:
        share: The share of all attention that would vanish without the media.
        low, high: The 90% interval of ``share``. It starts at 0 if the effect is not ``supported``, or if a single
            event holds nearly all the evidence.
        half_life: The days, or steps, in which the effect falls by half. None if there is no effect.
        half_life_low, half_life_high: The 90% interval of ``half_life``.
        supported: Whether the media match the attention better on their true dates than on 95% of other dates.
        p_value: The share of the other dates on which the media match the attention at least as well.
        attention_leads: Whether the media rise after the attention has risen.
        delay: The days, or steps, from the coverage to the start of its effect.
        each: With several media, the effect of each medium while the other media stay as they were. The joint
            half-life and delay are then means over the media, in which a stronger medium counts more.
    """

    name: str
    share: float
    low: float
    high: float
    half_life: float | None
    half_life_low: float | None
    half_life_high: float | None
    supported: bool
    p_value: float
    attention_leads: bool
    delay: float
    each: tuple["MediaEffect", ...] = ()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings(Result):
    """The numbers of a :class:`fitting.Fit`, which explains them. Summaries and storage work on these."""

    model: str
    counts: Counts
    cost: float
    parameters: dict[str, float]
    triggers: tuple[Trigger, ...]
    fitted: Array
    repeats: pd.DataFrame
    curves: Array
    swarm: Swarm
    seed: int
    undetermined: tuple[str, ...] = ()
    evidence: pd.DataFrame | None = None
    baseline: Array | None = None
    warnings: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    version: str = VERSION
    media: MediaEffect | None = None
    coverage: dict[str, Array] = field(default_factory=dict)
    without_media: Array | None = None

    def __repr__(self) -> str:
        return (
            f"Fit({self.model!r}, cost={self.cost:.3g}, onsets={[str(each.onset) for each in self.triggers]})"
        )

    def _findings(self) -> dict[str, Any]:
        found = self._attributes("model cost parameters triggers undetermined evidence warnings remarks")
        found |= {"media": self.media} if self.media else {}
        return found | {"seed": self.seed, "version": self.version, "time_unit": self.counts.unit}

    def table(self) -> pd.DataFrame:
        """The columns ``time``, ``count`` and ``fitted``. With media, also ``without_media`` and ``media:NAME``."""
        media = {f"media:{name}": values for name, values in self.coverage.items()}
        more = {"without_media": self.without_media, **media} if self.media else {}
        return self.counts.table().assign(fitted=self.fitted, **more)

    def lowest_and_median(self) -> pd.DataFrame:
        """The parameters of the best repetition, and their medians over all repetitions, as in the paper's Table 1.

        Each parameter has its own median, so the row of medians has no cost.
        """
        median = self.repeats.reindex(columns=list(self.parameters)).median()
        table = pd.DataFrame(
            [self.parameters | {"cost": self.cost}, median.to_dict()], index=["lowest cost", "median"]
        )
        return table.assign(onset=table["tau"].map(self.counts.moment)) if "tau" in table else table

    def to_parameters(self) -> Parameters:
        """The fitted model, as parameters for :func:`abm.simulate` and :func:`analytics.prevalence`.

        One unit of time is a day, or a step. Time 0 is the start of the series. In the paper's models, time 0 is
        earlier than that by ``padding``. With media, one unit is a slot, and the measured broadcasts come first.
        """
        values = self.parameters
        if self.model == "bursts":
            news = [each for i in range(len(self.triggers)) for each in _broadcasts(values, i + 1)]
            news = [_measured(values, i, each) for i, each in enumerate(self.coverage.values(), 1)] + news
        else:
            onset = values["tau"] + values["padding"]
            news = [
                Broadcast(beta=values["beta"], gamma=values.get("gamma", values["beta"]), reach=1, tau=onset)
            ]
        initial = min(values.get("initial") or 1 / self.settings["nodes"], 1 - values["zealots"])
        return Parameters(
            lam=values["lambda"],
            mu=values.get("mu", values["lambda"]),
            zealots=values["zealots"],
            initial=f"hubs:{initial}" if self.settings.get("initialisation") == "hub" else initial,
            broadcasts=news,
            contact={"heterogeneous": "linear", "network": "product"}.get(self.model, "fraction"),
            clock="continuous",
        )


def _measured(values: dict[str, float], number: int, medium: Array) -> Broadcast:
    felt = as_felt(medium, values["power"], values[f"delay_{number}"], values[f"lingering_{number}"])
    return Broadcast.measured(felt, beta=values[f"media_{number}"], gamma=0, reach=1)


def _broadcasts(values: dict[str, float], number: int) -> list[Broadcast]:
    """A trigger's build-up, if it has one, and its aftermath."""
    tau, beta, fade = (values[f"{name}_{number}"] for name in ("tau", "beta", "fade"))
    after = Broadcast(beta=beta, gamma=0, reach=1, tau=tau, fade=fade, tail=values.get(f"tail_{number}"))
    if (lead := values.get(f"lead_{number}")) is None:
        return [after]
    return [Broadcast(beta=values[f"before_{number}"], gamma=0, reach=1, tau=tau, stop=tau, lead=lead), after]
