"""A solved equation, alone or beside simulated runs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import rules_text
from abm.support.callable_table import make_callable
from abm.support.results import Result, aligned

if TYPE_CHECKING:
    from abm import Runs


@dataclass(frozen=True, eq=False)
class Solution(Result):
    """A table from :func:`analytics.prevalence`, and what it was solved for."""

    network: Network
    parameters: Parameters
    method: str
    by: str | None
    curve: pd.DataFrame

    @property
    def title(self) -> str:
        return f"The {self.method} theory on {self.network.name}"

    def table(self) -> pd.DataFrame:
        return self.curve

    def summary(self, gap: str = "") -> str:
        parameters, shares, steps = self.parameters, self.curve["prevalence"], int(self.curve["time"].max())
        rows = {"rules": rules_text(parameters.contact, parameters.clock)}
        rows |= ({"largest gap": gap} if gap else {}) | {"accuracy": self.curve.attrs["accuracy"]}
        if self.by is None:
            times = {0, steps, *(int(each.tau) for each in parameters.broadcasts if each.tau < steps)}
            rows |= {f"aware at {time}": f"{shares[time]:.2%}" for time in sorted(times)}
            rows["peak"] = f"{shares.max():.2%} at time {shares.round(6).argmax()}"
        else:
            for group, part in shares.groupby(self.curve["group"], sort=False):
                rows[f"{self.by} = {group}"] = (
                    f"{part.iloc[-1]:.2%} at {steps}; peak {part.max():.2%} at time {part.round(6).argmax()}"
                )
        lines = [f"The theory predicts that {self._final_share():.2%} of all agents are aware at the end."]
        lines.append(aligned(f"The method is {self.method!r}, and the network is {self.network.name}.", rows))
        if gap:
            lines.append("The gap is the difference in prevalence between the equation and the runs.")
        return "\n".join(lines)

    def _final_share(self) -> float:
        last = self.curve[self.curve["time"] == self.curve["time"].max()]
        sizes = None if self.by is None else [self.curve.attrs["sizes"][group] for group in last["group"]]
        return float(np.average(last["prevalence"], weights=sizes))

    def _findings(self) -> dict[str, Any]:
        return self._attributes("method by curve") | {"network": self.network.name, **self.curve.attrs}


@dataclass(frozen=True, eq=False)
class Comparison(Result):
    """Simulated runs beside a theory.

    Attributes:
        table: ``time``, the ``simulated`` mean prevalence, its ``standard_error``, and the ``theory``. A comparison
            by group also has the column ``group``.
        distance: The largest gap between the simulated mean and the theory, at any time.
    """

    runs: "Runs"
    method: str
    table: pd.DataFrame
    distance: float

    def __post_init__(self) -> None:
        make_callable(self)

    @property
    def solution(self) -> Solution:
        """The solved equation, with the simulated mean as one more column."""
        curve = self.table.filter(["time", "group", "theory", "simulated"]).rename(
            columns={"theory": "prevalence"}
        )
        curve.attrs, by = self.table.attrs, self.runs.by if "group" in curve else None
        return Solution(self.runs.network, self.runs.parameters, self.method, by, curve)

    def summary(self) -> str:
        return self.solution.summary(
            f"{self.distance:.4f} between the equation and the mean of {len(self.runs.numbers):,} runs"
        )

    def _findings(self) -> dict[str, Any]:
        return self.solution.to_dict() | {"distance": self.distance, "runs": len(self.runs.numbers)}
