"""Where the dates of broadcasts and of series meet those of timed contacts."""

from dataclasses import replace
from typing import Any

import numpy as np

from abm.networks.network import Network
from abm.parameters import Broadcast, MeasuredBroadcast, Parameters
from abm.support.arrays import Array
from abm.support.errors import InputError, warn
from abm.support.terms import term
from abm.support.times.seconds import iso, length_text


def on_steps(parameters: Parameters, network: Network) -> Parameters:
    """With every date turned into the model's time."""
    if network.timing is None and not any(each.dates for each in parameters.broadcasts):
        return parameters
    broadcasts = [_on_steps(each, network) for each in parameters.broadcasts]
    for each in broadcasts:
        if isinstance(each, MeasuredBroadcast) and (starts := _dates_of(each.values.source)) is not None:
            warn_if_apart(network, "the media series", starts, each.tau, f"its own date as {term('tau')}")
    return replace(parameters, broadcasts=broadcasts)


def _on_steps(broadcast: Broadcast, network: Network) -> Broadcast:
    steps: dict[str, Any] = {}
    for name, date in broadcast.dates.items():
        steps[name], timing = network.step_of(date, term(name)), network.timing
        assert timing is not None
        span = f"the contacts run from {timing.text(timing.first)} to {timing.text(timing.until)}"
        if steps[name] < 0:
            raise InputError(f"{term(name)} is {date}, but {span}. Give a later date, or 0 for their start.")
        if name == "tau" and steps[name] > network.windows and not timing.loop:
            warn(f"{term(name)} is {date}, but {span}. The broadcast starts when nobody meets any more.")
    return replace(broadcast, **steps) if steps else broadcast


def _dates_of(series: Any) -> Array | None:
    """The start of each slot of a Counts or of a pandas Series, if it has dates."""
    if getattr(series, "dated", None) is True:
        return np.asarray(series.edges[:-1])
    if getattr(series, "index", None) is not None and series.index.dtype.kind == "M":
        return np.asarray(series.index.as_unit("s").asi8, float)
    return None


def warn_if_apart(network: Network, what: str, starts: Array, first_step: float, cure: str) -> None:
    """A slot of a series is one step. ``starts`` are the dates of its slots, and ``cure`` says what to give."""
    if (timing := network.timing) is None or not timing.dated:
        return
    begins, length = (
        timing.first + first_step * timing.window,
        np.median(np.diff(starts)) if len(starts) > 1 else 0,
    )
    if length and not np.isclose(length, timing.window):
        warn(
            f"A slot of {what} lasts {length_text(length)}, but it is taken as one step, which for the contacts lasts "
            f"{timing.window_text}. Make {term('window')} and the slots equally long."
        )
    elif min(abs(starts[0] - begins - shift) for shift in (0, timing.offset or 0)) >= timing.window:
        warn(
            f"The first slot of {what} is that of {iso(starts[0])}, but it is taken as step {first_step:g}, which for "
            f"the contacts is {timing.text(begins)}. To match them, give {cure}."
        )
