"""Results with a column for each node."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from abm.networks.network import Network
from abm.support.arrays import Array


class _AlsoById(pd.DataFrame):
    """Its columns can also be picked by the ids that the network's file gives them."""

    _metadata = ["labels_by_id"]  # noqa: RUF012
    labels_by_id: Mapping[Hashable, Hashable]

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, list):
            key = [
                self.labels_by_id.get(each, each) if isinstance(each, str) or type(each) is int else each
                for each in key
            ]
        elif isinstance(key, str | int):
            key = self.labels_by_id.get(key, key)
        return super().__getitem__(key)


def by_time_and_node(network: Network, values: Array) -> pd.DataFrame:
    columns = pd.Index(network.labels, name="node", tupleize_cols=False)
    table = pd.DataFrame(values, columns=columns).rename_axis(index="time")
    if network.ids is not None:
        table = _AlsoById(table)
        table.labels_by_id = dict(zip(network.ids, network.labels, strict=True))
    return table
