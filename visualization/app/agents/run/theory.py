"""The mean-field curve of a run, which takes the same interventions."""

from abm.engine.traits import Traits
from abm.rules import CLOSED_FORMS, State
from abm.support.errors import collect_warnings
from analytics.equations import mean_field
from analytics.equations.curves import starting_chances
from visualization.app.agents.run.interventions import Convert
from visualization.app.agents.run.timeline import Timeline


def expected_prevalence(timeline: Timeline, horizon: int) -> list[float] | None:
    """Equation 2.10, from one intervention to the next. There is none for a user's contact rule."""
    network, places = timeline.network, timeline.film.places
    starts = sorted({0, *(each.time for each in timeline.interventions)})
    curve: list[float] = []
    with collect_warnings():  # the model has given them
        aware, zealots, _ = starting_chances(network, timeline.first_parameters)
        for start, stop in zip(starts, [*starts[1:], horizon], strict=True):
            parameters = timeline.moments[start].parameters
            if parameters.contact not in CLOSED_FORMS:
                return None
            for each in timeline.interventions:
                if isinstance(each, Convert) and each.time == start:
                    nodes = [places[label] for label in each.labels if places[label] < network.nodes]
                    aware[nodes], zealots[nodes] = each.state is State.AWARE, each.state is State.ZEALOT
            types = mean_field.AgentTypes.of_nodes(aware, zealots, Traits(network, parameters))
            del curve[start:]
            for chances in mean_field.per_node(network, parameters, types).iterate(
                range(start, stop + 1), start
            ):
                curve.append(float(types.shares @ chances))
            aware = mean_field.of_each_node(types, chances, network.nodes)
    return curve
