"""What the Agents page draws anew at each step."""

from typing import Any

import solara
from matplotlib.lines import Line2D

from abm.model import AwarenessModel
from abm.networks.network import Network
from abm.parameters import Parameters
from abm.rules import State
from abm.support.errors import InputError, collect_warnings
from analytics.equations.curves import prevalence
from visualization.app.agents.mesa_controls import update_counter
from visualization.app.agents.stories import command_for
from visualization.app.parts import widgets
from visualization.app.parts.widgets import Box, Text
from visualization.figures import style
from visualization.figures.agents import AgentPicture
from visualization.figures.prevalence import plot_progress

_SPEEDS = {1: "Slow", 3: "Medium", 10: "Fast", 100: "Fastest"}  # steps a second, at most


@solara.component
def Status(model: Any) -> None:
    update_counter.get()
    aware = model.datacollector.model_vars["aware"]
    Text("status", f"Step {len(aware) - 1}: {aware[-1]:,} of {model.network.nodes:,} aware")


@solara.component
def AgentViews(model: Any, horizon: int, standard: bool) -> None:
    update_counter.get()
    network, picked = model.network, solara.use_reactive((None, 0))
    picture = solara.use_memo(lambda: AgentPicture(network), [network])
    agents = solara.use_memo(lambda: style.Flipbook(picture.figure, picture.axes.lines), [picture])
    chosen, unknown = picked.value[1] if picked.value[0] is network else None, solara.use_reactive("")
    speed = solara.use_reactive(10)
    model.steps_a_second = speed.value
    solara.use_effect(model.drawn.set)
    with model.lock:
        parameters, shares = model.parameters, list(model.datacollector.model_vars["prevalence"])
        picture.update(model, chosen)
        command = command_for(model)
        about = (
            ["Click an agent, or type its name, to see its neighbours and its history."]
            if chosen is None
            else _about(model, chosen)
        )
    while horizon < max(len(shares) - 1, min(parameters.broadcasts[0].tau * 1.3, 1000)):
        horizon *= 2

    curves, line = solara.use_memo(
        lambda: _curves(network, parameters, horizon), [network, parameters, horizon]
    )
    line.set_data(range(len(shares)), shares)

    def pick(index: int) -> None:
        unknown.set("")
        picked.set((network, index))

    def find(label: str) -> None:
        try:
            pick(int(network.positions([label.strip()], "The box")[0]))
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
                    widgets.Field("Agent", "" if chosen is None else str(network.labels[chosen]), find)
                    widgets.Choice("Speed", speed.value, _SPEEDS, speed.set)
                with Box("agent small"):
                    for line in [unknown.value] if unknown.value else about:
                        solara.Text(line)
        if standard:
            Text("command", command)


def _curves(network: Network, parameters: Parameters, horizon: int) -> tuple[style.Flipbook, Line2D]:
    """The theory, and the line that follows the run."""
    with collect_warnings():  # the page already shows the model's
        theory = prevalence(network, parameters, steps=horizon)
    figure, (axes,) = style.new_figure(size=(5.2, 3.9))
    plot_progress([0], theory, parameters, axes)
    (line,) = (each for each in axes.lines if each.get_gid() == "run")
    return style.Flipbook(figure, [line]), line


def _about(model: AwarenessModel, index: int) -> list[str]:
    agent = next(each for each in model.agents if each.index == index)
    neighbours = agent.neighbours
    listed = ", ".join(f"{each.pos} ({each.state.name.lower()})" for each in neighbours[:10]) + ", …" * (
        len(neighbours) > 10
    )
    aware = sum(each.is_aware for each in neighbours)
    sources = {"contact": "a neighbour", "broadcast": "the broadcast"}
    changes = [
        f"step {time}: {state.name.lower()}, by {sources.get(cause, cause)}"
        for time, cause, state in agent.history[::-1][:200]
    ]
    state = "a zealot" if agent.state is State.ZEALOT else agent.state.name.lower()
    return [
        f"Agent {agent.pos} is {state}. {aware} of its {len(neighbours)} neighbours are aware.",
        f"Neighbours: {listed or 'none'}.",
        f"History, latest first: {'; '.join(changes) or 'no change yet'}.",
    ]
