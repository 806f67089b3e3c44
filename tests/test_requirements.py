"""What pyproject.toml asks for. `.ci/lowest` tries its lower bounds."""

import re
import sysconfig
import tomllib
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize(
    ("system", "machine", "newest"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_only_intel_macs_are_held_to_the_last_numba_with_wheels_for_them(system, machine, newest):
    platform = {"sys_platform": system, "platform_machine": machine}
    bounds = [
        each.specifier
        for each in map(Requirement, PROJECT["dependencies"])
        if each.name == "numba" and (each.marker is None or each.marker.evaluate(platform))
    ]
    assert all("0.62.1" in each for each in bounds)
    assert all("0.63.0" in each for each in bounds) == newest


def test_the_offline_scripts_are_those_that_solara_asks_for():
    pytest.importorskip("solara_assets")
    page = (
        distribution("solara-server").locate_file("solara/server/templates/solara.html.j2").read_text("utf-8")
    )
    wanted = set(re.findall(r"@widgetti/solara-vuetify-app@[\d.]+|requirejs@[\d.]+", page))
    folder = Path(sysconfig.get_path("data"), "share/solara/cdn")
    assert len(wanted) == 2 and all((folder / name).is_dir() for name in wanted)
    for each in map(Requirement, PROJECT["optional-dependencies"]["offline"]):
        assert "1.99" not in each.specifier, f"a later {each.name} may not fit"
