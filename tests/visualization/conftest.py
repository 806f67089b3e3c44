"""Every test in a browser also fails on a console error, or on a request that leaves the machine."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.visualization.browser import FLAGS, find_chromium, running_app, sees

expect.set_options(timeout=120_000)


@pytest.fixture(scope="module")
def chromium():
    """Playwright keeps an event loop running, which tests in other modules must not meet."""
    with sync_playwright() as playwright:
        if not (path := find_chromium(playwright)):
            pytest.skip("no Chromium was found; install one, or set CHROMIUM to its path")
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("app")
    (folder / "karate").write_text("a b\nb c\n")  # which no address may reach
    with running_app(folder) as address:
        yield address
    assert sorted(path.name for path in folder.iterdir()) == ["karate", "server.log"]
    assert (folder / "server.log").read_text().splitlines()[1:] == []


@pytest.fixture
def new_page(chromium):
    contexts, faults = [], []

    def open_(address, width=1366, height=768, strict=True, **options):
        contexts.append(
            context := chromium.new_context(viewport={"width": width, "height": height}, **options)
        )
        context.set_default_timeout(120_000)
        context.route(
            lambda url: not url.startswith(("http://127.0.0.1:", "file:")),
            lambda route: (faults.append(route.request.url), route.abort()),
        )
        if strict:
            context.on("console", lambda message: message.type == "error" and faults.append(message.text))
        context.on("weberror", lambda error: faults.append(str(error.error)))
        page = context.new_page()
        page.goto(address)
        return page

    yield open_
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def open_tab(site, new_page):
    def open_(query="", **options):
        page = new_page(f"{site}/?{query}", **options)
        sees(page, "Step 0:")
        return page

    return open_


@pytest.fixture
def page(open_tab):
    return open_tab()
