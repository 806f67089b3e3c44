"""The app as a visitor meets it. Every test also fails on a console error, or a request that leaves the machine."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from abm import AwarenessModel
from tests.visualization.browser import FLAGS, choose, enter, find_chromium, running_app
from visualization.app.agents.stories import STORIES

pytestmark = pytest.mark.xdist_group("browser")
expect.set_options(timeout=120_000)
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    with sync_playwright() as playwright:
        if not (chromium := find_chromium(playwright)):
            pytest.skip("no Chromium was found; install one, or set CHROMIUM to its path")
        with running_app(folder) as address:
            yield playwright.chromium.launch(executable_path=chromium, args=FLAGS), address
    assert [path.name for path in folder.iterdir()] == ["server.log"]
    assert (folder / "server.log").read_text().splitlines()[1:] == []


@pytest.fixture
def open_tab(site):
    browser, address = site
    context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(120_000)
    context.route(
        lambda url: not url.startswith(address),
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    context.on("console", lambda message: message.type == "error" and faults.append(message.text))
    context.on("weberror", lambda error: faults.append(str(error.error)))

    def open_():
        page = context.new_page()
        page.goto(address)
        sees(page, "Step 0: 30 of 300 aware")
        return page

    yield open_
    context.close()
    assert faults == []


@pytest.fixture
def page(open_tab):
    return open_tab()


def sees(page, text):
    expect(page.get_by_text(text).locator("visible=true").first).to_be_visible()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def upload(page, name, content):
    file = {"name": name, "mimeType": "text/plain", "buffer": content}
    page.locator(".aw-upload:visible input").set_input_files(file)


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return Path(started.value.path()).read_text()


def test_step_play_and_reset_follow_the_real_model(page):
    model, picture = (
        AwarenessModel(**STORIES["The media amplify"].settings),
        page.get_by_alt_text("The agents"),
    )
    start = picture.get_attribute("src")
    model.step()
    press(page, "Step")
    sees(page, f"Step 1: {round(300 * model.prevalence)} of 300 aware")
    expect(picture).not_to_have_attribute("src", start)
    press(page, "▶")
    sees(page, re.compile(r"Step \d\d+:"))
    press(page, "Reset")
    sees(page, "Step 0: 30 of 300 aware")
    expect(picture).to_have_attribute("src", start)


def test_clicks_during_play_do_not_break_the_page(page):
    choose(page, "Speed", "Fastest")
    press(page, "▶")
    for _ in range(6):
        press(page, "Broadcast now")
    sees(page, re.compile("(fade=10.*){6}"))
    press(page, "Reset")
    sees(page, "Step 0:")


def test_the_shown_command_gives_the_downloaded_run(page, cli):
    enter(page, "A neighbour makes you aware, λ", "0.2")
    sees(page, "--lambda 0.2")
    enter(page, "Seed", "7")
    sees(page, "--seed 7")
    for step in range(1, 5):
        press(page, "Step")
        sees(page, f"Step {step}:")
        if step == 2:
            press(page, "Broadcast now")
            sees(page, "tau=2,fade=10")
    sees(page, "--steps 4")
    cli(*shlex.split(page.locator(".aw-command").inner_text())[1:])
    assert download(page, "Download CSV") == Path("run.csv").read_text()


def test_impossible_settings_and_bad_uploads_show_their_cause(page):
    enter(page, "Zealots, who never care, ũ", "0.95")
    sees(page, "“Zealots, who never care, ũ” (0.95) plus “Aware at the start, ρ₀” (0.1) is above 1")
    upload(page, "empty.csv", b"")
    sees(page, "empty.csv is empty")
    upload(page, "huge.csv", bytes(21 * 10**6))
    sees(page, "the limit is 20 MB")
    choose(page, "Story", "One zealot")
    sees(page, "Step 0: 20 of 40 aware")
    expect(page.locator(".v-alert")).to_have_count(0)


def test_an_uploaded_network_keeps_its_labels_as_text(page):
    upload(page, "friends.csv", f"source,target\n{MARKUP},Ada\nAda,$x^$\nAda,Bo\nBo,Cy\n".encode())
    sees(page, "of 5 aware")
    enter(page, "Agent", "Ada")
    sees(page, "of its 3 neighbours")
    sees(page, MARKUP)
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_advice_on_an_upload_names_a_control_that_settles_it(page):
    upload(page, "pets.csv", b"cats,dogs\nann,bob\nbob,cy\n")
    sees(page, "Say which with “Header” under “First row” or “Data” under “First row”.")
    choose(page, "First row", "Data")
    sees(page, "of 5 aware")
    page.get_by_role("tab", name="Fit").click()
    sees(page, "Was there an outside trigger")
    upload(page, "n.csv", b"d,n\n01/02/2021,4\n02/02/2021,3\n03/02/2021,3\n")
    sees(page, "use “Day first” under “Dates”")
    choose(page, "Dates", "Day first")
    sees(page, "Was there an outside trigger")


def test_a_click_picks_the_nearest_agent_and_shows_its_history(page):
    choose(page, "Story", "Flipping consensus")
    sees(page, "of 40 aware")
    picture = page.get_by_alt_text("The agents")
    box = picture.bounding_box()
    picture.click(position={"x": box["width"] / 2, "y": box["height"] - 5})
    sees(page, "Agent 20 is")  # they stand in a circle, with agent 0 on top
    sees(page, "no change yet")
    press(page, "▶")
    sees(page, re.compile(r"step \d+: (un)?aware, by a neighbour"))


def test_two_tabs_share_nothing(open_tab):
    first, second = open_tab(), open_tab()
    choose(first, "Network", "Karate club")
    sees(first, "of 34 aware")
    press(first, "Step")
    sees(first, "Step 1:")
    press(second, "Step")
    sees(second, re.compile(r"Step 1: \d+ of 300"))
    sees(first, re.compile(r"Step 1: \d+ of 34"))


def test_theory_names_the_regime(page):
    page.get_by_role("tab", name="Theory").click()
    sees(page, "Bimodal: φ = 0.002")
    enter(page, "Number of zealots, Nũ", "1")
    sees(page, "Unimodal: φ = 0.002")
    enter(page, "Number of zealots, Nũ", "many")
    sees(page, "is 'many'; give a number")


def test_fit_an_uploaded_series(page):
    days = np.arange(50)
    counts = np.random.default_rng(0).poisson(200 + 3000 * (days >= 19) * np.exp(-abs(days - 19) / 3))
    table = pd.DataFrame({"day": pd.date_range("2024-05-01", periods=50), MARKUP: counts, "other": 5})
    page.get_by_role("tab", name="Fit").click()
    sees(page, "Was there an outside trigger")
    upload(page, "views.csv", table.to_csv(index=False).encode())
    sees(page, "Choose the column of counts")
    choose(page, "Column", MARKUP)
    press(page, "Fit")
    sees(page, re.compile("One trigger, at 2024-05-(19|20)"))
    (trigger,) = json.loads(download(page, "JSON"))["triggers"]
    assert abs(pd.Timestamp(trigger["onset"]) - pd.Timestamp("2024-05-20")) < pd.Timedelta("12h")
    assert download(page, "CSV").startswith(f"time,count,fitted\n2024-05-01T00:00:00,{counts[0]},")
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_the_page_answers_while_a_fit_runs(page):
    page.get_by_role("tab", name="Fit").click()
    choose(page, "Model", "Full network")
    press(page, "Fit")
    sees(page, "Fitting:")
    page.get_by_role("tab", name="Agents").click()
    press(page, "Step")
    sees(page, "Step 1:")
    page.get_by_role("tab", name="Fit").click()
    press(page, "Stop")
    sees(page, "Was there an outside trigger")
