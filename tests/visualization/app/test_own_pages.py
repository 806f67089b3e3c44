"""A user's model in our app, and our model on Mesa's own page, in a real browser."""

import io
import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from abm import AwarenessModel
from examples.sentiment import Sentiment
from tests.visualization.browser import (
    choose,
    colours_of,
    download,
    drawn_colours,
    enter,
    press,
    running_app,
    sees,
    viewer,
)
from visualization.app.agents.stories import STORIES

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]
EXAMPLES = Path(__file__).parents[3] / "examples"


def test_the_app_shows_a_users_class_with_its_states_and_keywords(new_page, tmp_path):
    options = ["--model-class", f"{EXAMPLES / 'sentiment.py'}:Sentiment", "--keyword", "tone=0.3"]
    with running_app(tmp_path, options=options) as address:
        page = new_page(address, strict=False)
        sees(page, "Step 0: 30 of 300 aware, 0 positive, 30 negative")
        expect(page.get_by_label("Tone", exact=True)).to_have_value("0.3")
        enter(page, "The broadcast starts at step τ", "0")
        sees(page, "Your own experiment")
        model = Sentiment(tone=0.3, **STORIES["The media amplify"].keywords | {"tau": 0})
        for step in (1, 2):
            press(page, "Step")
            model.step()
            sees(page, f"Step {step}:")
        assert drawn_colours(page) == colours_of(model)
        page.get_by_role("tab", name="Share").click()
        table = pd.read_csv(io.BytesIO(download(page, "Counts (CSV)")))
        assert table["positive"].tolist() == model.datacollector.model_vars["positive"] != [0, 0, 0]
        enter(
            page,
            "Find an agent by name",
            str(next(each.pos for each in model.agents if str(each.state) == "positive")),
        )
        sees(page, "is positive.")
        enter(page, "Tone", "abc")
        sees(page, "“Tone” is 'abc'; give a finite number.")
        enter(page, "Tone", "0.9")
        press(page, "Zoom in")
        choose(page, "Story", "The media amplify")
        expect(page.get_by_label("Tone", exact=True)).to_have_value("0.3")
        sees(page, "Word of mouth alone")
        assert viewer(page, "viewer.map.network.zoom") == 1
    assert len((tmp_path / "server.log").read_text().splitlines()) == 1


def test_stock_solaraviz_steps_and_resets_on_named_nodes(new_page, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    command = [
        sys.executable,
        "-m",
        "solara",
        "run",
        EXAMPLES / "solara_page.py",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
    ]
    command += ["--production", "--no-open", "--no-check-version"]
    environment = os.environ | {"SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false"}
    with (
        (tmp_path / "log").open("w") as log,
        subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=log, stderr=log) as server,
    ):
        try:
            while server.poll() is None:
                with socket.socket() as probe:
                    if not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.2)
            page = new_page(f"http://127.0.0.1:{port}", strict=False)
            sees(page, "Colour by")
            model = AwarenessModel("les-miserables", initial=["Valjean"], zealots=0.1, seed=1)
            start = colours_of(model)
            for step in (1, 2, 3):
                press(page, "Step")
                model.step()
                sees(page, re.compile(f"(Step|Time): {step}"))
            comes_to_show(page, colours_of(model))
            press(page, "Reset")
            comes_to_show(page, start)
            assert start != colours_of(model)
        finally:
            server.terminate()
    assert "Traceback" not in (tmp_path / "log").read_text()


def comes_to_show(page, colours):
    for _ in range(300):
        if drawn_colours(page) == colours:
            return
        page.wait_for_timeout(100)
    pytest.fail("the canvas never showed the model's states")
