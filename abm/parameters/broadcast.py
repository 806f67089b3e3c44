"""A broadcast: its options, and its course in time. Engines, theory and figures know that course only from here."""

import math
import re
from dataclasses import dataclass
from functools import partial
from inspect import signature
from itertools import chain
from typing import TYPE_CHECKING, Any

from abm.parameters.groups import Group, as_group, group_text
from abm.parameters.measurements import Measurements, as_measurements
from abm.parameters.options import OFF, Option, check_options, declared
from abm.parameters.times import Date, as_time
from abm.support.errors import InputError, key_values, number
from abm.support.terms import term

if TYPE_CHECKING:  # NumPy is loaded only where it is used, so that the command starts quickly
    from abm.support.arrays import Array

_BETA, _GAMMA, _REACH = 0.55, 0.9, 0.1  # the defaults
_SETTLING = 20  # fade times, after which an exponential has lost all but 2 parts in a billion


def _above_zero(cure: str, name: str, value: Any) -> float:
    if number(name, value, -math.inf) <= 0:
        raise InputError(f"{name} is {value:g}; {cure}.")
    return float(value)


@dataclass(frozen=True, kw_only=True)
class Broadcast:
    """News that reaches agents wherever they sit in the network. The defaults come from the paper's Figure A.1.

    From time ``tau`` until ``stop`` it makes unaware agents aware with strength ``reach·beta·f(t)``, and
    aware agents unaware with ``reach·gamma·f(t)``, where f(t) = exp(−(t − tau) / fade). With no ``stop``
    it never ends, and with no ``fade`` f is 1. With an ``audience`` it reaches only those agents. The audience takes
    the same values as ``zealots`` in :class:`Parameters`.

    With a ``tail`` a it fades by a power law, f(t) = (1 + (t − tau) / (a·fade))^(−a). With a ``lead`` it builds up
    before ``tau``, as f(t) = exp((t − tau) / lead). If ``stop`` equals ``tau``, the broadcast has only this build-up.

    On timed contacts with dates, ``tau`` and ``stop`` may be dates too, such as ``"2013-12-03 08:00"``.

    :meth:`measured` makes a broadcast whose f(t) follows your data, such as the number of articles on each day.
    """

    beta: float = Option(
        kind="RATE",
        label="The news makes you aware, β",
        help="How strongly the broadcast makes an agent aware when it reaches that agent.",
        meaning="broadcast rate toward aware",
        symbol="β",
    ).field(_BETA)
    gamma: float = Option(
        kind="RATE",
        label="The news makes you unaware, γ",
        help="How strongly the broadcast makes the agents that it reaches lose interest.",
        meaning="broadcast rate toward unaware",
        symbol="γ",
    ).field(_GAMMA)
    reach: float = Option(
        kind="SHARE",
        label="Share reached in each step, B",
        meaning="reach",
        help="The share of agents that the broadcast reaches in one step. Give 0 for no broadcast.",
        check=partial(number, high=1),
        symbol="B",
    ).field(_REACH)
    tau: float = Option(
        kind="TIME",
        label="The broadcast starts at step τ",
        meaning="onset",
        help="The time at which the broadcast starts. With timed contacts, it may be a date.",
        check=as_time,
        symbol="τ",
        slider=(200, 1),
    ).field(50.0)
    stop: float | None = Option(
        kind="TIME",
        label="Stops at step",
        help="The time at which the broadcast ends. By default it never ends.",
        check=as_time,
        off=math.inf,
        hint="never",
    ).field()
    fade: float | None = Option(
        kind="TIME",
        label="Fade time",
        help="Let the broadcast fade. Give the time in which its strength falls to 37%.",
        check=partial(_above_zero, "give a time above 0, or leave it out for a steady broadcast"),
        off=math.inf,
    ).field()
    audience: Group | None = Option(
        kind="GROUP",
        label="Audience",
        help="The agents whom the broadcast can reach; everyone by default. "
        "Choose them in the same ways as the zealots.",
        check=as_group,
        off=OFF,
        since=3,
        hint="everyone; or hubs:0.1, where:club=Officer",
    ).field()
    tail: float | None = Option(
        kind="NUMBER",
        label="Tail exponent",
        help="Let the broadcast fade slowly, by a power law with this exponent. You must also give a fade time.",
        check=partial(_above_zero, "give an exponent above 0, or leave it out to fade exponentially"),
        off=math.inf,
        since=4,
    ).field()
    lead: float | None = Option(
        kind="TIME",
        label="Build-up time",
        help="Let the broadcast build up before its onset. Give the time in which its strength grows "
        "by a factor of about 2.7.",
        off=0.0,
        since=4,
    ).field()

    def __post_init__(self) -> None:
        check_options(self, BROADCAST_OPTIONS)
        stop = None if self.dates else self.stop  # dates are compared once they are steps
        if stop is not None and stop <= self.tau and not (self.lead and stop == self.tau):
            raise InputError(f"{term('stop')} is {stop:g}; give a time after the onset at {self.tau:g}.")
        if self.tail is not None and self.fade is None:
            raise InputError(
                f"{term('tail')} is the shape in which a broadcast fades; give {term('fade')} too."
            )

    @property
    def dates(self) -> dict[str, Date]:
        """``tau`` and ``stop`` by name, if they were given as dates."""
        return {name: value for name in ("tau", "stop") if isinstance(value := getattr(self, name), Date)}

    @staticmethod
    def measured(
        values: Any,
        *,
        beta: float = _BETA,
        gamma: float = _GAMMA,
        reach: float = _REACH,
        tau: float = 0.0,
        stop: float | None = None,
        audience: Group | None = None,
        **refused: Any,
    ) -> "MeasuredBroadcast":
        """A broadcast that follows measured coverage: f(t) = values[⌊t − tau⌋], and 0 before and after the values.

        Args:
            values: One number, 0 or more, for each unit of time: a list, an array, a pandas Series, or the
                ``Counts`` of :func:`fitting.load_series`. They are never rescaled, and may be above 1.
            refused: ``fade``, ``tail`` and ``lead`` raise an error, since the values take their place.

        Example:
            >>> news = Broadcast.measured([0, 40, 10], beta=0.01, gamma=0, reach=1)
            >>> [news.intensity(time) for time in (0, 1, 2.5, 3)]
            [0.0, 40.0, 10.0, 0.0]
        """
        return MeasuredBroadcast(
            values=values,
            beta=beta,
            gamma=gamma,
            reach=reach,
            tau=tau,
            stop=stop,
            audience=audience,
            **refused,
        )

    def intensity(self, time: float) -> float:
        """The intensity f(t). It is at most 1, unless the broadcast is measured."""
        # The continuous clock compiles this. There, an option that is None has its "off" value.
        if time < self.tau:
            return math.exp((time - self.tau) / self.lead) if self.lead else 0.0
        if self.stop is not None and time >= self.stop:
            return 0.0
        if self.fade is None:
            return 1.0
        faded = (time - self.tau) / self.fade
        if self.tail is None or self.tail == math.inf:
            return math.exp(-faded)
        return math.exp(-self.tail * math.log1p(faded / self.tail))

    def intensities(self, times: "Array") -> "Array":
        """f at each of many times."""
        import numpy as np

        return np.array([self.intensity(time) for time in times.tolist()], float)

    def strengths(self, time: float) -> tuple[float, float]:
        """The strength with which it makes agents aware at this time, and the strength that makes them unaware."""
        reached = self.reach * self.intensity(time)
        return reached * self.beta, reached * self.gamma

    def strengths_at(self, times: "Array") -> "Array":
        """:meth:`strengths` at many times, as an array with a row for each time and two columns."""
        import numpy as np

        return np.fromiter(chain.from_iterable(map(self.strengths, times.tolist())), float).reshape(-1, 2)

    def switches(self, until: float) -> list[float]:
        """The times before ``until`` at which f jumps or turns. Between two of them, it only rises or only falls."""
        return [time for time in (self.tau, self.stop) if time is not None and time < until]

    def bounds(self, start: float, end: float) -> tuple[float, float]:
        """The lowest and the highest f from ``start`` until just before ``end``."""
        values = [self.intensity(start), self.intensity(math.nextafter(end, start))]
        for time in self.switches(end):
            if time > start:
                values += self.intensity(math.nextafter(time, start)), self.intensity(time)
        return min(values), max(values)

    @property
    def first_heard(self) -> float:
        """The onset, or time 0 if it builds up."""
        return 0.0 if self.lead else self.tau

    @property
    def settles_at(self) -> float:
        """The time after which f no longer jumps, and has done nearly all its fading.

        This time is always finite, and after it f tends to ``intensity(math.inf)``. A subclass whose f repeats
        must therefore require a ``stop``.
        """
        return max(self.stop or 0, self.tau + _SETTLING * (self.fade or 0))

    @property
    def ends_at(self) -> float:
        """The time from which f is 0 for ever. It may be infinite."""
        return math.inf if self.stop is None else self.stop

    @property
    def is_steady(self) -> bool:
        """Whether f is the same at all times from 0 on."""
        lowest, highest = self.bounds(0, self.settles_at + 1)
        return lowest == highest

    @property
    def peak(self) -> float:
        """The highest f."""
        return 1.0

    @property
    def full_strength(self) -> float:
        """The sum of both strengths while f is at its peak. If it is 0, the broadcast does nothing."""
        return self.reach * (self.beta + self.gamma) * self.peak


