"""The Theory page in a browser. test_captions.py holds its words to its picture."""

import pytest
from playwright.sync_api import expect

from tests.visualization.browser import enter, sees

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]


def test_it_names_only_what_is_on_the_page(site, new_page):
    page = new_page(f"{site}/?page=theory")
    sees(page, "The law has two peaks, at u = 0 and 1.")
    enter(page, "Contact favours unaware, μ/λ", "0.9")
    sees(page, "The law has one peak, at u = 0.")
    sees(page, "Unimodal")
    enter(page, "Media against contact, log₁₀ φ", "-4")
    expect(page.locator(".aw-notice")).to_contain_text("Trust the solid line")
    expect(page.get_by_text("method")).to_have_count(0)
    enter(page, "Number of zealots, Nũ", "0.5")
    expect(page.get_by_role("alert")).to_contain_text("is 0.5; give a whole number")
