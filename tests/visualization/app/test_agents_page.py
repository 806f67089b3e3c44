"""The Agents page as a visitor meets it. What it draws is held to a Mesa model that the test runs beside it."""

import io
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from abm import Broadcast, State
from abm.support.errors import collect_warnings
from tests.visualization.app.pages import (
    LAMBDA,
    go_to_step,
    is_in_view,
    model_at,
    open_panel,
    play_past,
    rewind,
    settle,
    shows,
    states,
    step,
    type_in,
)
from tests.visualization.browser import (
    choose,
    colours_of,
    download,
    drawn_colours,
    enter,
    press,
    sees,
    spot,
    viewer,
)

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]


def test_what_is_drawn_is_the_real_model_also_on_a_dense_screen(open_tab):
    page, model = open_tab(device_scale_factor=2), model_at(0)
    shows(page, model)
    canvas = page.locator("canvas.aw-network")
    assert canvas.evaluate("each => each.width") == pytest.approx(2 * canvas.bounding_box()["width"], abs=1)
    step(page, model)
    shows(page, model_at(play_past(page, 40)))
    choose(page, "Story", "The media amplify")
    shows(page, model_at(0))


def test_zoom_pan_hover_and_search(open_tab):
    page = open_tab("network=les-miserables")
    labels = list(model_at(0, network="les-miserables").network.labels)
    valjean, javert = labels.index("Valjean"), labels.index("Javert")
    (x, y), (other_x, _) = spot(page, valjean), spot(page, javert)
    page.mouse.move(x, y)
    expect(page.get_by_role("tooltip")).to_contain_text(re.compile(r"Valjean\w+, 36 neighbours"))
    page.mouse.wheel(0, -400)
    page.wait_for_function("document.querySelector('.aw-mount').viewer.map.network.zoom > 2")
    assert spot(page, valjean) == pytest.approx((x, y), abs=2)
    assert abs(spot(page, javert)[0] - x) > 2 * abs(other_x - x)
    page.mouse.down()
    page.mouse.move(x + 40, y - 30, steps=3)
    page.mouse.up()
    assert spot(page, valjean) == pytest.approx((x + 40, y - 30), abs=2)
    assert drawn_colours(page)[valjean] == colours_of(model_at(0, network="les-miserables"))[valjean]
    press(page, "All of the network")
    assert spot(page, valjean) == pytest.approx((x, y), abs=1)
    enter(page, "Find an agent by name", "javer")
    sees(page, re.compile("Agent Javert is .* of its 17 neighbours"))
    enter(page, "Find an agent by name", "Quasimodo")
    sees(page, "No agent's name has “Quasimodo”")


def test_a_chosen_agent_shows_its_chance_and_its_history(page):
    model = model_at(time := play_past(page, 35))
    agent = next(
        each
        for each in model.agents
        if each.is_aware and each.history and each.cause and each.history[-1][0] == time
    )
    page.mouse.click(*spot(page, agent.index))
    opposed = sum(not each.is_aware for each in agent.neighbours)
    contact = 1 - 0.95**opposed
    sees(
        page, f"ceasing to be aware in the next step is {100 * (contact * 0.91 + (1 - contact) * 0.02):.3g}%"
    )
    sees(
        page,
        f"History: step {time}: aware, by {'a neighbour' if agent.cause == 'contact' else 'the broadcast'}",
    )
    expect(page.locator(".aw-chip:not(.aw-source)")).to_have_count(min(30, len(agent.neighbours)))
    page.mouse.click(*spot(page, agent.index))
    sees(page, "Click an agent")


def test_interventions_and_the_script_that_repeats_them(page, tmp_path):
    model = model_at(0)
    step(page, model, 2)
    press(page, "Make zealot")
    page.mouse.click(*spot(page, 7))
    sees(page, "At step 2 you made agent 7 a zealot")
    model.agents[7].state = State.ZEALOT
    press(page, "Make aware")
    page.mouse.move(*spot(page, 20))
    page.mouse.down()
    page.mouse.move(*spot(page, 21), steps=5)
    painted = viewer(page, "[...viewer.map.network.stroke]")
    page.mouse.up()
    assert {20, 21} < set(painted) and len(painted) < 100
    for node in painted:
        model.agents[node].state = State.AWARE
    shows(page, model)
    step(page, model)
    press(page, "Aim a broadcast")
    page.mouse.click(*spot(page, 100))
    model.add_broadcast(Broadcast(beta=0.9, gamma=0.2, reach=0.5, tau=3, fade=10, audience=[100]))
    enter(page, "A neighbour makes you aware, λ", "0.3")
    sees(page, "every aware neighbour has a chance of 30%")
    model.lam = 0.3
    step(page, model, 3)
    open_panel(page, "Share")
    table = pd.read_csv(io.BytesIO(download(page, "Counts (CSV)")))
    assert table["interventions"].notna().tolist() == [False, False, True, True, False, False, False]
    assert table["aware"].iloc[-1] == model.count(State.AWARE)
    (tmp_path / "repeat_run.py").write_bytes(download(page, "Python script"))
    subprocess.run([sys.executable, "repeat_run.py"], cwd=tmp_path, check=True)
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "repeated-run.csv"), table.drop(columns="interventions")
    )