BROADCAST_OPTIONS = declared(Broadcast)
# The options that a measured broadcast does not take, since its values take their place.
FORMULA_OPTIONS = tuple(
    name for name in BROADCAST_OPTIONS if name not in signature(Broadcast.measured).parameters
)


@dataclass(frozen=True, kw_only=True)
class MeasuredBroadcast(Broadcast):
    """What :meth:`Broadcast.measured` returns. Slot k lasts from ``tau + k`` until ``tau + (k + 1)``."""

    values: Measurements

    def __post_init__(self) -> None:
        for name in FORMULA_OPTIONS:
            if getattr(self, name) not in (None, BROADCAST_OPTIONS[name].off):
                raise InputError(
                    f"A measured broadcast takes no {term(name)}, since its values say how it rises and falls. "
                    f"Leave it out, or set it on another broadcast only (in a scan, by a name such as {name}_2)."
                )
        super().__post_init__()
        object.__setattr__(self, "values", as_measurements(self.values))

    def _slot(self, time: Any, floor: Any = math.floor) -> Any:
        """Of a time, or of an array of times. ``time - tau`` is rounded, so the slot's own ends decide."""
        slot = floor(time - self.tau)
        return slot - (time < self.tau + slot) + (time >= self.tau + (slot + 1))

    def _place(self, time: float) -> int:
        """Among the padded values."""
        if time < self.tau:
            return 0
        return 1 + (len(self.values) if time >= self.ends_at else int(self._slot(time)))

    def intensity(self, time: float) -> float:
        return self.values[int(self._slot(time))] if self.tau <= time < self.ends_at else 0.0

    def intensities(self, times: "Array") -> "Array":
        import numpy as np

        found, on_air = np.zeros(len(times)), (self.tau <= times) & (times < self.ends_at)
        found[on_air] = self.values.padded[1 + self._slot(times[on_air], np.floor).astype(int)]
        return found

    def strengths_at(self, times: "Array") -> "Array":
        import numpy as np

        return np.outer(self.reach * self.intensities(times), (self.beta, self.gamma))

    def switches(self, until: float) -> list[float]:
        end, changes = self.ends_at, self.values.changes
        begun = self._place(math.nextafter(min(until, end), -math.inf))  # the slots that begin before then
        times: list[float] = (self.tau + changes[: changes.searchsorted(begun)]).tolist()
        return times + [end] * bool(end < until and self.values[begun - 1] > 0)

    def bounds(self, start: float, end: float) -> tuple[float, float]:
        import numpy as np

        last = math.nextafter(end, start)
        on_air = self._place(min(last, math.nextafter(self.ends_at, 0)))
        found = np.append(self.values.padded[self._place(start) : on_air + 1], self.intensity(last))
        return float(found.min()), float(found.max())

    @property
    def first_heard(self) -> float:
        """The start of the first slot whose value is above 0."""
        return self.tau + self.values.on_air.start

    @property
    def settles_at(self) -> float:
        return self.ends_at

    @property
    def ends_at(self) -> float:
        return min(self.stop or math.inf, self.tau + self.values.on_air.stop)

    @property
    def peak(self) -> float:
        return float(self.values.highest_so_far[self._place(math.nextafter(self.ends_at, 0))])


