"""An observed series, moved to the windows of timed contacts where both have dates."""

from dataclasses import replace

import numpy as np

from abm.networks.dates import first_step
from abm.networks.links import counted
from abm.networks.network import Network
from abm.support import limits
from abm.support.errors import InputError, warn
from abm.support.terms import term
from abm.support.times.seconds import iso, length_text
from fitting.calibration.observed import Observed


def on_windows(observed: Observed, network: Network) -> Observed:
    """Slot k of the result is window k."""
    if (timing := network.timing) is None:
        return observed
    if timing.dated and observed.slots.dated:
        observed = _moved(observed, network)
    if observed.steps > network.windows and not timing.loop:
        warn(
            f"The series has {observed.steps:,} steps, but the contacts end after {network.windows:,} steps. "
            f"After that, nobody meets. To repeat the contacts, use {term('loop', True)}."
        )
    return observed


def _moved(observed: Observed, network: Network) -> Observed:
    slots, timing = observed.slots, network.timing
    assert timing is not None
    if not np.isclose(length := float(np.median(np.diff(slots.edges))), timing.window):
        raise InputError(
            f"A slot of the series lasts {length_text(length)}, and a window of the contacts lasts "
            f"{timing.window_text}. Both stand for one step, so make them equal, "
            f"with {term('window')} or {term('slot')}."
        )
    exact = first_step(network, slots.edges[0], slots.zoned)
    shift, count = round(exact), len(slots)
    if shift + count < 2 or (shift >= network.windows and not timing.loop):
        raise InputError(
            f"The series runs from {iso(slots.edges[0])} to {iso(slots.edges[-1])}, and the contacts from "
            f"{timing.text(timing.first)} to {timing.text(timing.until)}. Give a series from the time of the contacts."
        )
    cure = "Give a series that starts nearer to the first contact."
    limits.check_limit(
        "values in the series", (shift + count) * observed.values.shape[1], limits.CALIBRATED_VALUES, cure
    )
    notes = []
    if slots.zoned and timing.offset is None:
        notes.append(
            "The series has a time zone and the contacts have none, so the contacts' times were taken as UTC. "
            "If they are not in UTC, add their time zone to the file."
        )
    if shift:
        done = f"so it has no values for the first {counted(shift, 'step')}"
        done = done if shift > 0 else f"so its first {counted(-shift, 'slot')} had to be dropped"
        notes.append(f"The series starts {'after' if shift > 0 else 'before'} the contacts, {done}.")
    if abs(exact - shift) > 0.05:
        notes.append(
            f"The slots of the series are {abs(exact - shift):.0%} of a step away from the nearest windows."
        )
    values = np.column_stack((slots.values, observed.values))
    values = np.vstack((np.full((max(shift, 0), values.shape[1]), np.nan), values[max(-shift, 0) :]))
    edges = np.append(slots.edges[0] - length * np.arange(shift, 0, -1), slots.edges[max(-shift, 0) :])
    slots = replace(slots, edges=edges, values=values[:, 0], notes=(*slots.notes, *notes), activity=None)
    return replace(observed, slots=slots, values=values[:, 1:])