def test_rewind_replay_and_branch(page):
    end = play_past(page, 40)
    rewind(page, 32)
    shows(page, model := model_at(32))
    step(page, model)
    assert viewer(page, "viewer.film.end") == end
    enter(page, "Share reached in each step, B", "0.5")
    sees(page, "before the change")
    assert viewer(page, "[viewer.film.end, viewer.ghost.length]") == [33, end + 1]
    model.reach = 0.5
    step(page, model, 2)
    rewind(page, 10)
    expect(page.get_by_label("Share reached in each step, B", exact=True)).to_have_value("0.1")
    press(page, "Other luck")
    model = model_at(10)
    model.run = 1
    step(page, model, 2)


def test_compare_with_the_same_seed_and_no_broadcast(page):
    end = play_past(page, 45)
    open_panel(page, "Compare")
    press(page, "Same seed, no broadcast")
    pinned, silent = model_at(end), model_at(end, reach=0)
    sees(
        page,
        f"At step {end}, {silent.count(State.AWARE)} are aware here and {pinned.count(State.AWARE)} in the pinned",
    )
    sees(page, "Share reached in each step, B: 0 here, 0.1 pinned.")
    shows(page, silent)
    choose(page, "Colour by", "Against the pinned run")
    only_pinned = [a.is_aware and not b.is_aware for a, b in zip(pinned.agents, silent.agents, strict=True)]
    assert [colour == "#0072B2" for colour in drawn_colours(page)] == only_pinned
    assert viewer(page, "viewer.curve.chart.theory") is None
    page.get_by_label("Show the theory").check()
    expect(page.locator(".aw-curve .aw-legend")).to_have_text("this runpinned runtheory")


def test_colours_by_cause_and_by_group(open_tab):
    page = open_tab("network=karate&tau=2&initial=0.2&lambda=0.2&reach=0.3")
    step(page, model := model_at(0, network="karate", tau=2, initial=0.2, lam=0.2, reach=0.3), 3)
    choose(page, "Colour by", "Cause")
    colours, seen = drawn_colours(page), set()
    for agent in model.agents:
        if agent.is_aware and len(agent.history) < 2:
            seen.add(cause := agent.history[0][1] if agent.history else "start")
            assert (
                colours[agent.index]
                == {"start": "#0072B2", "contact": "#009E73", "broadcast": "#E69F00"}[cause]
            )
    assert len(seen) == 3
    choose(page, "Colour by", "Group: club")
    colours = drawn_colours(page)
    pairs = {(each.attributes["club"], colours[each.index]) for each in model.agents if each.is_aware}
    assert pairs == {("Mr. Hi", "#0072B2"), ("Officer", "#D55E00")}


def test_the_address_and_the_command_give_the_same_run(page, new_page, cli):
    choose(page, "Story", "A fading burst")
    sees(page, "News breaks")
    enter(page, "Seed", "7")
    enter(page, "The broadcast starts at step τ", "1")
    page.get_by_label("A neighbour makes you aware, λ, slider").fill("0.1")
    expect(page).to_have_url(re.compile(r"\?story=a-fading-burst&lambda=0.1&tau=1&seed=7$"))
    other = new_page(page.url)
    shows(other, model := model_at(0, "A fading burst", run_seed=7, tau=1, lam=0.1))
    expect(other.get_by_label("A neighbour makes you aware, λ", exact=True)).to_have_value("0.1")
    step(other, model, 3)
    sees(page, "Step 0:")
    open_panel(other, "Share")
    sees(other, "--steps 3")
    cli(shlex.split(other.locator(".aw-command").inner_text())[1:])
    assert download(other, "Counts (CSV)") == Path("run.csv").read_bytes()
    assert Image.open(io.BytesIO(download(other, "Picture (PNG)"))).width > 900
    assert Image.open(io.BytesIO(download(other, "Animation (GIF)"))).n_frames == 4


