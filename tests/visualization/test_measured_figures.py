import numpy as np
import pytest

from abm import Broadcast, Parameters, simulate
from analytics import compare, prevalence
from visualization import plot_comparison, plot_runs, plot_theory

PARAMETERS = Parameters(
    initial=0.1, broadcasts=[Broadcast.measured([30, 30, 0, 7], beta=0.2, gamma=0, tau=1)]
)
pytestmark = pytest.mark.filterwarnings("ignore::abm.AwarenetWarning")


@pytest.mark.parametrize(
    "draw",
    [
        plot_runs,
        lambda runs: plot_theory(prevalence("karate", PARAMETERS, steps=6), PARAMETERS),
        lambda runs: plot_comparison(compare(runs)),
        lambda runs: plot_runs(runs, plot_runs(runs).axes[0]),
    ],
)
def test_a_measured_broadcast_is_one_curve_with_its_own_scale(draw):
    figure = draw(simulate("karate", PARAMETERS, steps=6, runs=3, seed=1))
    figure.draw_without_rendering()
    (axes,) = figure.axes
    (curve,) = axes.child_axes[0].lines
    assert curve.get_xydata() == pytest.approx(
        np.array([[0, 0], [1, 0.6], [3, 0], [4, 0.14], [5, 0], [6, 0]])
    )
    assert sum("measured broadcast" in text.get_text() for text in axes.get_legend().get_texts()) == 1
    assert axes.get_xlim() == axes.child_axes[0].get_xlim() == (0, 6)