def parse_broadcast(text: str, defaults: dict[str, Any]) -> Broadcast:
    """Read ``beta=0.5,tau=20``; settings left out come from ``defaults``."""
    rest, group = text, {}
    if found := re.search(r"(?:^|,)\s*audience\s*=(.*?)(?=,\s*\w+\s*=|$)", text):
        rest, group = text[: found.start()] + text[found.end() :], {"audience": found[1]}
    while found := re.search(r"(?:^|,)\s*(tau|stop)\s*=\s*(\d{4}-\d\d-[^,]*)", rest):
        rest, group[found[1]] = rest[: found.start()] + rest[found.end() :], found[2]
    given: dict[str, Any] = key_values(rest, BROADCAST_OPTIONS, f"The broadcast {text!r}")
    given |= group
    return Broadcast(**(defaults | given))


def broadcast_text(broadcast: Broadcast, digits: int | None = None) -> str:
    """As :func:`parse_broadcast` reads it. By default its numbers are exact. Measured values are no part of it."""
    options = {name: getattr(broadcast, name) for name in BROADCAST_OPTIONS}
    values = {name: group_text(value, False) for name, value in options.items() if value is not None}
    texts = {
        name: value
        if isinstance(value, str)
        else format(value, f".{digits}g" if digits else "").removesuffix(".0")
        for name, value in values.items()
    }
    return ",".join(f"{name}={text}" for name, text in texts.items())
