"""The address in a browser: as a link, after a reload, and with Back and Forward."""

import re

import pytest
from playwright.sync_api import expect

from tests.visualization.app.pages import (
    LAMBDA,
    go_to_step,
    model_at,
    open_panel,
    rewind,
    settle,
    shows,
    states,
    type_in,
)
from tests.visualization.browser import choose, enter, press, sees, spot, viewer

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]


def test_the_link_repeats_the_run_after_each_kind_of_intervention(page, new_page):
    def use(tool, node):
        press(page, tool)
        page.mouse.click(*spot(page, node))

    acts = [
        lambda: enter(page, LAMBDA, "0.2"),
        lambda: press(page, "Broadcast now"),
        lambda: use("Make zealot", 0),
        lambda: (use("Make aware", 299), use("Make unaware", 1)),
        lambda: use("Aim a broadcast", 250),
        lambda: press(page, "Other luck"),
    ]
    other = new_page("about:blank")
    for number, act in enumerate(acts, 1):
        go_to_step(page, 2 * number)
        act()
        expect(page).to_have_url(re.compile(f"at-{2 * number}="))
        go_to_step(page, 2 * number + 1)
        other.goto(page.url)
        sees(other, "Step 0:")
        rewind(other, 2 * number)
        go_to_step(other, 2 * number + 1)
        assert states(other) == states(page)
    address = page.url
    rewind(page, 1)
    expect(page.get_by_label(LAMBDA, exact=True)).to_have_value("0.03")
    assert page.url == other.url == address
    open_panel(page, "Share")
    sees(page, "This address repeats the run")
    expect(page.get_by_label("The address of this run")).to_have_value(address)


def test_share_says_when_the_address_cannot_hold_the_run(open_tab, new_page):
    page = open_tab("network=er:n=1800,p=0.0025")
    viewer(page, "viewer.ask('paint', 'aware', [...Array(1200).keys()])")
    open_panel(page, "Share")
    sees(page, "does not repeat the run, because it cannot hold so many interventions")
    sees(new_page(page.url), "this is not the run that was shared")


def test_reload_and_back_keep_the_page_and_the_run(page):
    go_to_step(page, 2)
    open_panel(page, "Theory")
    open_panel(page, "Agents")
    press(page, "Broadcast now")
    go_to_step(page, 4)
    rewind(page, 3)
    run = states(page)
    open_panel(page, "Fit")
    expect(page).to_have_url(re.compile(r"\?page=fit&story="))
    for _ in range(2):  # the second time, the Agents page has not been opened in between
        page.reload()
        sees(page, "Was there an outside trigger")
    page.go_back()
    sees(page, "Step 3:")
    assert states(page) == run

    choose(page, "Story", "One zealot")
    sees(page, "Step 0: 20 of 40")
    go_to_step(page, 1)
    page.go_back()
    sees(page, "Step 3:")
    expect(page.get_by_label("Story").locator("option:checked")).to_have_text("The media amplify")
    page.go_back()  # to an entry from before the broadcast
    sees(page, "Things to try")
    page.go_forward()
    assert (settle(page), states(page)) == (3, run)
    page.go_forward()
    shows(page, model_at(1, "One zealot"))


def test_copy_has_a_value_that_was_typed_just_before(page):
    page.evaluate("addEventListener('copy', () => (window.copied = document.activeElement.value))")
    open_panel(page, "Share")
    type_in(page, LAMBDA, "0.2")
    press(page, "Copy")
    expect(page.get_by_label("The address of this run")).to_have_value(re.compile("lambda=0.2"))
    # The browser allows a second copy only soon after the click. If that is over, the button must not claim one.
    has_copied = page.get_by_role("button", name="Copied").is_visible()
    assert has_copied == (page.evaluate("window.copied") == page.url)


def test_back_leads_to_the_run_whose_interventions_were_dropped(open_tab):
    page = open_tab("story=the-media-amplify&seed=1&at-3=lambda:0.2&at-5=zealot:1,2")
    sees(page, "interventions ahead")
    shared = page.url
    enter(page, LAMBDA, "0.06")
    expect(page).not_to_have_url(re.compile("at-5"))
    changed = page.url
    open_panel(page, "Theory")
    for _ in range(2):
        page.go_back()
    sees(page, "interventions ahead")
    expect(page).to_have_url(shared)
    page.go_forward()
    expect(page.get_by_label(LAMBDA, exact=True)).to_have_value("0.06")
    expect(page).to_have_url(changed)
