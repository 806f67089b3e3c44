"""A run as tables, and as a script or a command that repeats it."""

import inspect
import shlex
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from abm.parameters import OWN_OPTIONS, MeasuredBroadcast, measured_broadcasts
from abm.parameters.broadcast import BROADCAST_OPTIONS, broadcast_text
from abm.parameters.groups import group_text
from abm.support.files.output import csv_pieces
from abm.support.flags import network_flag
from abm.support.version import VERSION
from visualization.app.agents.run.interventions import Convert
from visualization.app.agents.run.timeline import Timeline
from visualization.figures.agents import looks_of
from visualization.figures.film import ABSENT, CAUSE

_FILE_FLAGS = ("format", "header", "encoding", "sheet", "where")  # these take the prefix network-
_SCRIPT = '''"""Repeats a run from the app of awarenet {version}, and writes its counts to repeated-run.csv.{needs}"""

from dataclasses import replace

import pandas as pd

from awarenet import {imports}
{origin}
model = {model}(
{keywords}
)
{convert}

def intervene(time):
{interventions}


rows = []
for time in range({steps} + 1):
    if time:
        model.step()
    intervene(time)
    extra = {{state: model.count(state) for state in model.extra_states}}
    aware = model.count(State.AWARE) + sum(count for state, count in extra.items() if state.aware)
    unaware = model.count(State.UNAWARE) + sum(count for state, count in extra.items() if not state.aware)
    row = {{"run": 0, "time": time, "aware": aware, "unaware": unaware, "zealots": model.count(State.ZEALOT)}}
    rows.append(row | {{state.name: count for state, count in extra.items()}})

pd.DataFrame(rows).to_csv("repeated-run.csv", index=False)
print(f"Step {{time}}: {{aware}} of {{model.network.nodes}} aware. Wrote repeated-run.csv.")
'''
_CONVERT = """

def convert(nodes, state):
    for agent in model.grid.get_cell_list_contents(nodes):
        if isinstance(agent, model.agent_class) and agent.state is not state:
            agent.become(state, "hand")
"""


class Source(NamedTuple):
    """How a network was made: the arguments of ``load_network``, with files by their bare names.

    One that was given to the page in Python has no name.
    """

    name: str
    options: Mapping[str, Any]
    is_file: bool = False


def counts_table(timeline: Timeline) -> bytes:
    """What ``awarenet simulate`` writes, and a last column if there were interventions."""
    table = pd.DataFrame([{"run": 0, "time": time} | each.row for time, each in enumerate(timeline.moments)])
    if timeline.interventions:
        done = groupby(timeline.interventions, lambda each: each.time)
        words = {time: "; ".join(map(str, group)) for time, group in done}
        table["interventions"] = [words.get(time, "") for time in table["time"]]
    return _csv(table)


def changes_table(timeline: Timeline) -> bytes:
    """Every agent at time 0, and then whenever its state differs from a step before."""
    film, parts = timeline.film, []
    names = dict(enumerate(look.name for look in looks_of(film))) | {ABSENT: "absent"}
    for time in range(timeline.end + 1):
        codes = film.codes(time)
        places = np.flatnonzero((codes ^ film.codes(time - 1)) & ABSENT)
        parts.append((np.full(len(places), time), places, codes[places]))
    times, places, codes = np.hstack(parts)
    columns = {
        "node": pd.Series(film.labels, dtype=object)[places],
        "state": pd.Series(codes & ABSENT).map(names),
        "cause": pd.Series(film.causes)[codes >> CAUSE],
    }
    return _csv(pd.DataFrame({"time": times} | {name: each.to_numpy() for name, each in columns.items()}))


def _csv(table: pd.DataFrame) -> bytes:
    return "".join(csv_pieces(table)).encode()


def script(timeline: Timeline, source: Source) -> bytes:
    """Users' text reaches it only through ``repr``."""
    kind, keywords = timeline.model_class, {name: repr(value) for name, value in timeline.keywords.items()}
    if "broadcasts" in keywords:
        keywords["broadcasts"] = f"[{', '.join(map(_broadcast_code, timeline.keywords['broadcasts']))}]"
    if "network" in keywords:
        options = {"seed": timeline.keywords.get("run_seed")} | dict(source.options)
        given = (f"{name}={value!r}" for name, value in options.items())
        keywords["network"] = (
            f"load_network({', '.join([repr(source.name) if source.name else 'network', *given])})"
        )
    steps = [
        f"    if time == {time}:\n" + "\n".join(f"        {each.code()}" for each in group)
        for time, group in groupby(timeline.interventions, lambda each: each.time)
    ]
    origin, beside = ("", "") if timeline.is_standard else _origin(kind)
    beside = " and ".join(filter(None, [beside, "the files of the network" * source.is_file]))
    return _SCRIPT.format(
        version=VERSION,
        needs=f"\n\nRun it in a folder that has {beside}.\n" * bool(beside),
        imports="AwarenessModel, " * timeline.is_standard + "Broadcast, Hubs, State, Where, load_network",
        origin=origin + "\n# Define network here, as you gave it to the page.\n" * (not source.name),
        model=kind.__name__,
        keywords="\n".join(f"    {name}={text}," for name, text in keywords.items() if text != "None"),
        convert=_CONVERT * any(isinstance(each, Convert) for each in timeline.interventions),
        interventions="\n".join(steps) or '    """There were no interventions."""',
        steps=timeline.end,
    ).encode()


def _broadcast_code(news: object) -> str:
    """The ``repr`` of a measured broadcast leaves its values out."""
    if not isinstance(news, MeasuredBroadcast):
        return repr(news)
    options = (
        f"{name}={value!r}" for name in BROADCAST_OPTIONS if (value := getattr(news, name)) is not None
    )
    return f"Broadcast.measured({list(news.values)}, {', '.join(options)})"


def _origin(kind: type) -> tuple[str, str]:
    """The lines that bring in a user's class, and what they need in the folder."""
    name, file = kind.__name__, getattr(inspect.getmodule(kind), "__file__", None)
    if file is None or kind.__qualname__ != name:
        return f"\n# Define {name} here, as in your notebook.\n", ""
    if "." in kind.__module__:
        return f"from {kind.__module__} import {name}\n", ""
    if (stem := Path(file).stem).isidentifier():
        return f"from {stem} import {name}\n", "your model's file"
    return f"import runpy\n\n{name} = runpy.run_path({Path(file).name!r})[{name!r}]\n", "your model's file"


def command(timeline: Timeline, source: Source) -> str:
    """For the standard model with no interventions or measured values; otherwise nothing.

    The browser adds the steps and the seed.
    """
    parameters = timeline.first_parameters
    if (
        timeline.interventions
        or measured_broadcasts(parameters)
        or not (timeline.is_standard and source.name)
    ):
        return ""
    words = ["awarenet", "simulate", "--network", source.name, "--lambda", repr(parameters.lam)]
    for name, value in source.options.items():
        words += shlex.split(network_flag(name, value, _FILE_FLAGS))
    for name in (name for name in OWN_OPTIONS if name not in ("lam", "clock")):
        if (value := getattr(parameters, name)) is not None:
            words += [f"--{name}", str(value if isinstance(value, str) else group_text(value))]
    for broadcast in parameters.broadcasts:
        words += ["--broadcast", broadcast_text(broadcast)]
    if run := timeline.keywords.get("run"):
        words += ["--first-run", str(run)]
    return shlex.join(words)
