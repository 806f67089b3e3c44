import doctest
import importlib
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from PIL import Image

import awarenet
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
    """They also draw the page's pictures, which `make pictures` keeps."""
    names, text = {}, page.read_text("utf-8")
    for download in re.findall(r"Download \[.*?\]\((.*?)\)", text):
        shutil.copy(page.parent / download, ".")
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, name(page), "exec"), names)
        else:
            cli(example)
    for picture in re.findall(r"\]\(pictures/(.*?)\)", text):
        with Image.open(next(Path().rglob(picture))) as drawn:
            if os.environ.get("AWARENET_REDRAW"):
                drawn.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
                    page.parent / "pictures" / picture, optimize=True
                )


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
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.is_file()
        if anchor:
            headings = re.findall("(?m)^#+ (.*)", linked.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_every_public_name_has_a_docstring_for_the_api_page():
    texts = {each: getattr(awarenet, each).__doc__ or "" for each in awarenet.__all__}
    assert [each for each, text in texts.items() if not text or text.startswith(f"{each}(")] == []


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(
        r"\| ([\d,]+) \|", (ROOT / "docs/formats.md").read_text("utf-8").partition("## Limits")[2]
    )
    assert stated == [f"{value:,}" for key, value in vars(limits).items() if key.isupper()]
