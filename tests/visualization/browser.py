"""The app in a process of its own, and a headless Chromium to drive it. benchmarks/app.py uses these too."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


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
    """Yields the address. What the server prints goes on to server.log in the folder."""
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
            yield found[0].strip()
        finally:
            server.terminate()


def choose(page, label, option):
    page.locator(".v-select:visible", has=page.locator("label", has_text=re.compile(f"^{label}"))).click()
    page.get_by_role("option", name=option).click()


def enter(page, label, text):
    box = page.get_by_label(label, exact=True).locator("visible=true")
    box.fill(text)
    box.press("Enter")
