"""The attention that measured media and triggers give, by the model's own well-mixed equation (E.5).

With time in slots, and attention in units of a busy slot's count, that equation can be written as

    dx/dt = r·(U(t)·(1 − s·x) − x − κ·x²),    count = (background + x) · calendar factor.

The input U is the sum of gain · medium(t − delay)^power over the media, plus the fading triggers. Attention fades at
the rate r. With s, fewer people are left to win as it grows. With κ, word of mouth keeps a low attention alive for
longer than a high one. A slot's count is the mean of x over it. But news may come early in its slot, or a survey late,
so a share ``AT_END`` of the count may follow x at the slot's end.
"""

from dataclasses import dataclass

import numpy as np

from abm.support.arrays import Array
from abm.support.compiled import kernel
from fitting.paper.riccati import advance
from fitting.series.media import as_felt

# The places in a point x. The gains come next. Several media then each have a delay and a time for which they
# linger. Last come the calendar's coefficients, and a row for each trigger.
BACKGROUND, LOG_RATE, INITIAL, SATURATION, CONTACT, POWER, DELAY, AT_END, GAINS = range(9)
ONSET, HEIGHT, LOG_FADE, ROW = range(4)
ZEALOTS = 0.5  # as in the bursts model; their share only rescales the other parameters


def longest_delay(slots: int) -> int:
    return min(slots // 25, 14)


def model_rates(x: Array) -> tuple[float, float, float, float]:
    """λ and μ; the broadcast's strength where U is 1; and the prevalence where the attention x is 1."""
    rate, prevalence = float(np.exp(x[LOG_RATE])), (1 - ZEALOTS) * x[SATURATION]
    difference = rate * x[CONTACT] / prevalence  # λ − μ
    lam = (difference + rate) / ZEALOTS
    return lam, lam - difference, rate * x[SATURATION], prevalence


@kernel
def _seen_prevalence(strengths: Array, pieces: int, p: float, lam: float, mu: float, at_end: float) -> Array:
    seen = np.zeros(len(strengths) // pieces)
    for i in range(len(strengths)):
        p, area = advance(p, 1 / pieces, lam, mu, ZEALOTS, strengths[i], 0.0)
        seen[i // pieces] += (1 - at_end) * area + (at_end * p if (i + 1) % pieces == 0 else 0.0)
    return seen


@dataclass(frozen=True, eq=False)
class Curve:
    """``media`` is [medium, slot], each in units of its own mean. A slot is cut into ``pieces`` for the triggers."""

    media: Array
    calendar: Array  # [slot, coefficient] of the logarithm of the factor
    pieces: int = 1

    @property
    def gains(self) -> slice:
        return slice(GAINS, GAINS + len(self.media))

    @property
    def delays(self) -> range:
        """With one medium, that is DELAY."""
        count = len(self.media)
        return range(self.gains.stop, self.gains.stop + count) if count > 1 else range(DELAY, DELAY + 1)

    @property
    def lingerings(self) -> range:
        """One medium has none, since the rate r is its own."""
        return range(self.gains.stop + len(self.media), self.first_factor)

    @property
    def first_factor(self) -> int:
        return int(self.gains.stop + 2 * len(self.media) * (len(self.media) > 1))

    @property
    def first_trigger(self) -> int:
        return int(self.first_factor + self.calendar.shape[1])

    def triggers(self, x: Array) -> Array:
        """A view, with a row for each."""
        return x[self.first_trigger :].reshape(-1, ROW)

    def felt(self, x: Array) -> Array:
        """The sum of the media's inputs."""
        shapes = zip(
            self.media, x[self.delays], x[self.lingerings] if self.lingerings else [0.0], strict=True
        )
        return np.asarray(x[self.gains] @ [as_felt(medium, x[POWER], *shape) for medium, *shape in shapes])

    def __call__(self, x: Array) -> Array:
        inputs = np.repeat(self.felt(x), self.pieces)
        for onset, height, log_fade in self.triggers(x).tolist():
            fade, first = np.exp(log_fade), int(onset * self.pieces)
            last = min(first + 2 + int(20 * fade * self.pieces), len(inputs))
            left = np.exp(-(np.arange(first, last + 1) / self.pieces - onset).clip(min=0) / fade)
            inputs[first:last] += height * fade * self.pieces * (left[:-1] - left[1:])
        lam, mu, strength, prevalence = model_rates(x)
        start = min(prevalence * x[INITIAL], 1 - ZEALOTS)
        attention = _seen_prevalence(strength * inputs, self.pieces, start, lam, mu, x[AT_END]) / prevalence
        factors = np.exp(self.calendar @ x[self.first_factor : self.first_trigger])
        return np.asarray((x[BACKGROUND] + attention) * factors)

    def without(self, x: Array, places: slice | int | list[int]) -> Array:
        """With these gains or heights set to 0."""
        x = x.copy()
        x[places] = 0
        return self(x)
