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
from playwright.sync_api import expect, sync_playwright

from abm import AwarenessModel
from examples.sentiment import Sentiment
from tests.visualization.app.test_app import download, press, sees
from tests.visualization.browser import FLAGS, enter, find_chromium, running_app
from visualization.app.agents.stories import STORIES
from visualization.app.parts.widgets import frame_url
from visualization.figures.agents import AgentPicture
from visualization.figures.style import Flipbook

pytestmark = pytest.mark.xdist_group("own pages")
EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        if not (chromium := find_chromium(playwright)):
            pytest.skip("no Chromium was found; install one, or set CHROMIUM to its path")
        page = playwright.chromium.launch(executable_path=chromium, args=FLAGS).new_page(
            viewport={"width": 1366, "height": 768}
        )
        page.set_default_timeout(120_000)
        page.route(lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort())
        yield page


def test_the_app_shows_a_users_class_with_its_states_and_keywords(page, tmp_path):
    options = ["--model-class", f"{EXAMPLES / 'sentiment.py'}:Sentiment", "--keyword", "tone=0.3"]
    with running_app(tmp_path, options=options) as address:
        page.goto(address)
        sees(page, "Step 0: 30 of 300 aware, 0 positive, 30 negative")
        expect(page.get_by_label("Tone", exact=True)).to_have_value("0.3")
        enter(page, "The broadcast starts at step τ", "0")
        sees(page, "Your own settings")
        model = Sentiment(tone=0.3, **STORIES["The media amplify"].settings | {"tau": 0})
        for step in (1, 2):
            press(page, "Step")
            model.step()
            sees(page, f"Step {step}:")
        table = pd.read_csv(io.StringIO(download(page, "Download CSV")))
        assert table["positive"].tolist() == model.datacollector.model_vars["positive"] != [0, 0, 0]
        enter(page, "Agent", str(next(each.pos for each in model.agents if str(each.state) == "positive")))
        sees(page, "is positive.")
    assert len((tmp_path / "server.log").read_text().splitlines()) == 1


def test_stock_solaraviz_steps_and_resets_on_named_nodes(page, tmp_path):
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
            page.goto(f"http://127.0.0.1:{port}")
            picture = page.get_by_alt_text("The agents")
            sees(page, re.compile(r"(Step|Time): 0"))
            start = picture.get_attribute("src")
            model = AwarenessModel("les-miserables", initial=["Valjean"], zealots=0.1, seed=1)
            for step in (1, 2, 3):
                press(page, "Step")
                model.step()
                sees(page, re.compile(f"(Step|Time): {step}"))
            expect(picture).to_have_attribute("src", drawn(model))
            press(page, "Reset")
            sees(page, re.compile(r"(Step|Time): 0"))
            expect(picture).to_have_attribute("src", start)
            assert start != drawn(model)
        finally:
            server.terminate()
    assert "Traceback" not in (tmp_path / "log").read_text()


def drawn(model):
    picture = AgentPicture(model, choosing=False)
    flipbook = Flipbook(picture.figure, picture.axes.lines)
    picture.update(model)
    return frame_url(flipbook)


def test_serving_turns_telemetry_off_even_if_solara_is_loaded_already(tmp_path):
    code = (
        "from awarenet import *\nfrom solara.server import settings\n"
        "serve(port=0, on_ready=lambda address: exit(f'telemetry {settings.telemetry.mixpanel_enable}'))"
    )
    assert (
        "telemetry False"
        in subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True).stderr
    )
