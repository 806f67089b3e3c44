"""The Fit page as an analyst meets it. Its numbers are held to those of the command line."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.visualization.app.pages import DATA, MARKUP, is_in_view, press_slowly, type_in, upload
from tests.visualization.browser import choose, download, enter, press, sees

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]
EXAMPLE = "example --column german --from 2021-02-09 --seed 1"


@pytest.fixture
def fit_page(site, new_page):
    def open_(**options):
        sees(page := new_page(f"{site}/?page=fit", **options), "Was there an outside trigger")
        return page

    return open_


def paragraphs(printed):
    """A summary's paragraphs, whose further lines are indented, each on one line."""
    return printed.replace("\n  ", " ").splitlines()


def test_fit_an_uploaded_series(fit_page):
    days = np.arange(50)
    counts = np.random.default_rng(0).poisson(200 + 3000 * (days >= 19) * np.exp(-abs(days - 19) / 3))
    table = pd.DataFrame({"day": pd.date_range("2024-05-01", periods=50), MARKUP: counts, "other": days % 3})
    page = fit_page()
    upload(page, "counts", "n.csv", "d,n\n01/02/2021,4\n02/02/2021,3\n03/02/2021,3\n")
    sees(page, "use “Day first” under “Dates”")
    choose(page, "Dates", "Day first")
    sees(page, "Read 3 slots, from 2021-02-01 to 2021-02-03, with a total of 10.")
    upload(page, "counts", "views.csv", table.to_csv(index=False))
    sees(page, "Choose the column of counts")
    choose(page, "Column", MARKUP)
    choose(page, "Data", "Example: vaccine tweets")
    sees(page, "Read 63 slots")
    choose(page, "Data", "views.csv")
    sees(page, "Read 50 slots")
    sees(page, "Times are as the file writes them")
    press(page, "Fit")
    sees(page, re.compile("found one trigger, at 2024-05-(19|20)"))
    expect(page.get_by_role("columnheader", name="90% interval")).to_be_visible()
    (trigger,) = json.loads(download(page, "JSON"))["triggers"]
    assert abs(pd.Timestamp(trigger["onset"]) - pd.Timestamp("2024-05-20")) < pd.Timedelta("12h")
    assert download(page, "CSV").decode().startswith(f"time,count,fitted\n2024-05-01T00:00:00,{counts[0]},")
    type_in(page, "Slots ahead", "soon")
    press(page, "Forecast")
    sees(page, "“Slots ahead” is 'soon'")
    enter(page, "Slots ahead", "6")
    page.get_by_label("Backtest").check()
    press(page, "Forecast")
    sees(page, "the next 6 slots will be")
    sees(page, "naive error")
    assert download(page, "CSV").decode().splitlines()[0] == "time,median,low,high"
    expect(page.locator("img[src=x]")).to_have_count(0)


def test_typed_text_counts_and_no_other_click_loses_a_fit(fit_page, cli):
    page = fit_page()
    type_in(page, "To", "2021-04-01")
    press_slowly(page, "Fit")
    page.get_by_label("Backtest").check()  # while the fit runs
    sees(page, headline := cli(f"fit {EXAMPLE} --to 2021-04-01 --slot 1d").out.splitlines()[0])
    for words in (
        "Read 52 slots",
        "Evidence is how much",
        "0 is a perfect match",
        "Times are in UTC",
        "The seed is 1",
    ):
        sees(page, words)
    page.get_by_label("Backtest").uncheck()
    sees(page, headline)
    type_in(page, "Slot: 6h, 1d, 1w", "2d")
    press_slowly(page, "Forecast")
    sees(page, cli(f"forecast {EXAMPLE} --to 2021-04-01 --slot 2d").out.splitlines()[0])
    press(page, "Show the fit")
    sees(page, headline)
    sees(page, "The settings have changed since this fit was made")
    choose(page, "Model", "Full network (slow)")
    press(page, "Fit")
    press(page, "Stop")
    expect(page.locator(".aw-busy")).to_have_count(0)
    sees(page, headline)


def test_on_a_phone_all_of_a_fit_comes_beside_its_button_with_the_commands_caveats(fit_page, cli):
    page = fit_page(width=390, height=700, has_touch=True)
    button = page.get_by_role("button", name="Fit", exact=True)

    def is_beside(locator):
        expect(locator).to_be_in_viewport()
        return is_in_view(page, button) and 0 < locator.bounding_box()["y"] - button.bounding_box()["y"] < 200

    type_in(page, "To", "soon")
    button.tap()
    assert is_beside(page.get_by_role("alert"))
    type_in(page, "To", "2021-04-12")
    button.tap()
    assert is_beside(page.get_by_text("Fitting"))
    assert is_beside(page.get_by_text("found one trigger, at"))
    sees(page, "The table has more columns")
    choose(page, "Model", "Symmetric (paper)")
    button.tap()
    printed = paragraphs(cli(f"fit {EXAMPLE} --to 2021-04-12 --slot 1d --model symmetric").out)
    cautions = [
        each
        for each in printed
        if each.startswith(("Warning: ", "The spread", "The data cannot", "This model"))
    ]
    assert "the date comes out too early" in cautions[0]
    for line in (printed[0], *cautions):
        sees(page, line.removeprefix("Warning: "))


def test_the_media_from_a_second_file_or_from_a_column(fit_page, cli):
    page = fit_page()
    upload(page, "counts", "searches.csv", (DATA / "searches.csv").read_text())
    upload(page, "measured coverage", "articles.csv", (DATA / "articles.csv").read_text())
    press(page, "Use this series")
    expect(page.get_by_label("The media").locator("option:checked")).to_have_text("articles.csv")
    press(page, "Fit")
    printed = cli(
        ["fit", str(DATA / "searches.csv"), "--media", str(DATA / "articles.csv"), "--seed", "1"]
    ).out
    assert "followed the media" in printed
    for line in paragraphs(printed)[:4]:
        sees(page, line)
    choose(page, "Data", "Example: vaccine tweets")
    choose(page, "The media", "Column german")
    sees(page, "choose two different columns")
    choose(page, "The media", "Column french")
    press(page, "Forecast")
    sees(page, cli(f"forecast {EXAMPLE} --to 2021-04-12 --slot 1d --media-column french").out.splitlines()[0])


def test_a_download_starts_although_its_click_also_changes_a_setting(fit_page):
    page = fit_page()
    press(page, "Forecast")
    sees(page, "the next 14 slots will be")
    type_in(page, "Slots ahead", "6")
    assert len(download(page, "CSV").decode().splitlines()) == 1 + 14
    sees(page, "The settings have changed")


def test_a_press_counts_although_the_work_ends_during_it(fit_page):
    page = fit_page()
    press(page, "Fit")
    sees(page, "found one trigger")
    choose(page, "Model", "Full network (slow)")
    press(page, "Fit")
    sees(page, "Fitting")
    page.get_by_role("button", name="Show the data").hover()
    page.mouse.down()
    page.get_by_role("button", name="Stop").dispatch_event("click")  # the mouse stays where it is
    expect(page.locator(".aw-busy")).to_have_count(0)
    page.mouse.up()
    sees(page, "Was there an outside trigger")
