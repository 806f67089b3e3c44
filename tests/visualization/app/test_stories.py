"""Each preset shows what its text says, with its own seed."""

import time
from itertools import pairwise

import ipyvuetify
import numpy as np
import reacton
import solara

from abm import AwarenessModel, simulate
from fitting import load_series
from visualization import plot
from visualization.app import AgentsPage, FitPage, TheoryPage
from visualization.app.agents.stories import STORIES
from visualization.app.parts.widgets import drawn


def shares(name):
    story = STORIES[name]
    model = AwarenessModel(**story.keywords)
    runs = simulate(model.network, model.parameters, steps=story.horizon, seed=model.run_seed)
    return runs.prevalence()[0].to_numpy()


def test_the_media_amplify_and_dampen():
    up, down = shares("The media amplify"), shares("The media dampen")
    assert up[30] < up[0] and up[100:].min() > 0.4
    assert down[100:].max() < down[45:50].min()


def test_consensus_flips_until_there_is_a_zealot():
    free, held = shares("Flipping consensus"), shares("One zealot")
    consensus = free[abs(free - 0.5) > 0.45] > 0.5
    assert np.count_nonzero(np.diff(consensus)) >= 2
    assert (held > 0.9).mean() < 0.05 < (free > 0.9).mean() and (held < 0.1).mean() > 0.5


def test_the_burst_fades():
    burst = shares("A fading burst")
    assert max(burst[20], burst[-1]) < burst.max() / 5


def test_at_school_the_news_waits_for_the_yard_and_the_canteen():
    day = 80 * shares("A day at school")
    assert day[1] == 1 and 10 < day[12] <= 20 < day[24] <= 40 and day[40] > 70


def test_no_labels_overprint_on_a_phone():
    figure = plot(load_series("example", column="german", start="2021-02-09", end="2021-04-12", slot="1d"))
    drawn(figure)
    labels = figure.axes[-1].get_xticklabels()
    boxes = [each.get_window_extent() for each in labels]
    if labels[0].get_rotation():  # slanted lines lie side by side, so the height of a line counts
        room = np.diff([box.x1 for box in boxes]) * np.sin(np.radians(labels[0].get_rotation()))
        assert room.min() > labels[0].get_fontsize() * figure.dpi / 72
    else:
        assert all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_the_pages_render_in_a_notebook_and_report_to_nobody(monkeypatch, tmp_path):
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # Solara keeps quiet under pytest
    monkeypatch.setattr("solara.checks.jupyter_checked_path", tmp_path / "not yet")
    monkeypatch.setattr("solara.server.telemetry._get_ip", lambda: reports.append("kernel"))
    monkeypatch.setattr("solara.server.telemetry.track", lambda *_: reports.append("kernel"))
    reports = []
    for page, text in ((AgentsPage, "Word of mouth"), (TheoryPage, "Bimodal"), (FitPage, "Was there")):
        _, context = solara.render(
            reacton.core.jupyter_decorator_components[0](children=[page()]), handle_error=False
        )
        for _ in range(1200):  # the theory arrives from a thread
            if shown := any(text in str(span.children) for span in context.find(ipyvuetify.Html).widgets):
                break
            time.sleep(0.1)
        reports += [each.attributes for each in context.find(ipyvuetify.Html, tag="iframe").widgets]
        assert shown and not reports
        context.close()
