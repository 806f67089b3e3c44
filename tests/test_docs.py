import doctest
import importlib
import re
import shlex
from pathlib import Path

import pytest

from abm.support import limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "course/README.md", *sorted(ROOT.glob("docs/*.md"))]
LAYERS = ["abm", "analytics", "fitting", "visualization", "awarenet"]
SOURCES = [path for package in LAYERS for path in sorted((ROOT / package).rglob("*.py"))]


def name(path):
    return str(path.relative_to(ROOT))


def examples(page):
    """Blocks marked as text cannot run unattended; nor can the app, whose own tests start it."""
    for language, code in re.findall(r"(?ms)^```(python|sh)\n(.*?)^```", page.read_text("utf-8")):
        if language == "python":
            yield code
        else:
            lines = (shlex.split(line, comments=True) for line in code.splitlines())
            yield from (words[1:] for words in lines if words[0] == "awarenet" and words[1] != "app")


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=name)
def test_examples_run(page, cli):
    names = {}
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, name(page), "exec"), names)
        else:
            cli(*example)


@pytest.mark.parametrize("path", [path for path in SOURCES if ">>>" in path.read_text("utf-8")], ids=name)
def test_docstring_examples(path):
    result = doctest.testmod(
        importlib.import_module(
            ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        )
    )
    assert result.attempted > result.failed == 0


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        text = (page.parent / target).read_text("utf-8")
        headings = [
            re.sub(r"[^\w -]", "", each).lower().replace(" ", "-")
            for each in re.findall("(?m)^#+ (.*)", text)
        ]
        assert anchor in ["", *headings]


@pytest.mark.parametrize("package", [*LAYERS[:-1], "visualization.app"])
def test_the_api_page_lists_exactly_the_public_names(package):
    section = (ROOT / "docs/api.md").read_text("utf-8").split(f"## {package}\n")[1].split("\n## ")[0]
    module = importlib.import_module(package)
    assert set(re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\|[^|]*", section)))) <= set(module.__all__)
    assert all(f"`{each}`" in section and getattr(module, each) for each in module.__all__)


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"\| ([\d,]+) \|", (ROOT / "docs/formats.md").read_text("utf-8"))
    assert stated == [f"{value:,}" for key, value in vars(limits).items() if key.isupper()]
