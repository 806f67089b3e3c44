"""The warnings of a calibration, the most serious first."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from abm.experiments.scans.plan import layer_of
from abm.parameters import MODEL_OPTIONS
from abm.support.terms import term
from fitting.calibration.evidence import Evidence
from fitting.calibration.observed import FIRST_YEAR, Observed


def in_words(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def pressed_end(row: dict[Any, Any]) -> float:
    return float(row[f"range_{row['presses']}"])


def is_natural_end(found: Evidence, row: dict[Any, Any]) -> bool:
    option = MODEL_OPTIONS.get(found.plan.options.get(row["name"], ""))
    if row["presses"] == "high":
        return option is not None and option.kind in ("SHARE", "GROUP") and pressed_end(row) == 1
    if (given := found.ranges[row["name"]]).of_network:
        return given.low <= given.step
    is_rate = option is not None or bool(layer_of(row["name"]))
    return pressed_end(row) == 0 and (is_rate or row["name"] not in found.plan.vary)


def doubts(found: Evidence) -> Iterator[str]:
    if not found.can_produce_data:
        yield _why_not(found)
    if found.posts_are_flat:
        yield (
            "The posts show no clear sign of the agents: a steady background with noise explains them. "
            "So the posts cannot tell how many agents were aware."
        )
    elif len(found.not_narrowed) == len(found.ranges):
        yield "The data narrowed no unknown, so the intervals only repeat the ranges that you gave."
    if found.misfit.rhythm:
        yield (
            f"The data have a rhythm of about {found.misfit.rhythm:g} slots, and the model has none. "
            "The rhythm is treated as noise, which can distort the result. "
            "Use slots that hold whole cycles, such as weeks."
        )
    if found.split:
        yield (
            f"There are separate answers for {in_words(found.split)}: the likely values form several groups, which "
            "one interval cannot describe. This can happen when two broadcasts can swap places. "
            "Look at the figure, and give ranges that hold only one of the groups."
        )
    for row in found.intervals[found.intervals["presses"] != ""].to_dict("records"):
        if not is_natural_end(found, row):
            yield (
                f"The best values of {row['name']} press against the {row['presses']} end of its range, "
                f"{pressed_end(row):g}. Better values may lie outside the range, so widen it."
            )
    if not found.intervals_hold:
        short = [name for name, share in found.coverage.items() if share < found.least_coverage]
        yield (
            f"The intervals are too narrow for {in_words(short)}: on simulated data they missed the true value too "
            f"often. Raise {term('max_runs')}, or give fewer unknowns."
        )
    if not found.settled and found.can_produce_data:
        yield (
            f"Too few of the {found.runs:,} runs were near the best values, so the intervals are less precise than "
            f"they could be. Raise {term('max_runs')}, or narrow the ranges."
        )
    yield from _about_the_steps(found.observed)


def _about_the_steps(observed: Observed) -> Iterator[str]:
    slots, width = observed.slots, observed.slots.edges[1] - observed.slots.edges[0]
    if slots.dated:
        if observed.kind == "prevalence" and not observed.step.startswith("1 "):
            yield (
                f"One step is {observed.step}, because the rows of the series are that far apart. "
                "All rates are per step. "
                "For shorter steps, give a row for each step, with an empty value where it is unknown."
            )
        return
    if not np.isclose(width, 1):
        yield (
            f"The times in the series are {width:g} apart. Each row was taken as one step, so all rates are per row."
        )
    # Changes and posts are often numbered from 1, for the first step.
    if int(observed.kind != "prevalence") < slots.edges[0] < FIRST_YEAR:
        yield (
            f"The series starts at {slots.edges[0]:g}, and that row was taken as step 0. If the times in the series "
            "are steps of the model, add a row with an empty value for each earlier step."
        )


def _why_not(found: Evidence) -> str:
    misfit, observed = found.misfit, found.observed
    first, last = observed.place(misfit.first), observed.place(misfit.last, misfit.column)
    where = f"at {last}" if misfit.first == misfit.last else f"from {first} to {last}"
    sentences = [
        "The model cannot produce these data, so do not trust the intervals.",
        f"Only {misfit.p_value:.1%} of its best runs are as unusual as the data.",
        *["The data jump more from slot to slot than the runs do."] * misfit.rough,
        f"The largest difference is {where}, where the data are {'higher' if misfit.higher else 'lower'} "
        "than the runs.",
        "Widen the ranges, vary more options, or add what the model lacks, such as another broadcast.",
    ]
    if observed.kind == "prevalence" and not observed.sample_size:
        sentences.append(f"If the data come from surveys, give {term('sample_size')}.")
    elif misfit.rough and observed.kind == "new":
        sentences.append(f"If the data are noisy counts of posts, use {term('observe', 'posts')}.")
    return " ".join(sentences)
