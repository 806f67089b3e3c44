from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from awarenet import Broadcast, Network, Parameters, State, Where, fit_adoption, load_network, simulate
from checks.hints import NotYet, expect, expect_close, is_number


def exercise_1(hold_back: Any) -> None:
    for size, held in ((10, 3), (7, 1)):
        values = np.arange(size) ** 2
        parts = hold_back(values.copy(), held)
        expect(
            isinstance(parts, tuple | list) and len(parts) == 2,
            "Return two arrays: the seen, and the held back.",
        )
        seen, hidden = (np.asarray(each).tolist() for each in parts)
        expect(
            not set(seen) & set(hidden), "A value is in both parts, so the model would have seen its test."
        )
        expect(
            len(hidden) == held and len(seen) == size - held,
            f"Hold back {held} values, keep the rest, and return the seen ones first.",
        )
        expect(
            seen + hidden == values.tolist(),
            "Hold back the last ones, in order. A forecast must not learn from the future.",
        )


def exercise_2(error: Any) -> None:
    predicted, actual = np.array([12.0, 3, 1, 9]), np.array([10.0, 8, 2, 10])
    gaps = predicted - actual
    mistakes = {
        "Too high and too low cancel out. Take absolute values before you add.": gaps.sum() / 30,
        "Too high and too low cancel out, since you add before you take the absolute value.": -gaps.sum()
        / 30,
        "That lets the smallest counts rule. Add up first, and divide once.": np.mean(abs(gaps) / actual),
        "Divide by what happened, and not by the forecast.": abs(gaps).sum() / predicted.sum(),
    }
    hint = "Add up the absolute gaps, and divide by the sum of the actual counts."
    expect_close(error(predicted, actual), 0.3, "Four slots", hint, mistakes=mistakes)


def exercise_3(coverage: Any) -> None:
    low, high, actual = np.full(10, 2), np.full(10, 6), np.array([0, 1, 1, 2, 3, 4, 5, 6, 6, 9])
    mistakes = {
        "A value below the band is a miss too.": 0.9,
        "A value above the band is a miss too.": 0.7,
        "A value on an edge of the band is inside it.": 0.3,
        "That is a count. Return the share.": 6,
    }
    hint = "Which share of the values have low ≤ actual and actual ≤ high?"
    expect_close(coverage(low, high, actual), 0.6, "Ten slots", hint, mistakes=mistakes)


@cache
def villages() -> tuple[Network, pd.Series]:
    """Made-up data for exercise 9.4. Reading on gives its answer away."""
    network = load_network("sbm:n=3000,blocks=3,k=6,mixing=0.05", seed=1)
    visits = [Broadcast(beta=0.4, gamma=0, tau=8 * i, audience=Where("block", i)) for i in range(3)]
    truth = Parameters(lam=0.004, mu=0, initial=0, broadcasts=visits)
    aware = simulate(network, truth, steps=24, seed=1, record_states=True).states(0) == State.AWARE
    return network, aware.idxmax().where(aware.any())


def exercise_4(share: Any) -> None:
    expect(is_number(share) and 0 <= share <= 1, "Give the fit's word_of_mouth_share, a number from 0 to 1.")
    network, times = villages()
    naive, grouped = (fit_adoption(times, network, by=by, shuffles=0, seed=1) for by in (None, "block"))
    expect(
        abs(share - grouped.lam) > 0.003,
        "That is λ, the chance for one neighbour in one period. Give the share.",
    )
    expect(
        share < naive.low - 0.05,
        "That counts each village's own news as word of mouth. Give the villages their own rates.",
    )
    expect(
        grouped.low <= share <= grouped.high,
        "Fit with an outside rate for each block, which may change over time.",
    )


def exercise_5(deepest: Any) -> None:
    star = {10: None} | dict.fromkeys(range(11, 17), 10)
    chain = {1: None, 2: 1, 3: 2, 4: 3}
    mistakes = {
        "Count the links, and not the people. A root alone has the depth 0.": 4,
        "That is the size of the largest tree. Count the links from a person up to the root.": 7,
        "That is how many people one person told. Count the links from a person up to the root.": 6,
        "That is the number of trees.": 2,
        "Follow each chain all the way up, and look at every tree.": 1,
    }
    hint = "Count the links from each person up to their root, and return the largest count."
    expect_close(deepest(star | chain), 3, "A star of 7 people and a chain of 4", hint, mistakes=mistakes)
    for source, wanted, hint in (
        ({4: 3, 3: 2, 2: 1, 1: None, 5: 1}, 3, "A person may come before their source in the dict."),
        ({5: None, 2: 5, 9: 2, 1: 9}, 3, "A source may have a higher number than the person whom they told."),
        ({0: None, 1: 0, 2: 1}, 2, "The person 0 is a source too. Test for a root with `is None`."),
        ({1: None, 2: None}, 0, "A root alone has the depth 0."),
    ):
        try:
            got = deepest(dict(source))
        except KeyError:
            raise NotYet(f"source={source} gave a KeyError. {hint}") from None
        expect_close(got, wanted, f"source={source}", hint)
