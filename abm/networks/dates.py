"""Where the dates of broadcasts and of series meet those of timed contacts."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from abm.networks.network import Network
from abm.parameters import Broadcast, MeasuredBroadcast, Parameters
from abm.support import limits
from abm.support.errors import InputError, warn
from abm.support.terms import term
from abm.support.times.seconds import iso, length_text


def on_steps(parameters: Parameters, network: Network) -> Parameters:
    """With every date turned into the model's time."""
    if network.timing is None and not any(each.dates for each in parameters.broadcasts):
        return parameters
    broadcasts = [_on_steps(each, network, parameters.clock) for each in parameters.broadcasts]
    for each in broadcasts if network.timing and network.timing.dated else ():
        if isinstance(each, MeasuredBroadcast):
            _check_media(each, network)
    return replace(parameters, broadcasts=broadcasts)


def _on_steps(broadcast: Broadcast, network: Network, clock: str) -> Broadcast:
    steps: dict[str, Any] = {}
    for name, date in broadcast.dates.items():
        steps[name], timing = network.step_of(date, term(name)), network.timing
        assert timing is not None
        span = f"the contacts run from {timing.text(timing.first)} to {timing.text(timing.until)}"
        if steps[name] < 0:
            raise InputError(
                f"{term(name)} is {date}, but {span}. Give a later date, or 0 to start with the first contact."
            )
        if name == "tau" and steps[name] > network.windows and not timing.loop:
            warn(f"{term(name)} is {date}, but {span}. The broadcast starts when nobody meets any more.")
    for name in {"tau", "stop"} - steps.keys():
        _check_is_a_step(name, getattr(broadcast, name), network)
    if not steps:
        return broadcast
    placed = replace(broadcast, **steps)
    if clock == "discrete" and placed.stop is not None and math.ceil(placed.tau) >= placed.stop:
        warn(
            "No step begins while the broadcast is on, so it never acts. "
            f"Use a shorter {term('window')}, or {term('clock', 'continuous')}."
        )
    return placed


def _check_is_a_step(name: str, number: float | None, network: Network) -> None:
    """Warn of a number that is written like the contacts' times, such as 1709640000 or 20240305."""
    if (timing := network.timing) is None or number is None or number <= network.windows + 10:
        return
    is_within = (timing.unit or not timing.dated) and timing.first <= number * (
        timing.unit or 1
    ) <= timing.until
    if (is_within and not timing.loop) or limits.STEPS < number < math.inf:
        step = (number * (timing.unit or 1) - timing.first) / timing.window
        cure = (
            f"If you meant a time, give its step instead. That time is step {step:.10g}."
            if is_within
            else "Write a date as 2024-03-05T12:00."
        )
        warn(
            f"{term(name)} is {number:.15g}. A plain number counts steps, and the contacts have only "
            f"{network.windows:,} steps. {cure}"
        )


def first_step(network: Network, time: float, zoned: bool) -> float:
    """The model's time at the start of a series. Unless that is ``zoned``, it is read on the contacts' clock."""
    assert network.timing is not None
    return network.step_of(iso(time) + "Z" * (zoned and network.timing.offset is not None))


def _check_media(broadcast: MeasuredBroadcast, network: Network) -> None:
    """Slot k of a media series is step τ + k, whatever its dates are. So warn where they say otherwise."""
    series, timing = broadcast.values.source, network.timing
    assert timing is not None
    if getattr(series, "dated", None) is True:  # a Counts
        starts, zoned = series.edges, series.zoned
    elif hasattr(series, "iloc") and series.index.dtype.kind == "M":
        starts, zoned = series.index.as_unit("s").asi8.astype(float), series.index.tz is not None
    else:
        return
    if len(starts) > 1 and not np.isclose(length := float(np.median(np.diff(starts))), timing.window):
        warn(
            f"A slot of the media series lasts {length_text(length)}, but a window of the contacts lasts "
            f"{timing.window_text}. Each slot is still used as one step. Give the series slots of "
            f"{timing.window_text}, or change {term('window')}."
        )
    elif abs((step := first_step(network, starts[0], zoned)) - broadcast.tau) >= 1:
        cure = f"use {term('tau', round(step))}" if step > 0 else "cut off the slots before the first contact"
        warn(
            f"The media series starts at {iso(starts[0])}, which for the contacts is step {step:.1f}. But the "
            f"simulation starts the series at step {broadcast.tau:g}. To match the dates, {cure}."
        )
