"""What the Agents page draws anew at each step."""

from collections.abc import Hashable, Mapping, Sequence
from enum import Enum
from typing import Any

import solara
from matplotlib.lines import Line2D

from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import ExtraState, State
from abm.support.errors import InputError, collect_warnings
from analytics.equations.curves import prevalence
from visualization.app.agents.mesa_controls import update_counter
from visualization.app.agents.network_view import use_picture
from visualization.app.agents.stories import command_for
from visualization.app.parts import widgets
from visualization.app.parts.widgets import Box, Text
from visualization.figures import style
from visualization.figures.prevalence import draw_progress

_SPEEDS = {1: "Slow", 3: "Medium", 10: "Fast", 100: "Fastest"}  # steps a second, at most


@solara.component
def Status(model: Any) -> None:
    update_counter.get()
    rows = model.results_so_far
    Text(
        "status",
        f"Step {len(rows) - 1}: {rows[-1]['aware']:,} of {model.network.nodes:,} aware"
        + "".join(f", {rows[-1][state.name]:,} {state}" for state in model.extra_states),
    )


@solara.component
def AgentViews(model: Any, horizon: int, standard: bool, reading: Mapping[str, Any]) -> None:
    """``reading`` has the options with which an uploaded network was read."""
    update_counter.get()
    network, picked = model.network, solara.use_reactive((None, 0))
    node, unknown = picked.value[1] if picked.value[0] is network else None, solara.use_reactive("")
    speed = solara.use_reactive(10)
    model.steps_a_second = speed.value
    solara.use_effect(model.drawn.set)
    with model.lock:
        picture, agents = use_picture(model, choosing=True)
        parameters, rows, states = model.parameters, list(model.results_so_far), tuple(model.extra_states)
        chosen = None if node is None else next((each for each in model.agents if each.pos == node), None)
        picture.update(model, chosen)
        command = command_for(model, reading) if standard else ""
        about = (
            ["Click an agent, or type its name, to see its neighbours and its history."]
            if chosen is None
            else _about(chosen)
        )
    onset = next((each.tau for each in parameters.broadcasts), 0)
    while horizon < max(len(rows) - 1, min(onset * 1.3, 1000)):
        horizon *= 2

    curves, lines = solara.use_memo(
        lambda: _curves(network, parameters, horizon, states), [network, parameters, horizon, states]
    )
    for column, line in lines.items():
        line.set_data(range(len(rows)), [row[column] / network.nodes for row in rows])

    def pick(label: Hashable) -> None:
        unknown.set("")
        picked.set((network, label))

    def find(label: str) -> None:
        try:
            pick(network.labels[network.positions([label.strip()], "The box")[0]])
        except InputError as refusal:
            unknown.set(str(refusal) if label else "")

    with Box("views"):
        with Box("split"):
            with Box("network"):
                widgets.Picture(
                    widgets.frame_url(agents),
                    "The agents on their network",
                    lambda *point: pick(picture.nearest(*point)),
                )
                Text("small", " ".join(network.notes))
            with Box("details"):
                widgets.Picture(widgets.frame_url(curves), "Prevalence over time")
                with Box("row"):
                    widgets.Field("Agent", "" if node is None else str(node), find)
                    widgets.Choice("Speed", speed.value, _SPEEDS, speed.set)
                with Box("agent small"):
                    for line in [unknown.value] if unknown.value else about:
                        solara.Text(line)
        if standard:
            Text("command", command)


def _curves(
    network: Network, parameters: Parameters, horizon: int, states: Sequence[ExtraState]
) -> tuple[style.Flipbook, dict[str, Line2D]]:
    """The theory, where there is one for the contact rule, and the lines that follow the run."""
    with collect_warnings():  # the page already shows the model's
        theory = (
            prevalence(network, parameters, steps=horizon) if isinstance(parameters.contact, str) else None
        )
    figure, (axes,) = style.new_figure(size=(5.2, 3.9))
    lines = draw_progress(axes, theory, parameters, horizon, states)
    return style.Flipbook(figure, list(lines.values())), lines


def _name(state: object) -> str:
    return state.name.lower() if isinstance(state, Enum) else str(state)


def _about(agent: Any) -> list[str]:
    neighbours = agent.neighbours
    listed = ", ".join(f"{each.pos} ({_name(each.state)})" for each in neighbours[:10]) + ", …" * (
        len(neighbours) > 10
    )
    aware = sum(each.is_aware for each in neighbours)
    sources = {"contact": "a neighbour", "broadcast": "the broadcast"}
    changes = [
        f"step {time}: {_name(state)}, by {sources.get(cause, cause)}"
        for time, cause, state in agent.history[::-1][:200]
    ]
    state = "a zealot" if agent.state is State.ZEALOT else _name(agent.state)
    return [
        f"Agent {agent.pos} is {state}. {aware} of its {len(neighbours)} neighbours are aware.",
        f"Neighbours: {listed or 'none'}.",
        f"History, latest first: {'; '.join(changes) or 'no change yet'}.",
    ]
