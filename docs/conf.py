"""The manual as a site. The README is its first page, and the API page is filled from the docstrings."""

import inspect
import re
import runpy
from importlib import import_module
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexer import RegexLexer
from pygments.lexers import TextLexer
from pygments.token import Name, Text

import awarenet
from abm.support.results import Result

project, version = "awarenet", awarenet.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath", "html_image"], 3
html_theme, html_title, html_math_renderer = "furo", "awarenet", "mathml"
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["site.css"], ["site.css"]
autodoc_typehints, autodoc_member_order, add_module_names = "none", "bysource", False
autodoc_inherit_docstrings, napoleon_use_param = False, False
napoleon_custom_sections = [("Fields", "params_style"), ("A subclass may set", "params_style")]
toc_object_entries_show_parents = "hide"

CONTENTS = runpy.run_path(str(Path(__file__).with_name("contents.py")))["CONTENTS"]
PACKAGES = {
    "abm": "The model and its experiments",
    "analytics": "Theory",
    "fitting": "Data",
    "visualization": "Figures",
    "visualization.app": "The app",
}


class Words(RegexLexer):
    """Marks each word of a command, so that ``site.css`` can forbid a line break inside an option."""

    tokens = {"root": [(r"\S+", Name), (r"\s+", Text)]}  # noqa: RUF012


def front_page() -> str:
    readme = (Path(__file__).parents[1] / "README.md").read_text("utf-8")
    page = re.sub(r"\]\((?!http)(docs/)?", lambda found: "](" if found[1] else "](../", readme)
    page = page.replace('src="docs/', 'src="')
    for caption, names in CONTENTS.items():
        page += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n" + "\n".join(names.split()) + "\n```\n"
    return page


def docstrings() -> str:
    page = ""
    for package, title in PACKAGES.items():
        page += f"\n## {title}: `{package}`\n\n```{{eval-rst}}\n"
        for name in sorted(
            (module := import_module(package)).__all__, key=lambda name: (name[0].isupper(), name)
        ):
            if inspect.isclass(getattr(module, name)):
                page += f".. autoclass:: {package}.{name}\n   :members:\n   :undoc-members:\n"
                page += "   :inherited-members:\n" * issubclass(getattr(module, name), Result) + "\n"
            else:
                page += f".. autofunction:: {package}.{name}\n\n"
        page += "```\n"
    return page


def fill(app: Any, name: str, source: list[str]) -> None:
    if name == "index":
        source[0] = front_page()
    elif name == "api":
        source[0] = source[0].rpartition("\n\n")[0] + "\n" + docstrings()


def skip_fields(app: Any, what: str, name: str, member: Any, skip: bool, options: Any) -> bool:
    """A class's docstring describes its fields."""
    return skip or not (
        inspect.isfunction(member) or inspect.ismethod(member) or isinstance(member, property)
    )


def short_signature(
    app: Any, what: str, name: str, thing: Any, options: Any, signature: Any, returns: Any
) -> Any:
    """A result is not built by hand, so its fields are no arguments to show."""
    return (
        ("", None)
        if what == "class"
        and thing.__dict__.get("__dataclass_params__")
        and not thing.__dataclass_params__.eq
        else None
    )


def as_fields(app: Any, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Napoleon would take the first of two attributes on one line for a type."""
    lines[:] = ["Fields:" if line == "Attributes:" else line for line in lines]


def mathml(translator: Any, node: Any) -> None:
    """Browsers draw it themselves, so the site needs nothing from the internet."""
    translator.body.append(
        convert(node.astext(), display="block" if isinstance(node, nodes.math_block) else "inline")
    )
    raise nodes.SkipNode


def setup(app: Any) -> None:
    app.add_lexer("output", TextLexer)  # what an example prints
    app.add_lexer("sh", Words)
    app.add_lexer("text", Words)
    app.connect("source-read", fill)
    app.connect("autodoc-process-docstring", as_fields, priority=400)
    app.connect("autodoc-skip-member", skip_fields)
    app.connect("autodoc-process-signature", short_signature)
    app.add_html_math_renderer("mathml", (mathml, None), (mathml, None))
