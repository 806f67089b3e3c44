"""The rate of each layer: as a table, as weights for a run, and what may be wrong with it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from abm.networks.network import Network
from abm.support.arrays import Array
from abm.support.errors import listing
from fitting.adoption.inference import Findings
from fitting.adoption.tally import Tally

COLUMNS = ("rate", "low", "high", "share", "share_low", "share_high")
_ALIKE = 0.01  # the part of a layer's exposure that the others do not explain, below which it is their copy


def layer_table(
    network: Network, names: Sequence[str], found: Sequence[Findings], tally: Tally
) -> pd.DataFrame:
    """``found`` is for the layers with these ``names``. The data say nothing about a layer with no exposure."""
    table = pd.DataFrame(
        [[np.nan, 0.0, 1.0, 0.0, 0.0, 0.0]] * len(network.layers), list(network.layers), list(COLUMNS), float
    )
    for name, each, exposed in zip(names, found, tally.all_exposure > 0, strict=False):
        if exposed:
            table.loc[name] = [
                *(0.0 - np.expm1(-np.array([each.contact, *each.contacts]))),
                each.share,
                *each.shares,
            ]
    table.loc[table["share"].isna(), "rate"] = np.nan
    return table.rename_axis(index="name")


def with_rates(network: Network, names: Sequence[str], hazards: Array, mean: float) -> Network:
    """With the weights under which a run at the ``mean`` hazard gives each layer its own."""
    if not names or not mean:
        return network
    return network.with_layers(dict(zip(names, (hazards / mean).tolist(), strict=True)))


def layer_notes(network: Network) -> list[str]:
    notes = []
    if closed := [name for name, weight in network.layers.items() if not weight]:
        notes.append(f"A layer of the weight 0 is left out, and gets no rate: {listing(closed)}.")
    if set(network.layers.values()) - {0, 1}:
        notes.append(
            "The fit estimates each layer's rate, so it ignores the weights that you gave to the layers. Only a "
            "weight of 0 has an effect: it leaves the layer out."
        )
    return notes


def layer_doubts(names: Sequence[str], tally: Tally) -> list[str]:
    if not names:
        return []
    found, exposed = [], tally.all_exposure > 0
    if not exposed.all():
        found.append(
            f"Nobody who could still adopt had an adopted neighbour in {listing(np.array(names)[~exposed].tolist())}. "
            "The data say nothing about the rate there, and runs from this fit take it as 0."
        )
    rows = np.column_stack(
        (tally.heard * np.sqrt(tally.counts), tally.exposure / np.sqrt(tally.holdouts.sum() + 1))
    )
    rows = rows[exposed] / np.linalg.norm(rows[exposed], axis=1, keepdims=True)
    unexplained = 1 / np.diag(np.linalg.inv(rows @ rows.T + 1e-9 * np.eye(len(rows))))
    if len(alike := np.array(names)[exposed][unexplained < _ALIKE].tolist()) > 1:
        found.append(
            f"The layers {listing(alike)} expose the same people, or nearly the same, at the same times. So their "
            "rates cannot be told apart. Trust only their intervals and their joint share, or join them into one layer."
        )
    return found
