"""What a visitor does on the app's pages."""

from pathlib import Path

from abm import AwarenessModel, State
from tests.visualization.browser import choose, colours_of, drawn_colours, fill, press, sees, viewer
from visualization.app.agents.stories import STORIES

DATA = Path(__file__).parents[3] / "docs/data"
MARKUP = "<img src=x onerror=alert(1)>"
LAMBDA = "A neighbour makes you aware, λ"


def model_at(time, story="The media amplify", **changes):
    model = AwarenessModel(**STORIES[story].keywords | changes)
    for _ in range(time):
        model.step()
    return model


def shows(page, model):
    sees(page, f"Step {model.scheduler.time}: {model.count(State.AWARE)} of {model.network.nodes} aware")
    assert drawn_colours(page) == colours_of(model)


def step(page, model, times=1):
    for _ in range(times):
        press(page, "Step")
        model.step()
    shows(page, model)


def play_past(page, time):
    """Returns the time at which it came to rest."""
    choose(page, "Speed", "Fastest")
    press(page, "Play")
    page.wait_for_function(f"document.querySelector('.aw-mount').viewer.time > {time}")
    press(page, "Pause")
    return settle(page)


def settle(page):
    viewer(page, "viewer.ask('choose', viewer.map.network.chosen)")
    page.wait_for_function("!document.querySelector('.aw-mount').viewer.pending.size")
    return viewer(page, "viewer.time")


def rewind(page, time):
    page.get_by_label("Time", exact=True).fill(str(time))


def open_panel(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def type_in(page, label, text):
    """With no Enter, and without leaving the box."""
    fill(page.get_by_label(label, exact=True).locator("visible=true").last, text)


def press_slowly(page, name):
    """As a person does: the server has time to answer between the button's going down and its coming up."""
    page.get_by_role("button", name=name, exact=True).click(delay=400)


def upload(page, what, name, content):
    file = {"name": name, "mimeType": "text/plain", "buffer": content.encode()}
    page.get_by_label(f"Upload {what}").locator("visible=true").set_input_files(file)


def go_to_step(page, time):
    for now in range(settle(page), time):
        press(page, "Step")
        sees(page, f"Step {now + 1}:")


def states(page):
    """Of every agent, at every step so far."""
    return viewer(page, "viewer.film.frames.map(({ codes }) => [...codes].map((code) => code & 31).join(''))")


def is_in_view(page, locator):
    box = locator.bounding_box()
    return box["y"] >= -1 and box["y"] + box["height"] <= page.viewport_size["height"] + 1
