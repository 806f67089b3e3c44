"""Writes the reference pages that repeat what the code declares: python docs/generate.py"""

import inspect
import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import typer

from abm.support import limits
from awarenet.cli import app

_SHARED_FROM = 3  # an option that this many commands have is described only once
_NOTICE = "<!-- docs/generate.py writes this page. Change the code, and then run that script. -->\n\n"

_COMMANDS = """# Commands and options

This page lists every command with its options. `awarenet COMMAND --help` shows the same in a terminal, and the
[glossary](../glossary.md) explains the words. Options that several commands share are [at the end](#shared-options).

A command prints its result to standard output, and its notes, warnings and progress to standard error. After bad
input it ends with the exit status 2. [Results](results.md) describes what `--out` and `--json` write.
"""
_LIMITS = """# Size limits

awarenet refuses a job that is larger than these limits, before the job takes any memory. A job within the
limits can still be too large for your computer.

| what is counted | limit |
| --- | --- |
{rows}

In the work of a calibration, one Mesa agent counts as 500 nodes. On a cluster, that limit is 100 times as high.
"""


class Option(NamedTuple):
    panel: str
    flags: tuple[str, ...]  # an argument has none
    row: str

    @property
    def flag(self) -> str:
        return self.flags[0] if self.flags else ""


def _as_text(words: str) -> str:
    """Help as Markdown, in which flags are code and no other sign has a meaning."""
    escaped = re.sub(r"([*|<$\[\\])", r"\\\1", " ".join(words.split()))
    return re.sub(r"(?<![\w`-])(--[a-z]+(?:-[a-z]+)*)", r"`\1`", escaped)


def _option(parameter: Any) -> Option:
    flags, default = [*parameter.opts, *parameter.secondary_opts], parameter.default
    if parameter.param_type_name == "argument":
        usage = parameter.metavar or parameter.name.upper()
    else:
        usage = " / ".join(flags) + ("" if parameter.is_flag else f" {parameter.metavar}")
    shown = (
        "required" if parameter.required else "" if default is None or default is False else f"`{default}`"
    )
    row = f"| `{usage.replace('|', ' or ')}` | {_as_text(parameter.help or '')} | {shown} |"
    panel = parameter.rich_help_panel if isinstance(parameter.rich_help_panel, str) else "General"
    return Option(panel, tuple(flags) if parameter.param_type_name == "option" else (), row)


def _table(options: list[Option]) -> str:
    rows = "".join(f"{each.row}\n" for each in options)
    return f"\n| option | meaning | default |\n| --- | --- | --- |\n{rows}" if options else ""


def _by_panel(options: list[Option]) -> dict[str, list[Option]]:
    return {each.panel: [other for other in options if other.panel == each.panel] for each in options}


def commands_page() -> str:
    commands = typer.main.get_command(app).commands
    options = {
        name: [_option(each) for each in command.params if not each.hidden]
        for name, command in commands.items()
    }
    uses = Counter(each for listed in options.values() for each in listed)
    common = [each for each, count in uses.items() if count >= _SHARED_FROM and each.flag]
    shared = list(
        {each.flag: each for each in sorted(common, key=uses.__getitem__)}.values()
    )  # one for a flag
    page = _COMMANDS
    for name, command in commands.items():
        about = "\n\n".join(map(_as_text, inspect.cleandoc(command.help).split("\n\n")))
        page += f"\n## {name}\n\n{about}\n" + _table([each for each in options[name] if each not in shared])
        if panels := _by_panel([each for each in options[name] if each in shared]):
            page += "\nIt also takes these shared options:\n\n"
        for panel, listed in panels.items():
            flags = ", ".join(f"`{each.flag}`" for each in listed)
            anchor = panel.lower().replace(",", "").replace(" ", "-")
            page += f"- [{panel}](#options-{anchor}): {flags}\n"
    page += "\n## Shared options\n"
    second_names = {flag for each in shared for flag in each.flags[1:]}  # these are in another option's row
    for panel, listed in _by_panel([e for e in common if e in shared and e.flag not in second_names]).items():
        page += f"\n### Options: {panel.lower()}\n{_table(listed)}"
    return _NOTICE + page


def limits_page() -> str:
    declared = re.findall(r"(?m)^([A-Z_]+) = .*  # (.*)", inspect.getsource(limits))
    rows = "\n".join(f"| {meaning} | {getattr(limits, name):,} |" for name, meaning in declared)
    return _NOTICE + _LIMITS.format(rows=rows)


PAGES = {"reference/commands.md": commands_page, "reference/limits.md": limits_page}

if __name__ == "__main__":
    for path, write in PAGES.items():
        (Path(__file__).parent / path).write_text(write(), "utf-8", newline="\n")
