"""What the parts of the report are made from, and what they consist of."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import pandas as pd
from matplotlib.figure import Figure

from abm import Network, Parameters, Runs, simulate
from fitting import Counts, Fit, fit

Effort = TypeVar("Effort")


@dataclass(frozen=True, eq=False)
class Setting:
    """``series`` is the user's own, or None for the built-in tweets."""

    quick: bool
    seed: int
    jobs: int | None = None
    series: Counts | None = None

    def effort(self, quick: Effort, full: Effort) -> Effort:
        return quick if self.quick else full

    def simulate(self, network: Network | str, parameters: Parameters, steps: int, runs: int) -> Runs:
        return simulate(network, parameters, steps=steps, runs=runs, seed=self.seed, jobs=self.jobs)

    def fit(self, counts: Counts, model: str, **options: Any) -> Fit:
        return fit(counts, model, seed=self.seed, jobs=self.jobs, **options)


@dataclass(frozen=True)
class Claim:
    """One statement, in our words, and how it fared in one exhibit. Several exhibits may test the same.

    Attributes:
        test: What has to be true of our value for the claim to hold.
        holds: None where the paper leaves out something that the outcome depends on, or the sample is too small.
        needs_no_data: In an exhibit on other data, this claim is about the equations alone.
        own: The paper does not say this. It is a question of ours, and is not counted.
    """

    paper: str
    ours: str
    test: str
    holds: bool | None
    needs_no_data: bool = False
    own: bool = False


class Method(NamedTuple):
    given: str  # by the paper
    chosen: str = ""  # by us


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A figure and its numbers, or a table alone.

    Attributes:
        other_data: The paper used tweets that are not public, so this can neither confirm nor refute it.
    """

    title: str
    method: Method
    table: pd.DataFrame
    claims: list[Claim]
    figure: Figure | None = None
    other_data: bool = False
