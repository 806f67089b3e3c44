"""What the parts of the report are made from, and what they consist of."""

from dataclasses import dataclass
from typing import TypeVar

import pandas as pd
from matplotlib.figure import Figure

from fitting import Counts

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


@dataclass(frozen=True)
class Claim:
    """One statement of the paper, in our words, and how it fared.

    Attributes:
        test: What has to be true of our value for the claim to hold.
        holds: None where this run cannot settle it.
        needs_no_data: In an exhibit on other data, this claim is about the equations alone.
    """

    paper: str
    ours: str
    test: str
    holds: bool | None
    needs_no_data: bool = False


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A figure and its numbers, or a table alone.

    Attributes:
        other_data: The paper used tweets that are not public, so a difference need be no fault of either.
    """

    title: str
    method: str
    table: pd.DataFrame
    claims: list[Claim]
    figure: Figure | None = None
    other_data: bool = False

    def verdict(self, claim: Claim) -> str:
        if claim.holds is None:
            return "not settled"
        caveat = ", on other data" if self.other_data and not claim.needs_no_data else ""
        return ("agrees" if claim.holds else "disagrees") + caveat
