"""Each claim once, with all the evidence for it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

from awarenet.reproduction.exhibit import Claim, Exhibit

HOLDS, FAILS, OPEN = VERDICTS = "holds", "does not hold", "cannot be settled from the paper"


class Verdict(NamedTuple):
    """``on_other_data`` says whether the stand-in series behaves alike, where one was used."""

    paper: str
    evidence: list[tuple[str, Claim]]  # by exhibit
    verdict: str
    on_other_data: str

    @property
    def exhibits(self) -> list[str]:
        return list(dict.fromkeys(name for name, _ in self.evidence))

    @property
    def test(self) -> str:
        return "; ".join(dict.fromkeys(claim.test for _, claim in self.evidence))

    @property
    def ours(self) -> str:
        values = {
            name: "; ".join(claim.ours for at, claim in self.evidence if at == name) for name in self.exhibits
        }
        return ". ".join(f"{heading(name)}: " * (len(values) > 1) + text for name, text in values.items())


def heading(name: str) -> str:
    return name[0].upper() + name[1:].replace("-", " ")


def verdicts(exhibits: Mapping[str, Exhibit], own: bool = False) -> list[Verdict]:
    """Of the paper's claims, or of our ``own`` questions. One failure is enough, and holding takes every test."""
    evidence: dict[str, list[tuple[str, Claim]]] = {}
    for name, exhibit in exhibits.items():
        for claim in exhibit.claims:
            if claim.own == own:
                evidence.setdefault(claim.paper, []).append((name, claim))
    found = []
    for paper, tests in evidence.items():
        outcome = _together(claim.holds for _, claim in tests)
        if own:
            found.append(Verdict(paper, tests, {HOLDS: "yes", FAILS: "no", OPEN: "open"}[outcome], ""))
        elif any(exhibits[name].other_data and not claim.needs_no_data for name, claim in tests):
            found.append(Verdict(paper, tests, OPEN, {HOLDS: "alike", FAILS: "different", OPEN: ""}[outcome]))
        else:
            found.append(Verdict(paper, tests, outcome, ""))
    return found


def _together(outcomes: Iterable[bool | None]) -> str:
    seen = {None if each is None else bool(each) for each in outcomes}
    return FAILS if False in seen else OPEN if None in seen else HOLDS


def tally(found: list[Verdict]) -> str:
    counts = {verdict: sum(each.verdict == verdict for each in found) for verdict in VERDICTS}
    return "; ".join(f"{verdict}: {count}" for verdict, count in counts.items() if count)


def as_table(found: list[Verdict]) -> pd.DataFrame:
    rows = [
        (" ".join(each.exhibits), each.paper, each.ours, each.test, each.verdict, each.on_other_data)
        for each in found
    ]
    return pd.DataFrame(rows, columns=["exhibit", "paper", "ours", "test", "verdict", "on_other_data"])
