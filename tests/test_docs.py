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
from docs import contents, generate

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "course/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
GUIDES = [ROOT / f"docs/{each}.md" for part in contents.GUIDES.values() for each in part.split()]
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


def prose(text):
    """A page without its code blocks, its comments and the targets of its links."""
    return re.sub(r"(?ms)^```.*?^```|<!--.*?-->|(?<=\])\([^)]*\)", "", text)


def numbers(text):
    return set(re.findall(r"(?<![\w.])\d+(?:,\d{3}(?!\d))*(?:\.\d+)?%?", text))


def unprinted_output(text, printed):
    """The parts of a page's `output` blocks that were not printed. A line of three dots skips some text."""
    blocks = re.findall(r"(?ms)^```output\n(.*?)^```", text)
    parts = (" ".join(part.split()) for block in blocks for part in re.split(r"(?m)^ *\.\.\.$", block))
    return [part for part in parts if part not in " ".join(printed.split())]


def unprinted_numbers(text, printed):
    """The numbers in a page's prose that neither its examples nor a comment on it account for."""
    code = re.findall(r"(?ms)^```(?:python|sh)\n.*?^```|<!-- Not from the examples:.*?-->", text)
    known = numbers(" ".join([printed, *code, "90%"]))
    return {each for each in numbers(prose(text)) - known if not re.fullmatch(r"\d\d?|(19|20)\d\d", each)}


def test_the_checks_notice_a_wrong_quotation():
    page = "In 2021, 7% of 1,200 came, or 0.5 a day.\n```output\nShare: 7%\n...\nTotal: 1,200\n```\n"
    right, wrong = "Share:   7%\nRate: 0.5\nTotal: 1,200", "Share: 17%\nRate: 0.55\nTotal: 1,200"
    assert (unprinted_output(page, right), unprinted_numbers(page, right)) == ([], set())
    assert (unprinted_output(page, wrong), unprinted_numbers(page, wrong)) == (["Share: 7%"], {"7%", "0.5"})


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=name)
def test_examples_run(page, cli, capsys):
    """They print what the page quotes. They also draw its pictures, which `make pictures` keeps."""
    names, text, printed = {}, page.read_text("utf-8"), ""
    for download in re.findall(r"Download\s+\[.*?\]\((.*?)\)", text):
        shutil.copy(page.parent / download, ".")
    for example in examples(page):
        if isinstance(example, str):
            exec(compile(example, name(page), "exec"), names)
            printed += capsys.readouterr().out
        else:
            printed += "".join(reversed(cli(example)))  # notes come before the result
    for picture in re.findall(r"\]\((?:\.\./)?pictures/(.*?)\)", text):
        with Image.open(next(Path().rglob(picture))) as drawn:
            if os.environ.get("AWARENET_REDRAW"):
                drawn.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
                    ROOT / "docs/pictures" / picture, optimize=True
                )
    assert unprinted_output(text, printed) == [], printed
    if page in GUIDES:
        assert unprinted_numbers(text, printed) == set(), printed


@pytest.mark.parametrize("page", GUIDES, ids=name)
def test_a_guide_is_short(page):
    assert len([word for word in prose(page.read_text("utf-8")).split() if re.search(r"\w", word)]) <= 900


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
        assert linked.is_file(), target
        if anchor:
            headings = re.findall("(?m)^#+ (.*)", linked.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], (
                target
            )


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_a_row_of_a_table_is_on_one_line(page):
    assert re.findall(r"(?m)^\|.*[^|\n]$", prose(page.read_text("utf-8"))) == []


def test_every_public_name_has_a_docstring_for_the_api_page():
    texts = {each: getattr(awarenet, each).__doc__ or "" for each in awarenet.__all__}
    assert [each for each, text in texts.items() if not text or text.startswith(f"{each}(")] == []


@pytest.mark.parametrize("page", generate.PAGES)
def test_the_generated_pages_are_up_to_date(page):
    assert (ROOT / "docs" / page).read_text("utf-8") == generate.PAGES[page](), "Run: python docs/generate.py"


def test_every_limit_is_listed():
    stated = re.findall(r"\| ([\d,]+) \|", generate.limits_page())
    assert stated == [f"{value:,}" for key, value in vars(limits).items() if key.isupper()]
