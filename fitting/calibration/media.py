"""Measured broadcasts, moved to the slots of the observed series where both have dates."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from abm.networks.links import counted
from abm.parameters import Broadcast, MeasuredBroadcast, Parameters
from abm.parameters.measurements import as_measurements
from abm.support import limits
from fitting.series.counts import Counts
from fitting.series.media import load_media, on_slots


def with_media_on(slots: Counts, parameters: Parameters) -> tuple[Parameters, list[str]]:
    """The parameters, and notes on what was done. Media that go on after the data are kept, for a look ahead."""
    notes: list[str] = []

    def moved(news: Broadcast) -> Broadcast:
        source = news.values.source if isinstance(news, MeasuredBroadcast) else None
        if not isinstance(news, MeasuredBroadcast) or source is None:
            return news
        if isinstance(source, pd.Series) and source.index.dtype.kind in "iuf":
            return news
        ((name, medium),) = load_media(source).items()
        shared = min(len(medium), len(slots)) + 1
        if medium.dated and slots.dated and not np.array_equal(medium.edges[:shared], slots.edges[:shared]):
            later = math.ceil((medium.edges[-1] - slots.edges[-1]) / np.median(np.diff(slots.edges)))
            edges = slots.extended(min(max(later, 0), limits.SLOTS)).edges
            coverage = on_slots({name: medium}, edges, dated=True, needed=len(slots))
            notes.extend(
                [f"The media series {name} was lined up with the data by its dates.", *coverage.notes]
            )
            known = coverage.is_known
            news = replace(news, values=as_measurements(np.nan_to_num(coverage.values[0])))
        else:
            known = np.arange(len(slots)) < len(medium)
            if medium.dated != slots.dated or medium.edges[0] != slots.edges[0]:
                notes.append(
                    f"The first slot of the media series {name} and the first slot of the data are both step 0."
                )
        if unknown := int((~known[: len(slots)]).sum()):
            notes.append(
                f"The media series {name} does not cover {counted(unknown, 'slot')} of the data, and counts as 0 there."
            )
        return news

    return replace(parameters, broadcasts=list(map(moved, parameters.broadcasts))), notes
