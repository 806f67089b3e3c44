"""A user's files, on the Agents page and on the Fit page."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.visualization.browser import choose, download, enter, press, sees, spot

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]
MARKUP = "<img src=x onerror=alert(1)>"


def upload(page, what, name, content):
    file = {"name": name, "mimeType": "text/plain", "buffer": content.encode()}
    page.get_by_label(f"Upload {what}").set_input_files(file)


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
        expect(page.get_by_role("button", name="Use this network")).to_be_disabled()
        press(page, "Cancel")
        expect(page.get_by_role("dialog")).to_be_hidden()
    press(page, "Change how the file is read")
    choose(page, "First row", "Data")
    sees(page, "5 nodes and 3 edges")


def test_fit_an_uploaded_series(page):
    days = np.arange(50)
    counts = np.random.default_rng(0).poisson(200 + 3000 * (days >= 19) * np.exp(-abs(days - 19) / 3))
    table = pd.DataFrame({"day": pd.date_range("2024-05-01", periods=50), MARKUP: counts, "other": days % 3})
    page.get_by_role("tab", name="Fit").click()
    sees(page, "Was there an outside trigger")
    upload(page, "counts", "n.csv", "d,n\n01/02/2021,4\n02/02/2021,3\n03/02/2021,3\n")
    sees(page, "use “Day first” under “Dates”")
    choose(page, "Dates", "Day first")
    sees(page, "Read 3 slots, from 2021-02-01 to 2021-02-03, with a total of 10.")
    upload(page, "counts", "views.csv", table.to_csv(index=False))
    sees(page, "Choose the column of counts")
    choose(page, "Column", MARKUP)
    press(page, "Fit")
    sees(page, re.compile("One trigger, at 2024-05-(19|20)"))
    expect(page.get_by_role("columnheader", name="90% interval")).to_be_visible()
    (trigger,) = json.loads(download(page, "JSON"))["triggers"]
    assert abs(pd.Timestamp(trigger["onset"]) - pd.Timestamp("2024-05-20")) < pd.Timedelta("12h")
    assert download(page, "CSV").decode().startswith(f"time,count,fitted\n2024-05-01T00:00:00,{counts[0]},")
    enter(page, "Slots ahead", "soon")
    press(page, "Forecast")
    sees(page, "“Slots ahead” is 'soon'")
    enter(page, "Slots ahead", "6")
    page.get_by_label("Backtest").check()
    press(page, "Forecast")
    sees(page, "the next 6 slots hold")
    sees(page, "naive error")
    assert download(page, "CSV").decode().splitlines()[0] == "time,median,low,high"
    expect(page.locator("img[src=x]")).to_have_count(0)
