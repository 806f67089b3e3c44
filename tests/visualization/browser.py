"""The app in a process of its own, and a headless Chromium to drive it. benchmarks/app.py uses these too."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


class Address(str):
    def __new__(cls, text, pid):
        address = super().__new__(cls, text)
        address.pid = pid
        return address


def find_chromium(playwright):
    names = [
        os.environ.get("CHROMIUM"),
        "chromium",
        "chromium-browser",
        "google-chrome",
        playwright.chromium.executable_path,
    ]
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


@contextmanager
def running_app(folder, command=(sys.executable, "-m", "awarenet"), options=()):
    """Yields the address, with the server's ``pid``. What the server prints goes to server.log in the folder."""
    log = Path(folder) / "server.log"
    with (
        log.open("w") as output,
        subprocess.Popen(
            [*command, "app", "--port", "0", *options], cwd=folder, stdout=output, stderr=output
        ) as server,
    ):
        try:
            while not (found := re.search(r"http://127\.0\.0\.1:\d+ ", log.read_text())):
                try:
                    server.wait(0.1)
                except subprocess.TimeoutExpired:
                    continue
                raise RuntimeError(log.read_text())
            yield Address(found[0].strip(), server.pid)
        finally:
            server.terminate()


def choose(page, label, option):
    page.get_by_label(label, exact=True).locator("visible=true").select_option(label=option)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def viewer(page, expression):
    """The value of a JavaScript expression in the page's ``viewer``."""
    return page.evaluate(
        f"() => {{ const {{ viewer }} = document.querySelector('.aw-mount'); return {expression}; }}"
    )


def fill(box, text):
    """Playwright would type into a box that a closing dialog still covers, and the text would be lost."""
    box.hover(trial=True)
    box.fill(text)


def enter(page, label, text):
    box = page.get_by_label(label, exact=True).locator("visible=true")
    fill(box, text)
    box.press("Enter")


def sees(page, text):
    expect(page.get_by_text(text).locator("visible=true").first).to_be_visible(timeout=120_000)


def download(page, name):
    with page.expect_download() as started:
        press(page, name)
    return Path(started.value.path()).read_bytes()


def spot(page, node):
    """Where a node is drawn, in the window."""
    page.locator("canvas.aw-network").scroll_into_view_if_needed()
    box = page.locator("canvas.aw-network").bounding_box()
    x, y = viewer(page, f"viewer.map.network.place({node})")
    return box["x"] + x, box["y"] + y


PIXELS = """async () => {
    await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    const { viewer } = document.querySelector(".aw-mount"), { network } = viewer.map;
    while (viewer.request) await new Promise(requestAnimationFrame); // a longer legend leaves less room
    const { width, height } = network.canvas;
    const copy = new OffscreenCanvas(width, height).getContext("2d");
    copy.drawImage(network.canvas, 0, 0);
    const { data } = copy.getImageData(0, 0, width, height);
    return network.film.labels.map((_, node) => {
        const [x, y] = network.place(node).map((each) => Math.floor(each * devicePixelRatio)), at = 4 * (y * width + x);
        const digits = [...data.slice(at, at + 3)].map((each) => each.toString(16).padStart(2, "0"));
        return `#${digits.join("").toUpperCase()}`;
    });
}"""


def drawn_colours(page):
    """That of the canvas's pixel at the middle of each node."""
    return page.evaluate(PIXELS)


def colours_of(model):
    standard = ["#56B4E9", "#D55E00", "#222222"]
    return [getattr(agent.state, "colour", None) or standard[agent.state] for agent in model.agents]
