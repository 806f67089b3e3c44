"""The main jobs of all three pages in Firefox. Playwright cannot drive an ordinary Firefox, so Marionette does."""

import os
import shutil
import socket
from contextlib import suppress

import pytest

from abm import State
from tests.visualization.app.pages import DATA, LAMBDA, model_at
from tests.visualization.browser import PIXELS, colours_of

marionette_driver = pytest.importorskip(
    "marionette_driver", reason="pip install marionette-driver to test Firefox"
)
pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]
VIEWER = "document.querySelector('.aw-mount').viewer"


class Firefox:
    def __init__(self, driver):
        self.driver = driver

    def until(self, condition):
        errors = marionette_driver.errors
        stale = (errors.StaleElementException, errors.NoSuchElementException)
        return marionette_driver.Wait(self.driver, 120, ignored_exceptions=stale).until(lambda _: condition())

    def find(self, path):
        return self.until(
            lambda: next(
                (each for each in self.driver.find_elements("xpath", path) if each.is_displayed()), None
            )
        )

    def evaluate(self, expression):
        return self.driver.execute_script(f"return {expression}", sandbox=None)

    def sees(self, text):
        with suppress(marionette_driver.errors.TimeoutException):
            return self.until(lambda: text in self.evaluate("document.body.innerText"))
        pytest.fail(f"{text!r} is not in:\n{self.evaluate('document.body.innerText')}")

    def press(self, name):
        self.find(f"//button[normalize-space()='{name}'][not(ancestor::header)]").click()

    def type_in(self, label, text):
        """With no Enter."""
        box = self.find(f"//input[@aria-label='{label}'] | //label[span='{label}']/input")
        box.click()
        box.send_keys(marionette_driver.keys.Keys.END + marionette_driver.keys.Keys.BACK_SPACE * 12 + text)

    def choose(self, label, option):
        self.find(f"//select[@aria-label='{label}']").find_element("xpath", f"option[.='{option}']").click()

    def upload(self, what, path):
        self.find(f"//label[contains(., 'Upload {what}')]").find_element("tag name", "input").send_keys(
            str(path)
        )

    def shows(self, model):
        self.sees(f"Step {model.scheduler.time}: {model.count(State.AWARE)} of")
        assert self.evaluate(f"({PIXELS})()") == colours_of(model)


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    names = [os.environ.get("FIREFOX"), "firefox-esr", "firefox"]
    if not (path := next(filter(None, (shutil.which(name) for name in names if name)), None)):
        pytest.skip("no Firefox was found; install one, or set FIREFOX to its path")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    folder = tmp_path_factory.mktemp("firefox")
    driver = marionette_driver.marionette.Marionette(
        port=port,
        bin=path,
        app="fxdesktop",
        headless=True,
        workspace=str(folder),
        gecko_log=str(folder / "log"),
        prefs={"browser.download.folderList": 2, "browser.download.dir": str(folder)},
    )
    try:
        driver.start_session()
        driver.set_window_rect(width=1366, height=860)
        yield Firefox(driver), folder
    finally:
        driver.quit(in_app=False)
        driver.cleanup()
        driver.instance.close(clean=True)


def test_the_agents_page(firefox, site):
    page, downloads = firefox
    page.driver.navigate(site)
    page.shows(model := model_at(0))
    page.press("Step")
    model.step()
    page.shows(model)
    page.press("Make zealot")
    canvas, (x, y) = (
        page.find("//canvas[@class='aw-network']"),
        page.evaluate(f"{VIEWER}.map.network.place(7)"),
    )
    mouse = page.driver.actions.sequence("pointer", "mouse", {"pointerType": "mouse"})
    mouse.pointer_move(round(canvas.rect["x"] + x), round(canvas.rect["y"] + y)).click().perform()
    page.sees("you made agent 7 a zealot")
    page.type_in(LAMBDA, "0.2")
    page.press("Play")
    page.until(lambda: page.evaluate(f"{VIEWER}.time") > 5)
    page.press("Pause")
    page.press("Step")
    page.until(lambda: not page.evaluate(f"{VIEWER}.pending.size"))
    model.agents[7].state, model.lam = State.ZEALOT, 0.2
    for _ in range(page.evaluate(f"{VIEWER}.time") - 1):
        model.step()
    page.shows(model)
    page.driver.refresh()
    page.shows(model)
    page.choose("Story", "A day at school")
    page.sees("Step 0: 0 of 80")
    page.evaluate("history.back()")
    page.shows(model)
    page.press("Share")
    page.press("Counts (CSV)")
    last_row = f"0,{model.scheduler.time},{model.count(State.AWARE)},"
    page.until(lambda: (file := downloads / "run.csv").exists() and last_row in file.read_text())
    page.upload("a network", DATA / "office.csv")
    page.type_in("Window, such as 1h", "1h")
    page.press("Use this network")
    page.sees("of 60 aware")
    page.press("Rules")
    page.sees("This step has the contacts from 2024-03-04 09:00")


def test_the_theory_page(firefox, site):
    page, _ = firefox
    page.driver.navigate(f"{site}/?page=theory")
    page.sees("two peaks, at u = 0 and 1")
    page.type_in("Number of zealots, Nũ", "1" + marionette_driver.keys.Keys.ENTER)
    page.sees("The law has one peak, at u = 1.")
    page.until(lambda: page.find("//img[@class='aw-picture']").get_property("naturalWidth"))


def test_the_fit_page(firefox, site, cli):
    page, downloads = firefox
    page.driver.navigate(f"{site}/?page=fit")
    page.sees("Was there an outside trigger")
    page.upload("counts", searches := DATA / "searches.csv")
    page.sees("Times are as the file writes them")
    page.type_in("To", "2024-04-30")
    page.press("Fit")
    page.sees(cli(["fit", str(searches), "--to", "2024-04-30", "--seed", "1"]).out.splitlines()[0])
    page.press("JSON")
    page.until(lambda: (file := downloads / "fit.json").exists() and '"triggers"' in file.read_text())
    page.type_in("Slots ahead", "6")
    page.press("Forecast")
    page.sees("the next 6 slots will be")
