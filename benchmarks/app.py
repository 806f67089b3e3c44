"""The app in headless Chromium at the paper's 1,800 nodes: the wait for a picture, and frames a second in play.

python -m benchmarks.app
"""

import tempfile
import time

from playwright.sync_api import sync_playwright

from tests.visualization.browser import FLAGS, choose, find_chromium, running_app

SECONDS = 10
COUNT_FRAMES = """() => {
    window.frames_shown = 0;
    if (!window.counting) document.addEventListener(
        "load", (event) => event.target.alt?.startsWith("The agents") && window.frames_shown++, true);
    window.counting = true;
}"""


def main() -> None:
    print("| network | first picture | frames a second |\n| --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder, running_app(folder) as address, sync_playwright() as driver:
        if not (chromium := find_chromium(driver)):
            raise SystemExit("No Chromium was found; install one, or set CHROMIUM to its path.")
        browser = driver.chromium.launch(executable_path=chromium, args=FLAGS)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        page.get_by_alt_text("The agents").wait_for()
        choose(page, "Speed", "Fastest")
        for network in ("Random, 1,800", "Scale-free, 1,800"):
            page.wait_for_timeout(1000)
            page.evaluate(COUNT_FRAMES)
            start = time.perf_counter()
            choose(page, "Network", network)
            page.wait_for_function("window.frames_shown > 0")
            wait = time.perf_counter() - start
            page.get_by_role("button", name="▶").click()
            page.evaluate(COUNT_FRAMES)
            page.wait_for_timeout(1000 * SECONDS)
            rate = page.evaluate("window.frames_shown") / SECONDS
            page.get_by_role("button", name="Reset").click()
            page.get_by_text("Step 0:").wait_for()
            print(f"| {network} | {wait:.1f} s | {rate:.1f} |", flush=True)


if __name__ == "__main__":
    main()
