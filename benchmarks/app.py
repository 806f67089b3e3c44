"""The app in headless Chromium: what a step costs, a whole class at once, and a large network under the hand.

python -m benchmarks.app
"""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psutil
from playwright.sync_api import sync_playwright

from abm import AwarenessModel
from tests.visualization.browser import FLAGS, choose, find_chromium, press, running_app, viewer
from visualization.app.agents.stories import FIRST_STORY, STORIES

SECONDS, CLASS = 10, 30
# Turns the wheel or drags once in every frame of the screen, and gives the frames' lengths.
HANDLE = """async (zooming) => {
    const { network } = document.querySelector(".aw-mount").viewer.map, lengths = [];
    let before = await new Promise(requestAnimationFrame);
    for (let i = 0; i < 150; i++) {
        if (zooming) network.zoomBy(i < 100 ? 1.02 : 1 / 1.02, 200, 200);
        else network.pan(6 * Math.cos(i / 12), 6 * Math.sin(i / 12));
        const now = await new Promise(requestAnimationFrame);
        lengths.push(now - before);
        before = now;
    }
    return lengths.sort((a, b) => a - b);
}"""


class Site:
    def __init__(self, browser: Any, address: Any) -> None:
        self.context = browser.new_context(viewport={"width": 1366, "height": 768})
        self.address, self.server = address, psutil.Process(address.pid)
        self.context.set_default_timeout(120_000)
        self.received = 0

    def open(self, query: str = "", listen: bool = False) -> Any:
        page = self.context.new_page()
        if listen:
            page.on("websocket", lambda socket: socket.on("framereceived", self._count))
        page.goto(f"{self.address}/?{query}")
        page.get_by_text("Step 0:").wait_for()
        return page

    def cpu(self) -> float:
        return float(sum(self.server.cpu_times()[:2]))

    def _count(self, message: Any) -> None:
        self.received += len(message)


@contextmanager
def site() -> Iterator[Site]:
    with tempfile.TemporaryDirectory() as folder, running_app(folder) as address, sync_playwright() as driver:
        if not (chromium := find_chromium(driver)):
            raise SystemExit("No Chromium was found; install one, or set CHROMIUM to its path.")
        yield Site(driver.chromium.launch(executable_path=chromium, args=FLAGS), address)


def bare_step(network: str) -> float:
    model = AwarenessModel(**STORIES[FIRST_STORY].keywords | {"network": network}, record_agents=False)
    start = time.process_time()
    for _ in range(200):
        model.step()
    return (time.process_time() - start) / 200


def one_tab(app: Site) -> None:
    print("| network | frames a second | bytes a step | server CPU a step | of which the model |")
    print("| --- | --- | --- | --- | --- |")
    for network in ("er:n=1800,p=0.0025", "sf:n=1800,exponent=2.2"):
        page = app.open(f"network={network}&theory=true", listen=True)
        choose(page, "Speed", "Fastest")
        cpu, received, start = app.cpu(), app.received, time.perf_counter()
        press(page, "Play")
        page.wait_for_timeout(1000 * SECONDS)
        press(page, "Pause")
        seconds, (steps, frames) = (
            time.perf_counter() - start,
            viewer(page, "[viewer.time, viewer.framesDrawn]"),
        )
        print(
            f"| `{network}` | {frames / seconds:.0f} | {(app.received - received) / steps:,.0f} "
            f"| {1000 * (app.cpu() - cpu) / steps:.1f} ms | {1000 * bare_step(network):.1f} ms |",
            flush=True,
        )
        page.close()


def large_networks(app: Site) -> None:
    print("\n| network | edges | first picture | frames a second: zooming | panning | slowest frame |")
    print("| --- | --- | --- | --- | --- | --- |")
    for network in ("sbm:n=10000,blocks=12,k=8,mixing=0.1", "ba:n=10000,m=20"):
        page = app.open()
        page.get_by_text("More settings").click()
        page.get_by_label("Network by its spec").fill(network)
        start = time.perf_counter()
        page.keyboard.press("Enter")
        page.get_by_text("of 10,000 aware").wait_for()
        wait = time.perf_counter() - start
        page.wait_for_timeout(2000)
        zooming, panning = page.evaluate(HANDLE, True), page.evaluate(HANDLE, False)
        print(
            f"| `{network}` | {viewer(page, 'viewer.film.firstLinks.ends.length / 2'):,} | {wait:.1f} s "
            f"| {150_000 / sum(zooming):.0f} | {150_000 / sum(panning):.0f} | {max(zooming + panning):.0f} ms |",
            flush=True,
        )
        page.close()


def a_class(app: Site) -> None:
    """The browsers share the machine with the server, as no class would have them do."""
    pages = [app.open() for _ in range(CLASS)]
    for page in pages:
        viewer(page, "viewer.play(true)")

    def rates(what: str) -> None:
        reading = "[viewer.time, viewer.framesDrawn, performance.now() / 1000]"
        before, cpu, start = [viewer(page, reading) for page in pages], app.cpu(), time.perf_counter()
        time.sleep(2 * SECONDS)
        spans = [
            [late - early for late, early in zip(viewer(page, reading), first, strict=True)]
            for page, first in zip(pages, before, strict=True)
        ]
        steps, frames = (sorted(span[i] / span[2] for span in spans) for i in (0, 1))
        load = (app.cpu() - cpu) / (time.perf_counter() - start)
        print(
            f"| {what} | {steps[0]:.1f} | {steps[CLASS // 2]:.1f} | {frames[0]:.1f} | {load:.0%} |",
            flush=True,
        )

    print(
        "\n| at once | steps a second: slowest tab | median | frames: slowest tab | server's share of a core |"
    )
    print("| --- | --- | --- | --- | --- |")
    rates(f"{CLASS} tabs")
    fitting = app.open()
    fitting.get_by_role("tab", name="Fit").click()
    choose(fitting, "Model", "Full network (slow)")
    fitting.get_by_text("Was there an outside trigger").wait_for()
    press(fitting, "Fit")
    rates(f"{CLASS} tabs and a fit")
    app.context.close()
    time.sleep(10)
    cpu = app.cpu()
    time.sleep(5)
    print(f"\nTen seconds after they close, the server takes {(app.cpu() - cpu) / 5:.1%} of a core.")


def main() -> None:
    with site() as app:
        one_tab(app)
        large_networks(app)
        a_class(app)


if __name__ == "__main__":
    main()