def test_bad_settings_show_their_cause_and_keep_the_run(open_tab):
    page = open_tab("network=server.log")
    sees(
        page,
        "The address cannot be used, so the app shows its first story. There is no built-in network 'server.log'",
    )
    step(page, model := model_at(0))
    enter(page, "Zealots, who never care, ũ", "0.95")
    sees(page, "“Zealots, who never care, ũ” (0.95) plus “Aware at the start, ρ₀” (0.1) is above 1")
    shows(page, model)
    choose(page, "Story", "One zealot")
    sees(page, "Step 0: 20 of 40 aware")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_the_keyboard_alone(page):
    page.get_by_role("button", name="Make zealot").focus()
    page.keyboard.press("Enter")
    page.locator("canvas.aw-network").focus()
    page.keyboard.press("ArrowUp")
    first = viewer(page, "viewer.map.network.chosen")
    page.keyboard.press("ArrowLeft")
    second = viewer(page, "viewer.map.network.chosen")
    assert spot(page, second)[0] < spot(page, first)[0]
    page.keyboard.press("Enter")
    sees(page, f"Agent {second} is a zealot")
    page.keyboard.press("Escape")
    sees(page, "Click an agent")
    page.get_by_label("Story").focus()
    for text in ("Word of mouth wins most", "People copy each other"):
        page.keyboard.press("ArrowDown")
        sees(page, text)


@pytest.mark.parametrize("width", [390, 820, 1366])
def test_every_page_fits_and_every_control_has_a_name(open_tab, width):
    page = open_tab(width=width, has_touch=True)
    page.touchscreen.tap(*spot(page, 5))
    sees(page, "Agent 5 is")
    page.get_by_text("More settings").click()
    views = {
        "Agent": "Deselect",
        "Compare": "Pin this",
        "Share": "Copy",
        "Theory": "Things to try",
        "Fit": "Was there",
    }
    for tab, text in views.items():
        open_panel(page, tab)
        sees(page, text)
        overflowing = """() => [...document.querySelectorAll("*")]
            .filter((each) => each.scrollWidth > each.clientWidth + 1
            && (each === document.documentElement || /auto|scroll/.test(getComputedStyle(each).overflowX))).length"""
        assert page.evaluate(overflowing) == 0
        controls = re.findall(
            r"- '?(?:button|textbox|searchbox|combobox|slider|checkbox|tab|img|application)\b(.*)",
            page.locator(".aw-app").aria_snapshot(),
        )
        assert len(controls) > 8 and [each for each in controls if not each.startswith(' "')] == []


def test_out_of_sight_it_stops_and_then_goes_on(page):
    press(page, "Play")
    sees(page, re.compile("Step [3-9]"))
    hide = "(hidden) => { Object.defineProperty(document, 'hidden', { value: hidden, configurable: true }); "
    hide += "document.dispatchEvent(new Event('visibilitychange')); }"
    page.evaluate(hide, True)
    time = settle(page)
    page.wait_for_timeout(1200)
    assert settle(page) == time
    page.evaluate(hide, False)
    page.wait_for_function(f"document.querySelector('.aw-mount').viewer.time > {time + 12}")


def test_the_network_menu_names_what_was_chosen(open_tab):
    page = open_tab("network=ws:n=50,k=4,p=0.1&lamda=0.3")
    sees(page, "The address has lamda")
    for name, nodes in (("Karate club, 34 agents", 34), ("All know all, 40 agents", 40)):
        choose(page, "Network", name)
        sees(page, f"of {nodes} aware")
        menu = page.get_by_label("Network", exact=True).locator("visible=true")
        expect(menu.locator("option:checked")).to_have_text(name)


def test_no_click_loses_the_pinned_run_the_old_curve_or_itself(open_tab):
    page = open_tab("tau=2")
    go_to_step(page, 5)
    press(page, "Broadcast now")
    go_to_step(page, 6)
    original = states(page)
    open_panel(page, "Compare")
    for _ in range(2):
        press(page, "Same seed, no broadcast")
        page.wait_for_function("!document.querySelector('.aw-mount').viewer.pending.size")
        sees(page, "At step 6,")
        expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()
        sees(page, "Share reached in each step, B: 0 here, 0.1 pinned.")
    silent = states(page)
    press(page, "Go to the pinned run")
    sees(page, "Share reached in each step, B: 0.1 here, 0 pinned.")
    sees(page, "At step 5 of this run you broadcast to everyone")
    assert states(page) == original != silent
    press(page, "Unpin")

    press(page, "Start again")
    go_to_step(page, 3)
    curve = viewer(page, "viewer.film.shares()")
    rewind(page, 0)
    for rate in ("0.2", "0.3"):
        enter(page, LAMBDA, rate)
        expect(page).to_have_url(re.compile(f"lambda={rate}"))
        sees(page, "before the change")
        assert viewer(page, "[viewer.film.end, viewer.ghost]") == [0, curve]
    type_in(page, "Seed", "5")
    press(page, "Play")
    page.wait_for_function("document.querySelector('.aw-mount').viewer.time > 8")
    press(page, "Pause")
    shows(page, model_at(settle(page), tau=2, lam=0.3, run_seed=5))


