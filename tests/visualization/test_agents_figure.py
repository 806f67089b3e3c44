import pytest

from abm import AwarenessModel, ExtraState
from visualization import plot_agents


@pytest.mark.parametrize("names", [[], ["bored"], ["sceptical_of_the_media", "tired_of_the_whole_story"]])
def test_the_legend_stays_within_the_picture(names):
    class Own(AwarenessModel):
        extra_states = tuple(ExtraState(name, colour="grey", aware=False) for name in names)

    figure = plot_agents(Own("karate", initial=0.1, seed=1))
    (legend,) = figure.legends
    box = legend.get_window_extent()
    assert 0 <= box.x0 < box.x1 <= figure.bbox.width
