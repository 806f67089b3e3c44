"""The result of :func:`place`."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from abm.networks.links import counted
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.parameters.groups import group_text
from abm.support.flags import flag
from abm.support.results import Result
from analytics.placement.task import holders

ROLE_NAMES = {"zealots": "zealot", "initial": "first aware agent", "audience": "audience member"}
BASELINE_NAMES = {"hubs": "hubs", "pagerank": "PageRank", "random": "random", "nobody": "nobody added"}
_MOST_NAMES = 10  # in the first line of the summary


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Result):
    """The chosen nodes, and what they achieve.

    After the search, every choice is tested in the same number of new ``runs``. ``simulated`` is the mean of the
    measure in those runs, and has a ``standard_error``. ``value`` is the same mean, unless the result is ``exact``.
    Then ``value`` comes from the exact equation.

    Attributes:
        nodes: The labels of the chosen nodes, in order of choice. :class:`Parameters` and :class:`Broadcast` take them.
        parameters: The parameters that you gave, with the chosen nodes in their role.
        gains: A row for each ``node``, with the ``value`` once it is added, and its ``gain`` toward the aim.
        baselines: A row each for ``hubs``, ``pagerank``, ``random`` and ``nobody``, with their ``nodes``, their
            ``value``, and the chosen nodes' ``advantage`` over them.
        beats_hubs: Whether the advantage over the hubs is sure. It must be positive, and either exact or above two
            standard errors.
    """

    network: Network
    parameters: Parameters
    role: str
    aim: str
    measure: str
    steps: int
    nodes: list[Hashable]
    value: float
    simulated: float
    standard_error: float
    gains: pd.DataFrame
    baselines: pd.DataFrame
    beats_hubs: bool
    exact: bool
    runs: int
    seed: int
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        return f"Selection({self.role}={self.nodes!r:.200}, {self.measure}={self.value:.4g})"

    @property
    def title(self) -> str:
        return f"{counted(len(self.nodes), ROLE_NAMES[self.role])} to {self.aim} {self.measure}"

    def table(self) -> pd.DataFrame:
        """The ``gains``."""
        return self.gains.copy()

    def summary(self) -> str:
        """The gains and the comparison, as text."""

        def table(rows: pd.DataFrame, name: str, change: str) -> list[str]:
            shown = pd.DataFrame({name: rows[name].map(str)})
            if self.exact:
                shown["exact"] = rows["value"].map("{:.6g}".format).where(rows.index != "random", "")
            shown["in fresh runs" if self.exact else self.measure] = list(
                map(_rounded, rows["simulated"], rows["standard_error"])
            )
            shown[change] = list(map(_rounded, rows[change], rows[f"{change}_error"]))
            widths = [12, *(max(len(each), shown[each].str.len().max()) + 2 for each in shown.columns[1:])]
            return [
                f"  {line}"
                for line in shown.to_string(index=False, col_space=widths, max_rows=60).splitlines()
            ]

        others = self.baselines.assign(alternative=[BASELINE_NAMES[name] for name in self.baselines.index])
        method = "by the exact linear equation" if self.exact else "by an equation and by runs"
        return "\n".join(
            [
                *self._answer(),
                f"The task was to choose {self.title}. Each run had {self.steps:,} steps, on the network "
                f"{self.network.name}.",
                *table(self.gains, "node", "gain"),
                "",
                *table(others, "alternative", "advantage"),
                "A gain is what one more node adds. An advantage is how much better the chosen nodes do.",
                f"The nodes were chosen {method}, and then tested in {self.runs:,} fresh runs, seed {self.seed}.",
                "The number after ± is a standard error.",
                *[
                    "Nodes with no value were added in one batch with the next node. A batch shares its gain evenly."
                ]
                * self.gains["value"].hasnans,
                *(f"Warning: {warning}" for warning in self.warnings),
                self._advice(),
            ]
        )

    def _answer(self) -> list[str]:
        names = ", ".join(map(str, self.nodes[:_MOST_NAMES]))
        rest = f", and {more:,} more" if (more := len(self.nodes) - _MOST_NAMES) > 0 else ""
        hubs = self.baselines["value"]["hubs"]
        return [
            f"The best choice that the search found is: {names}{rest}.",
            f"With this choice, {self.measure} is {self.value:.4g}. With the hubs instead, it is {hubs:.4g}.",
            *["The choice is better than the hubs."] * self.beats_hubs,
        ]

    def _advice(self) -> str:
        groups = holders(self.parameters, self.role).values()
        texts = [str(group_text(each or (), always_quoted=False)) for each in groups]
        seed = "" if self.network.seed is None else f" {flag('seed', self.network.seed)}"
        if len(set(texts)) > 1:
            return (
                "To use them, give each broadcast its own audience, in this order: "
                f"{' and '.join(f'audience={text}' for text in texts)}{seed and ', with'}{seed}"
            )
        replaced = f", remove any audience= from {flag('broadcast')}, and add" * (len(texts) > 1)
        return f"To use them{replaced}: {flag(self.role, texts[0])}{seed}"

    def _findings(self) -> dict[str, Any]:
        settings = self._attributes("nodes role aim measure steps runs seed")
        return (
            settings
            | self._attributes("value simulated standard_error exact beats_hubs warnings")
            | {
                "group": group_text(self.nodes, always_quoted=False),
                "gains": self.gains.to_dict("records"),
                "baselines": self.baselines.to_dict("index"),
            }
        )


def _rounded(value: float, error: float) -> str:
    """To the error's second digit."""
    if not error > 0:
        return "" if pd.isna(value) else f"{value + 0:.6g}"
    digits = max(0, min(9, 1 - int(f"{error:e}".partition("e")[2])))
    return f"{value:.{digits}f} ± {error:.{digits}f}"