def test_past_the_pinned_runs_end_nobody_is_shown_as_different(page):
    go_to_step(page, 1)
    open_panel(page, "Compare")
    press(page, "Pin this run")
    choose(page, "Colour by", "Against the pinned run")
    assert set(drawn_colours(page)) == {"#C4C4C4", "#555555"}  # in neither, and in both
    go_to_step(page, 2)
    sees(page, "The pinned run has ended")
    expect(page.get_by_text("only in this run")).to_have_count(0)
    shows(page, model_at(2))


def test_a_broadcast_keeps_to_its_audience_and_the_words_agree_with_their_numbers(open_tab):
    page = open_tab("network=karate&audience=hubs:0.25&reach=1&gamma=0&beta=0.3&initial=0.2&tau=50")
    model = model_at(
        0, network="karate", audience="hubs:0.25", reach=1, gamma=0, beta=0.3, initial=0.2, tau=50
    )
    is_shaded = """([0.1, 0.2, 0.3, 0.9].map((share) => {
        const { backdrop, x, y } = viewer.curve;
        return backdrop.getContext("2d").getImageData(x(100), y(share), 1, 1).data[2] < 250;
    }))"""
    assert viewer(page, is_shaded) == [True, True, False, False]
    for _ in range(3):
        press(page, "Broadcast now")
        model.add_broadcast(Broadcast(beta=0.3, gamma=0, reach=1, tau=0, fade=10, audience="hubs:0.25"))
    sees(page, "you broadcast to the audience hubs:0.25")
    sees(page, "1 more broadcast adds to these.")
    press(page, "Broadcast now")
    sees(page, "caps it at 1. Lower the rates.")
    with collect_warnings():
        model.add_broadcast(model.broadcasts[-1])
    step(page, model, 2)
    enter(page, "Find an agent by name", "11")
    sees(page, re.compile("Its one neighbour is (not )?aware"))


def test_on_a_phone_one_screen_has_the_agents_and_the_curve_and_a_few_aware_stand_out(open_tab):
    page = open_tab("network=er:n=1800,p=0.0025&initial=0.005", width=390, height=664, has_touch=True)
    play = page.get_by_role("button", name="Play", exact=True)
    parts = play, page.locator("canvas.aw-network"), page.locator(".aw-curve .aw-frame")
    for _ in range(50):  # the controls above may still be arriving
        play.evaluate("each => each.scrollIntoView()")
        page.wait_for_timeout(200)
        if fits := all(is_in_view(page, each) for each in parts):
            break
    assert fits
    picture = np.array(Image.open(io.BytesIO(page.locator("canvas.aw-network").screenshot())).convert("RGB"))
    assert (picture == (0xD5, 0x5E, 0)).all(axis=2).sum() >= 9 * 15  # pixels for each of nine agents


def test_a_day_at_school_shows_its_contacts_its_layers_and_who_told_whom(open_tab):
    page, story = open_tab("story=a-day-at-school"), "A day at school"
    choose(page, "Speed", "Fastest")
    press(page, "Play")
    sees(page, "The contacts ended at step 40")
    assert settle(page) == 40
    for time in (26, 3, 12):
        rewind(page, time)
        shows(page, model := model_at(time, story))
        ends, bits = viewer(page, f"['ends', 'layers'].map((name) => [...viewer.film.links({time})[name]])")
        labels, layers = model.network.labels, list(model.network.layers)
        drawn = {
            frozenset((labels[a], labels[b])): bit
            for a, b, bit in zip(ends[::2], ends[1::2], bits, strict=True)
        }
        assert drawn == {
            frozenset(pair): sum(1 << layers.index(name) for name in parts)
            for *pair, parts in model.grid.G.edges(data="layers")
        }
    expect(page.locator(".aw-map .aw-legend")).to_contain_text("canteenlessonyard")

    rewind(page, 28)
    agent = next(each for each in model_at(28, story).agents if each.is_aware and each.pos.startswith("D"))
    enter(page, "Find an agent by name", agent.pos)
    sources = []
    while agent := agent.source:
        sources.append(agent.pos)
    expect(page.locator(".aw-source")).to_have_text(sources)
    expect(page.locator(".aw-chain")).to_contain_text(re.compile(r"\(canteen\).*from the media at step 1\.$"))

    points = viewer(page, "viewer.film.scene.points")
    page.get_by_label("canteen").uncheck()
    expect(page).to_have_url(re.compile("closed-layer=canteen"))
    shows(page, model_at(28, story, network=model.network.with_layers({"canteen": 0})))
    assert viewer(page, "[viewer.film.scene.points, viewer.ghost.length]") == [points, 41]
    open_panel(page, "Share")
    assert download(page, "pupils.csv").decode().splitlines()[:2] == ["pupil,class", "A1,A"]
