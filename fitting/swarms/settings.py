"""The hyperparameters of a particle swarm (Appendix D)."""

from dataclasses import dataclass

from abm.support import limits
from abm.support.errors import InputError, choice, number, whole

DECAYS = ("none", "linear", "nonlinear")


@dataclass(frozen=True)
class Schedule:
    """One weight of a :class:`Swarm`, which moves from ``start`` to ``end`` during the search.

    ``decay`` is ``linear`` or ``nonlinear``. With ``none``, or with no ``end``, the weight stays at ``start``.
    """

    start: float
    end: float | None = None
    decay: str = "linear"

    def __post_init__(self) -> None:
        choice("decay", self.decay, DECAYS)
        start = number("A swarm's weight", self.start)
        still = self.end is None or self.decay == "none"
        object.__setattr__(self, "start", start)
        object.__setattr__(self, "end", start if still else number("A swarm's weight", self.end))
        object.__setattr__(self, "decay", "none" if still else self.decay)

    @classmethod
    def parse(cls, text: str) -> "Schedule":
        """Read ``0.9``, ``0.9:0.4`` or ``0.9:0.4:nonlinear``."""
        start, end, decay = [*text.split(":", 2), "", ""][:3]
        try:
            first, last = float(start), float(end) if end else None
        except ValueError:
            raise InputError(f"The weight {text!r} is not FIRST, FIRST:LAST or FIRST:LAST:DECAY.") from None
        choice(f"The decay in the weight {text!r}", decay or "linear", DECAYS)
        return cls(first, last, decay or "linear")


@dataclass(frozen=True, kw_only=True)
class Swarm:
    """The settings of a particle swarm, which searches for the best parameters (global-best optimization).

    Attributes:
        particles: The number of guesses that move at the same time.
        iterations: The highest number of moves.
        inertia: How much of its speed a particle keeps (ω in the paper's Appendix D).
        cognitive: How strongly a particle is pulled to the best point that it has found itself (φ₁).
        social: How strongly a particle is pulled to the best point that any particle has found (φ₂).
        patience, tolerance: The search stops when ``patience`` iterations have lowered the cost by less than the
            share ``tolerance``.
        polish: Finish with a local least-squares search from the swarm's best point.
    """

    particles: int = 40
    iterations: int = 200
    inertia: Schedule = Schedule(0.8, 0.4)
    cognitive: Schedule = Schedule(2.0, 0.8)
    social: Schedule = Schedule(1.0, 1.8)
    patience: int = 40
    tolerance: float = 1e-3
    polish: bool = True

    def __post_init__(self) -> None:
        for name, low in (("particles", 2), ("iterations", 1), ("patience", 1)):
            object.__setattr__(self, name, whole(name, getattr(self, name), low))
        limits.check_limit(
            "particles", self.particles, limits.PARTICLES, "Use fewer particles, and more repeats."
        )
        number("tolerance", self.tolerance)
        for name in ("inertia", "cognitive", "social"):
            if not isinstance(value := getattr(self, name), Schedule):
                object.__setattr__(self, name, Schedule(value))

    @classmethod
    def preset(cls, name: str) -> "Swarm":
        """The settings of the paper's Table ``E.1``, ``E.2`` or ``E.4``. As in the paper, no local search follows."""
        particles, inertia, cognitive, social = _PRESETS[choice("The swarm preset", name, _PRESETS)]
        return cls(
            particles=particles, inertia=inertia, cognitive=cognitive, social=Schedule(social), polish=False
        )


_PRESETS = {
    "E.1": (13, Schedule(0.29, 0.038), Schedule(0.11, 0.07, "nonlinear"), 0.43),
    "E.2": (10, Schedule(0.028, 0.017, "nonlinear"), Schedule(0.11, 0.018), 0.75),
    "E.4": (11, Schedule(0.13, 0.06), Schedule(0.13), 0.87),
}
