"""Gives lint.js the browser's code as Python joins it, so that no list of files is written twice."""

import importlib
import json
import pkgutil
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from ipyvue import VueTemplate

import visualization
from awarenet import AwarenessModel, Parameters, save_animation, simulate

FOLDER = Path(visualization.__file__).parent


def saved_page():
    """The script of an animation that is saved as an HTML file."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "run.html")
        runs = simulate("karate", Parameters(initial=0.5), model=AwarenessModel, steps=1, runs=1, seed=1)
        save_animation(runs, path)
        (script,) = re.findall(r"(?s)<script>(.*?)</script>", path.read_text("utf-8"))
    return {"name": "the saved HTML page", "text": script}


def descendants(parent):
    for child in parent.__subclasses__():
        yield child
        yield from descendants(child)


def components():
    """Each Vue component of the app, with the names that Python gives it."""
    for module in pkgutil.walk_packages(visualization.__path__, "visualization."):
        importlib.import_module(module.name)
    for widget in descendants(VueTemplate):
        props = [name for name in widget.class_own_traits(sync=True) if name != "template"]
        # Solara gives each event two names, `report` and `event_report`. We use the short one.
        props += [name.removeprefix("vue_") for name in vars(widget) if re.match("vue_(?!event_)", name)]
        # For `component_vue`, Solara names the file in a base class and puts the props in a subclass.
        if isinstance(widget.template_file, tuple) and "template_file" not in vars(widget):
            module, name = widget.template_file
            if Path(module).is_relative_to(FOLDER):
                yield {"name": name, "text": (Path(module).parent / name).read_text("utf-8"), "props": props}
        elif widget.__module__.startswith("visualization."):
            name = f"{widget.__module__}.{widget.__name__}"
            yield {"name": name, "text": widget.template.default(), "props": props}


if __name__ == "__main__":
    paths = sorted([*FOLDER.rglob("*.js"), *FOLDER.rglob("*.vue")])
    files = [
        {"path": str(path.relative_to(FOLDER.parent)), "text": path.read_text("utf-8")} for path in paths
    ]
    given = json.dumps({"files": files, "bundles": [saved_page(), *components()]})
    sys.exit(subprocess.run(["node", Path(__file__).with_name("lint.js")], input=given, text=True).returncode)
