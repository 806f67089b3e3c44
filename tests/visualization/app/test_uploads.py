"""A user's files on the Agents page."""

import re
import shlex
from pathlib import Path

import pytest
from playwright.sync_api import expect

from abm import AwarenessModel, Broadcast
from tests.visualization.app.pages import (
    DATA,
    LAMBDA,
    MARKUP,
    go_to_step,
    open_panel,
    press_slowly,
    step,
    type_in,
    upload,
)
from tests.visualization.browser import choose, download, enter, press, sees, spot, viewer

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]


def test_a_network_with_its_choices_its_preview_and_labels_that_stay_text(page):
    upload(
        page,
        "a network",
        "friends.csv",
        f"day,a,b,calls\n1,{MARKUP},Ada,2\n1,Ada,Bo,5\n1,Cy,Ada,1\n2,Bo,Cy,1\n",
    )
    enter(page, "Source column", "a")
    sees(page, "Give “Source column” and “Target column” together")
    enter(page, "Target column", "b")
    choose(page, "Direction", "Kept")
    enter(page, "Weight column", "calls")
    sees(page, "4 nodes and 4 weighted arcs")
    upload(page, "a table of nodes", "people.csv", f"name,team\nAda,{MARKUP}\nBo,x\nCy,x\n")
    expect(page.get_by_role("dialog").get_by_role("row", name=f"Ada {MARKUP}")).to_be_visible()
    press(page, "Use this network")
    sees(page, "of 4 aware")
    choose(page, "Colour by", "Group: team")
    enter(page, "Find an agent by name", "Ada")
    sees(page, "a weight of 0 out of 3 is aware")
    expect(page.locator(".aw-chip")).to_have_text([f"{MARKUP} × 2", "Cy × 1", "Bo × 5"])
    page.mouse.move(*spot(page, 0))
    expect(page.get_by_role("tooltip")).to_contain_text(MARKUP)
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_files_that_are_no_network_say_so(page):
    upload(page, "a network", "huge.csv", "0" * 21 * 10**6)
    sees(page, "the limit is 20 MB")
    for name, content, words in [
        ("empty.csv", "", "empty.csv is empty"),
        (
            "views.csv",
            "".join(f"2024-05-{day:02},{day % 7}\n" for day in range(1, 30)),
            "looks like a time series",
        ),
        (
            "pets.csv",
            "cats,dogs\nann,bob\nbob,cy\n",
            "“Header” under “First row” or “Data” under “First row”.",
        ),
    ]:
        upload(page, "a network", name, content)
        sees(page, words)
        press(page, "Use this network")
        press(page, "Cancel")
        expect(page.get_by_role("dialog")).to_be_hidden()
    sees(page, "of 300 aware")
    press(page, "Open pets.csv again")
    choose(page, "First row", "Data")
    sees(page, "5 nodes and 3 edges")


def test_the_dialog_takes_typed_text_and_always_describes_the_running_file(page):
    upload(page, "a network", "first.csv", "source,target,calls\nAda,Bo,5\nBo,Cy,2\n")
    sees(page, "3 nodes and 2 edges")
    type_in(page, "Weight column", "cals")
    press_slowly(page, "Use this network")
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("cals")
    type_in(page, "Weight column", "calls")
    press_slowly(page, "Use this network")
    sees(page, "of 3 aware")
    assert viewer(page, "[...viewer.film.firstLinks.weights]") == [5, 2]

    upload(page, "a network", "second.csv", "source,target\nx,y\n")
    sees(page, "2 nodes and 1 edge.")
    press(page, "Cancel")
    press(page, "Change how the file is read")
    sees(page, "How to read first.csv")
    sees(page, "3 nodes and 2 weighted edges")
    expect(page.get_by_label("Weights", exact=True).locator("option:checked")).to_have_text("Kept")
    choose(page, "Weights", "Ignored")
    sees(page, "3 nodes and 2 edges")
    press(page, "Cancel")
    press(page, "Change how the file is read")
    expect(page.get_by_label("Weight column")).to_have_value("calls")
    press(page, "Cancel")
    choose(page, "Network", "Karate club, 34 agents")
    expect(page.get_by_role("button", name="Change how the file is read")).to_have_count(0)


def test_timed_contacts_from_a_file_and_the_command_that_repeats_them(page, cli):
    content = (DATA / "office.csv").read_text()
    upload(page, "a network", "office.csv", content)
    enter(page, "Window, such as 1h", "1h")
    page.get_by_text("More about the times").click()
    choose(page, "After the last window", "The first comes again")
    choose(page, "Dates", "Month first")
    enter(page, "Layer column", "place")
    sees(page, re.compile(r"60 nodes and \d+ edges, in \d layers"))
    press(page, "Use this network")
    sees(page, "This step has the contacts from 2024-03-04 09:00, for 1h.")
    enter(page, LAMBDA, "0.5")
    enter(page, "The broadcast starts at step τ", "2024-03-04 11:00")
    sees(page, "From step 2, the media")
    page.get_by_label("lunch").uncheck()
    go_to_step(page, 5)
    open_panel(page, "Share")
    sees(page, "--steps 5")
    sees(page, "does not repeat the run, because it cannot hold your uploaded network")
    Path("office.csv").write_text(content)
    cli(shlex.split(page.locator(".aw-command").inner_text())[1:])
    assert download(page, "Counts (CSV)") == Path("run.csv").read_bytes()
    page.reload()
    sees(page, "this is not the run that was shared")
    sees(page, "Step 0: 30 of 300")


def test_a_measured_broadcast_follows_the_sliders(page):
    upload(page, "measured coverage", "news.csv", "day,tv,radio\n0,0,1\n1,30,1\n2,4,2\n4,0,5\n")
    choose(page, "Column", "tv")
    sees(page, "read it with “Zero” under “Slots with no row”")
    page.get_by_text("If the file is ambiguous").click()
    choose(page, "Slots with no row", "Zero")
    press(page, "Use this series")
    notice = page.locator(".aw-notice").filter(has_text="caps it at 1")
    expect(notice).to_contain_text("at most “0.333” under “The news makes you aware, β”.")
    type_in(page, "The news makes you aware, β", "0.3")
    news = Broadcast.measured([0, 30, 4, 0], beta=0.3, gamma=0.2, reach=0.1)
    model = AwarenessModel(
        "ba:n=300,m=2", lam=0.03, mu=0.05, zealots=0.05, initial=0.1, broadcasts=[news], seed=1
    )
    step(page, model, 4)
    sees(page, "The measured coverage ended at step 3")
    open_panel(page, "Share")
    sees(page, "cannot hold “Measured coverage”")
    press(page, "Leave out the measured coverage")
    sees(page, "This address repeats the run")
