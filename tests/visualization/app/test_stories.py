"""Each preset shows what its text says, with its own seed."""

import time

import ipyvuetify
import numpy as np
import reacton
import solara

from abm import AwarenessModel, simulate
from visualization.app import AgentsPage, FitPage, TheoryPage
from visualization.app.agents.stories import STORIES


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
